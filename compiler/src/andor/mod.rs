//! The ANDOR-II compiler, which turns OR-parallel search into AND-parallel KL1.
//!
//! | Pass | Result |
//! |---|---|
//! | `read` | predicates whose bodies hold only calls and unifications |
//! | `modes` | a procedure for each predicate and mode that the query reaches |
//! | `index` | committed-choice clauses, some with several branches |
//! | `facts`, `need` | what each procedure may do, and whether that calls for colours |
//! | `emit` | KL1, in the plain or the coloured scheme |

mod emit;
mod explain;
mod facts;
mod graph;
mod index;
mod modes;
mod need;
mod program;
mod read;
mod terms;
mod worlds;

use self::program::Program;
pub use self::worlds::{Census, World};
use crate::diagnostic::Diagnostic;
use crate::source::{SourceId, Sources};
use crate::syntax::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    AndOr,
    /// Pure Prolog, in which every predicate is an OR-predicate.
    Prolog,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scheme {
    /// Plain, unless some goal needs colours or gains from them.
    #[default]
    Auto,
    Colored,
    Plain,
}

/// What the generated program tells the observer of its answers, as notes for a [`Census`].
/// A note is never a list, and takes no reduction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Notes {
    #[default]
    None,
    /// What is needed to tell a deadlock from an error and from goals left in failed worlds.
    Outcome,
    /// That, and the counts of worlds and colour checks.
    Counts,
    /// Those, and the tree of worlds. Only the coloured scheme knows the tree.
    Tree,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub scheme: Scheme,
    /// Variables of the goal whose ground values are given at run time.
    pub inputs: Vec<Name>,
    pub notes: Notes,
}

pub struct Compiled {
    /// A complete KL1 program in module `main`.
    ///
    /// `solve(Input, ..., Answers)` takes [`Options::inputs`] and gives a stream with an element
    /// for each world that succeeds: the list of the values of `variables`. Where there are no
    /// inputs and no notes, `main` prints the answers.
    pub text: String,
    /// The goal's variables, less the inputs and those whose names start with `_`.
    pub variables: Vec<Name>,
    /// The scheme, the modes and the shells, for people.
    pub explanation: String,
}

/// Compiles the files for one goal. There is no program if one of the diagnostics is an error.
pub fn compile(
    sources: &mut Sources,
    files: &[(SourceId, Dialect)],
    goal: SourceId,
    options: &Options,
) -> (Option<Compiled>, Vec<Diagnostic>) {
    let (fresh, mut diagnostics) = (terms::Fresh::default(), Vec::new());
    let Some(text) = read::read(sources, files, goal, &options.inputs, &fresh, &mut diagnostics)
    else {
        return (None, diagnostics);
    };
    let has_streams = files.iter().any(|&(_, dialect)| dialect == Dialect::AndOr);
    let compiled = modes::infer(&text, &fresh, &mut diagnostics).and_then(|procedures| {
        generate(Program { procedures, fresh }, text.reported, has_streams, options)
    });
    (compiled.map_err(|error| diagnostics.push(error)).ok(), diagnostics)
}

fn generate(
    mut program: Program,
    variables: Vec<Name>,
    has_streams: bool,
    options: &Options,
) -> Result<Compiled, Diagnostic> {
    index::index(&mut program);
    let facts = facts::analyse(&program);
    let need = need::find(&program, &facts, has_streams);
    let is_colored = match (options.scheme, &need) {
        (Scheme::Plain, Some(need)) if need.is_strict() => return Err(need.refusal()),
        (Scheme::Plain, _) => false,
        (Scheme::Auto, _) => need.is_some() || options.notes == Notes::Tree,
        (Scheme::Colored, _) => true,
    };
    let target =
        emit::Target { is_colored, may_strand_goals: program.has_loops(), notes: options.notes };
    let (text, shells) = emit::emit(&program, &facts, target, &variables)?;
    let explanation = explain::explain(&program, &facts, is_colored, need.as_ref(), &shells);
    Ok(Compiled { text, variables, explanation })
}
