//! Terms with reference counts. An atom is a node without parts, and a vector a node named `{}`.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::rc::Rc;

use kl1_compiler::syntax::{Kind, Name, Term};

use super::Unspecified;

/// Sharing can make a term exponentially larger than its memory.
pub const MOST_PARTS: usize = 5_000;

#[derive(Clone)]
pub enum Value {
    Variable(Rc<OnceCell<Value>>),
    Integer(i64),
    Float(f64),
    String(Vec<u8>),
    Node(Name, Rc<[Value]>),
    /// What a variable of a clause has if the test that would define it cannot be made.
    Unknown,
}

impl Value {
    pub fn variable() -> Value {
        Value::Variable(Rc::default())
    }

    pub fn node(name: &str, parts: Vec<Value>) -> Value {
        Value::Node(name.into(), parts.into())
    }

    pub fn resolved(&self) -> &Value {
        match self {
            Value::Variable(cell) => cell.get().map_or(self, Value::resolved),
            _ => self,
        }
    }

    pub fn parts(&self) -> Option<(Name, Rc<[Value]>)> {
        match self.resolved() {
            Value::Node(name, parts) => Some((name.clone(), parts.clone())),
            _ => None,
        }
    }

    pub fn may_be_stream(&self) -> bool {
        match self.resolved() {
            Value::Node(name, _) => matches!(&**name, "." | "[]"),
            other => matches!(other, Value::Variable(_)),
        }
    }

    /// Whether two resolved values are one variable, or agree at the top.
    pub fn agrees(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Variable(a), Value::Variable(b)) => Rc::ptr_eq(a, b),
            (Value::Integer(a), Value::Integer(b)) => a == b,
            (Value::Float(a), Value::Float(b)) => a == b || a.is_nan() && b.is_nan(),
            (Value::String(a), Value::String(b)) => a == b,
            (Value::Node(f, a), Value::Node(g, b)) => f == g && a.len() == b.len(),
            _ => false,
        }
    }

    /// In a well-moded program, one side is a variable.
    pub fn unify(&self, other: &Value) -> bool {
        match (self.resolved(), other.resolved()) {
            (Value::Variable(cell), value) | (value, Value::Variable(cell)) => {
                cell.set(value.clone()).is_ok()
            }
            _ => panic!("a variable has two producers"),
        }
    }

    /// `None` if it has a variable.
    pub fn written(&self) -> Result<Option<String>, Unspecified> {
        let mut budget = MOST_PARTS;
        let term = self.export(&mut budget);
        if budget == 0 { Err(Unspecified) } else { Ok(term.map(|term| term.to_string())) }
    }

    fn export(&self, budget: &mut usize) -> Option<Term> {
        *budget = budget.checked_sub(1)?;
        Some(match self.resolved() {
            Value::Variable(_) | Value::Unknown => return None,
            Value::Integer(number) => Term::integer(*number),
            Value::Float(number) => Kind::Float(*number).into(),
            Value::String(bytes) => Term::string(bytes.clone()),
            Value::Node(name, parts) => {
                let parts: Vec<_> = parts.iter().map(|part| part.export(budget)).collect();
                let parts = parts.into_iter().collect::<Option<_>>()?;
                if &**name == "{}" {
                    Term::vector(parts)
                } else {
                    Term::compound(name.clone(), parts)
                }
            }
        })
    }
}

/// The values of a clause's variables.
#[derive(Default)]
pub struct Variables(pub HashMap<Name, Value>);

impl Variables {
    /// The term, with a new variable for each name that has no value. Those in arithmetic are
    /// wrapped in `$value`, or one that is bound to a structure would pass for an expression.
    pub fn build(&mut self, term: &Term) -> Value {
        self.build_in(term, false)
    }

    fn build_in(&mut self, term: &Term, is_arithmetic: bool) -> Value {
        let mut all = |terms: &[Term]| -> Vec<Value> {
            terms.iter().map(|term| self.build_in(term, is_arithmetic)).collect()
        };
        match &term.kind {
            Kind::Variable(name) => {
                let value = self.0.entry(name.clone()).or_insert_with(Value::variable).clone();
                if is_arithmetic { Value::node("$value", vec![value]) } else { value }
            }
            Kind::Atom(name) => Value::node(name, vec![]),
            Kind::Integer(number) => Value::Integer(*number),
            Kind::Float(number) => Value::Float(*number),
            Kind::String(bytes) => Value::String(bytes.clone()),
            Kind::Struct(name, parts) if name.ends_with(":=") && !name.ends_with("=:=") => {
                Value::node(name, vec![self.build(&parts[0]), self.expression(&parts[1])])
            }
            Kind::Struct(name, parts) => Value::node(name, all(parts)),
            Kind::Vector(parts) => Value::node("{}", all(parts)),
            Kind::List(elements, tail) => {
                let elements = all(elements).into_iter();
                elements.rfold(self.build(tail), |tail, head| Value::node(".", vec![head, tail]))
            }
        }
    }

    pub fn expression(&mut self, term: &Term) -> Value {
        self.build_in(term, true)
    }
}
