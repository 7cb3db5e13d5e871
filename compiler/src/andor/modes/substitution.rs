//! Unification at compile time, which removes the `=` goals of a clause.

use std::cell::Cell;

use rustc_hash::FxHashMap;

use crate::andor::terms::{Functor, Variables, is_compound, occurrences, paired_parts, replace};
use crate::syntax::{Kind, MAX_DEPTH, Name, Term};

/// How many subterms may be copied: `A = f(B,B), B = f(C,C), ...` doubles them at each step.
const MOST_COPIED: usize = 2_000_000;

#[derive(Clone, Default)]
pub struct Substitution {
    values: FxHashMap<Name, Term>,
    copied: Cell<usize>,
    /// Variables that get their values at run time, and so cannot be bound here.
    pub given: Variables,
    /// Each is a given variable and what it must match at run time.
    pub matches: Vec<(Term, Term)>,
}

pub enum Obstacle {
    Clash,
    /// This variable would contain itself.
    Cycle(Term),
}

impl Substitution {
    pub fn apply(&self, term: &Term) -> Term {
        self.apply_within(term, MAX_DEPTH)
    }

    /// `room` is how much deeper the values may make the term.
    fn apply_within(&self, term: &Term, room: usize) -> Term {
        replace(term, &mut |name| {
            let value = self.values.get(name).filter(|_| !self.is_exhausted())?;
            let room = room.checked_sub(depth(value));
            let copied = room.map_or(MOST_COPIED + 1, |_| value.subterms().count());
            self.copied.set(self.copied.get() + copied);
            Some(self.apply_within(value, room?))
        })
    }

    pub fn apply_all(&self, terms: &[Term]) -> Vec<Term> {
        terms.iter().map(|term| self.apply(term)).collect()
    }

    /// Once this holds, what `apply` gives is incomplete.
    pub fn is_exhausted(&self) -> bool {
        self.copied.get() > MOST_COPIED
    }

    pub fn unify(&mut self, left: &Term, right: &Term) -> Result<(), Obstacle> {
        let mut pairs = vec![(left.clone(), right.clone())];
        while let Some((left, right)) = pairs.pop().filter(|_| !self.is_exhausted()) {
            let mut sides = [self.apply(&left), self.apply(&right)];
            sides.sort_by_key(|side| self.reluctance(side));
            let [left, right] = sides;
            match left.as_variable() {
                _ if left == right => {}
                Some(name) if self.given.contains(name) => self.matches.push((left, right)),
                Some(name)
                    if is_compound(&right) && occurrences([&right]).any(|inner| inner == name) =>
                {
                    return Err(Obstacle::Cycle(left));
                }
                Some(name) => _ = self.values.insert(name.clone(), right),
                None if Functor::of(&left) == Functor::of(&right) => {
                    pairs.extend(paired_parts(&left, &right))
                }
                None => return Err(Obstacle::Clash),
            }
        }
        Ok(())
    }

    /// Of two sides, the less reluctant is bound, so that written names outlive generated ones.
    fn reluctance(&self, side: &Term) -> u8 {
        match side.as_variable() {
            Some(name) if self.given.contains(name) => 2,
            Some(name) => u8::from(!name.contains('#')),
            None => 3,
        }
    }
}

fn depth(term: &Term) -> usize {
    let deepest = |parts: &[Term]| parts.iter().map(depth).max().unwrap_or(0);
    match &term.kind {
        Kind::Struct(_, parts) | Kind::Vector(parts) => 1 + deepest(parts),
        Kind::List(parts, tail) => 1 + deepest(parts).max(depth(tail)),
        _ => 0,
    }
}
