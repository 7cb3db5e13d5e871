//! Tracing goals, and counting them by predicate.

use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, Stderr, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;

use indexmap::IndexMap;
use kl1_compiler::code::ProcedureId;
use kl1_compiler::flat::PredicateName;
use kl1_compiler::syntax::Name;

use crate::memory::{Goal, Term, Tracer};
use crate::options::Options;
use crate::program::Program;
use crate::report::{self, PredicateCounts, Show, VariableNames};
use crate::scheduler::{Tried, Worker};

pub struct Watch {
    /// These two are by procedure.
    traced: Vec<bool>,
    counts: Vec<(u64, u64)>,
    suspensions: bool,
    /// Kept from line to line, so that a variable can be followed through the trace.
    names: VariableNames,
    out: BufWriter<Stderr>,
    /// Nobody reads the trace any more, nor the results, as after `2>&1 | head`.
    pub is_unread: bool,
}

/// Whether `name`, `name/arity`, or either with `module:` before it, describes the predicate.
pub fn selects(filter: &str, predicate: &PredicateName) -> bool {
    let PredicateName { module, name, arity } = predicate;
    let unqualified = filter.strip_prefix(&**module).and_then(|rest| rest.strip_prefix(':'));
    let describes = |text: &str| text == &**name || text == format!("{name}/{arity}");
    describes(filter) || unqualified.is_some_and(describes)
}

impl Watch {
    /// `None` if there is nothing to watch for.
    pub fn new(program: &Program, options: &Options) -> Option<Watch> {
        if options.trace.is_none() && !options.count_by_predicate {
            return None;
        }
        let traced = |name: &PredicateName| {
            options.trace.as_ref().is_some_and(|trace| {
                trace.predicates.is_empty() || trace.predicates.iter().any(|f| selects(f, name))
            })
        };
        let procedures = &program.code.procedures;
        Some(Watch {
            traced: procedures
                .iter()
                .map(|procedure| traced(&report::shown_name(procedure)))
                .collect(),
            counts: vec![(0, 0); procedures.len()],
            suspensions: options.trace.as_ref().is_some_and(|trace| trace.suspensions),
            names: VariableNames::default(),
            out: BufWriter::new(io::stderr()),
            is_unread: false,
        })
    }

    pub fn name_variables(&mut self, variables: &[(Name, Term)]) {
        self.names = VariableNames::of(variables);
    }

    fn show<T>(&mut self, program: &Program, write: impl FnOnce(&Show<'_>) -> T) -> T {
        let show = Show::with_names(program, std::mem::take(&mut self.names));
        let result = write(&show);
        self.names = show.into_names();
        result
    }

    /// The goal as it stands before it is tried, if it is traced.
    pub fn describe(
        &mut self,
        program: &Program,
        procedure: ProcedureId,
        arguments: &[Term],
    ) -> Option<String> {
        self.traced[procedure as usize]
            .then(|| self.show(program, |show| show.goal(procedure, arguments)))
    }

    pub fn tried(
        &mut self,
        worker: &Worker<'_, '_>,
        procedure: ProcedureId,
        goal: Option<String>,
        tried: Tried,
    ) {
        let (reductions, suspensions) = &mut self.counts[procedure as usize];
        match tried {
            Tried::Reduced => *reductions += 1,
            Tried::Suspended => *suspensions += 1,
            Tried::Free => return,
        }
        match goal {
            Some(goal) if tried == Tried::Reduced => self.line(worker, &goal),
            Some(goal) if self.suspensions && !is_hidden(worker, procedure) => {
                let waits = self.show(worker.program, |show| show.variables(&worker.waits));
                self.line(worker, &format!("suspend: {goal} on {waits}"));
            }
            _ => {}
        }
    }

    pub fn woken(&mut self, worker: &Worker<'_, '_>, goals: &[Goal]) {
        for goal in goals.iter().filter(|goal| !is_hidden(worker, goal.procedure())) {
            let arguments: Vec<Term> = goal.arguments(&worker.program.arities).iter().collect();
            if self.suspensions
                && let Some(text) = self.describe(worker.program, goal.procedure(), &arguments)
            {
                self.line(worker, &format!("wake: {text}"));
            }
        }
    }

    /// A trace that cannot be written must not cost the run its results.
    fn line(&mut self, worker: &Worker<'_, '_>, text: &str) {
        let written = match (worker.cycle, worker.index) {
            (Some(cycle), _) => writeln!(self.out, "{cycle} {text}"),
            (None, 0) => writeln!(self.out, "{text}"),
            (None, index) => writeln!(self.out, "[{index}] {text}"),
        };
        if written.is_err_and(|error| error.kind() == ErrorKind::BrokenPipe) {
            self.traced.fill(false);
            self.is_unread =
                identity(io::stdout()).is_some_and(|out| identity(io::stderr()) == Some(out));
        }
    }

    pub fn flush(&mut self) {
        let _ = self.out.flush();
    }

    /// The busiest predicate comes first.
    pub fn counts(&self, program: &Program) -> Vec<PredicateCounts> {
        let mut totals: IndexMap<String, (u64, u64)> = IndexMap::new();
        for (id, &(reductions, suspensions)) in self.counts.iter().enumerate() {
            if reductions + suspensions > 0 && !program.builtins[id].is_some_and(|b| b.free) {
                let name = report::predicate_name(&program.code.procedures[id]);
                let total = totals.entry(name).or_default();
                *total = (total.0 + reductions, total.1 + suspensions);
            }
        }
        totals.sort_by(|_, a, _, b| b.cmp(a));
        let row = |(predicate, (reductions, suspensions))| PredicateCounts {
            predicate,
            reductions,
            suspensions,
        };
        totals.into_iter().map(row).collect()
    }

    pub fn trace(&mut self, tracer: &mut Tracer<'_>) {
        self.names.trace(tracer);
    }
}

fn identity(stream: impl AsFd) -> Option<(u64, u64)> {
    let metadata = File::from(stream.as_fd().try_clone_to_owned().ok()?).metadata().ok()?;
    Some((metadata.dev(), metadata.ino()))
}

fn is_hidden(worker: &Worker<'_, '_>, procedure: ProcedureId) -> bool {
    worker.program.builtins[procedure as usize].is_some_and(|builtin| builtin.free)
}
