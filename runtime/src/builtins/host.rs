//! What the builtins of one run share: the standard output.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::sync::Mutex;

use kl1_compiler::diagnostic::Diagnostic;

use crate::memory::Tracer;
use crate::report::Outcome;
use crate::run::Stop;
use crate::scheduler::lock;

pub struct Host {
    stdout: Mutex<BufWriter<Stdout>>,
    interactive: bool,
}

impl Default for Host {
    fn default() -> Self {
        Self {
            stdout: Mutex::new(BufWriter::new(io::stdout())),
            interactive: io::stdout().is_terminal(),
        }
    }
}

impl Host {
    pub fn write(&self, bytes: &[u8]) -> Result<(), Stop> {
        lock(&self.stdout).write_all(bytes).map_err(unwritable)?;
        if self.interactive { self.flush() } else { Ok(()) }
    }

    /// Called before the run waits for the world outside, and now and then while it computes.
    pub fn flush(&self) -> Result<(), Stop> {
        lock(&self.stdout).flush().map_err(unwritable)
    }

    /// Called once, however the run ends.
    pub fn finish(&self) -> Result<(), Stop> {
        self.flush()
    }

    /// Gives the collector the terms that the host keeps.
    pub fn trace(&self, _tracer: &mut Tracer<'_>) {}
}

fn unwritable(error: io::Error) -> Stop {
    Box::new(match error.kind() {
        io::ErrorKind::BrokenPipe => Outcome::OutputClosed,
        _ => {
            Outcome::Failed(Diagnostic::error(format!("cannot write the standard output: {error}")))
        }
    })
}
