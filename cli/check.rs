//! `kl1 check`.

use std::path::PathBuf;

use clap::Args;
use kl1_compiler::source::Sources;
use kl1_compiler::{check, expand, flat};

use crate::exit::Exit;
use crate::{files, messages};

/// Find a program's mistakes without running it
///
/// Reports all errors in one pass: syntax, undefined predicates and guards that read an unbound
/// variable. Warns of lone variables and unreachable clauses. Only errors make the status 2.
#[derive(Args)]
#[command(after_help = "Example:\n  kl1 check main.kl1 table.kl1")]
pub struct Check {
    /// The files of one program; `-` is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
}

struct NoLibrary;

impl flat::Library for NoLibrary {
    fn source(&self, _: &str) -> Option<&'static str> {
        None
    }

    fn builtins(&self) -> Vec<flat::PredicateName> {
        Vec::new()
    }
}

impl Check {
    pub fn execute(self) -> Result<(), Exit> {
        let mut sources = Sources::default();
        let files = files::read_all(&mut sources, &self.files)?;
        let (program, mut diagnostics) = expand::load(&mut sources, &files, None, &NoLibrary);
        diagnostics.extend(check::unreachable_clauses(&program));
        messages::report(&sources, &diagnostics)
    }
}
