//! What each piece of syntactic sugar stands for.

use kl1_compiler::flat::{Library, PredicateName, Program};
use kl1_compiler::source::Sources;
use kl1_compiler::{check, expand};

struct Small;

impl Library for Small {
    fn source(&self, module: &str) -> Option<&'static str> {
        (module == "queue").then_some("create(Q) :- serve(Q, Lone). serve(_, _). unused.")
    }

    fn builtins(&self) -> Vec<PredicateName> {
        let all = [("builtin", "print", 1), ("generic", "element", 3), ("generic", "apply", 2)];
        all.map(|(module, name, arity)| PredicateName::new(module, name, arity)).into()
    }
}

fn load(text: &str, goal: Option<&str>) -> (Program, Vec<String>) {
    let mut sources = Sources::default();
    let file = sources.add("test", text);
    let goal = goal.map(|goal| sources.add("goal", goal));
    let (program, diagnostics) = expand::load(&mut sources, &[file], goal, &Small);
    (program, diagnostics.into_iter().map(|diagnostic| diagnostic.message).collect())
}

/// The flat program, without places and the names of variables.
fn meaning(text: &str) -> Vec<String> {
    let (program, messages) = load(&format!("q(_). q(_, _). q(_, _, _). {text}"), None);
    assert!(messages.is_empty(), "{text}: {messages:?}");
    let clauses = program.predicates.iter().flat_map(|(name, predicate)| {
        predicate.clauses.iter().map(move |clause| {
            let guard: Vec<_> = clause.guard.iter().map(|(guard, _)| guard).collect();
            let body: Vec<_> = clause.body.iter().map(|(goal, _)| goal).collect();
            format!("{:?} {name} {:?} {guard:?} {body:?}", clause.separator, clause.head)
        })
    });
    let mut clauses: Vec<String> = clauses.collect();
    clauses.sort();
    clauses
}

#[test]
fn sugar_means_the_plain_form() {
    for (sugar, plain) in [
        ("p(X)-S :- q(X)-S, q(S), q-S.", "p(X,A,C) :- q(X,A,B), q(B), q(B,C)."),
        ("p-S.", "p(A,B) :- B = A."),
        ("p-S+Y :- q+Y-S.", "p(A,B,Y) :- q(Y,A,B)."),
        ("p(L) :- q(L)+a-[].", "p(L) :- q(L,a,[])."),
        ("p-S :- S <= a, b => S, S <== f(S).", "p(A,D) :- A = [a|B], C = [b|B], D = f(C)."),
        ("p-N :- N += 1 | N *= N-2.", "p(A,C) :- B := A+1 | C := B*(B-2)."),
        ("p(X) :- q(f(~(X+1))).", "p(X) :- Y := X+1, q(f(Y))."),
        ("p(X, $~(X*2.0)).", "p(X, Y) :- Y $:= X*2.0 | true."),
        (r#"p(#"a", -#"a", c#"b", key#lf, -16#"ff", string#"s")."#, r#"p(97,-97,98,10,-255,"s")."#),
        (":- with((N=3, M=f(N))). p(N, X) :- X > N | q(M).", "p(3, X) :- X > 3 | q(f(3))."),
        (
            "p(X) :- (X = a ; X = b), atom(X) | q(X).",
            "p(X) :- X=a, atom(X) | q(X). p(X) :- X=b, atom(X) | q(X).",
        ),
        ("p(a). p(_) :- otherwise | true.", "p(a). otherwise. p(_)."),
        ("p(X,Y) :- X @< Y | true.", "p(X,Y) :- compare(X,Y,R), R < 0 | true."),
        ("p(V) :- generic:element(V,0):E | q(E).", "p(V) :- generic:element(V,0,E) | q(E)."),
        ("p(A,B,C) :- merge(A,B,C).", "p(A,B,C) :- generic:new(merge,{A,B},C)."),
        ("p(A,B) :- add(A,1,B), print(B).", "p(A,B) :- B := A+1, builtin:print(B)."),
        ("p(V,E,W) :- vector_element(V,0,E,W).", "p(V,E,W) :- W = V, generic:element(V,0,E)."),
        ("p(P) :- generic:call(P,a,b).", "p(P) :- apply(P,{a,b})."),
        ("p(X) :- main:q(X)@lower_priority.", "p(X) :- (main:q(X))@lower_priority(1)."),
        ("p(X) :- q(X), (m:true)@node(1).", "p(X) :- q(X)."),
        ("p(X) :- (q(X), q(a))@node(X+1).", "p(X) :- N := X+1, q(X)@node(N), q(a)@node(N)."),
        ("p(X) :- q(X)@node(1)@priority(2).", "p(X) :- (true -> q(X)@node(1))@priority(2)."),
        ("merge(_,_). p(X) :- merge(X,X).", "merge(_,_). p(X) :- main:merge(X,X)."),
    ] {
        assert_eq!(meaning(sugar), meaning(plain), "{sugar}");
    }
}

#[test]
fn a_conditional_is_a_predicate_of_the_shared_variables() {
    let sugar = "p(X)-S :- (X = f(Y) -> S <= Y ; otherwise ; true -> true), q-S.";
    let plain = "p(X,A,C) :- '$p_3_if1'(X,A,B), q(B,C).
        '$p_3_if1'(X,A,B) :- X = f(Y) | A = [Y|B]. otherwise. '$p_3_if1'(_,A,B) :- B = A.";
    assert_eq!(meaning(sugar), meaning(plain));
}

#[test]
fn only_the_library_predicates_in_reach_are_kept() {
    let names = |text| {
        let (program, messages) = load(text, None);
        assert_eq!(messages, [""; 0]);
        program.predicates.keys().map(ToString::to_string).collect::<Vec<_>>()
    };
    assert_eq!(names("p :- queue:create(_)."), ["main:p/0", "queue:create/1", "queue:serve/2"]);
    assert_eq!(
        names("p :- queue:create(_). :- module queue. serve(a, b)."),
        ["main:p/0", "queue:serve/2", "queue:create/1", "library queue:serve/2"]
    );
}

#[test]
fn the_query_has_the_named_variables_of_the_goal() {
    let (program, messages) = load(":- module m. p(_, _).", Some("?- p(X, _Y), p(_, X)."));
    assert_eq!(messages, [""; 0]);
    assert_eq!(program.query.unwrap().variables, ["X".into(), "_Y".into()]);
    assert!(load("p.", None).0.query.is_none());
    assert!(load("main.", None).0.query.is_some());
}

#[test]
fn a_guard_may_compute_its_values_in_any_order() {
    assert_eq!(load("p(X) :- Z > 0, Z := Y+1, f(Y) = X, X \\= g(_) | true.", None).1, [""; 0]);
    assert_eq!(
        load("p :- Z := Y+1, Z > 0 | print(Y).", None).1,
        ["the guard reads `Y`, which has no value"]
    );
}

#[test]
fn expansion_cannot_grow_exponentially() {
    let guard = ["(X > 0 ; X < 1)"; 40].join(", ");
    let messages = load(&format!("p(X) :- {guard} | true."), None).1;
    assert_eq!(messages, ["there are more than 1024 ways through this guard"]);

    let doubling = (0..40).map(|n| format!("C{} = f(C{n}, C{n})", n + 1)).collect::<Vec<_>>();
    let messages = load(&format!(":- with((C0 = a, {})).", doubling.join(", ")), None).1;
    assert_eq!(messages, ["a constant may take at most 10000 terms from others"]);
}

#[test]
fn a_clause_is_unreachable_only_behind_one_as_general() {
    for (text, count) in [
        ("p(_). p(a).", 1),
        ("p(a). p(_).", 0),
        ("p([_|_]). otherwise. p([a,b]).", 1),
        ("p(X,X). p(a,b). p(f(Y),f(Y)).", 1),
        ("p(X) :- X > 0 | true. p(Y) :- atom(Y), Y > 0 | true. p(X) :- X > 1 | true.", 1),
        ("p(X,_) :- X > 0 | true. p(_,Y) :- Y > 0 | true.", 0),
        ("p(X) :- X = a | true. p(X) :- (X = a ; X = b) | true.", 0),
        ("p(X) :- (true -> true ; X > 0 -> true).", 1),
    ] {
        assert_eq!(check::unreachable_clauses(&load(text, None).0).len(), count, "{text}");
    }
}
