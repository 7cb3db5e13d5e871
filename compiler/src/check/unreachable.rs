//! Clauses that never commit, because an earlier one is ready whenever they are.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Diagnostic;
use crate::flat::{Clause, Comparison, Expression, FloatOperator, Guard, GuardTest};
use crate::flat::{IntegerOperator, Number, Origin, PredicateName, Program, Term};
use crate::source::Span;

/// Of the clauses with the same head, only the first few are compared with later ones,
/// which keeps the check linear.
const MOST_RIVALS: usize = 32;

/// Warnings for the program's own clauses.
pub fn unreachable_clauses(program: &Program) -> Vec<Diagnostic> {
    let own = program.predicates.values().filter(|predicate| predicate.origin == Origin::Program);
    let own_sources: FxHashSet<_> = own.map(|predicate| predicate.span.source).collect();
    let is_own = |span: Span| own_sources.contains(&span.source);
    let mut warnings = Vec::new();
    for predicate in program.predicates.values().filter(|predicate| is_own(predicate.span)) {
        let mut earlier = Index::default();
        // The ways through one guard are clauses with one place.
        for ways in predicate.clauses.chunk_by(|one, next| one.span == next.span) {
            let patterns: Vec<Pattern<'_>> = ways.iter().map(Pattern::of).collect();
            let covers: Option<Vec<Span>> = patterns.iter().map(|way| earlier.cover(way)).collect();
            match covers {
                Some(covers) => warnings.push(
                    Diagnostic::warning("this clause is unreachable")
                        .at(ways[0].span, "never chosen")
                        .at(covers[0], "this one is ready whenever it is")
                        .note("of several ready clauses, the first in the text commits"),
                ),
                None => patterns.into_iter().for_each(|pattern| earlier.insert(pattern)),
            }
        }
    }
    warnings
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Symbol<'a> {
    Variable(usize),
    Atom(&'a str),
    Integer(i64),
    Float(u64),
    String(&'a [u8]),
    Predicate(&'a PredicateName),
    Cons,
    Struct(&'a str, usize),
    Vector(usize),
    Unify,
    Assign,
    Compare(Comparison),
    Test(GuardTest),
    IntegerOperator(IntegerOperator),
    FloatOperator(FloatOperator),
    Operand(Number),
    Convert,
}

/// Stands for every variable in the index.
const ANY: Symbol<'static> = Symbol::Variable(0);

/// Terms in prefix order. Each symbol comes with the length of the term that it starts.
#[derive(Default)]
struct Spelling<'a>(Vec<(Symbol<'a>, usize)>);

impl<'a> Spelling<'a> {
    fn node(&mut self, symbol: Symbol<'a>, parts: impl FnOnce(&mut Self)) {
        let start = self.0.len();
        self.0.push((symbol, 0));
        parts(self);
        self.0[start].1 = self.0.len() - start;
    }

    fn terms(&mut self, terms: impl IntoIterator<Item = &'a Term>) {
        terms.into_iter().for_each(|term| self.term(term));
    }

    fn term(&mut self, term: &'a Term) {
        let (symbol, parts): (_, &[Term]) = match term {
            Term::Variable(variable) => (Symbol::Variable(*variable), &[]),
            Term::Atom(name) => (Symbol::Atom(name), &[]),
            Term::Integer(value) => (Symbol::Integer(*value), &[]),
            Term::Float(value) => (Symbol::Float(value.to_bits()), &[]),
            Term::String(bytes) => (Symbol::String(bytes), &[]),
            Term::Predicate(name) => (Symbol::Predicate(name), &[]),
            Term::Struct(name, parts) => (Symbol::Struct(name, parts.len()), parts),
            Term::Vector(parts) => (Symbol::Vector(parts.len()), parts),
            Term::List(elements, tail) => return self.list(elements, tail),
        };
        self.node(symbol, |this| this.terms(parts));
    }

    fn list(&mut self, elements: &'a [Term], tail: &'a Term) {
        let mut cells = Vec::new();
        for element in elements {
            cells.push(self.0.len());
            self.0.push((Symbol::Cons, 0));
            self.term(element);
        }
        self.term(tail);
        cells.into_iter().for_each(|cell| self.0[cell].1 = self.0.len() - cell);
    }

    fn expression(&mut self, expression: &'a Expression) {
        let (symbol, operands) = match expression {
            Expression::Operand(number, term) => {
                return self.node(Symbol::Operand(*number), |this| this.term(term));
            }
            Expression::Integer(operator, all) => (Symbol::IntegerOperator(*operator), &all[..]),
            Expression::Float(operator, all) => (Symbol::FloatOperator(*operator), &all[..]),
            Expression::Truncate(inner) | Expression::Widen(inner) => {
                (Symbol::Convert, std::slice::from_ref(&**inner))
            }
        };
        self.node(symbol, |this| operands.iter().for_each(|operand| this.expression(operand)));
    }

    fn of_guard(guard: &'a Guard) -> Self {
        let mut spelling = Self::default();
        match guard {
            Guard::Unify(left, right) => spelling.node(Symbol::Unify, |s| s.terms([left, right])),
            Guard::Test(test, arguments) => {
                spelling.node(Symbol::Test(*test), |s| s.terms(arguments))
            }
            Guard::Assign(target, value) => spelling.node(Symbol::Assign, |this| {
                this.term(target);
                this.expression(value);
            }),
            Guard::Compare(how, left, right) => spelling.node(Symbol::Compare(*how), |this| {
                this.expression(left);
                this.expression(right);
            }),
        }
        spelling
    }

    /// Whether `other` is an instance of this, in agreement with `bindings`, which it extends.
    fn matches<'s>(&self, other: &'s Self, bindings: &mut Bindings<'s, 'a>) -> bool {
        let mut rest = &other.0[..];
        self.0.iter().all(|&(symbol, _)| {
            let Some(&(found, length)) = rest.first() else { return false };
            let Symbol::Variable(variable) = symbol else {
                rest = &rest[1..];
                return symbol == found;
            };
            let value;
            (value, rest) = rest.split_at(length);
            *bindings.entry(variable).or_insert(value) == value
        })
    }
}

type Bindings<'s, 'a> = FxHashMap<usize, &'s [(Symbol<'a>, usize)]>;

struct Pattern<'a> {
    span: Span,
    head: Spelling<'a>,
    guard: Vec<Spelling<'a>>,
}

impl<'a> Pattern<'a> {
    fn of(clause: &'a Clause) -> Self {
        let mut head = Spelling::default();
        head.terms(&clause.head);
        let guard = clause.guard.iter().map(|(guard, _)| Spelling::of_guard(guard)).collect();
        Self { span: clause.span, head, guard }
    }

    /// Whether the head is at least as general as the later one's, and the tests are among its.
    fn covers(&self, later: &Self) -> bool {
        let mut bindings = Bindings::default();
        let mut candidates = later.guard.iter();
        self.head.matches(&later.head, &mut bindings)
            && self.guard.iter().all(|test| {
                candidates.any(|candidate| {
                    let mut extended = bindings.clone();
                    test.matches(candidate, &mut extended).then(|| bindings = extended).is_some()
                })
            })
    }
}

/// A trie of heads, which finds those that may be more general than a given one.
#[derive(Default)]
struct Index<'a> {
    edges: FxHashMap<(usize, Symbol<'a>), usize>,
    leaves: FxHashMap<usize, Vec<Pattern<'a>>>,
}

impl<'a> Index<'a> {
    fn insert(&mut self, pattern: Pattern<'a>) {
        let mut node = 0;
        for &(symbol, _) in &pattern.head.0 {
            let symbol = if matches!(symbol, Symbol::Variable(_)) { ANY } else { symbol };
            let new = self.edges.len() + 1;
            node = *self.edges.entry((node, symbol)).or_insert(new);
        }
        let rivals = self.leaves.entry(node).or_default();
        if rivals.len() < MOST_RIVALS {
            rivals.push(pattern);
        }
    }

    /// The place of a clause that is ready whenever `later` is.
    fn cover(&self, later: &Pattern<'a>) -> Option<Span> {
        let mut paths = vec![(0, 0)];
        while let Some((node, at)) = paths.pop() {
            let Some(&(symbol, length)) = later.head.0.get(at) else {
                let mut rivals = self.leaves.get(&node).into_iter().flatten();
                match rivals.find(|rival| rival.covers(later)) {
                    Some(rival) => return Some(rival.span),
                    None => continue,
                }
            };
            paths.extend(self.edges.get(&(node, ANY)).map(|&next| (next, at + length)));
            if !matches!(symbol, Symbol::Variable(_)) {
                paths.extend(self.edges.get(&(node, symbol)).map(|&next| (next, at + 1)));
            }
        }
        None
    }
}
