//! The bytes that a stream has been given to write, and where they go.

use std::fs::File;
use std::io::{self, Write};
use std::sync::Arc;

use crate::builtins::Host;
use crate::builtins::host::unwritable;
use crate::memory::Term;
use crate::run::Stop;

/// More than this is passed on at once.
const CHUNK: usize = 32 << 10;

pub enum Sink {
    Stdout,
    Stderr,
    File {
        file: Arc<File>,
        name: String,
    },
    /// The result that gets all the bytes when the stream is closed.
    String(Term),
}

pub struct Output {
    pub sink: Sink,
    pub buffer: Vec<u8>,
}

impl Output {
    pub fn to(sink: Sink) -> Self {
        Self { sink, buffer: vec![] }
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.buffer.len() >= CHUNK
    }

    /// Before another goal runs. Many streams may share a standard one, and must keep their order.
    #[inline]
    pub fn pause(&mut self, host: &Host) -> Result<(), Stop> {
        let is_shared = matches!(self.sink, Sink::Stdout | Sink::Stderr);
        if is_shared || self.is_full() { self.pass_on(host) } else { Ok(()) }
    }

    /// Empties the buffer, unless it is a string's.
    pub fn pass_on(&mut self, host: &Host) -> Result<(), Stop> {
        let written = match &self.sink {
            _ if self.buffer.is_empty() => return Ok(()),
            Sink::String(_) => return Ok(()),
            Sink::Stdout => host.write(&self.buffer),
            Sink::Stderr => host.flush_stdout().and_then(|()| {
                let written = io::stderr().write_all(&self.buffer);
                written.map_err(|error| unwritable("the standard error", &error))
            }),
            Sink::File { file, name } => {
                (&**file).write_all(&self.buffer).map_err(|error| unwritable(name, &error))
            }
        };
        self.buffer.clear();
        self.buffer.shrink_to(2 * CHUNK);
        written
    }

    pub fn flush(&mut self, host: &Host) -> Result<(), Stop> {
        self.pass_on(host)?;
        if matches!(self.sink, Sink::Stdout) { host.flush_stdout() } else { Ok(()) }
    }
}
