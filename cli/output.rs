//! Writing that never panics, as `println!` does on a closed pipe or a full disk.

use std::io::{self, ErrorKind, Write};

use crate::exit::Exit;
use crate::messages;

/// Writes results to standard output, at once. A closed pipe stops the command quietly.
pub fn print(bytes: impl AsRef<[u8]>) -> Result<(), Exit> {
    let mut stdout = io::stdout().lock();
    printed(stdout.write_all(bytes.as_ref()).and_then(|()| stdout.flush()))
}

/// What the result of a write to standard output means for the command.
pub fn printed(result: io::Result<()>) -> Result<(), Exit> {
    match result {
        Ok(()) => Ok(()),
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Err(Exit::Finished),
        Err(error) => Err(messages::fail(
            Exit::Unwritable,
            format!("cannot write to standard output: {error}"),
        )),
    }
}

/// Writes to standard error. If that fails, there is nowhere left to say so.
pub fn remark(bytes: impl AsRef<[u8]>) {
    io::stderr().write_all(bytes.as_ref()).ok();
}
