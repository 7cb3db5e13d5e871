//! Terms and goals as text.

use std::borrow::Cow;
use std::cell::RefCell;
use std::sync::LazyLock;

use kl1_compiler::code::{self, Kind, Procedure, ProcedureId};
use kl1_compiler::flat::{self, Expression, FloatOperator, IntegerOperator, Number, PredicateName};
use kl1_compiler::syntax::{self, Name, Operators, Shape, Style, Terms, Writer, quote_atom};
use rustc_hash::FxHashMap;

use crate::builtins;
use crate::memory::{Goal, Term, Tracer, View};
use crate::program::Program;

/// Bytes of a term that a message shows.
const BUDGET: usize = 200;
/// The priority of an argument, and of an operand of `=`.
const ARGUMENT: u16 = 999;
const OPERAND: u16 = 699;

static OPERATORS: LazyLock<Operators> = LazyLock::new(Operators::default);

/// Names for unbound variables: the query's, or `_1`, `_2` and so on as they are first shown.
#[derive(Default)]
pub struct VariableNames {
    names: FxHashMap<Term, Name>,
    /// The keys to look at again when a variable is not found: it may have a new cell.
    recent: Vec<Term>,
    count: usize,
}

impl VariableNames {
    const RECENT: usize = 64;

    pub fn of(variables: &[(Name, Term)]) -> Self {
        let named = variables.iter().rev().map(|(name, term)| (term.deref(), name.clone()));
        let names: FxHashMap<Term, Name> = named.filter(|(term, _)| term.is_unbound()).collect();
        Self { recent: names.keys().copied().collect(), names, count: 0 }
    }

    fn name(&mut self, variable: Term) -> Name {
        if !self.names.contains_key(&variable) {
            let moved = self.recent.iter().rev().find(|old| old.deref() == variable);
            let name = moved.and_then(|old| self.names.get(old)).cloned().unwrap_or_else(|| {
                self.count += 1;
                format!("_{}", self.count).into()
            });
            self.names.insert(variable, name);
        }
        if self.recent.len() >= 2 * Self::RECENT {
            // Those that have moved in the meantime must be found again before they are forgotten.
            for old in self.recent.drain(..Self::RECENT) {
                if let Some(name) =
                    self.names.get(&old).cloned().filter(|_| old.deref().is_unbound())
                {
                    self.names.entry(old.deref()).or_insert(name);
                }
            }
        }
        self.recent.push(variable);
        self.names[&variable].clone()
    }

    pub fn trace(&mut self, tracer: &mut Tracer<'_>) {
        self.recent.clear();
        for (mut variable, name) in std::mem::take(&mut self.names) {
            if tracer.variable(&mut variable) {
                self.names.insert(variable, name);
            }
        }
    }
}

pub struct Show<'a> {
    program: &'a Program,
    names: RefCell<VariableNames>,
}

impl<'a> Show<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self::with_names(program, VariableNames::default())
    }

    pub fn with_names(program: &'a Program, names: VariableNames) -> Self {
        Self { program, names: RefCell::new(names) }
    }

    pub fn into_names(self) -> VariableNames {
        self.names.into_inner()
    }

    /// Appends a term in any style.
    pub fn write(&self, writer: Writer<'_>, term: Term, out: &mut Vec<u8>) -> syntax::Written {
        writer.write(self, term.deref(), out)
    }

    /// As `putt` writes it.
    pub fn whole(&self, term: Term) -> String {
        Writer::new(&OPERATORS, Style::Putt).to_string(self, term.deref())
    }

    /// The same, unless that takes more than `most` bytes, as a small shared term can.
    pub fn within(&self, term: Term, most: usize) -> Option<String> {
        let mut text = vec![];
        let written =
            self.write(Writer::new(&OPERATORS, Style::Putt).budget(most), term, &mut text);
        (written != syntax::Written::Cut).then(|| String::from_utf8_lossy(&text).into_owned())
    }

    /// As `builtin:print` writes it.
    pub fn printed(&self, term: Term, out: &mut Vec<u8>) -> syntax::Written {
        self.write(Writer::new(&OPERATORS, Style::Print), term, out)
    }

    /// Cut short if it is long, and fit to stand beside `=`.
    pub fn term(&self, term: Term) -> String {
        self.short(term, OPERAND)
    }

    fn short(&self, term: Term, priority: u16) -> String {
        let writer = Writer::new(&OPERATORS, Style::Putt).budget(BUDGET).priority(priority);
        writer.to_string(self, term.deref())
    }

    pub fn variables(&self, variables: &[Term]) -> String {
        let mut names: Vec<String> = vec![];
        for name in variables.iter().map(|&variable| self.term(variable)) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        names.join(", ")
    }

    pub fn record(&self, goal: Goal) -> String {
        let arguments: Vec<Term> = goal.arguments(&self.program.arities).iter().collect();
        self.goal(goal.procedure(), &arguments)
    }

    /// A goal with a pragma as it was written, in place of the builtin that starts it.
    fn placed_goal(&self, procedure: &Procedure, arguments: &[Term]) -> Option<String> {
        let pragma = pragma_name(procedure)?;
        match [arguments[1], arguments[2]].map(Term::view) {
            [View::Predicate(callee), View::Vector(inner)] => {
                let goal = self.goal(callee, &inner.elements());
                Some(format!("{goal}@{pragma}({})", self.short(arguments[0], ARGUMENT)))
            }
            _ => None,
        }
    }

    pub fn goal(&self, procedure: ProcedureId, arguments: &[Term]) -> String {
        let procedure = self.program.procedure(procedure);
        if let Kind::Assignment(expression) = &procedure.kind {
            let target = self.term(arguments[0]);
            let operator = if expression.number() == Number::Float { "$:=" } else { ":=" };
            return format!(
                "{target} {operator} {}",
                self.expression(expression, arguments).abridged()
            );
        }
        if let Some(text) = self.placed_goal(procedure, arguments) {
            return text;
        }
        let PredicateName { module, name, arity } = shown_name(procedure);
        let mut text =
            if is_implied(&module) { String::new() } else { format!("{}:", quote_atom(&module)) };
        text += &quote_atom(&name);
        if arity > 0 {
            let shown: Vec<String> =
                arguments[..arity].iter().map(|&a| self.short(a, ARGUMENT)).collect();
            text += &format!("({})", shown.join(","));
        }
        text
    }

    fn expression(&self, expression: &Expression, arguments: &[Term]) -> syntax::Term {
        let apply = |name: &str, operands: &[Expression]| {
            syntax::Term::compound(
                name,
                operands.iter().map(|e| self.expression(e, arguments)).collect(),
            )
        };
        match expression {
            Expression::Operand(_, flat::Term::Variable(index)) => match arguments[*index].view() {
                View::Integer(value) => syntax::Term::integer(value),
                _ => syntax::Term::variable(self.short(arguments[*index], 0)),
            },
            Expression::Operand(_, flat::Term::Integer(value)) => syntax::Term::integer(*value),
            Expression::Operand(_, flat::Term::Float(value)) => syntax::Kind::Float(*value).into(),
            Expression::Operand(..) => syntax::Term::variable("..."),
            Expression::Integer(operator, operands) => apply(integer_symbol(*operator), operands),
            Expression::Float(operator, operands) => apply(&float_symbol(*operator), operands),
            Expression::Truncate(operand) => apply("int", std::slice::from_ref(operand)),
            Expression::Widen(operand) => apply("float", std::slice::from_ref(operand)),
        }
    }
}

impl Terms for Show<'_> {
    type Term = Term;

    fn shape(&self, term: Term) -> Shape<'_> {
        let name = |atom| self.program.atoms.name(atom);
        match term.view() {
            View::Unbound(variable) => {
                Shape::Verbatim(self.names.borrow_mut().name(variable).to_string().into())
            }
            View::Integer(value) => Shape::Integer(value),
            View::Atom(atom) => Shape::Atom(name(atom)),
            View::List(..) => Shape::Cons,
            View::Struct(functor, fields) => Shape::Struct(name(functor), fields.len()),
            View::Float(value) => Shape::Float(value),
            View::String(string) => Shape::String(string.bytes()),
            View::Vector(vector) => Shape::Vector(vector.len()),
            View::Predicate(id) => {
                Shape::Verbatim(format!("predicate#({})", self.program.procedure(id).name).into())
            }
            View::Module(atom) => {
                Shape::Verbatim(format!("module#{}", quote_atom(name(atom))).into())
            }
            View::Merger(end) => Shape::Verbatim(Cow::Owned(self.term(end))),
        }
    }

    fn argument(&self, term: Term, index: usize) -> Term {
        let part = match term.view() {
            View::List(head, tail) => [head, tail][index],
            View::Struct(_, fields) => fields.get(index),
            View::Vector(vector) => vector.get(index),
            _ => unreachable!("the writer asks only for the parts of compound terms"),
        };
        part.deref()
    }
}

fn pragma_name(procedure: &Procedure) -> Option<&'static str> {
    let placers = [code::PRIORITY, code::LOWER_PRIORITY, code::NODE];
    let (name, _) = placers.into_iter().find(|(name, _)| *name == &*procedure.name.name)?;
    name.strip_prefix('$').filter(|_| matches!(procedure.kind, Kind::Builtin(_)))
}

fn is_implied(module: &str) -> bool {
    matches!(module, "main" | "builtin")
}

/// The name by which the user knows a procedure.
pub fn shown_name(procedure: &Procedure) -> PredicateName {
    let name = &procedure.name;
    match procedure.kind {
        Kind::Assignment(_) => PredicateName::new("builtin", ":=", 2),
        Kind::MergerInput => PredicateName::new("builtin", "merge", 2),
        Kind::Builtin(index)
            if name.name.starts_with('$')
                && let Some(builtin) = builtins::all().nth(index as usize)
                && let Some((shown, arity)) = builtin.shown_as =>
        {
            PredicateName::new(builtin.module, shown, arity)
        }
        _ => name.clone(),
    }
}

/// `name/arity`, with the module unless that goes without saying.
pub fn predicate_name(procedure: &Procedure) -> String {
    let name = shown_name(procedure);
    if let Some(pragma) = pragma_name(procedure) {
        format!("@{pragma}")
    } else if is_implied(&name.module) {
        format!("{}/{}", name.name, name.arity)
    } else {
        name.to_string()
    }
}

fn integer_symbol(operator: IntegerOperator) -> &'static str {
    match operator {
        IntegerOperator::Add => "+",
        IntegerOperator::Subtract => "-",
        IntegerOperator::Multiply => "*",
        IntegerOperator::Divide => "/",
        IntegerOperator::Modulo => "mod",
        IntegerOperator::And => "/\\",
        IntegerOperator::Or => "\\/",
        IntegerOperator::Xor => "xor",
        IntegerOperator::ShiftLeft => "<<",
        IntegerOperator::ShiftRight => ">>",
    }
}

fn float_symbol(operator: FloatOperator) -> String {
    match operator {
        FloatOperator::Add => "+".into(),
        FloatOperator::Subtract | FloatOperator::Negate => "-".into(),
        FloatOperator::Multiply => "*".into(),
        FloatOperator::Divide => "/".into(),
        function => format!("{function:?}").to_lowercase(),
    }
}
