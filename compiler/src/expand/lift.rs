//! Finishes a draft: its conditionals become predicates, each way through its guard becomes
//! a clause, and every clause numbers its own variables.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::clause::{Draft, Expander, Step};
use crate::check;
use crate::flat::{Clause, Expression, Goal, Guard, Origin, Pragma, Predicate, Term};
use crate::source::Span;

type VariableSet = IndexSet<usize, FxBuildHasher>;

impl Expander<'_, '_> {
    pub fn lift(&mut self, mut draft: Draft) -> Vec<Clause> {
        let mut interfaces = self.interfaces(&mut draft).into_iter();
        let mut body = Vec::with_capacity(draft.body.len());
        for (step, span) in draft.body {
            let goal = match step {
                Step::Goal(goal) => goal,
                Step::Conditional(branches, pragma) => {
                    self.auxiliary(branches, interfaces.next().unwrap_or_default(), pragma, span)
                }
            };
            body.push((goal, span));
        }
        let Draft { span, mut separator, head, ways, .. } = draft;
        let copies = std::iter::repeat_n((head, body), ways.len());
        let clauses = ways.into_iter().zip(copies).map(|(guard, (head, body))| {
            let separator = separator.take();
            self.finish(Clause { span, separator, variables: Vec::new(), head, guard, body })
        });
        clauses.collect()
    }

    /// For each conditional, its variables that also occur outside it.
    fn interfaces(&self, draft: &mut Draft) -> Vec<Vec<Term>> {
        let mut insides = Vec::new();
        for (step, _) in &mut draft.body {
            if let Step::Conditional(branches, _) = step {
                let mut uses = Vec::new();
                branches.visit(&mut |variable| uses.push(self.scope.pairs.resolve(*variable)));
                insides.push(uses);
            }
        }
        if insides.is_empty() {
            return Vec::new();
        }
        let mut counts: FxHashMap<usize, usize> = FxHashMap::default();
        draft.visit(&mut |variable| {
            *counts.entry(self.scope.pairs.resolve(*variable)).or_default() += 1
        });
        let interface = |uses: Vec<usize>| {
            let mut own: FxHashMap<usize, usize> = FxHashMap::default();
            uses.iter().for_each(|&variable| *own.entry(variable).or_default() += 1);
            let shared: VariableSet = uses.into_iter().filter(|v| own[v] < counts[v]).collect();
            shared.into_iter().map(Term::Variable).collect()
        };
        insides.into_iter().map(interface).collect()
    }

    fn auxiliary(
        &mut self,
        branches: Vec<Draft>,
        arguments: Vec<Term>,
        pragma: Option<Pragma>,
        span: Span,
    ) -> Goal {
        self.conditionals += 1;
        let parent = &self.predicate;
        let stem = format!("{}_{}_if{}", parent.name, parent.arity, self.conditionals);
        let name = self.linker.unused_name(&parent.module, &stem, arguments.len());
        let lift = |branch| self.lift(Draft { head: arguments.clone(), ..branch });
        let mut clauses: Vec<Clause> = branches.into_iter().flat_map(lift).collect();
        if let Some(first) = clauses.first_mut() {
            first.separator = None;
        }
        let predicate = Predicate { origin: Origin::Conditional, span, clauses };
        self.program.predicates.insert(name.clone(), predicate);
        Goal::Call(name, arguments, pragma)
    }

    fn finish(&mut self, mut clause: Clause) -> Clause {
        let mut used = VariableSet::default();
        let renumber: Visitor<'_> =
            &mut |variable| *variable = used.insert_full(self.scope.pairs.resolve(*variable)).0;
        clause.head.visit(renumber);
        clause.guard.visit(renumber);
        clause.body.visit(renumber);
        clause.variables = used.iter().map(|&outer| self.scope.variables[outer].clone()).collect();
        if !self.scope.has_errors {
            self.linker.diagnostics.extend(check::unbound_guard_variables(&clause));
        }
        clause
    }
}

type Visitor<'a> = &'a mut dyn FnMut(&mut usize);

/// Something with occurrences of variables in it.
trait Occurrences {
    fn visit(&mut self, visitor: Visitor<'_>);
}

impl<T: Occurrences> Occurrences for Vec<T> {
    fn visit(&mut self, visitor: Visitor<'_>) {
        self.iter_mut().for_each(|item| item.visit(visitor));
    }
}

impl<T: Occurrences> Occurrences for (T, Span) {
    fn visit(&mut self, visitor: Visitor<'_>) {
        self.0.visit(visitor);
    }
}

fn both(first: &mut impl Occurrences, second: &mut impl Occurrences, visitor: Visitor<'_>) {
    first.visit(visitor);
    second.visit(visitor);
}

impl Occurrences for Term {
    fn visit(&mut self, visitor: Visitor<'_>) {
        match self {
            Term::Variable(variable) => visitor(variable),
            Term::List(elements, tail) => both(elements, &mut **tail, visitor),
            Term::Struct(_, parts) | Term::Vector(parts) => parts.visit(visitor),
            _ => {}
        }
    }
}

impl Occurrences for Expression {
    fn visit(&mut self, visitor: Visitor<'_>) {
        match self {
            Expression::Operand(_, term) => term.visit(visitor),
            Expression::Integer(_, operands) | Expression::Float(_, operands) => {
                operands.visit(visitor);
            }
            Expression::Truncate(inner) | Expression::Widen(inner) => inner.visit(visitor),
        }
    }
}

impl Occurrences for Option<Pragma> {
    fn visit(&mut self, visitor: Visitor<'_>) {
        if let Some(Pragma::Priority(term) | Pragma::LowerPriority(term) | Pragma::Node(term)) =
            self
        {
            term.visit(visitor);
        }
    }
}

impl Occurrences for Guard {
    fn visit(&mut self, visitor: Visitor<'_>) {
        match self {
            Guard::Unify(left, right) => both(left, right, visitor),
            Guard::Assign(target, value) => both(target, value, visitor),
            Guard::Compare(_, left, right) => both(left, right, visitor),
            Guard::Test(_, arguments) => arguments.visit(visitor),
        }
    }
}

impl Occurrences for Goal {
    fn visit(&mut self, visitor: Visitor<'_>) {
        match self {
            Goal::Unify(left, right) => both(left, right, visitor),
            Goal::Assign(target, value) => both(target, value, visitor),
            Goal::Call(_, arguments, pragma) => both(arguments, pragma, visitor),
            Goal::Merge(inputs, output) => both(inputs, output, visitor),
        }
    }
}

impl Occurrences for Step {
    fn visit(&mut self, visitor: Visitor<'_>) {
        match self {
            Step::Goal(goal) => goal.visit(visitor),
            Step::Conditional(branches, pragma) => both(branches, pragma, visitor),
        }
    }
}

impl Occurrences for Draft {
    fn visit(&mut self, visitor: Visitor<'_>) {
        both(&mut self.head, &mut self.ways, visitor);
        self.body.visit(visitor);
    }
}
