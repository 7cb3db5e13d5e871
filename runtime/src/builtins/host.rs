//! What the builtins of one run share.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use kl1_compiler::code::ProcedureId;
use kl1_compiler::diagnostic::Diagnostic;

use super::Arguments;
use super::streams::{Process, Streams};
use crate::memory::Tracer;
use crate::report::Outcome;
use crate::run::Stop;
use crate::scheduler::lock;

pub struct Host {
    stdout: Mutex<BufWriter<Stdout>>,
    interactive: bool,
    has_written: AtomicBool,
    pub(super) streams: Streams,
    pub(super) process: Mutex<Process>,
    /// The goal to run when the program has ended.
    pub(super) postmortem: Mutex<Option<(ProcedureId, Arguments)>>,
}

impl Default for Host {
    fn default() -> Self {
        Self {
            stdout: Mutex::new(BufWriter::with_capacity(32 << 10, io::stdout())),
            interactive: io::stdout().is_terminal(),
            has_written: AtomicBool::new(false),
            streams: Streams::default(),
            process: Mutex::default(),
            postmortem: Mutex::default(),
        }
    }
}

impl Host {
    pub fn write(&self, bytes: &[u8]) -> Result<(), Stop> {
        self.has_written.store(true, Ordering::Relaxed);
        lock(&self.stdout).write_all(bytes).map_err(stdout_unwritable)?;
        if self.interactive { self.flush_stdout() } else { Ok(()) }
    }

    pub fn has_written(&self) -> bool {
        self.has_written.load(Ordering::Relaxed)
    }

    pub fn flush_stdout(&self) -> Result<(), Stop> {
        lock(&self.stdout).flush().map_err(stdout_unwritable)
    }

    /// Called before the run waits for the world outside, now and then while it computes, and at
    /// its end.
    pub fn flush(&self) -> Result<(), Stop> {
        self.streams.pass_on(self).and(self.flush_stdout())
    }

    pub fn has_postmortem(&self) -> bool {
        lock(&self.postmortem).is_some()
    }

    /// Gives the collector the terms that the host keeps.
    pub fn trace(&self, tracer: &mut Tracer<'_>) {
        self.streams.trace(tracer);
        if let Some((_, arguments)) = &mut *lock(&self.postmortem) {
            arguments.iter_mut().for_each(|argument| tracer.term(argument));
        }
    }
}

fn stdout_unwritable(error: io::Error) -> Stop {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Box::new(Outcome::OutputClosed),
        _ => unwritable("the standard output", &error),
    }
}

pub fn unwritable(name: &str, error: &io::Error) -> Stop {
    Box::new(Outcome::Failed(Diagnostic::error(format!("cannot write {name}: {error}"))))
}
