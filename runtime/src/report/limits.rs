//! Runs that are cut short: by a limit, or by the user.

use indexmap::IndexMap;
use kl1_compiler::diagnostic::Diagnostic;

use super::failure::show;
use super::{Outcome, predicate_name};
use crate::memory::{EMPTY, Goal};
use crate::program::Program;
use crate::run::{Run, Stop};
use crate::scheduler::{Worker, lock};

/// How many predicates a census names.
const LISTED: usize = 5;

pub fn too_many_reductions(worker: &mut Worker<'_, '_>, limit: u64) -> Stop {
    let error = Diagnostic::error(format!("the limit of {limit} reductions was reached"));
    Box::new(Outcome::Limit(what_was_running(worker, error).help("raise it with --max-reductions")))
}

pub fn interrupted(worker: &mut Worker<'_, '_>) -> Stop {
    Box::new(Outcome::Interrupted(what_was_running(worker, Diagnostic::error("interrupted"))))
}

fn what_was_running(worker: &mut Worker<'_, '_>, error: Diagnostic) -> Diagnostic {
    let program = worker.program;
    let goals = worker.take_goals();
    let Some(&next) = goals.first().filter(|goal| goal.procedure() != EMPTY) else {
        return error.note("no goal was ready to run");
    };
    let procedure = program.procedure(next.procedure());
    let error = error.note(format!("the next goal was {}", show(worker).record(next)));
    let error = error.at(procedure.span, format!("{} was running", predicate_name(procedure)));
    if goals.len() > 1 {
        error.note(format!("ready goals: {}", census(program, &goals)))
    } else {
        error
    }
}

pub fn out_of_memory(run: &Run<'_>, ready: Vec<Goal>) -> Stop {
    let waiting = lock(&run.collector).waiting(&[]);
    let mut error = heap_limit(run);
    for (state, goals) in [("ready", ready), ("waiting", waiting)] {
        if !goals.is_empty() {
            error = error.note(format!("{state} goals: {}", census(run.program, &goals)));
        }
    }
    Box::new(Outcome::Limit(error))
}

pub fn too_large(run: &Run<'_>, bytes: usize) -> Stop {
    Box::new(Outcome::Limit(heap_limit(run).note(format!("one object needs {}", size(bytes)))))
}

pub fn too_many_atoms(run: &Run<'_>) -> Stop {
    let note = format!("atoms are never freed, and take {}", size(run.program.atoms.bytes()));
    Box::new(Outcome::Limit(heap_limit(run).note(note)))
}

fn heap_limit(run: &Run<'_>) -> Diagnostic {
    Diagnostic::error(format!("the heap limit of {} was reached", size(run.heap.limit())))
        .help("raise it with --max-heap, unless the program has run away")
}

pub fn history_full(recorded: usize) -> Stop {
    let error =
        Diagnostic::error(format!("there is no room to record more than {recorded} reductions"));
    Box::new(Outcome::Limit(error.help("profile a smaller goal, or raise --max-heap")))
}

pub fn no_thread(error: &std::io::Error) -> Stop {
    let error = Diagnostic::error(format!("cannot start a thread: {error}"));
    Box::new(Outcome::Limit(error.help("ask for fewer workers with -j")))
}

fn size(bytes: usize) -> String {
    match bytes {
        ..0x400 => format!("{bytes} bytes"),
        0x400..0x10_0000 => format!("{} KB", bytes >> 10),
        _ => format!("{} MB", bytes >> 20),
    }
}

/// The predicates that have the most of these goals, with their counts.
pub(super) fn census(program: &Program, goals: &[Goal]) -> String {
    let mut by_procedure = vec![0; program.code.procedures.len()];
    goals.iter().for_each(|goal| by_procedure[goal.procedure() as usize] += 1);
    let mut counts: IndexMap<String, usize> = IndexMap::new();
    for (procedure, count) in
        program.code.procedures.iter().zip(by_procedure).filter(|(_, n)| *n > 0)
    {
        *counts.entry(predicate_name(procedure)).or_default() += count;
    }
    counts.sort_by(|_, a, _, b| b.cmp(a));
    let mut parts: Vec<String> =
        counts.iter().take(LISTED).map(|(name, n)| format!("{n} of {name}")).collect();
    let others: usize = counts.values().skip(LISTED).sum();
    parts.extend((others > 0).then(|| format!("{others} of other predicates")));
    parts.join(", ")
}
