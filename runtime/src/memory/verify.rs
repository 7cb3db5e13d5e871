//! The heap's rules, checked after each collection under `--stress`.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::cell::Cell;
use super::goal::procedure;
use super::machine::Machine;
use super::space::{Heap, NURSERIES};
use super::term::{self, ATOM, Class, HEADER, HOOK, INTEGER, LIST, OBJECT, REF, STRUCT, Term};
use super::variable::LINK;

/// No term, and as a forwarding address or a header it leads to a fault at once.
const POISON: u64 = 0xDEAD_DEAD_DEAD_DEFF;
/// After a minor collection, only so many of the newest old words are checked, or a run would
/// take quadratic time.
const OLD_WORDS: usize = 4096;

pub(super) fn poison(cells: Range<Cell>) {
    (0..cells.end.words_since(cells.start)).for_each(|index| cells.start.plus(index).set(POISON));
}

/// Panics unless every pointer leads to a whole object in the old or the survivor space, or to a
/// constant, and every old cell that points to a survivor is remembered.
pub(super) fn heap(
    heap: &Heap,
    spaces: [Range<Cell>; 2],
    major: bool,
    remembered: &[Cell],
    machines: &[&mut Machine],
    arities: &[u32],
) {
    let verifier = Verifier { heap, spaces: &spaces, arities };
    let [old, survivors] = &spaces;
    for machine in machines {
        (0..machine.stack_words()).for_each(|index| verifier.word(machine.stack_base.plus(index)));
    }
    each_term(survivors.clone(), |cell| verifier.word(cell));
    remembered.iter().for_each(|&cell| verifier.word(cell));
    if major || old.end.words_since(old.start) <= OLD_WORDS {
        let remembered: FxHashSet<usize> = remembered.iter().map(|cell| cell.0).collect();
        each_term(old.clone(), |cell| {
            verifier.word(cell);
            let term = Term(cell.get());
            let young = !term.is_atomic() && survivors.contains(&term.cell());
            assert!(!young || remembered.contains(&cell.0), "{cell:x?} is not remembered");
        });
    }
}

fn each_term(space: Range<Cell>, mut visit: impl FnMut(Cell)) {
    let mut cell = space.start;
    while cell < space.end {
        let word = cell.get();
        assert_ne!(word, POISON, "{cell:x?} was never written");
        if Term(word).tag() != HEADER {
            visit(cell);
        } else if !Class::of(word).holds_terms() {
            cell = cell.plus(term::object_words(word));
        }
        cell = cell.plus(1);
    }
}

struct Verifier<'a> {
    heap: &'a Heap,
    spaces: &'a [Range<Cell>; 2],
    arities: &'a [u32],
}

impl Verifier<'_> {
    fn word(&self, cell: Cell) {
        let term = Term(cell.get());
        if term.is_atomic() {
            return;
        }
        let target = term.cell();
        if self.heap.region(target) >= NURSERIES + 2 * self.heap.workers {
            return assert!(!matches!(term.tag(), REF | HOOK), "{cell:x?}: a variable constant");
        }
        let Some(space) = self.spaces.iter().find(|space| space.contains(&target)) else {
            panic!("{cell:x?} points into freed space: {term:x?}");
        };
        let first = Term(target.get());
        let words = match (term.tag(), first.tag()) {
            (REF, tag) if tag != HEADER => 1,
            (LIST, tag) if tag < HOOK && Term(target.plus(1).get()).tag() < HOOK => 2,
            (STRUCT, ATOM) if term::arity(first.0) > 0 => 1 + term::arity(first.0),
            (OBJECT, HEADER) => 1 + term::object_words(first.0),
            (HOOK, INTEGER) => 1 + self.arities[procedure(first.0) as usize] as usize,
            (HOOK, ATOM) if first.0 == LINK => 3,
            _ => panic!("{cell:x?} holds {term:x?}, which points at {first:x?}"),
        };
        assert!(target.plus(words) <= space.end, "{cell:x?} points at a torn object");
    }
}
