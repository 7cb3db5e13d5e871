//! What a builtin can do while it runs.
//!
//! Terms are valid until the builtin returns; only [`Host::trace`](super::Host::trace) can keep one
//! longer. A builtin that waits is run again from its start, so it must wait before it acts.

use std::time::Instant;

use kl1_compiler::code::ProcedureId;

use super::{Builtin, Host};
use crate::memory::{Deferred, Machine, Priority, Term};
use crate::program::Program;
use crate::report;
use crate::run::Stop;
use crate::scheduler::Worker;

pub type Step<T = ()> = Result<T, Halt>;

/// Why a builtin did not finish.
pub enum Halt {
    /// For a dereferenced variable.
    Wait(Term),
    /// What is wrong with the goal, which the message shows before it.
    Misuse(String),
    Stop(Stop),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Halt::Stop(stop)
    }
}

pub struct Call<'c, 'r, 'a> {
    pub worker: &'c mut Worker<'r, 'a>,
    /// The procedure of this call of the builtin, with which it can spawn itself.
    pub procedure: ProcedureId,
    free: bool,
}

impl<'c, 'r, 'a> Call<'c, 'r, 'a> {
    pub fn new(worker: &'c mut Worker<'r, 'a>, procedure: ProcedureId, builtin: &Builtin) -> Self {
        Self { worker, procedure, free: builtin.free }
    }

    pub fn is_free(&self) -> bool {
        self.free
    }

    pub fn program(&self) -> &'a Program {
        self.worker.program
    }

    pub fn host(&self) -> &'r Host {
        &self.worker.run.host
    }

    /// For building terms; see [`Allocator`](crate::memory::Allocator).
    pub fn heap(&mut self) -> &mut Machine {
        &mut self.worker.machine
    }

    /// Must precede building anything whose size the program chooses.
    pub fn admit(&mut self, words: usize) -> Step {
        let (run, bytes) = (self.worker.run, words.saturating_mul(size_of::<Term>()));
        if words < 1024 || run.heap.admits(bytes) {
            return Ok(());
        }
        Err(report::too_large(run, bytes).into())
    }

    /// A unification of the body: it may take effect only after the builtin has returned.
    #[inline]
    pub fn unify(&mut self, result: Term, value: Term) -> Step {
        let site = self.program().site_of_builtin(self.procedure);
        self.worker.machine.unify_in_body(result, value, false, site);
        Ok(())
    }

    /// Makes a goal the next to run.
    pub fn spawn(&mut self, procedure: ProcedureId, arguments: &[Term]) {
        assert_eq!(arguments.len(), self.program().arities[procedure as usize] as usize);
        self.worker.machine.push(procedure, arguments.iter().copied());
    }

    pub fn spawn_at(&mut self, priority: Priority, procedure: ProcedureId, arguments: &[Term]) {
        assert_eq!(arguments.len(), self.program().arities[procedure as usize] as usize);
        let goal = self.worker.machine.goal_at(priority, procedure, arguments.iter().copied());
        self.worker.machine.defer(Deferred::Start(goal));
    }

    /// Leaves the work, and the reduction that it counts as, to another goal.
    pub fn hand_over(&mut self, procedure: ProcedureId, arguments: &[Term]) -> Step {
        self.free = true;
        self.spawn(procedure, arguments);
        Ok(())
    }

    /// Binds `variable` to `[]` at that time. The run does not end before. The ideal machine lets
    /// time pass only when no goal can run.
    pub fn at(&mut self, time: Instant, variable: Term) {
        self.publish();
        self.worker.run.events.at(time, variable);
    }

    /// Runs a job that may block, and has the builtin called again when it is done; the job leaves
    /// its result in state that the two share. Other goals run meanwhile, except on the ideal
    /// machine, whose figures must not depend on timing.
    pub fn block_on<T>(&mut self, job: impl FnOnce() + Send + 'static) -> Step<T> {
        let done = self.worker.machine.variable();
        if self.worker.run.options.ideal.is_some() {
            job();
            self.unify(done, Term::NIL)?;
        } else {
            self.publish();
            self.worker.run.events.after(job, done).map_err(|error| report::no_thread(&error))?;
        }
        Err(Halt::Wait(done))
    }

    /// Must precede putting a term where other workers can find it, such as in the host.
    pub fn publish(&mut self) {
        if self.worker.machine.is_shared() {
            self.worker.machine.share();
        }
    }
}
