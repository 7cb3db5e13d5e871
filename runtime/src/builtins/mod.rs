//! The predicates that the runtime implements, in a table for each subject, and the library's
//! modules that are written in KL1.

mod arrays;
mod call;
mod code;
mod control;
mod expect;
mod floats;
mod functors;
mod host;
mod os;
mod print;
mod random;
mod streams;
mod system;
mod timer;

pub use call::{Call, Halt, Step};
pub use control::OBSERVER;
pub use host::Host;
pub use streams::write_backlog;

use std::sync::OnceLock;

use kl1_compiler::code::ProcedureId;
use kl1_compiler::flat::{Library, PredicateName};

use crate::memory::{Goal, Term};
use crate::run::Stop;
use crate::scheduler::{Worker, lock};

pub const MOST_ARGUMENTS: usize = 8;
pub type Arguments = smallvec::SmallVec<[Term; MOST_ARGUMENTS]>;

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
    /// It starts a goal that waits [for demand](Waiting::ForDemand).
    pub generator: bool,
    /// For one that carries on the work of another, the name and arity that users know.
    pub shown_as: Option<(&'static str, usize)>,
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
        assert!(modes.len() <= MOST_ARGUMENTS);
        let waiting = Waiting::Deadlocks;
        Self { module, name, modes, run, waiting, free: false, generator: false, shown_as: None }
    }

    pub const fn waiting(self, waiting: Waiting) -> Self {
        Self { waiting, ..self }
    }

    pub const fn free(self) -> Self {
        Self { free: true, ..self }
    }

    pub const fn generator(self) -> Self {
        Self { generator: true, ..self }
    }

    pub const fn shown_as(self, name: &'static str, arity: usize) -> Self {
        Self { shown_as: Some((name, arity)), ..self }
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
    const TABLES: &[&[Builtin]] = &[
        control::BUILTINS,
        print::BUILTINS,
        streams::BUILTINS,
        streams::SERVERS,
        arrays::BUILTINS,
        floats::BUILTINS,
        functors::BUILTINS,
        code::BUILTINS,
        random::BUILTINS,
        timer::BUILTINS,
        system::BUILTINS,
    ];
    TABLES.iter().copied().flatten()
}

/// A builtin that others start or hand over to. Its name begins with `$`, and no other has it.
struct Hidden {
    name: &'static str,
    id: OnceLock<ProcedureId>,
}

impl Hidden {
    const fn new(name: &'static str) -> Self {
        Self { name, id: OnceLock::new() }
    }

    #[inline]
    fn id(&self) -> ProcedureId {
        let find = || all().position(|builtin| builtin.name == self.name);
        *self.id.get_or_init(|| find().expect("the builtin is in a table") as ProcedureId)
    }
}

/// Whether a goal of this library predicate may be left waiting without that being a deadlock:
/// it is a container that waits for its next message.
pub fn may_idle(predicate: &PredicateName) -> bool {
    &*predicate.name == "serve" && predicate.module.ends_with("container")
}

/// Called when no goal can ever run again. Returns whether it has woken one after all.
pub fn last_words(worker: &mut Worker<'_, '_>) -> Result<bool, Stop> {
    let Some((procedure, arguments)) = lock(&worker.run.host.postmortem).take() else {
        return Ok(false);
    };
    let goal = worker.machine.goal(procedure, arguments.into_iter());
    worker.machine.woken.push(goal);
    Ok(true)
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
    fn source(&self, module: &str) -> Option<&'static str> {
        macro_rules! modules {
            ($($name:literal),*) => {
                match module {
                    $($name => Some(include_str!(concat!("../../library/", $name, ".kl1"))),)*
                    _ => None,
                }
            };
        }
        modules!(
            "atom_table",
            "timer",
            "unparser",
            "variable",
            "queue",
            "stack",
            "bag",
            "sorted_bag",
            "keyed_bag",
            "keyed_sorted_bag",
            "keyed_set",
            "keyed_sorted_set",
            "comparator",
            "container",
            "deque",
            "ordered_map"
        )
    }

    fn builtins(&self) -> Vec<PredicateName> {
        all().map(|b| PredicateName::new(b.module, b.name, b.modes.len())).collect()
    }
}
