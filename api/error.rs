//! Why a program did not load or did not finish.

use std::fmt;

use kl1_compiler::diagnostic::Diagnostic;
use kl1_compiler::source::Sources;

/// Why a program did not load or did not finish. Its text names the place and the cause; the
/// wording may change.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    text: String,
}

/// The kinds of [`Error`], which match the exit statuses of the command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The program or the goal has errors.
    Load,
    /// A goal or a unification failed, or a builtin was misused.
    Failure,
    /// Goals were left waiting.
    Deadlock,
    /// The heap, the reductions or another resource ran out.
    Limit,
    /// The program called `unix:exit` with a status other than 0.
    Exit(i32),
}

impl Error {
    pub(crate) fn new<'a>(
        kind: ErrorKind,
        sources: &Sources,
        diagnostics: impl IntoIterator<Item = &'a Diagnostic>,
    ) -> Error {
        let texts: Vec<String> = diagnostics.into_iter().map(|d| describe(sources, d)).collect();
        Error::plain(kind, texts.join("\n"))
    }

    pub(crate) fn plain(kind: ErrorKind, text: String) -> Error {
        Error { kind, text }
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl std::error::Error for Error {}

/// `file:line:column: message`, with a line for each remark.
pub(crate) fn describe(sources: &Sources, diagnostic: &Diagnostic) -> String {
    let place = diagnostic.labels.first().and_then(|(span, _)| sources.place(*span));
    let mut text = place.map_or(String::new(), |place| format!("{place}: ")) + &diagnostic.message;
    let remarks = diagnostic.labels.first().map(|(_, remark)| remark).into_iter();
    for remark in remarks.chain(&diagnostic.notes).chain(&diagnostic.help).filter(|r| !r.is_empty())
    {
        text += &format!("\n  {}", remark.replace('\n', "\n  "));
    }
    text
}
