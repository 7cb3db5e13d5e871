//! The explicit stack with which terms are walked, left to right.

use std::hash::Hash;

use rustc_hash::FxHashSet;

use crate::memory::{Term, View};

/// Steps before a walk suspects a cycle, or sharing that unfolds exponentially.
const TRUSTING_STEPS: usize = 1 << 12;
/// After that, one compound term in so many is remembered. Each is a new one, so a walk takes at
/// most this many times as many steps as there are terms, with little memory on a long list.
const STRIDE: usize = 64;

/// Terms, or pairs of terms, that are still to be visited.
pub struct Walk<T> {
    next: Option<T>,
    later: Vec<T>,
    steps: usize,
    seen: FxHashSet<T>,
}

impl<T: Copy + Eq + Hash> Walk<T> {
    #[inline]
    pub fn new(start: T) -> Self {
        Self { next: Some(start), later: vec![], steps: 0, seen: FxHashSet::default() }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        self.next.take().or_else(|| self.later.pop())
    }

    /// What has not been visited, the next one last.
    pub fn remainder(mut self) -> Vec<T> {
        self.later.extend(self.next);
        self.later
    }

    /// Visits the parts of `whole` next, unless it is known to have been entered before.
    #[inline]
    pub fn enter(&mut self, whole: T, parts: impl DoubleEndedIterator<Item = T>) {
        self.steps += 1;
        if self.steps > TRUSTING_STEPS && self.has_seen(whole) {
            return;
        }
        for part in parts.rev() {
            self.later.extend(self.next.replace(part));
        }
    }

    #[cold]
    fn has_seen(&mut self, whole: T) -> bool {
        let seen = self.seen.contains(&whole);
        if seen {
            self.steps -= 1;
        } else if self.steps.is_multiple_of(STRIDE) {
            self.seen.insert(whole);
        }
        seen
    }
}

impl Walk<Term> {
    /// Visits the parts of a dereferenced term next, if it has any.
    #[inline]
    pub fn descend(&mut self, term: Term) {
        match term.view() {
            View::List(head, tail) => self.enter(term, [head, tail].into_iter()),
            View::Struct(_, fields) => self.enter(term, fields.iter()),
            View::Vector(vector) => self.enter(term, vector.elements().into_iter()),
            _ => {}
        }
    }
}

impl Walk<(Term, Term)> {
    /// Whether two bound, dereferenced terms agree at the top. If so, their parts are visited next.
    #[inline]
    pub fn descend_both(&mut self, a: Term, b: Term) -> bool {
        match (a.view(), b.view()) {
            (View::List(a1, a2), View::List(b1, b2)) => {
                self.enter((a, b), [(a1, b1), (a2, b2)].into_iter());
            }
            (View::Struct(f, x), View::Struct(g, y)) if f == g && x.len() == y.len() => {
                self.enter((a, b), (0..x.len()).map(|index| (x.get(index), y.get(index))));
            }
            (View::Vector(x), View::Vector(y)) if x.len() == y.len() => {
                self.enter((a, b), x.elements().into_iter().zip(y.elements()));
            }
            (View::Float(x), View::Float(y)) => return x == y || x.to_bits() == y.to_bits(),
            (View::String(x), View::String(y)) => return x.bytes() == y.bytes(),
            (View::Predicate(x), View::Predicate(y)) => return x == y,
            (View::Module(x), View::Module(y)) => return x == y,
            _ => return a == b,
        }
        true
    }
}
