//! Argument pairs. In `p-S`, the name `S` stands for two arguments: the variable that it has
//! meant so far, and a new one that it means from then on.

use std::mem;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::clause::{Draft, Expander, Step};
use crate::flat::{self, Expression, Goal, IntegerOperator, Number};
use crate::source::Span;
use crate::syntax::{Name, Term};

/// A head or a goal, as in `base(X)-Pair+Y`.
pub struct Call<'a> {
    pub base: &'a Term,
    pub extras: Vec<Extra<'a>>,
}

#[derive(Clone, Copy)]
pub enum Extra<'a> {
    Pair(&'a Name, Span),
    Single(&'a Term),
}

impl<'a> Call<'a> {
    pub fn of(term: &'a Term) -> Self {
        let (mut base, mut extras) = (term, Vec::new());
        while let Some([left, right]) = base.as_struct("-").or(base.as_struct("+")) {
            extras.push(match right.as_variable() {
                Some(name) if base.functor() == Some(("-", 2)) => Extra::Pair(name, right.span),
                _ => Extra::Single(right),
            });
            base = left;
        }
        extras.reverse();
        Self { base, extras }
    }

    fn written(&self) -> &'a [Term] {
        self.base.as_call().map_or(&[], |(_, arguments)| arguments)
    }

    pub fn arity(&self) -> usize {
        let pairs = self.extras.iter().filter(|extra| matches!(extra, Extra::Pair(..))).count();
        self.written().len() + self.extras.len() + pairs
    }
}

/// What each name that has been used as a pair means now.
pub type Meanings = IndexMap<Name, usize, FxBuildHasher>;

#[derive(Default)]
pub struct Pairs {
    pub meanings: Meanings,
    /// Variables that turned out to be others, which saves unifying them at run time.
    aliases: FxHashMap<usize, usize>,
}

impl Pairs {
    pub fn latest(&self, name: &Name) -> Option<usize> {
        self.meanings.get(name).copied()
    }

    pub fn resolve(&self, mut variable: usize) -> usize {
        while let Some(&other) = self.aliases.get(&variable) {
            variable = other;
        }
        variable
    }
}

/// A pair in a head.
pub struct Output {
    pub name: Name,
    first: usize,
    last: usize,
}

/// A name whose meanings at the ends of some branches are to become one new variable.
pub struct Join {
    pub joined: usize,
    pub ends: Vec<usize>,
}

impl Expander<'_, '_> {
    pub fn head(&mut self, call: &Call<'_>) -> (Vec<flat::Term>, Vec<Output>) {
        let (mut arguments, mut outputs) = (self.terms(call.written()), Vec::new());
        for extra in &call.extras {
            match *extra {
                Extra::Single(term) => arguments.push(self.term(term)),
                Extra::Pair(name, span) => {
                    let first = self.scope.variable(name, span);
                    let last = self.scope.fresh(name.clone(), span);
                    arguments.extend([first, last].map(flat::Term::Variable));
                    outputs.push(Output { name: name.clone(), first, last });
                }
            }
        }
        (arguments, outputs)
    }

    pub fn close_head_pairs(&mut self, outputs: Vec<Output>, draft: &mut Draft) {
        for Output { name, first, last } in outputs {
            let end = self.scope.pairs.latest(&name).unwrap_or(first);
            self.identify(end, last, draft);
        }
    }

    /// Makes `end`, the last meaning of a pair in `draft`, the same as `outer`.
    pub fn identify(&mut self, end: usize, outer: usize, draft: &mut Draft) {
        let pairs = &mut self.scope.pairs;
        let is_first_meaning = self.scope.named.get(&self.scope.variables[end].name) == Some(&end);
        if draft.body_variables.contains(&end) && !is_first_meaning && pairs.resolve(end) == end {
            pairs.aliases.insert(end, outer);
        } else {
            let goal = Goal::Unify(flat::Term::Variable(outer), flat::Term::Variable(end));
            draft.body.insert(0, (Step::Goal(goal), self.scope.variables[outer].span));
        }
    }

    pub fn arguments(&mut self, call: &Call<'_>) -> Vec<flat::Term> {
        let mut arguments = self.terms(call.written());
        for extra in &call.extras {
            match *extra {
                Extra::Single(term) => arguments.push(self.term(term)),
                Extra::Pair(name, span) => arguments.extend(self.advance(name, span)),
            }
        }
        arguments
    }

    /// The old meaning of a name, and its new one.
    fn advance(&mut self, name: &Name, span: Span) -> [flat::Term; 2] {
        let old = self.scope.variable(name, span);
        let new = self.scope.fresh(name.clone(), span);
        if &**name != "_" {
            self.scope.pairs.meanings.insert(name.clone(), new);
        }
        [old, new].map(flat::Term::Variable)
    }

    /// The goal that a macro such as `S <= M` or `N += 1` stands for.
    pub fn pair_macro(&mut self, goal: &Term) -> Option<Goal> {
        let (operator, [left, right]) = goal.as_call()? else { return None };
        let (pair, operand) = if &**operator == "=>" { (right, left) } else { (left, right) };
        let name = pair.as_variable()?;
        let arithmetic = match &**operator {
            "+=" => IntegerOperator::Add,
            "-=" => IntegerOperator::Subtract,
            "*=" => IntegerOperator::Multiply,
            "/=" => IntegerOperator::Divide,
            "<=" | "=>" | "<==" => {
                let operand = self.term(operand);
                let [old, new] = self.advance(name, pair.span);
                return Some(match &**operator {
                    "<=" => Goal::Unify(old, flat::Term::List(vec![operand], Box::new(new))),
                    "=>" => Goal::Unify(new, flat::Term::List(vec![operand], Box::new(old))),
                    _ => Goal::Unify(new, operand),
                });
            }
            _ => return None,
        };
        let operand = self.expression(Number::Integer, operand);
        let [old, new] = self.advance(name, pair.span);
        let old = Expression::Operand(Number::Integer, old);
        Some(Goal::Assign(new, Expression::Integer(arithmetic, vec![old, operand])))
    }

    /// Expands alternatives, each from the present meanings of the pairs. Afterwards every pair
    /// that any of them moved has a new meaning, which the caller must join to theirs.
    pub fn alternatives<A, R>(
        &mut self,
        alternatives: Vec<A>,
        span: Span,
        mut expand: impl FnMut(&mut Self, A) -> R,
    ) -> (Vec<R>, Vec<Join>) {
        let before = self.scope.pairs.meanings.clone();
        let (mut results, mut afters) = (Vec::new(), Vec::new());
        for alternative in alternatives {
            results.push(expand(self, alternative));
            afters.push(mem::replace(&mut self.scope.pairs.meanings, before.clone()));
        }
        let mut joins = Vec::new();
        for (name, meaning) in afters.iter().flatten() {
            let is_joined = self.scope.pairs.latest(name) != before.get(name).copied();
            if is_joined || before.get(name) == Some(meaning) {
                continue;
            }
            let start = self.scope.variable(name, span);
            let ends = afters.iter().map(|after| after.get(name).copied().unwrap_or(start));
            let joined = self.scope.fresh(name.clone(), span);
            self.scope.pairs.meanings.insert(name.clone(), joined);
            joins.push(Join { joined, ends: ends.collect() });
        }
        (results, joins)
    }
}
