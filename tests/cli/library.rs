//! The library apart from its streams: misuse, limits, costs and the end of a run.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::{kl1, run_program};

#[test]
fn misuse_names_the_goal_and_the_cause() {
    for (goal, cause) in [
        ("vector_element({a}, 1, _)", "index 1 is out of range for a vector of size 1"),
        ("set_vector_element({a}, -1, b, _)", "index -1 is out of range"),
        ("vector_element(f(a), 0, _)", "f(a) is not a vector or a string"),
        (r#"set_string_element("a", 0, 256, _)"#, "256 is not a byte"),
        (r#"generic:split("ab", 3, _, _)"#, "out of range for a string of size 2"),
        (r#"generic:join("a", {}, _)"#, "cannot be joined"),
        ("new_vector(_, -1)", "-1 is not a size"),
        ("new_vector(_, [a|b])", "[a|b] is not a list"),
        ("L = [a|L], new_vector(_, L)", "the list is cyclic"),
        ("new_string(_, 1, 16)", "have 8 bits"),
        ("arg(3, f(a), _)", "there is no argument 3: the arity is 1"),
        ("_ =.. [1, 2]", "1 is not an atom"),
        ("generic:sqrt(4, _)", "4 is not a float"),
        ("generic:int(1.0e300, _)", "overflow"),
        ("generic:generic({a}, fly(_))", "generic:fly/2 is not defined"),
        ("generic:generic(_R, '$random'(0, 0)), _R = []", "is not defined"),
        ("generic:call(predicate#(unix:exit/1), 1, 2)", "unix:exit/1 cannot take 2 arguments"),
        ("generic:new(random_numbers, _, 0)", "0 is not a range"),
        ("timer:instantiate_after(5, _)", "5 is not a time"),
        ("system_control:postmortem(main, gone, _)", "main:gone/0 is not defined"),
        ("queue:create([get(_)])", "holds nothing"),
        ("keyed_set:create([push(1)])", "keyed_sorted_set:message(push(1)"),
    ] {
        let stderr = kl1(["run", "-g", goal]).exits(1).stderr;
        assert!(stderr.contains(cause), "{goal}:\n{stderr}");
    }
}

#[test]
fn the_private_builtins_of_the_library_cannot_be_called() {
    kl1(["run", "-g", "io:'$serve'([nl], 7)"]).exits(2);
}

#[test]
fn a_size_beyond_the_heap_is_a_limit() {
    let doubled = "d(0, T, R) :- R = T. d(N, T, R) :- N > 0 | d(~(N - 1), f(T, T), R).";
    for goal in [
        "new_vector(_, 1000000000000000)",
        "new_string(_, 1000000000000000, 8)",
        "new_functor(_, f, 1000000000000000)",
        "d(60, a, _T), builtin:print(_T)",
        "d(60, a, _T), outstream([write(_T)])",
    ] {
        let stderr = run_program(doubled, &["-g", goal, "--max-heap", "1M"]).exits(4).stderr;
        assert!(stderr.contains("heap limit"), "{goal}:\n{stderr}");
    }
}

#[test]
fn endless_new_atoms_are_a_limit() {
    let program = "main :- names(0).
        names(N) :- klicio:output_stream([putt(N)], S), atom_table:make_atom(S, A), next(A, N).
        next(A, N) :- atom(A) | names(~(N + 1)).";
    assert!(run_program(program, &["--max-heap", "1M"]).exits(4).stderr.contains("atoms"));
}

/// Starting again at each cell would take hours.
#[test]
fn a_list_that_arrives_cell_by_cell_is_walked_once() {
    let program = "list(0, L) :- L = []. list(N, L) :- N > 0 | L = [97|T], list(~(N - 1), T).";
    let goal = "new_vector(_V, _L), new_string(_S, _L, 8), _F =.. [f|_L], \
                klicio:output_stream([putt(_L)], _T), list(200000, _L), \
                generic:size(_V, V), generic:size(_S, S), functor(_F, _, F), generic:size(_T, T)";
    let stdout = run_program(program, &["-g", goal, "--ideal"]).success();
    assert_eq!(stdout, "V = 200000\nS = 200000\nF = 200000\nT = 600001\n");
}

#[test]
fn a_builtin_is_one_reduction_however_long_it_waits() {
    for goal in ["new_vector(_, [a, b])", "new_vector(_, [a|T]), T = [b]", "generic:size({}, _)"] {
        let output = kl1(["run", "--ideal", "--stats", "-g", goal]).exits(0);
        assert_eq!(output.statistic("reductions"), "1", "{goal}");
    }
}

#[test]
fn the_postmortem_goal_runs_however_the_program_ends() {
    let program = "run(How) :- system_control:postmortem(main, bye(How), Done), end(Done, How).
        end([], finish).
        end([], fail) :- outstream([write(a)|_]), refuse(b), end([], loop).
        end([], stall) :- refuse(_).
        end([], loop) :- end([], loop).
        refuse(c).
        bye(How) :- builtin:print(bye(How)).";
    for (how, status) in [("finish", 0), ("fail", 1), ("stall", 3)] {
        for machine in ["-j1", "--ideal", "--stress"] {
            let output = run_program(program, &["-g", &format!("run({how})"), machine]);
            let before = if how == "fail" { "a" } else { "" };
            assert_eq!(output.exits(status).stdout, format!("{before}bye({how})\n"), "{machine}");
        }
    }
}

#[test]
fn gc_frees_what_is_dead() {
    let program = "main :- new_vector(V, 50000), collect(V).
        collect(V) :- wait(V) | system_control:gc(Before, After), check(Before, After).
        check(Before, After) :- Before > 50000, After < 1000 | true.";
    run_program(program, &[]).exits(0);
    run_program(program, &["--ideal"]).exits(0);
}

#[test]
fn a_container_that_is_left_open_is_no_deadlock() {
    assert_eq!(kl1(["run", "-g", "stack:create([put(1), get(X)|_])"]).success(), "X = 1\n");
}

#[test]
fn a_program_may_reuse_the_names_of_the_library() {
    let program = ":- module deque. new(X) :- X = mine.";
    let goal = "deque:new(X), queue:create([put(1), get(Y)])";
    assert_eq!(run_program(program, &["-g", goal]).success(), "X = mine\nY = 1\n");
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 12, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn a_keyed_set_agrees_with_a_map(steps in prop::collection::vec((0..3, 0..60), 300)) {
        let (mut map, mut messages) = (BTreeMap::new(), String::new());
        let option = |value: Option<usize>| value.map_or("{}".into(), |value| format!("{{{value}}}"));
        for (value, (kind, key)) in steps.into_iter().enumerate() {
            messages += &match kind {
                0 => format!("get_if_any({key}, {}), ", option(map.remove(&key))),
                _ => format!("put({key}, {value}, {}), ", option(map.insert(key, value))),
            };
        }
        let pairs: Vec<String> = map.iter().map(|(key, value)| format!("{{{key},{value}}}")).collect();
        let program = format!("all(All) :- keyed_set:create([{messages}get_all(All)]).");
        let stdout = run_program(&program, &["-g", "all(All)"]).success();
        prop_assert_eq!(stdout, format!("All = [{}]\n", pairs.join(",")));
    }
}
