//! What a builtin can do while it runs.
//!
//! Terms are valid until the builtin returns; only [`Host::trace`](super::Host::trace) can keep one
//! longer. A builtin that waits is run again from its start, so it must wait before it acts.

use std::time::Instant;

use kl1_compiler::code::ProcedureId;
use kl1_compiler::syntax::{Terms, Writer, Written};

use super::{Builtin, Host};
use crate::memory::{Allocator, Deferred, Machine, Priority, Term};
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

    #[inline]
    pub fn unify_integer(&mut self, result: Term, value: i64) -> Step {
        self.unify(result, Term::integer(value).expect("the number is known to fit"))
    }

    /// Answers 0 or -1, as a system call does.
    pub fn unify_status(&mut self, result: Term, succeeded: bool) -> Step {
        self.unify_integer(result, if succeeded { 0 } else { -1 })
    }

    pub fn unify_string(&mut self, result: Term, bytes: &[u8]) -> Step {
        let string = self.new_string(bytes)?;
        self.unify(result, string)
    }

    pub fn new_string(&mut self, bytes: &[u8]) -> Step<Term> {
        self.admit(bytes.len() / size_of::<Term>())?;
        Ok(self.heap().string(bytes))
    }

    pub fn new_vector(&mut self, elements: &[Term]) -> Step<Term> {
        self.admit(elements.len())?;
        Ok(self.heap().vector(elements.iter().copied()))
    }

    /// An atom if there are no fields.
    pub fn structure(&mut self, name: &str, fields: &[Term]) -> Term {
        let name = self.program().atoms.intern(name);
        self.heap().structure(name, fields)
    }

    /// Appends a term's text. Shared parts can make that any size, so it has the heap's limit.
    pub fn write<T: Terms>(
        &self,
        writer: Writer<'_>,
        terms: &T,
        term: T::Term,
        out: &mut Vec<u8>,
    ) -> Step {
        let (run, start) = (self.worker.run, out.len());
        if writer.budget(run.heap.limit()).write(terms, term, out) == Written::Cut {
            let size = out.len() - start;
            out.truncate(start);
            return Err(report::too_large(run, size).into());
        }
        Ok(())
    }

    /// Counts a reduction, and lets the builtin make another at once, unless the scheduler has
    /// something to do in between.
    #[inline]
    pub fn repeat(&mut self) -> bool {
        let machine = &mut self.worker.machine;
        let may = machine.fuel > 1 && !machine.wants_collection();
        machine.fuel -= i64::from(may);
        may
    }

    pub fn is_ideal(&self) -> bool {
        self.worker.run.options.ideal.is_some()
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
    /// machine, whose figures must not depend on timing: there the builtin simply goes on.
    pub fn block_on(&mut self, job: impl FnOnce() + Send + 'static) -> Step {
        if self.is_ideal() {
            job();
            return Ok(());
        }
        let done = self.worker.machine.variable();
        self.publish();
        self.worker.run.events.after(job, done).map_err(|error| report::no_thread(&error))?;
        Err(Halt::Wait(done))
    }

    /// Must precede putting a term where other workers can find it, such as in the host.
    pub fn publish(&mut self) {
        if self.worker.machine.is_shared() {
            self.worker.machine.share();
        }
    }
}
