//! Variables, substitution and unification for the arguments of rules.

use rustc_hash::FxHashMap;

use crate::syntax::{Kind, Name, Term};

/// Parts a variable's written name from the number that sets it apart. No written name holds it.
const MARK: char = '\'';

/// A variable that differs from every written one, and from those made with another `number`.
pub fn fresh(name: &str, number: usize) -> Term {
    Term::variable(format!("{name}{MARK}{number}"))
}

/// The name that the variable had in the grammar.
pub fn written_name(name: &str) -> &str {
    name.split(MARK).next().unwrap_or(name)
}

/// Each occurrence of a variable, from left to right.
pub fn variables(term: &Term) -> impl Iterator<Item = &Name> {
    term.subterms().filter_map(Term::as_variable)
}

/// The name and arguments of an atom or a structure, in a form that patterns can match.
pub fn parts(term: &Term) -> Option<(&str, &[Term])> {
    term.as_call().map(|(name, arguments)| (&**name, arguments))
}

pub fn compound(name: &str, arguments: impl IntoIterator<Item = Term>) -> Term {
    Term::compound(name, arguments.into_iter().collect())
}

/// Replaces each variable for which `replacement` has a term.
pub fn substitute(term: &mut Term, replacement: &mut impl FnMut(&Name) -> Option<Term>) {
    match &mut term.kind {
        Kind::Variable(name) => {
            if let Some(value) = replacement(name) {
                term.kind = value.kind.clone();
            }
        }
        Kind::List(elements, tail) => {
            elements.iter_mut().for_each(|element| substitute(element, replacement));
            substitute(tail, replacement);
            if let Kind::List(more, rest) = tail.kind.clone() {
                elements.extend(more);
                *tail = rest;
            }
        }
        Kind::Struct(_, parts) | Kind::Vector(parts) => {
            parts.iter_mut().for_each(|part| substitute(part, replacement));
        }
        _ => {}
    }
}

/// A copy of `term` after [`substitute`].
pub fn substituted(term: &Term, mut replacement: impl FnMut(&Name) -> Option<Term>) -> Term {
    let mut term = term.clone();
    substitute(&mut term, &mut replacement);
    term
}

/// The most general unifier of the pairs, in whose values no bound variable remains.
pub fn unify(mut pairs: Vec<(Term, Term)>) -> Option<FxHashMap<Name, Term>> {
    let mut bindings: FxHashMap<Name, Term> = FxHashMap::default();
    while let Some((left, right)) = pairs.pop() {
        let resolve = |term: &Term| substituted(term, |name| bindings.get(name).cloned());
        let (left, right) = (resolve(&left), resolve(&right));
        if left == right {
            continue;
        }
        let (name, value) = match (&left.kind, &right.kind) {
            (Kind::Variable(name), _) => (name, &right),
            (_, Kind::Variable(name)) => (name, &left),
            _ => {
                pairs.extend(corresponding_parts(&left, &right)?);
                continue;
            }
        };
        if variables(value).any(|other| other == name) {
            return None;
        }
        for earlier in bindings.values_mut() {
            substitute(earlier, &mut |other| (other == name).then(|| value.clone()));
        }
        bindings.insert(name.clone(), value.clone());
    }
    Some(bindings)
}

/// The parts of two structures of one shape, side by side.
fn corresponding_parts(left: &Term, right: &Term) -> Option<Vec<(Term, Term)>> {
    let zip = |a: &[Term], b: &[Term]| a.iter().cloned().zip(b.iter().cloned()).collect::<Vec<_>>();
    match (&left.kind, &right.kind) {
        (Kind::Struct(f, a), Kind::Struct(g, b)) if f == g && a.len() == b.len() => Some(zip(a, b)),
        (Kind::Vector(a), Kind::Vector(b)) if a.len() == b.len() => Some(zip(a, b)),
        (Kind::List(a, a_tail), Kind::List(b, b_tail)) => {
            let shared = a.len().min(b.len());
            let rest = |elements: &[Term], tail: &Term| {
                Term::list_with_tail(elements[shared..].to_vec(), tail.clone())
            };
            let mut parts = zip(a, b);
            parts.push((rest(a, a_tail), rest(b, b_tail)));
            Some(parts)
        }
        _ => None,
    }
}
