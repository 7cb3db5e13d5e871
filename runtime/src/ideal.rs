//! The ideal machine: in each cycle, every goal that can commit does so.
//!
//! It drives an ordinary worker one goal at a time, and keeps all unifications until the cycle's
//! end, so each goal sees the bindings as they stood when the cycle began. Waiting goals hang on
//! their variables and cost nothing.

use std::collections::VecDeque;

use kl1_compiler::code::SiteId;

use crate::clauses::Verdict;
use crate::memory::{Deferred, Goal, Machine, Roots, Term, Tracer};
use crate::options::Ideal;
use crate::report::{self, History, Reduction, Statistics};
use crate::run::Stop;
use crate::scheduler::{Tried, Worker, lock};

/// Reductions between looks at the limit and at Ctrl-C.
const POLL: u64 = 1024;

/// The reduction that spawned a goal or last woke it, if reductions are recorded.
type Cause = Option<u32>;

pub fn run(
    worker: &mut Worker<'_, '_>,
    ideal: Ideal,
    statistics: &mut Statistics,
) -> Result<(), Stop> {
    let candidates = worker.take_goals().into_iter().map(|goal| (goal, None)).collect();
    let mut machine = IdealMachine {
        worker,
        processors: ideal.processors,
        candidates,
        ready: VecDeque::new(),
        free: vec![],
        unifications: vec![],
        cycle: 0,
        last_reduction: 0,
        uncounted: 0,
        history: ideal.record.then(Vec::new),
    };
    let result = machine.run();
    let counted = machine.worker.count(machine.uncounted);
    statistics.cycles = Some(machine.last_reduction);
    let procedures = &machine.worker.program.code.procedures;
    statistics.history = machine.history.map(|reductions| History {
        predicates: procedures.iter().map(report::predicate_name).collect(),
        reductions,
    });
    result.and(counted)
}

struct IdealMachine<'w, 'r, 'a> {
    worker: &'w mut Worker<'r, 'a>,
    processors: Option<usize>,
    /// Goals to be tried in the next cycle.
    candidates: VecDeque<(Goal, Cause)>,
    /// Goals that wait only for a processor, the longest ready first.
    ready: VecDeque<(Goal, Cause)>,
    /// Goals that cost nothing, such as pragmas, which run as part of the reduction that made them.
    free: Vec<(Goal, Cause)>,
    unifications: Vec<(Term, Term, SiteId, Cause)>,
    cycle: u64,
    last_reduction: u64,
    uncounted: u64,
    history: Option<Vec<Reduction>>,
}

impl IdealMachine<'_, '_, '_> {
    fn run(&mut self) -> Result<(), Stop> {
        self.worker.cycle = Some(0);
        for (goal, cause) in std::mem::take(&mut self.candidates) {
            self.spawn(goal, cause);
        }
        loop {
            self.run_free()?;
            self.publish()?;
            if !self.free.is_empty() {
                continue;
            }
            if self.candidates.is_empty() && self.ready.is_empty() {
                self.worker.check_interrupt()?;
                if !self.worker.await_outside()? {
                    return Ok(());
                }
                self.collect_spawned(None);
                continue;
            }
            self.cycle += 1;
            self.worker.cycle = Some(self.cycle);
            self.run_cycle()?;
        }
    }

    fn run_cycle(&mut self) -> Result<(), Stop> {
        for _ in 0..self.candidates.len() {
            let (goal, cause) = self.candidates.pop_front().expect("it was counted");
            // A goal must not queue for a processor before it is ready.
            if self.processors.is_some() && self.worker.probe(goal) != Verdict::Suspend {
                self.ready.push_back((goal, cause));
            } else {
                self.reduce(goal, cause)?;
            }
        }
        let mut idle = self.processors.unwrap_or(0);
        while idle > 0
            && let Some((goal, cause)) = self.ready.pop_front()
        {
            idle -= usize::from(self.reduce(goal, cause)? == Tried::Reduced);
        }
        Ok(())
    }

    fn reduce(&mut self, goal: Goal, cause: Cause) -> Result<Tried, Stop> {
        let tried = self.step(goal, cause)?;
        self.run_free()?;
        Ok(tried)
    }

    fn run_free(&mut self) -> Result<(), Stop> {
        while let Some((goal, cause)) = self.free.pop() {
            self.step(goal, cause)?;
        }
        self.collect_if_due()
    }

    fn step(&mut self, goal: Goal, mut cause: Cause) -> Result<Tried, Stop> {
        let procedure = goal.procedure();
        self.worker.machine.set_priority(goal.priority());
        self.worker.machine.push_goal(goal);
        let tried = self.worker.step()?;
        if tried == Tried::Reduced {
            self.last_reduction = self.cycle;
            self.uncounted += 1;
            if let Some(history) = &mut self.history {
                history.push(Reduction { predicate: procedure, cycle: self.cycle, cause });
                cause = Some(u32::try_from(history.len() - 1).map_err(|_| report::history_full())?);
            }
        }
        self.collect_spawned(cause);
        if self.uncounted >= POLL || self.worker.run.options.max_reductions.is_some() {
            self.poll()?;
        }
        Ok(tried)
    }

    fn poll(&mut self) -> Result<(), Stop> {
        // A report of what was running looks at the worker's stack.
        let next = self.ready.front().or(self.candidates.front()).map(|&(goal, _)| goal);
        next.into_iter().for_each(|goal| self.worker.machine.push_goal(goal));
        self.worker.count(std::mem::take(&mut self.uncounted))?;
        self.worker.check_interrupt()?;
        self.worker.machine.pop_goal(&self.worker.program.arities);
        Ok(())
    }

    /// Takes from the worker what the last step left with it.
    fn collect_spawned(&mut self, cause: Cause) {
        for entry in self.worker.machine.take_deferred() {
            match entry {
                Deferred::Unify(a, b, site) => self.unifications.push((a, b, site, cause)),
                Deferred::Start(goal) => self.spawn(goal, cause),
            }
        }
        while let Some(goal) = self.worker.machine.pop_goal(&self.worker.program.arities) {
            self.spawn(goal, cause);
        }
        self.collect_woken(cause);
    }

    fn collect_woken(&mut self, cause: Cause) {
        let mut woken = std::mem::take(&mut self.worker.machine.woken);
        if let Some(watch) = &self.worker.run.watch {
            lock(watch).woken(self.worker, &woken);
        }
        woken.drain(..).for_each(|goal| self.spawn(goal, cause));
        self.worker.machine.woken = woken;
    }

    fn spawn(&mut self, goal: Goal, cause: Cause) {
        match self.worker.program.builtins[goal.procedure() as usize] {
            Some(builtin) if builtin.free => self.free.push((goal, cause)),
            _ => self.candidates.push_back((goal, cause)),
        }
    }

    /// Ends a cycle: its bindings become visible.
    fn publish(&mut self) -> Result<(), Stop> {
        let mut unifications = std::mem::take(&mut self.unifications);
        for (left, right, site, cause) in unifications.drain(..) {
            self.worker.unify(left, right, site)?;
            self.collect_woken(cause);
        }
        self.unifications = unifications;
        Ok(())
    }

    fn collect_if_due(&mut self) -> Result<(), Stop> {
        let run = self.worker.run;
        if !self.worker.machine.wants_collection()
            || lock(&run.collector).collect(&run.heap, &run.program.arities, self)
        {
            return Ok(());
        }
        let ready = self.candidates.iter().chain(&self.ready).map(|&(goal, _)| goal).collect();
        Err(report::out_of_memory(run, ready))
    }
}

impl Roots for IdealMachine<'_, '_, '_> {
    fn machines(&mut self) -> Vec<&mut Machine> {
        vec![&mut self.worker.machine]
    }

    fn trace(&mut self, tracer: &mut Tracer<'_>) {
        let goals = self.candidates.iter_mut().chain(&mut self.ready).chain(&mut self.free);
        goals.for_each(|(goal, _)| tracer.goal(goal));
        for (left, right, ..) in &mut self.unifications {
            tracer.term(left);
            tracer.term(right);
        }
        self.worker.trace(tracer);
        self.worker.run.trace(tracer);
    }
}
