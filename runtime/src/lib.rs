//! The heap, scheduler, engines and library of the `kl1` system.
//!
//! [`Program::load`] compiles source texts, and [`Program::run`] runs the result as often as wanted.
//!
//! This crate is a part of `kl1` and may change in any release; the Rust API is the crate `kl1`.

#![doc(hidden)]

/// Marks a way to break a protocol, by which the crate in `models/` shows that its models can fail.
/// Here it is nothing.
macro_rules! sabotage {
    ($switch:literal, $misstep:expr) => {};
}

mod atoms;
mod builtins;
mod clauses;
mod ideal;
mod interpreter;
mod memory;
mod native;
mod options;
mod program;
mod report;
mod run;
mod scheduler;
mod terms;
mod watch;

pub use builtins::StandardLibrary;
pub use ideal::{History, Link, Reduction};
pub use options::{Answer, Engine, Feed, Ideal, Observer, Options, Query, Trace};
pub use program::Program;
pub use report::{Outcome, PredicateCounts, Report, Statistics};
