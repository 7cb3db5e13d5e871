//! One run of a program: what its workers share, and how it begins and ends.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use kl1_compiler::diagnostic::Diagnostic;
use kl1_compiler::syntax::Name;

use crate::builtins::{self, Host};
use crate::memory::{Collector, Heap, Roots, Term, Tracer};
use crate::options::{Engine, Feed, Observer, Options, Query};
use crate::program::Program;
use crate::report::{self, Outcome, Report, Show, Statistics};
use crate::scheduler::{self, Events, Worker, lock};
use crate::watch::Watch;
use crate::{ideal, terms};

/// Ends the run.
pub type Stop = Box<Outcome>;

pub struct Run<'a> {
    pub program: &'a Program,
    pub options: &'a Options,
    /// How many workers there are, whatever the options asked for.
    pub workers: usize,
    pub engine: Engine,
    pub heap: Heap,
    pub collector: Mutex<Collector>,
    /// What the program's atoms took when the run began.
    atom_bytes: usize,
    pub events: Events,
    pub host: Host,
    pub watch: Option<Mutex<Watch>>,
    /// Reductions, as of each worker's last poll.
    pub reductions: AtomicU64,
    pub observer: Option<Mutex<Observer<'a>>>,
    /// With the open end of its stream.
    pub feed: Mutex<Option<(Feed<'a>, Term)>>,
    /// The goal's variables that are reported.
    pub variables: Mutex<Vec<(Name, Term)>>,
}

impl Program {
    /// Runs the program's goal to its end. The calling thread needs a stack of
    /// [`STACK_SIZE`](kl1_compiler::syntax::STACK_SIZE).
    pub fn run(&self, options: &Options, query: Query<'_>) -> Report {
        let started = Instant::now();
        let watch = Watch::new(self, options);
        let alone = options.ideal.is_some() || options.shuffle.is_some();
        let workers = if alone { 1 } else { options.workers.max(1) };
        let heap =
            match Heap::reserve(options.max_heap.unwrap_or_else(Heap::default_limit), workers) {
                Ok(heap) => heap,
                Err(error) => {
                    let message = format!("cannot reserve address space for the heap: {error}");
                    return Report::of(Outcome::Limit(Diagnostic::error(message)));
                }
            };
        let workers = heap.workers();
        let Query { inputs, observe, feed } = query;
        let observed = observe.as_ref().map(|(name, _)| *name);
        let run = Run {
            program: self,
            options,
            workers,
            engine: if alone || watch.is_some() { Engine::Interpreter } else { options.engine },
            collector: Mutex::new(Collector::new(&heap, options.stress)),
            heap,
            atom_bytes: self.atoms.bytes(),
            events: Events::default(),
            host: Host::default(),
            watch: watch.map(Mutex::new),
            reductions: AtomicU64::new(0),
            feed: Mutex::new(None),
            variables: Mutex::default(),
            observer: observe.map(|(_, observer)| Mutex::new(observer as Observer<'_>)),
        };
        let mut workers: Vec<Worker<'_, '_>> =
            (0..workers).map(|index| Worker::new(&run, index)).collect();
        let mut statistics = Statistics::default();
        let feed = feed.map(|(name, feed)| (name, feed as Feed<'_>));
        let started_up = run.start(&mut workers[0], &inputs, observed, feed);
        let ended =
            started_up.and_then(|stream| run.execute(&mut workers, stream, &mut statistics));
        if ended.as_ref().is_err_and(|stop| matches!(**stop, Outcome::Failed(_))) {
            run.postmortem(&mut workers);
        }
        let (outcome, bindings) = run.finish(&mut workers, ended);
        run.measure(&workers, &mut statistics);
        statistics.time = started.elapsed();
        Report { outcome, bindings, statistics }
    }
}

impl<'a> Run<'a> {
    /// Makes the query's goals ready, which is no reduction. Returns the observed stream.
    fn start(
        &self,
        worker: &mut Worker<'_, 'a>,
        inputs: &[(&str, kl1_compiler::syntax::Term)],
        observed: Option<&str>,
        mut feed: Option<(&str, Feed<'a>)>,
    ) -> Result<Option<Term>, Stop> {
        let Some((procedure, names)) = &self.program.code.query else {
            let error = Diagnostic::error("there is no goal to run: `main:main/0` is not defined");
            return Err(Box::new(Outcome::Failed(error)));
        };
        let (mut arguments, mut stream) = (vec![], None);
        for name in names {
            if let Some((_, input)) = inputs.iter().find(|(input, _)| *input == &**name) {
                arguments.push(terms::from_syntax(&mut worker.machine, self.program, input));
                continue;
            }
            let variable = worker.machine.variable();
            arguments.push(variable);
            if observed == Some(name) {
                stream = Some(variable);
            } else if let Some((_, feed)) = feed.take_if(|(fed, _)| *fed == &**name) {
                *lock(&self.feed) = Some((feed, variable));
            } else if !name.starts_with('_') {
                lock(&self.variables).push((name.clone(), variable));
            }
        }
        if let Some(watch) = &self.watch {
            lock(watch).name_variables(&lock(&self.variables));
        }
        worker.machine.push(*procedure, arguments);
        worker.reduce_query()?;
        if let Some(stream) = stream {
            worker.machine.push(builtins::OBSERVER, [stream, Term::NIL]);
        }
        Ok(stream)
    }

    fn execute<'r>(
        &'r self,
        workers: &mut [Worker<'r, 'a>],
        observed: Option<Term>,
        statistics: &mut Statistics,
    ) -> Result<(), Stop> {
        match self.options.ideal {
            Some(machine) => ideal::run(&mut workers[0], machine, observed, statistics),
            None => scheduler::run(self, workers),
        }
    }

    /// After a failure, drops all the work that is left, so that the postmortem goal is next. The
    /// failure remains the outcome, whatever becomes of that goal.
    fn postmortem<'r>(&'r self, workers: &mut [Worker<'r, 'a>]) {
        if self.host.has_postmortem() {
            let _ = builtins::write_backlog(&mut workers[0]);
            workers.iter_mut().for_each(Worker::abandon_goals);
            self.events.clear();
            *lock(&self.feed) = None;
            let _ = self.execute(workers, None, &mut Statistics::default());
        }
    }

    /// Decides how the run ended, flushes its output, and reads off the bindings.
    fn finish(
        &self,
        workers: &mut [Worker<'_, 'a>],
        ended: Result<(), Stop>,
    ) -> (Outcome, Vec<(Name, String)>) {
        let machines: Vec<_> = workers.iter().map(|worker| &worker.machine).collect();
        let mut waiting = lock(&self.collector).waiting(&machines);
        waiting.retain(|&goal| !builtins::conclude(&mut workers[0], goal));
        let mut outcome = match ended {
            Err(stop) => *stop,
            Ok(()) if waiting.is_empty() => Outcome::Finished,
            Ok(()) => Outcome::Deadlock(report::deadlock(&mut workers[0], &waiting)),
        };
        if let Some(watch) = &self.watch {
            lock(watch).flush();
        }
        let flushed = builtins::write_backlog(&mut workers[0]);
        if let (Err(stop), Outcome::Finished | Outcome::Exited(_)) = (flushed, &outcome) {
            outcome = *stop;
        }
        if !matches!(outcome, Outcome::Finished) {
            return (outcome, vec![]);
        }
        let (show, most) = (Show::new(self.program), self.heap.limit());
        let written = |(name, term): &(Name, Term)| Some((name.clone(), show.within(*term, most)?));
        match lock(&self.variables).iter().map(written).collect() {
            Some(bindings) => (outcome, bindings),
            None => (*report::too_large(self, most), vec![]),
        }
    }

    fn measure(&self, workers: &[Worker<'_, 'a>], statistics: &mut Statistics) {
        let collector = lock(&self.collector);
        statistics.reductions = self.reductions.load(Ordering::Relaxed);
        statistics.minor_collections = collector.minor_collections;
        statistics.major_collections = collector.major_collections;
        statistics.collection_time = collector.time;
        statistics.steals = workers.iter().map(|worker| worker.steals).sum();
        (statistics.native_procedures, statistics.compilation_time) = self.program.native.totals();
        if let Some(watch) = &self.watch {
            statistics.by_predicate = lock(watch).counts(self.program);
        }
    }

    /// Collects, and says whether the live data is within the limit. Atoms are not on the heap, but
    /// a program that makes them without end must be stopped too.
    pub fn collect(&self, roots: &mut dyn Roots) -> Result<bool, Stop> {
        let atoms = &self.program.atoms;
        if atoms.bytes() - self.atom_bytes > self.heap.limit() || !atoms.have_room() {
            return Err(report::too_many_atoms(self));
        }
        Ok(lock(&self.collector).collect(&self.heap, &self.program.arities, roots))
    }

    pub fn trace(&self, tracer: &mut Tracer<'_>) {
        self.events.trace(tracer);
        self.host.trace(tracer);
        lock(&self.feed).iter_mut().for_each(|(_, end)| tracer.term(end));
        lock(&self.variables).iter_mut().for_each(|(_, term)| tracer.term(term));
        if let Some(watch) = &self.watch {
            lock(watch).trace(tracer);
        }
    }
}
