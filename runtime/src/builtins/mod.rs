//! The predicates that the runtime implements, in a table for each subject, and the library's
//! modules that are written in KL1.

mod call;
mod control;
mod host;
mod print;

pub use call::{Call, Halt, Step};
pub use control::OBSERVER;
pub use host::Host;

use kl1_compiler::code::ProcedureId;
use kl1_compiler::flat::{Library, PredicateName};

use crate::memory::{Goal, Term};
use crate::run::Stop;
use crate::scheduler::Worker;

pub type Arguments = smallvec::SmallVec<[Term; 6]>;

pub struct Builtin {
    pub module: &'static str,
    pub name: &'static str,
    /// A character for each argument: `+` for one that is waited for and passed dereferenced, `?`
    /// for one that is passed as it is, `-` for a result.
    pub modes: &'static str,
    /// It may change the arguments before it waits; the goal keeps the changes.
    pub run: fn(&mut Call<'_, '_, '_>, &mut [Term]) -> Step,
    pub waiting: Waiting,
    /// It is no reduction. The ideal machine runs it as part of the one that spawns or wakes it.
    pub free: bool,
}

/// What it means that a goal of a builtin is waiting.
#[derive(Clone, Copy)]
pub enum Waiting {
    /// If the run ends so, that is a deadlock.
    Deadlocks,
    /// The run may end so.
    Harmless,
    /// The run may end so, and then this is called with the arguments.
    Concludes(fn(&mut Call<'_, '_, '_>, &[Term]) -> Step),
    /// Harmless, and the goal is also woken when another begins to wait for the same variable.
    ForDemand,
}

impl Builtin {
    pub const fn new(
        module: &'static str,
        name: &'static str,
        modes: &'static str,
        run: fn(&mut Call<'_, '_, '_>, &mut [Term]) -> Step,
    ) -> Self {
        Self { module, name, modes, run, waiting: Waiting::Deadlocks, free: false }
    }

    pub const fn waiting(self, waiting: Waiting) -> Self {
        Self { waiting, ..self }
    }

    pub const fn free(self) -> Self {
        Self { free: true, ..self }
    }

    /// Dereferences the `+` arguments, and returns the first that is unbound.
    #[inline]
    pub fn awaited(&self, arguments: &mut [Term]) -> Option<Term> {
        let inputs = arguments.iter_mut().zip(self.modes.bytes()).filter(|(_, mode)| *mode == b'+');
        inputs.map(|(input, _)| input).find_map(|input| {
            *input = input.deref();
            input.is_unbound().then_some(*input)
        })
    }
}

/// A builtin's place here is the number of its procedure. `control` must come first.
pub fn all() -> impl Iterator<Item = &'static Builtin> {
    [control::BUILTINS, print::BUILTINS].into_iter().flatten()
}

/// The procedure of a builtin in the table, for another to hand over to.
fn numbered(module: &str, name: &str, arity: usize) -> ProcedureId {
    let is_it = |b: &Builtin| b.name == name && b.module == module && b.modes.len() == arity;
    all().position(is_it).expect("the builtin is in the table") as ProcedureId
}

/// Whether a goal of this library predicate may be left waiting without that being a deadlock.
pub fn may_idle(_predicate: &PredicateName) -> bool {
    false
}

/// Called when no goal can ever run again. Returns whether it has woken one after all.
pub fn last_words(_worker: &mut Worker<'_, '_>) -> Result<bool, Stop> {
    Ok(false)
}

/// Lets a goal that is waiting at the end of the run finish, and says whether it is of that kind.
pub fn conclude(worker: &mut Worker<'_, '_>, goal: Goal) -> bool {
    let Some(builtin) = worker.program.builtins[goal.procedure() as usize] else { return false };
    let Waiting::Concludes(conclude) = builtin.waiting else { return false };
    let arguments: Arguments = goal.arguments(&worker.program.arities).iter().collect();
    // The outcome is settled, and a failed write is noticed when the output is flushed.
    let _ = conclude(&mut Call::new(worker, goal.procedure(), builtin), &arguments);
    true
}

pub struct StandardLibrary;

impl Library for StandardLibrary {
    fn source(&self, _module: &str) -> Option<&'static str> {
        None
    }

    fn builtins(&self) -> Vec<PredicateName> {
        all().map(|b| PredicateName::new(b.module, b.name, b.modes.len())).collect()
    }
}
