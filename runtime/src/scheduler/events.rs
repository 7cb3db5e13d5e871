//! Waiting for the world outside, without holding up other goals: timers, and jobs that block.
//!
//! Each event has a variable, which a worker binds to `[]` at its next poll after the event.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::{Worker, lock};
use crate::memory::{Allocator, Term, Tracer};
use crate::report;
use crate::run::Stop;
use crate::terms;

/// How soon a wait notices Ctrl-C.
const PATIENCE: Duration = Duration::from_millis(50);

#[derive(Default)]
pub struct Events {
    /// How many there are, to be read without the lock.
    pending: AtomicUsize,
    state: Mutex<State>,
}

struct State {
    next_id: u64,
    timers: BTreeMap<(Instant, u64), Term>,
    jobs: FxHashMap<u64, Term>,
    finished: (Sender<u64>, Receiver<u64>),
}

impl Default for State {
    fn default() -> Self {
        Self {
            next_id: 0,
            timers: BTreeMap::new(),
            jobs: FxHashMap::default(),
            finished: channel(),
        }
    }
}

impl Events {
    fn register(&self, add: impl FnOnce(&mut State, u64)) {
        let mut state = lock(&self.state);
        state.next_id += 1;
        let id = state.next_id;
        add(&mut state, id);
        self.pending.fetch_add(1, Ordering::Relaxed);
    }

    pub fn at(&self, time: Instant, variable: Term) {
        self.register(|state, id| _ = state.timers.insert((time, id), variable));
    }

    /// Runs `job` on a thread of its own, which the end of the run does not wait for.
    pub fn after(
        &self,
        job: impl FnOnce() + Send + 'static,
        variable: Term,
    ) -> std::io::Result<()> {
        let mut spawned = Ok(());
        self.register(|state, id| {
            let finished = state.finished.0.clone();
            state.jobs.insert(id, variable);
            let report = move || {
                job();
                // The run may be over, and then nobody is listening.
                let _ = finished.send(id);
            };
            spawned = std::thread::Builder::new().spawn(report).map(drop);
        });
        spawned
    }

    pub fn clear(&self) {
        *lock(&self.state) = State::default();
        self.pending.store(0, Ordering::Relaxed);
    }

    pub fn are_pending(&self) -> bool {
        self.pending.load(Ordering::Relaxed) > 0
    }

    /// The variables of the events that have happened, after waiting up to `patience` for one.
    fn take(&self, patience: Duration) -> Vec<(Term, Term)> {
        let mut guard = lock(&self.state);
        let state = &mut *guard;
        // Binding a timer's variable cancels it.
        while let Some(timer) = state.timers.first_entry().filter(|t| t.get().deref() == Term::NIL)
        {
            timer.remove();
            self.pending.fetch_sub(1, Ordering::Relaxed);
        }
        let patience = if self.are_pending() { patience } else { Duration::ZERO };
        let until_timer =
            |&(time, _): &(Instant, u64)| time.saturating_duration_since(Instant::now());
        let patience =
            state.timers.keys().next().map_or(patience, |key| patience.min(until_timer(key)));
        let first = state.finished.1.recv_timeout(patience).ok();
        let finished = first.into_iter().chain(state.finished.1.try_iter());
        let mut variables: Vec<Term> = finished.filter_map(|id| state.jobs.remove(&id)).collect();
        let now = Instant::now();
        while let Some(timer) = state.timers.first_entry().filter(|timer| timer.key().0 <= now) {
            variables.push(timer.remove());
        }
        self.pending.fetch_sub(variables.len(), Ordering::Relaxed);
        variables.into_iter().map(|variable| (variable, Term::NIL)).collect()
    }

    pub fn trace(&self, tracer: &mut Tracer<'_>) {
        let State { timers, jobs, .. } = &mut *lock(&self.state);
        timers.values_mut().chain(jobs.values_mut()).for_each(|variable| tracer.term(variable));
    }
}

impl Worker<'_, '_> {
    /// Wakes the goals whose events have happened.
    pub(super) fn poll_events(&mut self) -> Result<(), Stop> {
        if self.run.events.are_pending() {
            self.deliver(self.run.events.take(Duration::ZERO))?;
            self.schedule_woken(0);
        }
        Ok(())
    }

    /// With no goal ready on any worker, waits a while for an event or feeds the query's stream.
    /// Returns false if nothing more can happen. Woken goals are left with the machine.
    pub fn await_outside(&mut self) -> Result<bool, Stop> {
        let run = self.run;
        let mut feed = lock(&run.feed);
        if !run.events.are_pending() && feed.is_none() {
            drop(feed);
            return crate::builtins::last_words(self);
        }
        // A prompt must appear before the wait for its answer.
        run.host.flush()?;
        if let Some(watch) = &run.watch {
            lock(watch).flush();
        }
        let bindings = match feed.take_if(|_| !run.events.are_pending()) {
            None => run.events.take(PATIENCE),
            Some((source, end)) => match source() {
                None => vec![(end, Term::NIL)],
                Some(elements) => {
                    let import =
                        |element| terms::from_syntax(&mut self.machine, run.program, element);
                    let elements: Vec<Term> = elements.iter().map(import).collect();
                    let rest = self.machine.variable();
                    *feed = Some((source, rest));
                    vec![(end, self.machine.list_of(&elements, rest))]
                }
            },
        };
        drop(feed);
        self.deliver(bindings).map(|()| true)
    }

    pub fn check_interrupt(&mut self) -> Result<(), Stop> {
        match self.run.options.interrupt.load(Ordering::Relaxed) {
            true => Err(report::interrupted(self)),
            false => Ok(()),
        }
    }
}
