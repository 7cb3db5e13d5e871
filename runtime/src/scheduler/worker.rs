//! A worker, and the slices in which it runs its own goals.

use std::sync::atomic::Ordering;

use kl1_compiler::code::SiteId;

use super::ready::Ready;
use super::{Tried, lock};
use crate::interpreter::{Interpreter, Pace};
use crate::memory::{Deferred, EMPTY, Goal, Machine, Term, Tracer};
use crate::options::Engine;
use crate::program::Program;
use crate::report::{self, Outcome};
use crate::run::{Run, Stop};
use crate::terms;

/// Reductions between polls.
const SLICE: u64 = 8192;
const STRESSED_SLICE: u64 = 5;
/// So many reductions run on one worker in KLIC's order. After them other workers may join, and a
/// woken goal no longer interrupts its waker, so that streams flow in batches.
const ORDERLY_REDUCTIONS: u64 = 1 << 20;
/// A ready goal that sits out a whole quantum of this many reductions runs next.
const QUANTUM: u64 = 1 << 22;
/// Giving up a native function is dear, so after so many times the rest of the slice does without.
const FUNCTION_ATTEMPTS: u64 = 2;
/// A deeper stack moves to the backlog, so that polls need not walk it.
const STACK_WORDS: usize = 4096;

pub struct Worker<'r, 'a> {
    pub run: &'r Run<'a>,
    pub program: &'a Program,
    pub index: usize,
    pub machine: Machine,
    pub(super) ready: Ready,
    /// Made when first needed, as most workers of a short run never start.
    interpreter: Option<Interpreter<'a>>,
    /// The variables that the last goal tried is waiting for.
    pub waits: Vec<Term>,
    /// Unifications that are put off so that they publish more at once.
    held: Vec<(Term, Term, SiteId)>,
    /// Goals that `@node` has addressed to other workers.
    pub outgoing: Vec<(usize, Goal)>,
    pub(super) random: Option<fastrand::Rng>,
    /// The ideal machine's cycle.
    pub cycle: Option<u64>,
    /// Reductions that the interpreter has made since native code was last considered.
    pub(super) interpreted: u64,
    /// A goal has just run into the end of a stream that another worker is producing. The goals
    /// after it tend to need its results, and starting them too would turn a loop over a list into
    /// a network of processes, for good. So the worker pauses, and lets the producer get ahead.
    pub(super) has_caught_up: bool,
    quantum_left: u64,
    pub steals: u64,
}

impl<'r, 'a> Worker<'r, 'a> {
    pub fn new(run: &'r Run<'a>, index: usize) -> Self {
        let mut machine = Machine::new(&run.heap, index);
        lock(&run.collector).admit(&run.heap, &mut machine);
        if run.options.ideal.is_some() {
            machine.defer_every_binding();
        }
        Self {
            run,
            program: run.program,
            index,
            machine,
            ready: Ready::default(),
            interpreter: None,
            waits: vec![],
            held: vec![],
            outgoing: vec![],
            random: run.options.shuffle.map(fastrand::Rng::with_seed),
            cycle: None,
            interpreted: 0,
            has_caught_up: false,
            quantum_left: ORDERLY_REDUCTIONS,
            steals: 0,
        }
    }

    /// Whether each goal is tried on its own, to be watched or chosen.
    pub fn is_stepping(&self) -> bool {
        let options = self.run.options;
        self.run.watch.is_some() || options.shuffle.is_some() || options.ideal.is_some()
    }

    /// The interpreter, with the fields that it works on.
    #[inline]
    pub(super) fn interpreter(&mut self) -> (&mut Interpreter<'a>, &mut Machine, &mut Vec<Term>) {
        let pace = if self.is_stepping() { Pace::Stepping } else { Pace::Running };
        let new = || Interpreter::new(self.program, pace, self.run.engine != Engine::Interpreter);
        (self.interpreter.get_or_insert_with(new), &mut self.machine, &mut self.waits)
    }

    /// Runs goals until it is time to poll, or there are none.
    pub(super) fn run_slice(&mut self) -> Result<(), Stop> {
        let size = if self.run.options.stress { STRESSED_SLICE } else { SLICE };
        let size = size.min(self.program.longest_slice).min(self.allowance()) as i64;
        self.machine.fuel = size;
        // A function binds its results later than KLIC would.
        self.machine.attempts = if self.machine.wakes_in_place() { FUNCTION_ATTEMPTS } else { 0 };
        let result = if self.is_stepping() { self.step_goals() } else { self.run_goals() };
        // Even after a failure, since what is held may be output.
        let result = result.and(self.release_held());
        let spent = (size - i64::from(self.machine.fuel as i32)) as u64;
        let counted = self.count(spent);
        result.and(counted)?;
        self.between_slices(spent)
    }

    /// One more than the reductions that the limit still allows.
    pub fn allowance(&self) -> u64 {
        let done = || self.run.reductions.load(Ordering::Relaxed);
        let limit = self.run.options.max_reductions;
        limit.map_or(u64::MAX, |limit| limit.saturating_sub(done()).saturating_add(1))
    }

    pub fn count(&mut self, reductions: u64) -> Result<(), Stop> {
        let total = self.run.reductions.fetch_add(reductions, Ordering::Relaxed) + reductions;
        match self.run.options.max_reductions {
            Some(limit) if total > limit => Err(report::too_many_reductions(self, limit)),
            _ => Ok(()),
        }
    }

    fn between_slices(&mut self, spent: u64) -> Result<(), Stop> {
        let arities = &self.program.arities;
        self.machine.hoist_woken(arities, false);
        self.quantum_left = self.quantum_left.saturating_sub(spent);
        if self.quantum_left == 0 {
            self.quantum_left = QUANTUM;
            self.ready.rotate(&mut self.machine, arities);
            self.leave_klic_order();
            self.run.host.flush()?;
        } else if self.machine.stack_words() > STACK_WORDS {
            self.ready.spill(&mut self.machine, arities);
        }
        self.consider_compiling();
        Ok(())
    }

    pub(super) fn leave_klic_order(&mut self) {
        if !self.is_stepping() {
            self.machine.wake_in_place();
        }
    }

    fn run_goals(&mut self) -> Result<(), Stop> {
        loop {
            if self.machine.next_procedure() == EMPTY
                && self.machine.fuel > 0
                && !self.find_goals()?
            {
                return Ok(());
            }
            if self.machine.fuel > 0 {
                self.dispatch()?;
            } else {
                self.settle()?;
                if self.machine.fuel <= 0 || self.machine.wants_collection() || self.has_caught_up {
                    return Ok(());
                }
            }
        }
    }

    fn step_goals(&mut self) -> Result<(), Stop> {
        while self.machine.fuel > 0 && !self.machine.wants_collection() {
            if let Some(random) = &mut self.random {
                self.ready.shuffle(&mut self.machine, &self.program.arities, random);
            }
            if self.machine.next_procedure() == EMPTY && !self.find_goals()? {
                return Ok(());
            }
            let fuel = i64::from(self.machine.fuel as i32);
            let tried = self.step().and_then(|tried| self.settle().map(|()| tried));
            self.machine.fuel = fuel - i64::from(matches!(tried, Ok(Tried::Reduced)));
            tried?;
        }
        Ok(())
    }

    fn find_goals(&mut self) -> Result<bool, Stop> {
        self.release_held()?;
        // Goals that only suspend use memory but no fuel.
        self.machine.poll_if_full();
        Ok(self.machine.next_procedure() != EMPTY || self.ready.refill(&mut self.machine))
    }

    /// Does what the last reduction deferred, and makes the goals that it woke the next to run.
    #[inline]
    pub fn settle(&mut self) -> Result<(), Stop> {
        let mut started = 0;
        for entry in self.machine.take_deferred() {
            match entry {
                Deferred::Unify(left, right, site) => {
                    if self.machine.would_publish(left, right) && self.machine.wakes_in_place() {
                        self.held.push((left, right, site));
                    } else {
                        self.unify(left, right, site)?;
                    }
                }
                Deferred::Start(goal) => {
                    self.machine.woken.insert(started, goal);
                    started += 1;
                }
            }
        }
        if self.machine.take_continues() && self.machine.wakes_in_place() && started == 0 {
            while let Some(&goal) = self.machine.woken.last()
                && goal.priority() == self.machine.priority()
            {
                self.machine.woken.pop();
                self.machine.slip_beneath(goal, &self.program.arities);
            }
        }
        self.schedule_woken(started);
        Ok(())
    }

    /// Makes the bindings that were put off.
    pub(super) fn release_held(&mut self) -> Result<(), Stop> {
        if self.held.is_empty() {
            return Ok(());
        }
        let mut held = std::mem::take(&mut self.held);
        held.drain(..).try_for_each(|(left, right, site)| self.unify(left, right, site))?;
        self.held = held;
        self.schedule_woken(0);
        Ok(())
    }

    #[inline]
    pub fn unify(&mut self, left: Term, right: Term, site: SiteId) -> Result<(), Stop> {
        terms::unify(&mut self.machine, left, right).map_err(|clash| {
            Box::new(Outcome::Failed(report::clash(self, (left, right), clash, site)))
        })
    }

    /// The first `started` of the machine's woken goals are new ones, not wake-ups.
    #[inline]
    pub(super) fn schedule_woken(&mut self, started: usize) {
        if let Some(watch) = &self.run.watch {
            lock(watch).woken(self, &self.machine.woken[started..]);
        }
        while let Some(goal) = self.machine.woken.pop() {
            // A merger passes on a message at the priority of its sender.
            let priority = match goal.procedure() == self.program.code.merger_input {
                true => self.machine.priority(),
                false => goal.priority(),
            };
            self.ready.add(&mut self.machine, goal, priority, &self.program.arities);
        }
    }

    /// Binds variables to what the world outside has brought, as if a body had.
    pub fn deliver(&mut self, bindings: Vec<(Term, Term)>) -> Result<(), Stop> {
        let site = self.program.site_of_builtin(EMPTY);
        bindings.into_iter().try_for_each(|(variable, value)| self.unify(variable, value, site))
    }

    /// Takes on goals from another worker, behind its own.
    pub(super) fn adopt(&mut self, goals: impl IntoIterator<Item = Goal>) {
        for goal in goals {
            // A stream that sat behind its endless sender would let the messages pile up.
            match self.program.builtins[goal.procedure() as usize] {
                Some(_) => self.adopt_next(goal),
                None => self.ready.add_last(&mut self.machine, goal, &self.program.arities),
            }
        }
    }

    pub(super) fn adopt_next(&mut self, goal: Goal) {
        self.ready.add(&mut self.machine, goal, goal.priority(), &self.program.arities);
    }

    /// Whether the run is past the reductions that one worker makes alone.
    pub fn may_share(&self) -> bool {
        self.run.options.stress || self.run.reductions.load(Ordering::Relaxed) >= ORDERLY_REDUCTIONS
    }

    pub(super) fn has_goals(&self) -> bool {
        self.machine.next_procedure() != EMPTY || !self.ready.is_empty()
    }

    pub(super) fn quantum_has_begun(&self) -> bool {
        self.quantum_left == QUANTUM
    }

    /// Removes every ready goal, the next to run first.
    pub fn take_goals(&mut self) -> Vec<Goal> {
        self.ready.take_all(&mut self.machine, &self.program.arities)
    }

    pub fn abandon_goals(&mut self) {
        self.machine.take_deferred().for_each(drop);
        self.machine.woken.clear();
        self.outgoing.clear();
        self.take_goals();
    }

    pub fn trace(&mut self, tracer: &mut Tracer<'_>) {
        debug_assert!(self.held.is_empty());
        self.ready.trace(tracer);
        self.outgoing.iter_mut().for_each(|(_, goal)| tracer.goal(goal));
    }
}
