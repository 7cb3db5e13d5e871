//! How a run ended, in words that say what to change.

mod deadlock;
mod failure;
mod limits;
mod show;

pub(crate) use deadlock::deadlock;
pub(crate) use failure::{clash, failure, misuse};
pub(crate) use limits::{
    history_full, interrupted, no_thread, out_of_memory, too_large, too_many_atoms,
    too_many_reductions,
};
pub(crate) use show::{Show, VariableNames, predicate_name, shown_name};

use std::time::Duration;

use kl1_compiler::diagnostic::Diagnostic;
use kl1_compiler::syntax::Name;

use crate::ideal::History;

#[derive(Debug)]
pub struct Report {
    pub outcome: Outcome,
    /// If the run finished, the goal's variables that do not begin with `_`, as `putt` writes them.
    pub bindings: Vec<(Name, String)>,
    pub statistics: Statistics,
}

impl Report {
    pub(crate) fn of(outcome: Outcome) -> Report {
        Report { outcome, bindings: vec![], statistics: Statistics::default() }
    }
}

#[derive(Debug)]
pub enum Outcome {
    Finished,
    /// The program called `unix:exit`.
    Exited(i32),
    /// Whoever read the standard output has stopped reading.
    OutputClosed,
    /// A goal or a unification failed, a builtin was misused, or output could not be written.
    Failed(Diagnostic),
    Deadlock(Diagnostic),
    Limit(Diagnostic),
    Interrupted(Diagnostic),
}

#[derive(Debug, Default)]
pub struct Statistics {
    pub reductions: u64,
    /// On the ideal machine, the last cycle in which anything reduced.
    pub cycles: Option<u64>,
    /// On the ideal machine, the first cycle after which the observed stream had a ground element.
    /// Without one: a reported variable was ground or began with such an element; failing that,
    /// something had been written to the standard output.
    pub first_answer: Option<u64>,
    pub history: Option<History>,
    pub by_predicate: Vec<PredicateCounts>,
    pub time: Duration,
    pub steals: u64,
    pub minor_collections: u64,
    pub major_collections: u64,
    pub collection_time: Duration,
    /// These two cover all the program's runs so far.
    pub native_procedures: usize,
    pub compilation_time: Duration,
}

#[derive(Debug)]
pub struct PredicateCounts {
    pub predicate: String,
    pub reductions: u64,
    pub suspensions: u64,
}
