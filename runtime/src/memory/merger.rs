//! The state that a merger's inputs share: the open end of the output, and how many are open.
//!
//! An input takes the open end and leaves a new one in a single atomic step, so a message costs the
//! same however many inputs there are. It then unifies the end that it took, like any goal.

use kl1_compiler::code::SiteId;

use super::allocator::{Allocator, object};
use super::cell::Cell;
use super::machine::Machine;
use super::term::{Class, OBJECT, Term};

pub const END: usize = 1;
const OPEN_INPUTS: usize = 2;

fn field(merger: Term, index: usize) -> Cell {
    assert!(merger.tag() == OBJECT && Class::of(merger.cell().get()) == Class::Merger);
    merger.cell().plus(index)
}

impl Machine {
    #[inline]
    pub fn merger(&mut self, inputs: usize, output: Term) -> Term {
        object(self, Class::Merger, [output, Term::count(inputs)].into_iter())
    }

    #[inline]
    pub fn forward(&mut self, merger: Term, message: Term, site: SiteId) {
        let next = self.next_variable(1);
        let cell = self.list(message, next);
        let end = self.modify(field(merger, END), |_| next);
        self.unify_in_body(end, cell, true, site);
    }

    /// Replaces one open input by `inputs` others. If none is left, returns the end to be closed.
    pub fn replace_input(&mut self, merger: Term, inputs: usize) -> Option<Term> {
        let after = |open: Term| Term::count(open.number() as usize - 1 + inputs);
        let before = self.modify(field(merger, OPEN_INPUTS), after);
        (after(before) == Term::ZERO).then(|| Term(field(merger, END).load()))
    }

    #[inline(always)]
    fn modify(&mut self, cell: Cell, change: impl Fn(Term) -> Term) -> Term {
        sabotage!("merge by a store", self.stop_sharing());
        loop {
            let before = Term(cell.load());
            if self.update(cell, before, change(before)) {
                return before;
            }
        }
    }
}
