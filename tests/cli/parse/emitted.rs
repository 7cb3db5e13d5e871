//! What `--emit` prints is a whole program.

use std::fs;

use super::{GENERAL, groups, parse};
use crate::support::{Folder, kl1, kl1_with_input, repository, run};

#[test]
fn the_parsers_in_programs_are_current() {
    for method in ["pax", "pglr"] {
        let (grammar, sentence) =
            ("programs/grammars/small.cfg", "the cat sees a watch in the box");
        let emitted = kl1(["parse", grammar, "--method", method, "--emit", sentence]).success();
        let path = format!("programs/grammars/small_{method}.kl1");
        let remedy = format!("kl1 parse {grammar} --method {method} --emit '{sentence}' > {path}");
        assert!(fs::read_to_string(repository(&path)).unwrap() == emitted, "run: {remedy}");
        assert_eq!(groups(&kl1(["run", &path]).success())[0].len(), 2);
    }
}

#[test]
fn an_emitted_parser_has_no_warning_and_prints_what_the_command_prints() {
    for (grammar, methods, input) in [
        ("small.cfg", &GENERAL[..], "a watch watch the watch in a box\n\nthe cat\nthe dog"),
        ("agreement.dcg", &GENERAL, "the cats eat 12 fish\na cat sleep\n"),
        ("calculator.ll", &["ll"], ")\n\n"),
    ] {
        for method in methods {
            let path = format!("programs/grammars/{grammar}");
            let arguments = ["parse", &path, "--method", method];
            let folder = Folder::with("p.kl1", kl1(arguments.iter().chain(&["--emit"])).success());
            assert_eq!(folder.kl1(["check", "p.kl1"]).exits(0).stderr, "", "{grammar} by {method}");
            let alone = run(&mut folder.command(["run", "p.kl1"]), input).success();
            assert_eq!(groups(&alone), groups(&kl1_with_input(arguments, input).success()));
        }
    }
}

#[test]
fn a_module_of_the_grammars_own_is_copied_with_its_comments() {
    let grammar = "% Doubles. Twice over.\n:- module own.\ns(Y) --> [X], {twice(X, Y)}. % A rule.
        twice(X, Y) :- Y := 2 * X.";
    let folder = Folder::with("p.kl1", parse(grammar, "--emit 21", "").success());
    assert_eq!(folder.kl1(["run", "p.kl1"]).success(), "s(42)\n\n");
}
