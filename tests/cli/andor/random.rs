//! Random programs give the same multiset of answers as the reference interpreter, in both schemes
//! and on every machine. `KL1_ANDOR_CASES` sets how many there are of each style.

use std::ops::{ControlFlow, Range};
use std::process::Command;
use std::{env, thread};

use kl1_compiler::andor::{self, Census, Dialect, Notes, Scheme};
use kl1_compiler::source::Sources;
use kl1_compiler::syntax::STACK_SIZE;
use kl1_runtime::{Answer, Ideal, Options, Outcome, Program, Query};

use super::generator::{Style, program};
use super::interpreter;
use crate::support::{Folder, run};

fn seeds() -> Range<u64> {
    0..env::var("KL1_ANDOR_CASES").map_or(80, |cases| cases.parse().unwrap())
}

fn machines(seed: u64) -> [Options; 4] {
    let plain = Options { max_reductions: Some(50_000_000), ..Options::default() };
    [
        Options { ideal: Some(Ideal::default()), ..plain.clone() },
        Options { shuffle: Some(seed), ..plain.clone() },
        Options { workers: 2, stress: seed.is_multiple_of(8), ..plain.clone() },
        plain,
    ]
}

/// The compiled program, or `None` where the plain scheme is refused for want of colours.
fn compile(text: &str, dialect: Dialect, goal: &str, scheme: Scheme) -> Option<Program> {
    let mut sources = Sources::default();
    let (file, goal) = (sources.add("random", text), sources.add("goal", goal));
    let options = andor::Options { scheme, notes: Notes::Outcome, inputs: Vec::new() };
    let (compiled, diagnostics) = andor::compile(&mut sources, &[(file, dialect)], goal, &options);
    if diagnostics.iter().any(|error| error.message.contains("feedback loop")) {
        return None;
    }
    assert_eq!(diagnostics, [], "{text}");
    let (file, goal) =
        (sources.add("kl1", compiled.unwrap().text), sources.add("goal", "solve(Answers)"));
    let (program, diagnostics) = Program::load(&mut sources, &[file], Some(goal));
    assert_eq!(diagnostics, [], "{text}");
    program
}

fn answers(program: &Program, options: &Options) -> Result<Vec<String>, String> {
    let (mut answers, mut census) = (Vec::new(), Census::default());
    let mut observer = |Answer { term, .. }| {
        census.record(&term);
        answers.extend(term.as_list().map(|_| term.to_string()));
        ControlFlow::Continue(())
    };
    let report = program
        .run(options, Query { observe: Some(("Answers", &mut observer)), ..Query::default() });
    answers.sort();
    match report.outcome {
        Outcome::Finished => Ok(answers),
        Outcome::Deadlock(_) if census.has_ended => Ok(answers),
        outcome => Err(format!("{outcome:?}")),
    }
}

/// Returns how many programs had several answers, and how many of those needed colours.
fn compare(style: Style) -> (u64, u64) {
    let (mut searches, mut loops) = (0, 0);
    for seed in seeds() {
        let model = program(seed, style);
        let Some(expected) = interpreter::answers(&model) else { continue };
        let (text, dialect) = match style {
            Style::Prolog => (model.prolog(), Dialect::Prolog),
            _ => (model.andor(style == Style::Concurrent || seed % 2 == 0), Dialect::AndOr),
        };
        searches += u64::from(expected.len() > 1);
        for scheme in [Scheme::Plain, Scheme::Colored] {
            let Some(compiled) = compile(&text, dialect, &model.goal(), scheme) else {
                assert_eq!((style, scheme), (Style::Concurrent, Scheme::Plain));
                loops += u64::from(expected.len() > 1);
                continue;
            };
            for (machine, options) in machines(seed).iter().enumerate() {
                let case =
                    format!("seed {seed}, {scheme:?}, machine {machine}, {}\n{text}", model.goal());
                assert_eq!(answers(&compiled, options).as_ref(), Ok(&expected), "{case}");
            }
        }
    }
    (searches, loops)
}

fn agrees(style: Style) {
    let thread = thread::Builder::new().stack_size(STACK_SIZE).spawn(move || compare(style));
    let (searches, loops) = thread.unwrap().join().unwrap();
    assert!(searches >= seeds().end / 8, "only {searches} programs had several answers");
    assert!(style != Style::Concurrent || loops >= seeds().end / 40, "only {loops} had loops");
}

#[test]
fn prolog_programs() {
    agrees(Style::Prolog);
}

#[test]
fn programs_with_and_without_declarations() {
    agrees(Style::Ordered);
}

#[test]
fn programs_with_feedback_loops() {
    agrees(Style::Concurrent);
}

#[test]
#[ignore = "needs swipl"]
fn the_interpreter_agrees_with_swi_prolog() {
    let mut compared = 0;
    for (seed, style) in seeds().flat_map(|seed| [(seed, Style::Prolog), (seed, Style::Ordered)]) {
        let model = program(seed, style);
        let Some(expected) = interpreter::answers(&model) else { continue };
        let folder = Folder::with("random.pl", model.prolog());
        let goal = format!("forall({}, (print([V0,V1]), nl))", model.goal());
        let mut swipl = Command::new("swipl");
        let output = run(
            swipl.args(["-q", "-g", &goal, "-t", "halt"]).arg(folder.path().join("random.pl")),
            "",
        );
        let mut lines: Vec<&str> = output.stdout.lines().collect();
        lines.sort_unstable();
        assert_eq!(lines, expected, "seed {seed}\n{}{}", model.prolog(), output.stderr);
        compared += 1;
    }
    println!("{compared} programs compared");
    assert!(compared > seeds().end);
}
