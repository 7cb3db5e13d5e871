//! The tests of a guard run in the order that their data allow, whatever the order of the text.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::flat::{Expression, Guard, Number, Term};
use crate::source::Span;

/// A pass that gives a clause's variables values, test by test.
pub trait Flow {
    fn has_value(&self, variable: usize) -> bool;

    /// The smaller tests that are left of this one, or `None` if its inputs are not ready.
    fn take(&mut self, guard: &Guard) -> Option<Vec<Guard>>;

    /// Takes each test once it is ready, and returns those that never are. A test is tried again
    /// only when a variable that it lacks gets a value, so no order of the text is slow.
    fn take_all(&mut self, guards: &[(Guard, Span)]) -> Vec<(Guard, Span)> {
        let mut pending: Vec<Option<(Guard, Span)>> = guards.iter().cloned().map(Some).collect();
        let mut queue: VecDeque<usize> = (0..pending.len()).collect();
        let mut is_queued = vec![true; pending.len()];
        let mut lacking: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
        while let Some(index) = queue.pop_front() {
            is_queued[index] = false;
            let Some((guard, span)) = pending[index].take() else { continue };
            let mut unvalued = guard_variables(&guard);
            unvalued.retain(|&variable| !self.has_value(variable));
            match self.take(&guard) {
                Some(parts) => {
                    queue.extend(pending.len()..pending.len() + parts.len());
                    pending.extend(parts.into_iter().map(|part| Some((part, span))));
                    is_queued.resize(pending.len(), true);
                }
                None => {
                    unvalued.iter().for_each(|&v| lacking.entry(v).or_default().push(index));
                    pending[index] = Some((guard, span));
                }
            }
            for variable in unvalued.into_iter().filter(|&variable| self.has_value(variable)) {
                let woken = lacking.remove(&variable).into_iter().flatten();
                queue
                    .extend(woken.filter(|&other| !std::mem::replace(&mut is_queued[other], true)));
            }
        }
        pending.into_iter().flatten().collect()
    }
}

fn guard_variables(guard: &Guard) -> Vec<usize> {
    let (mut terms, expressions): (Vec<&Term>, Vec<&Expression>) = match guard {
        Guard::Unify(left, right) => (vec![left, right], vec![]),
        Guard::Assign(target, value) => (vec![target], vec![value]),
        Guard::Compare(_, left, right) => (vec![], vec![left, right]),
        Guard::Test(_, arguments) => (arguments.iter().collect(), vec![]),
    };
    for expression in expressions {
        each_operand(expression, &mut |_, term| terms.push(term));
    }
    terms.into_iter().flat_map(variables).collect()
}

pub fn each_operand<'a>(expression: &'a Expression, visit: &mut impl FnMut(Number, &'a Term)) {
    match expression {
        Expression::Operand(number, term) => visit(*number, term),
        Expression::Integer(_, operands) | Expression::Float(_, operands) => {
            operands.iter().for_each(|operand| each_operand(operand, visit));
        }
        Expression::Truncate(operand) | Expression::Widen(operand) => each_operand(operand, visit),
    }
}

pub fn parts(term: &Term) -> Vec<&Term> {
    match term {
        Term::List(elements, tail) => elements.iter().chain([&**tail]).collect(),
        Term::Struct(_, parts) | Term::Vector(parts) => parts.iter().collect(),
        _ => Vec::new(),
    }
}

pub fn variables(term: &Term) -> impl Iterator<Item = usize> {
    let mut rest = vec![term];
    std::iter::from_fn(move || {
        loop {
            match rest.pop()? {
                Term::Variable(variable) => return Some(*variable),
                compound => rest.extend(parts(compound).into_iter().rev()),
            }
        }
    })
}
