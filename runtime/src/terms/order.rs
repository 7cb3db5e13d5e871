//! The standard order of terms, and hashing.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;
use smallvec::SmallVec;

use super::walk::Walk;
use crate::memory::{Term, View};

/// A hash covers so many parts of a term, which makes it end on a cyclic one.
const HASHED_PARTS: usize = 4096;
/// Hashes are as wide as KLIC's, so that programs which compute with them do not overflow.
const HASH_BITS: u32 = 27;

fn rank(view: View) -> u8 {
    match view {
        View::Unbound(_) | View::Integer(_) => 0,
        View::Atom(_) => 1,
        View::List(..) => 2,
        View::Struct(..) => 3,
        View::Float(_) => 4,
        View::String(_) => 5,
        View::Vector(_) => 6,
        View::Predicate(_) => 7,
        View::Module(_) => 8,
        View::Merger(_) => 9,
    }
}

/// Negative, zero or positive; for strings, its size is one more than the index of the first
/// difference. If the order is not yet known, returns `None` and adds variables to `waits`.
pub fn compare(left: Term, right: Term, waits: &mut Vec<Term>) -> Option<i64> {
    let (left, right) = (left.deref(), right.deref());
    // Keys are mostly small structures that differ in an atomic field.
    if let Some(((f, x), (g, y))) = left.as_struct().zip(right.as_struct())
        && f == g
    {
        match x.iter().map(Term::deref).zip(y.iter().map(Term::deref)).find(|(a, b)| a != b) {
            None => return Some(0),
            Some((a, b)) if a.is_atomic() && b.is_atomic() => {
                return Some(order_at_top(a.view(), b.view()));
            }
            Some(_) => {}
        }
    }
    let mut walk = Walk::new((left, right));
    while let Some((a, b)) = walk.pop() {
        let (a, b) = (a.deref(), b.deref());
        if a == b {
            continue;
        }
        if a.is_unbound() || b.is_unbound() {
            waits.extend([a, b].into_iter().filter(|term| term.is_unbound()));
            return None;
        }
        if !walk.descend_both(a, b) {
            return Some(order_at_top(a.view(), b.view()));
        }
    }
    Some(0)
}

fn order_at_top(a: View, b: View) -> i64 {
    let order: Ordering = match (a, b) {
        (View::Integer(x), View::Integer(y)) => x.cmp(&y),
        (View::Atom(x), View::Atom(y)) | (View::Module(x), View::Module(y)) => x.cmp(&y),
        (View::Struct(f, x), View::Struct(g, y)) => (f, x.len()).cmp(&(g, y.len())),
        (View::Float(x), View::Float(y)) => x.total_cmp(&y),
        (View::Vector(x), View::Vector(y)) => x.len().cmp(&y.len()),
        (View::Predicate(x), View::Predicate(y)) => x.cmp(&y),
        (View::String(x), View::String(y)) => {
            let (x, y) = (x.bytes(), y.bytes());
            let common = x.iter().zip(y.iter()).take_while(|(a, b)| a == b).count();
            return x.cmp(&y) as i64 * (common as i64 + 1);
        }
        _ => rank(a).cmp(&rank(b)),
    };
    order as i64
}

/// Equal terms hash alike. The error is a variable that must be bound first.
pub fn hash(term: Term) -> Result<Term, Term> {
    let mut hasher = FxHasher::default();
    // A `Walk` skips what is shared, and equal terms need not share alike.
    let mut later = SmallVec::<[Term; 16]>::from_slice(&[term]);
    for left in (0..HASHED_PARTS).rev() {
        let Some(part) = later.pop().map(Term::deref) else { break };
        let view = part.view();
        rank(view).hash(&mut hasher);
        match view {
            View::Unbound(variable) => return Err(variable),
            View::Integer(_) | View::Atom(_) => part.hash(&mut hasher),
            View::Struct(name, _) | View::Module(name) => name.hash(&mut hasher),
            // Adding zero makes the two zeros, which are equal, the same.
            View::Float(value) => (value + 0.0).to_bits().hash(&mut hasher),
            View::String(string) => string.bytes().hash(&mut hasher),
            View::Predicate(procedure) => procedure.hash(&mut hasher),
            View::List(..) | View::Vector(_) | View::Merger(_) => {}
        }
        match view {
            View::List(head, tail) => later.extend([tail, head]),
            View::Struct(_, fields) => later.extend(fields.iter().take(left).rev()),
            View::Vector(array) if array.len() <= left => {
                later.extend(array.elements().into_iter().rev());
            }
            View::Vector(array) => later.extend((0..left).rev().map(|index| array.get(index))),
            _ => {}
        }
    }
    Ok(Term::count(hasher.finish() as usize % (1 << HASH_BITS)))
}
