//! Runs Flat GHC and KL1 programs, on threads or on an ideal parallel machine.
//!
//! ```
//! use kl1::{Machine, Program};
//!
//! let source = "
//!     append([], Ys, Zs) :- Zs = Ys.
//!     append([X|Xs], Ys, Zs) :- Zs = [X|Rest], append(Xs, Ys, Rest).
//! ";
//! let program = Program::load(&[("append.kl1", source)], "append([1,2], [3], List)")?;
//!
//! let run = program.run(&Machine::threads(2))?;
//! assert_eq!(run.binding("List"), Some("[1,2,3]"));
//!
//! let run = program.run(&Machine::ideal())?;
//! assert_eq!((run.reductions(), run.cycles()), (3, Some(3)));
//! # Ok::<(), kl1::Error>(())
//! ```
//!
//! A program's own input and output use the standard streams of the process.

#![warn(missing_docs)]

mod error;

pub use error::{Error, ErrorKind};

use std::{fmt, thread};

use kl1_compiler::source::Sources;
use kl1_compiler::syntax::STACK_SIZE;
use kl1_runtime::{Ideal, Options, Outcome, Query};

/// A compiled program with its goal. It can be run many times, and keeps its native code.
pub struct Program {
    compiled: kl1_runtime::Program,
    sources: Sources,
    warnings: Vec<String>,
}

impl Program {
    /// Compiles `files`, each a name for messages and a text, to run `goal`, such as `"main"`.
    ///
    /// ```
    /// let error = kl1::Program::load(&[("a.kl1", "main :- missing.")], "main").unwrap_err();
    /// assert_eq!(error.kind(), kl1::ErrorKind::Load);
    /// assert!(error.to_string().starts_with("a.kl1:1:9: "));
    /// ```
    pub fn load(files: &[(&str, &str)], goal: &str) -> Result<Program, Error> {
        let mut sources = Sources::default();
        let files: Vec<_> = files.iter().map(|&(name, text)| sources.add(name, text)).collect();
        let goal = sources.add("goal", goal);
        let (compiled, diagnostics) =
            with_deep_stack(|| kl1_runtime::Program::load(&mut sources, &files, Some(goal)))?;
        let (errors, warnings): (Vec<_>, Vec<_>) = diagnostics.iter().partition(|d| d.is_error());
        let compiled = compiled.ok_or_else(|| Error::new(ErrorKind::Load, &sources, errors))?;
        let warnings =
            warnings.into_iter().map(|warning| error::describe(&sources, warning)).collect();
        Ok(Program { compiled, sources, warnings })
    }

    /// What looks wrong but does not keep the program from running, such as a lone variable.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Runs the goal to its end.
    ///
    /// ```
    /// let program = kl1::Program::load(&[], "X := Y + 1, Y := X + 1")?;
    /// let error = program.run(&kl1::Machine::threads(1)).unwrap_err();
    /// assert_eq!(error.kind(), kl1::ErrorKind::Deadlock);
    /// # Ok::<(), kl1::Error>(())
    /// ```
    pub fn run(&self, machine: &Machine) -> Result<Run, Error> {
        let report = with_deep_stack(|| self.compiled.run(&machine.0, Query::default()))?;
        let (kind, diagnostic) = match &report.outcome {
            Outcome::Finished | Outcome::OutputClosed | Outcome::Exited(0) => {
                let bindings =
                    report.bindings.into_iter().map(|(name, term)| (name.to_string(), term));
                let (reductions, cycles) = (report.statistics.reductions, report.statistics.cycles);
                return Ok(Run { bindings: bindings.collect(), reductions, cycles });
            }
            Outcome::Exited(status) => {
                let message = format!("the program exited with status {status}");
                return Err(Error::plain(ErrorKind::Exit(*status), message));
            }
            Outcome::Failed(diagnostic) => (ErrorKind::Failure, diagnostic),
            Outcome::Deadlock(diagnostic) => (ErrorKind::Deadlock, diagnostic),
            Outcome::Limit(diagnostic) | Outcome::Interrupted(diagnostic) => {
                (ErrorKind::Limit, diagnostic)
            }
        };
        Err(Error::new(kind, &self.sources, [diagnostic]))
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program").finish_non_exhaustive()
    }
}

/// Terms may be deeper than the caller's stack allows the compiler to follow.
fn with_deep_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, Error> {
    thread::scope(|scope| {
        match thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, work) {
            Ok(thread) => {
                Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            }
            Err(error) => {
                Err(Error::plain(ErrorKind::Limit, format!("cannot start a thread: {error}")))
            }
        }
    })
}

/// What to run a program on, and within which limits.
#[derive(Clone, Debug)]
pub struct Machine(Options);

impl Machine {
    /// So many threads that steal work from one another, from 1 to 1024.
    pub fn threads(workers: usize) -> Machine {
        Machine(Options { workers: workers.clamp(1, 1024), ..Options::default() })
    }

    /// The ideal machine, on which every goal that can commit does so in each cycle.
    pub fn ideal() -> Machine {
        Machine(Options { ideal: Some(Ideal::default()), ..Options::default() })
    }

    /// The ideal machine with only so many processors, and at least one.
    pub fn ideal_with(processors: usize) -> Machine {
        let ideal = Ideal { processors: Some(processors.max(1)), ..Ideal::default() };
        Machine(Options { ideal: Some(ideal), ..Options::default() })
    }

    /// Limits the live data, which by default may fill a quarter of the memory.
    #[must_use]
    pub fn max_heap(self, bytes: usize) -> Machine {
        Machine(Options { max_heap: Some(bytes), ..self.0 })
    }

    /// Limits the work.
    ///
    /// ```
    /// let program = kl1::Program::load(&[("loop.kl1", "main :- main.")], "main")?;
    /// let error = program.run(&kl1::Machine::threads(1).max_reductions(1000)).unwrap_err();
    /// assert_eq!(error.kind(), kl1::ErrorKind::Limit);
    /// # Ok::<(), kl1::Error>(())
    /// ```
    #[must_use]
    pub fn max_reductions(self, reductions: u64) -> Machine {
        Machine(Options { max_reductions: Some(reductions), ..self.0 })
    }
}

/// The bindings and figures of a run that has finished.
#[derive(Clone, Debug)]
pub struct Run {
    bindings: Vec<(String, String)>,
    reductions: u64,
    cycles: Option<u64>,
}

impl Run {
    /// The goal's variables that do not begin with `_`, each with its value as `putt` writes it.
    /// There are none if the program ended itself with `unix:exit(0)`.
    pub fn bindings(&self) -> impl Iterator<Item = (&str, &str)> {
        self.bindings.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// The value of one of the [`bindings`](Self::bindings).
    pub fn binding(&self, variable: &str) -> Option<&str> {
        self.bindings().find(|(name, _)| *name == variable).map(|(_, value)| value)
    }

    /// Commits, and goals of body builtins.
    pub fn reductions(&self) -> u64 {
        self.reductions
    }

    /// On the ideal machine, the last cycle in which anything reduced.
    pub fn cycles(&self) -> Option<u64> {
        self.cycles
    }
}
