//! The first answer, the profile, the critical path and the timeline.

use std::collections::{BTreeMap, HashSet};
use std::fs;

use crate::support::{Folder, Output, kl1, repository, run_program};

const DELAYS: &str = "
    late(0, X, Y) :- Y = X.
    late(N, X, Y) :- N > 0, M := N - 1 | late(M, X, Y).
    slow(0, Y) :- Y = done.
    slow(N, Y) :- N > 0, M := N - 1 | slow(M, Y).
    both(done, done, Z) :- Z = done.";

const GRAMMAR: &str = "s -> \"a\" s | \"b\"";

fn read(folder: &Folder, name: &str) -> String {
    fs::read_to_string(folder.path().join(name)).unwrap()
}

fn first_answer(output: &Output) -> Option<&str> {
    output.stderr.lines().find_map(|line| line.strip_prefix("first answer: "))
}

/// The cycles of each row of `--critical-path`.
fn shares(output: &Output) -> BTreeMap<String, u64> {
    let rows = output.stderr.lines().skip_while(|line| !line.starts_with("critical path")).skip(2);
    rows.map(|row| (row[34..].into(), row[..12].trim().parse().unwrap())).collect()
}

/// A reduction in a timeline.
struct Slice {
    track: u64,
    cycle: u64,
    cause: Option<usize>,
    is_critical: bool,
}

fn slices(timeline: &str) -> Vec<Slice> {
    let slice = |line: &str| {
        let number = |key: &str| {
            let (_, rest) = line.split_once(&format!("\"{key}\":")).unwrap();
            rest.split([',', '}']).next().unwrap().parse::<u64>().ok()
        };
        Slice {
            track: number("tid").unwrap(),
            cycle: number("ts").unwrap(),
            cause: number("cause").map(|cause| cause as usize),
            is_critical: line.contains(r#""cat":"critical""#),
        }
    };
    timeline.lines().filter(|line| line.starts_with(r#"{"ph":"X""#)).map(slice).collect()
}

#[test]
fn the_first_answer_is_a_ground_variable_or_element_or_else_the_first_output() {
    for (goal, cycle) in [
        ("slow(4, X), slow(9, _)", Some("5")),
        ("X = f(_A, _B), slow(6, _A), slow(2, _B)", Some("7")),
        ("X = [_A|_Rest], slow(3, _A), late(9, [], _Rest)", Some("4")),
        ("slow(8, X), slow(2, Y)", Some("3")),
        ("late(2, [], X)", Some("3")),
        ("late(2, f(X), X), slow(9, _)", Some("3")),
        ("slow(4, _X), builtin:print(_X), slow(9, _)", Some("6")),
        ("builtin:print(early), slow(4, X)", Some("5")),
        ("late(2, f(_), X)", None),
        ("slow(4, _)", None),
    ] {
        for stress in [&[][..], &["--stress"]] {
            let options = [&["-g", goal, "--ideal", "--stats"], stress].concat();
            assert_eq!(first_answer(&run_program(DELAYS, &options).exits(0)), cycle, "{goal}");
        }
    }
}

#[test]
fn a_search_or_a_parse_without_an_answer_has_no_first_one() {
    let folder = Folder::with("g.cfg", GRAMMAR);
    folder.write("p.pl", "p(1). p(2).");
    let has_answer = |command: &[&str]| {
        first_answer(&folder.kl1([command, &["--ideal", "--stats"]].concat()).exits(0)).is_some()
    };
    assert!(has_answer(&["andor", "p.pl", "-g", "p(X)"]));
    assert!(!has_answer(&["andor", "p.pl", "-g", "p(3)"]));
    for method in ["pax", "pglr", "network", "bup", "ll"] {
        assert!(has_answer(&["parse", "g.cfg", "--method", method, "a b"]), "{method}");
        assert!(!has_answer(&["parse", "g.cfg", "--method", method, "b a"]), "{method}");
    }
}

#[test]
fn the_critical_path_follows_the_slower_input() {
    let path = |goal: &str| {
        let output = run_program(DELAYS, &["-g", goal, "--ideal", "--critical-path"]).exits(0);
        let rows = shares(&output).into_iter().map(|(name, cycles)| format!("{cycles} {name}"));
        rows.collect::<Vec<_>>().join(", ")
    };
    assert_eq!(path("both(X, Y, _), late(3, done, X), slow(7, Y)"), "1 both/3, 8 slow/2");
    assert_eq!(path("both(X, Y, _), late(8, done, X), slow(7, Y)"), "1 both/3, 9 late/3");
    assert_eq!(path("builtin:print(f(X)), slow(0, X)"), "1 print/1, 1 slow/2");
    assert_eq!(path("true"), "");
}

#[test]
fn the_critical_path_accounts_for_every_cycle_on_any_number_of_processors() {
    let folder = Folder::default();
    let programs = ["queens", "primes", "hamming", "quicksort", "philosophers"];
    let programs = programs.map(|name| repository(&format!("programs/{name}.kl1")));
    for program in programs.iter().map(|path| path.to_str().unwrap()) {
        for processors in [None, Some("1"), Some("3")] {
            let mut command = vec!["run", program, "--ideal", "--stats"];
            command.extend(processors.into_iter().flat_map(|count| ["--processors", count]));
            let plain = folder.kl1(&command).exits(0);
            command.extend(["--critical-path", "--timeline", "t.json"]);
            let output = folder.kl1(&command).exits(0);
            assert!(output.stderr.starts_with(&plain.stderr), "recording changed the figures");

            let slices = slices(&read(&folder, "t.json"));
            assert_eq!(slices.len().to_string(), output.statistic("reductions"));
            let total: u64 = shares(&output).values().sum();
            assert_eq!(total.to_string(), output.statistic("cycles"));
            check_chain(&slices, processors.map(|count| count.parse().unwrap()), total);
        }
    }
}

/// Each link is caused by the one before, and follows it as soon as a processor is free.
fn check_chain(slices: &[Slice], processors: Option<u64>, cycles: u64) {
    let places: HashSet<_> = slices.iter().map(|slice| (slice.cycle, slice.track)).collect();
    assert_eq!(places.len(), slices.len(), "two reductions overlap");
    assert!(slices.iter().all(|slice| slice.track <= processors.unwrap_or(u64::MAX)));
    let is_full =
        |cycle| processors.is_some_and(|all| (1..=all).all(|p| places.contains(&(cycle, p))));
    let (mut previous, mut cycle) = (None, 0);
    for (index, link) in slices.iter().enumerate().filter(|(_, slice)| slice.is_critical) {
        assert_eq!(link.cause, previous);
        assert!(link.cycle > cycle && (cycle + 1..link.cycle).all(is_full), "cycle {cycle}");
        (previous, cycle) = (Some(index), link.cycle);
    }
    assert_eq!(cycle, cycles);
}

#[test]
fn the_profile_has_each_line_of_the_trace() {
    let folder = Folder::with("delays.kl1", DELAYS);
    let output = folder.shell(
        "kl1 run delays.kl1 -g 'both(X,Y,Z), slow(1,X), slow(0,Y)' --ideal --trace \
         --profile p.csv --profile p.JSON",
    );
    let trace = "1 slow(1,X)\n1 slow(0,Y)\n2 slow(0,X)\n3 both(done,done,Z)\n";
    assert_eq!(output.exits(0).stderr, trace);
    let csv = "cycle,predicate,reductions\n1,slow/2,2\n2,slow/2,1\n3,both/3,1\n";
    assert_eq!(read(&folder, "p.csv"), csv);
    insta::assert_snapshot!(read(&folder, "p.JSON"), @r#"
    {
      "reductions": 4,
      "cycles": 3,
      "speedup": 1.33,
      "first_answer": 1,
      "processors": null,
      "critical_path": {"slow/2": 2, "both/3": 1},
      "profile": [
        {"cycle": 1, "reductions": {"slow/2": 2}},
        {"cycle": 2, "reductions": {"slow/2": 1}},
        {"cycle": 3, "reductions": {"both/3": 1}}
      ]
    }
    "#);
}

#[test]
fn a_predicates_name_stays_text() {
    let folder = Folder::with("odd.kl1", "main :- '=<b>\",&'. '=<b>\",&'.");
    folder
        .shell("kl1 run odd.kl1 --ideal --profile p.csv --profile p.svg --timeline t.json")
        .exits(0);
    assert!(read(&folder, "p.csv").ends_with("2,\"'=<b>\"\",&/0\",1\n"));
    assert!(read(&folder, "p.svg").contains(">=&lt;b&gt;&quot;,&amp;/0<"));
    assert!(read(&folder, "t.json").contains(r#""name":"=<b>\",&/0""#));
}

#[test]
fn each_sentence_of_a_batch_has_a_profile_with_its_number() {
    let folder = Folder::with("g.cfg", GRAMMAR);
    folder
        .shell(r"printf 'b\nunknown\na a b\n' | kl1 parse g.cfg --ideal --profile p.csv")
        .exits(0);
    assert!(read(&folder, "p.csv").len() < read(&folder, "p.3.csv").len());
    assert!(!folder.path().join("p.2.csv").exists());
}

#[test]
fn an_endless_run_is_profiled_up_to_its_limit() {
    let folder = Folder::with("loop.kl1", "main :- main.");
    folder.shell("kl1 run loop.kl1 --ideal --max-reductions 5000 --profile p.csv").exits(4);
    assert!(read(&folder, "p.csv").ends_with("\n5001,main/0,1\n"));
    let output = folder.shell("kl1 run loop.kl1 --ideal --max-heap 4M --profile p.svg").exits(4);
    assert!(output.stderr.contains("no room to record"), "{}", output.stderr);
    assert!(read(&folder, "p.svg").contains("main/0"));
}

#[test]
fn a_mistake_in_the_options_is_found_before_the_run() {
    for (options, cause) in [
        (&["--profile", "p.csv"][..], "--ideal"),
        (&["--critical-path"], "--ideal"),
        (&["--ideal", "--profile", "p.txt"], "must end in .csv, .json or .svg"),
        (&["--ideal", "--timeline", "nowhere/t.json"], "there is no folder nowhere"),
    ] {
        let output = kl1([&["run", "programs/primes.kl1"], options].concat()).exits(2);
        assert!(output.stdout.is_empty() && output.stderr.contains(cause), "{}", output.stderr);
    }
}
