//! How a command ends.

/// The exit status. As the error of a `Result`, it means that the command must stop now and that
/// the reason has already been printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    /// Also when the reader of standard output has gone away.
    Finished = 0,
    /// A goal or a unification failed, a builtin was misused, or output could not be written.
    Failed = 1,
    /// Bad usage, or a program or grammar that does not load.
    Refused = 2,
    Deadlock = 3,
    Limit = 4,
    /// What shells report for Ctrl-C.
    Interrupted = 130,
}
