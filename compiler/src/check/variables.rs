//! Variables that occur once, and variables that a guard reads though nothing gives them a value.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::data_flow::{Flow, parts, variables};
use crate::diagnostic::Diagnostic;
use crate::flat::{Clause, Expression, Guard, Term};
use crate::source::Span;
use crate::syntax::{self, Name};

/// A pair in the head is exempt, since it stands for two variables that the clause unifies.
pub fn lone_variables(clause: &syntax::Term, is_pair: impl Fn(&Name) -> bool) -> Vec<Diagnostic> {
    let mut only_place: IndexMap<&Name, Option<Span>, FxBuildHasher> = IndexMap::default();
    for term in clause.subterms() {
        if let Some(name) = term.as_variable().filter(|name| !name.starts_with('_')) {
            only_place.entry(name).and_modify(|place| *place = None).or_insert(Some(term.span));
        }
    }
    let lone = only_place.into_iter().filter_map(|(name, place)| Some((name, place?)));
    let lone: Vec<(&Name, Span)> = lone.filter(|(name, _)| !is_pair(name)).collect();
    let warn = |(index, &(name, span)): (usize, &(&Name, Span))| {
        let help = match lone.len() {
            2 => format!(
                "so does `{}`; unless they are the same, call it `_{name}`",
                lone[1 - index].0
            ),
            _ => format!("if that is intended, call it `_{name}`"),
        };
        Diagnostic::warning(format!("variable `{name}` occurs only once")).at(span, "").help(help)
    };
    lone.iter().enumerate().map(warn).collect()
}

pub fn unbound_guard_variables(clause: &Clause) -> Vec<Diagnostic> {
    if clause.guard.is_empty() {
        return Vec::new();
    }
    let mut valued = Valued(vec![false; clause.variables.len()]);
    clause.head.iter().for_each(|argument| valued.add(argument));
    let mut errors = Vec::new();
    for (guard, span) in &valued.take_all(&clause.guard) {
        if let Some(variable) = valued.missing_input(guard) {
            let name = &clause.variables[variable].name;
            let error = Diagnostic::error(format!("the guard reads `{name}`, which has no value"))
                .at(*span, "this test would wait for ever")
                .note("a guard sees only the variables of the head, and those that it computes");
            errors.push(error);
        }
        // What follows from this error is no error of its own.
        valued.assume(guard);
    }
    errors
}

/// Which variables of a clause have a value so far.
struct Valued(Vec<bool>);

impl Flow for Valued {
    fn has_value(&self, variable: usize) -> bool {
        self.0[variable]
    }

    fn take(&mut self, guard: &Guard) -> Option<Vec<Guard>> {
        self.run(guard).then(Vec::new)
    }
}

impl Valued {
    fn add(&mut self, term: &Term) {
        variables(term).for_each(|variable| self.0[variable] = true);
    }

    fn missing(&self, term: &Term) -> Option<usize> {
        variables(term).find(|&variable| !self.0[variable])
    }

    fn missing_operand(&self, expression: &Expression) -> Option<usize> {
        match expression {
            Expression::Operand(_, term) => self.missing(term),
            Expression::Integer(_, operands) | Expression::Float(_, operands) => {
                operands.iter().find_map(|operand| self.missing_operand(operand))
            }
            Expression::Truncate(inner) | Expression::Widen(inner) => self.missing_operand(inner),
        }
    }

    fn missing_input(&self, guard: &Guard) -> Option<usize> {
        match guard {
            Guard::Unify(..) => None,
            Guard::Assign(_, value) => self.missing_operand(value),
            Guard::Compare(_, left, right) => {
                self.missing_operand(left).or_else(|| self.missing_operand(right))
            }
            Guard::Test(test, arguments) => {
                arguments[..test.signature().0].iter().find_map(|input| self.missing(input))
            }
        }
    }

    /// Takes the outputs of a test whose inputs have values, and says whether it is one.
    fn run(&mut self, guard: &Guard) -> bool {
        if let Guard::Unify(left, right) = guard {
            return self.unify(left, right);
        }
        let is_ready = self.missing_input(guard).is_none();
        if is_ready {
            self.assume(guard);
        }
        is_ready
    }

    fn assume(&mut self, guard: &Guard) {
        match guard {
            Guard::Assign(target, _) => self.add(target),
            Guard::Test(_, arguments) => arguments.iter().for_each(|argument| self.add(argument)),
            Guard::Unify(..) | Guard::Compare(..) => {}
        }
    }

    fn unify(&mut self, left: &Term, right: &Term) -> bool {
        let (lefts, rights) = (parts(left), parts(right));
        if !lefts.is_empty() && lefts.len() == rights.len() {
            return lefts.iter().zip(rights).filter(|(l, r)| !self.unify(l, r)).count() == 0;
        }
        let is_ready = self.missing(left).is_none() || self.missing(right).is_none();
        if is_ready {
            self.add(left);
            self.add(right);
        }
        is_ready
    }
}
