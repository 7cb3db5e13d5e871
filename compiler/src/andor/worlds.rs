//! Reads the notes that a generated program sends to its host.

use std::collections::BTreeMap;

use crate::syntax::{Name, Term};

/// The counts of a run, and its tree of worlds if the program was compiled to tell it.
#[derive(Debug, Default)]
pub struct Census {
    pub made: u64,
    pub failed: u64,
    pub colour_checks: u64,
    /// Every world has succeeded or failed, so goals that still wait are no deadlock.
    pub has_ended: bool,
    /// How many worlds each expression has stopped, less those that have since failed.
    faults: BTreeMap<String, i64>,
    /// By the branches that lead to each from the first world, so a world precedes its children.
    pub tree: BTreeMap<Vec<i64>, World>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum World {
    /// The run ended before this world did.
    Open,
    /// This predicate made a choice here.
    Split(Name),
    Failed,
    /// With the values of the goal's variables.
    Succeeded(Vec<Term>),
}

impl Census {
    pub fn record(&mut self, note: &Term) {
        let Some((name, arguments)) = note.as_call() else { return };
        match (&**name, arguments) {
            ("made", []) => self.made += 1,
            ("failed", []) => self.failed += 1,
            ("checked", []) => self.colour_checks += 1,
            ("ended", []) => self.has_ended = true,
            ("fault", [expression]) => *self.faults.entry(expression.abridged()).or_default() += 1,
            ("excused", [expression]) => {
                *self.faults.entry(expression.abridged()).or_default() -= 1
            }
            ("world", [path, state]) => _ = self.record_world(path, state),
            _ => {}
        }
    }

    /// An expression that could not be evaluated, in a world that has not failed.
    pub fn fault(&self) -> Option<&str> {
        self.faults.iter().find(|(_, worlds)| **worlds > 0).map(|(expression, _)| &**expression)
    }

    fn record_world(&mut self, path: &Term, state: &Term) -> Option<()> {
        let path = path.as_list()?.iter().rev().map(Term::as_integer).collect::<Option<_>>()?;
        let world = self.tree.entry(path).or_insert(World::Open);
        let (name, arguments) = state.as_call()?;
        *world = match (&**name, arguments) {
            ("split", [predicate]) => World::Split(predicate.as_atom()?.into()),
            ("succeeded", [values]) => World::Succeeded(values.as_list()?.to_vec()),
            ("failed", []) => World::Failed,
            _ => return None,
        };
        Some(())
    }
}
