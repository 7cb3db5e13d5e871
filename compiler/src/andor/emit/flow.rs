//! Data-flow analysis of a branch under colours: which variables may hold vectors, and so which
//! goals need a shell.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::andor::facts::Facts;
use crate::andor::program::{Branch, Unit};
use crate::andor::terms::{Fresh, occurrences};
use crate::syntax::{Name, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Holds {
    Plain,
    /// A vector of plain values, which a shell can wait for and take apart before its goal starts.
    Vector,
    /// A stream, or something that depends on one. It may hold vectors at any depth, and waiting
    /// for it early could deadlock, so its reader opens each vector when it gets there.
    Nested,
}

/// The variables that may hold vectors, in the order in which they are produced.
#[derive(Clone, Default)]
pub struct Flow(pub indexmap::IndexMap<Name, Holds>);

pub struct Step<'a> {
    pub unit: Unit<'a>,
    /// The vectors that its shell opens. All shells take them in the same order, so that goals
    /// which depend on the same choices meet in the same world.
    pub opens: Vec<Name>,
    /// The verdicts of the tests that it waits for, so as to start no search in a failed world.
    pub gates: Vec<Name>,
    /// Its own verdict, if it is such a test.
    pub verdict: Option<Name>,
}

impl Flow {
    pub fn of(&self, term: &Term) -> Holds {
        occurrences([term])
            .filter_map(|name| self.0.get(name).copied())
            .max()
            .unwrap_or(Holds::Plain)
    }

    pub fn vectors_in<'t>(&self, terms: impl IntoIterator<Item = &'t Term>) -> Vec<Name> {
        let used: FxHashSet<&Name> = occurrences(terms).collect();
        let vectors =
            self.0.iter().filter(|(name, holds)| **holds == Holds::Vector && used.contains(name));
        vectors.map(|(name, _)| name.clone()).collect()
    }

    /// Follows the data through the goals, and learns what their outputs hold.
    pub fn steps<'a>(
        &mut self,
        branch: &'a Branch,
        facts: &[Facts],
        fresh: &Fresh,
    ) -> Vec<Step<'a>> {
        let mut steps = Vec::new();
        for unit in branch.units() {
            let inputs = || unit.goals.iter().flat_map(|goal| &goal.inputs);
            let made = unit.goals.iter().map(|goal| match facts[goal.callee] {
                Facts { chooses: false, .. } => Holds::Plain,
                Facts { nests_vectors: false, .. } if !unit.is_loop => Holds::Vector,
                _ => Holds::Nested,
            });
            let holds =
                inputs().map(|input| self.of(input)).chain(made).max().unwrap_or(Holds::Plain);
            // A loop that has no vectors of its own goes under one shell.
            let parts = match holds {
                Holds::Nested => unit
                    .goals
                    .iter()
                    .map(|&goal| Unit { goals: vec![goal], is_loop: false })
                    .collect(),
                _ => vec![unit.clone()],
            };
            for unit in parts {
                let opens = self.vectors_in(unit.goals.iter().flat_map(|goal| &goal.inputs));
                steps.push(Step { unit, opens, gates: Vec::new(), verdict: None });
            }
            if holds != Holds::Plain {
                self.0.extend(unit.outputs().map(|name| (name.clone(), holds)));
            }
        }
        self.add_gates(&mut steps, facts, fresh);
        steps
    }

    /// Makes each costly goal wait for the quick tests that depend on no other choices than it does.
    fn add_gates(&self, steps: &mut [Step], facts: &[Facts], fresh: &Fresh) {
        let mut choices: Vec<FxHashSet<usize>> = Vec::new();
        let mut producers: FxHashMap<&Name, usize> = FxHashMap::default();
        let mut received = Vec::new();
        for (index, step) in steps.iter().enumerate() {
            let sources = step.opens.iter().filter_map(|name| producers.get(name));
            let mut made: FxHashSet<usize> =
                sources.flat_map(|&source| &choices[source]).copied().collect();
            received.push(made.clone());
            made.extend(facts[step.unit.goals[0].callee].chooses.then_some(index));
            choices.push(made);
            producers.extend(
                step.unit.goals.iter().flat_map(|&goal| &goal.outputs).map(|name| (name, index)),
            );
        }
        let is_test = |step: &Step| {
            let (goal, facts) = (step.unit.goals[0], facts[step.unit.goals[0].callee]);
            let is_quick = !facts.chooses
                && !facts.costly
                && !facts.may_fault
                && goal.inputs.iter().all(|input| self.of(input) != Holds::Nested);
            is_quick && !step.opens.is_empty() && step.unit.outputs().next().is_none()
        };
        let tests: Vec<usize> = (0..steps.len()).filter(|&index| is_test(&steps[index])).collect();
        for index in 0..steps.len() {
            if !facts[steps[index].unit.goals[0].callee].costly {
                continue;
            }
            for &test in tests.iter().filter(|&&test| received[test].is_subset(&received[index])) {
                let verdict =
                    steps[test].verdict.get_or_insert_with(|| fresh.name("Passed")).clone();
                steps[index].gates.push(verdict);
            }
        }
    }
}
