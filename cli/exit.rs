//! How a command ends.

/// The exit status. As the error of a `Result`, it means that the command must stop now and that
/// the reason has already been printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    /// Also when the reader of standard output has gone away.
    Finished,
    /// A goal or a unification failed, a builtin was misused, or a program could not write.
    Failed,
    /// The command could not write its results, so even a session must end.
    Unwritable,
    /// Bad usage, or a program or grammar that does not load.
    Refused,
    Deadlock,
    Limit,
    Interrupted,
    /// By the program, with `unix:exit`.
    Chosen(u8),
}

impl Exit {
    pub fn status(self) -> u8 {
        match self {
            Exit::Finished => 0,
            Exit::Failed | Exit::Unwritable => 1,
            Exit::Refused => 2,
            Exit::Deadlock => 3,
            Exit::Limit => 4,
            // What shells report for Ctrl-C.
            Exit::Interrupted => 130,
            Exit::Chosen(status) => status,
        }
    }
}
