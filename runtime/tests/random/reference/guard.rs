//! What heads, guards and arithmetic mean, straight from the language's description.

use std::cmp::Ordering;

use kl1_compiler::syntax::{Kind, MAX_INTEGER, MIN_INTEGER, Term};

use super::Unspecified;
use super::value::{MOST_PARTS, Value, Variables};

/// A clause has the greatest of the replies of its tests.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reply {
    Yes,
    /// An input is [`Value::Unknown`].
    Blocked,
    Overflow,
    Wait,
    No,
}

impl From<bool> for Reply {
    fn from(holds: bool) -> Self {
        if holds { Reply::Yes } else { Reply::No }
    }
}

pub fn try_clause(
    head: &[Term],
    guard: &[&Term],
    arguments: &[Value],
    variables: &mut Variables,
) -> Result<Reply, Unspecified> {
    let mut trial = Trial { variables, reply: Reply::Yes, parts: 0 };
    head.iter().zip(arguments).for_each(|(pattern, value)| trial.matches(pattern, value));
    guard.iter().for_each(|test| trial.test(test));
    if trial.parts > MOST_PARTS { Err(Unspecified) } else { Ok(trial.reply) }
}

struct Trial<'v> {
    variables: &'v mut Variables,
    reply: Reply,
    /// How much has been compared.
    parts: usize,
}

impl Trial<'_> {
    fn note(&mut self, reply: impl Into<Reply>) {
        self.reply = self.reply.max(reply.into());
    }

    fn outcome(&mut self, result: Result<Value, Reply>) -> Value {
        result.map_err(|reply| self.note(reply)).unwrap_or(Value::Unknown)
    }

    fn matches(&mut self, pattern: &Term, value: &Value) {
        let parts = match &pattern.kind {
            Kind::Variable(name) => {
                return match self.variables.0.get(name).cloned() {
                    Some(earlier) => self.equal(&earlier, value),
                    None => _ = self.variables.0.insert(name.clone(), value.clone()),
                };
            }
            Kind::Struct(_, parts) | Kind::Vector(parts) => parts.clone(),
            Kind::List(elements, tail) => {
                let rest = Term::list_with_tail(elements[1..].to_vec(), (**tail).clone());
                vec![elements[0].clone(), rest]
            }
            _ => vec![],
        };
        let shape = Variables::default().build(pattern);
        let fits =
            bound(value).and_then(|value| shape.agrees(value).then_some(()).ok_or(Reply::No));
        let fields = fits.map_err(|reply| self.note(reply)).ok().and(value.parts());
        for (index, part) in parts.iter().enumerate() {
            self.matches(part, fields.as_ref().map_or(&Value::Unknown, |(_, all)| &all[index]));
        }
    }

    fn equal(&mut self, left: &Value, right: &Value) {
        self.parts += 1;
        match (left.resolved(), right.resolved()) {
            _ if self.parts > MOST_PARTS => {}
            (Value::Unknown, _) | (_, Value::Unknown) => self.note(Reply::Blocked),
            (a @ Value::Node(_, left), b @ Value::Node(_, right)) if a.agrees(b) => {
                left.iter().zip(right.iter()).for_each(|(a, b)| self.equal(a, b));
            }
            (a, b) if a.agrees(b) => {}
            (Value::Variable(_), _) | (_, Value::Variable(_)) => self.note(Reply::Wait),
            _ => self.note(Reply::No),
        }
    }

    fn test(&mut self, test: &Term) {
        let (name, terms) = test.as_call().unwrap();
        let is_float = name.starts_with('$');
        let holds = match (name.trim_start_matches('$'), terms) {
            ("true", []) => return,
            ("=", [left, right]) => {
                let (subject, pattern) =
                    if left.as_variable().is_some() { (left, right) } else { (right, left) };
                let subject = self.variables.build(subject);
                return self.matches(pattern, &subject);
            }
            (":=", [result, expression]) => {
                let value = evaluate(&self.variables.expression(expression), is_float);
                let value = self.outcome(value);
                return self.matches(result, &value);
            }
            ("vector_element", [vector, index, element]) => {
                let place = place(&self.variables.build(vector), &self.variables.build(index));
                let value = self.outcome(place.map(|(all, index)| all[index].clone()));
                return self.matches(element, &value);
            }
            ("\\=" | "@<" | "@>", [left, right]) => {
                let [left, right] = [left, right].map(|term| self.variables.build(term));
                match &**name {
                    "\\=" => both(bound(&left), bound(&right)).map(|(a, b)| differ(a, b)),
                    _ => self.order(&left, &right).map(|order| relates(&name[1..], Some(order))),
                }
            }
            (kind, [subject]) | (kind @ "vector", [subject, _]) => {
                bound(&self.variables.build(subject)).map(|value| has_type(value, kind))
            }
            (relation, [left, right]) => {
                let [a, b] =
                    [left, right].map(|e| evaluate(&self.variables.expression(e), is_float));
                both(a, b).map(|numbers| match numbers {
                    (Value::Integer(a), Value::Integer(b)) => relates(relation, a.partial_cmp(&b)),
                    (Value::Float(a), Value::Float(b)) => relates(relation, a.partial_cmp(&b)),
                    _ => unreachable!(),
                })
            }
            _ => panic!("no test is called {name}"),
        };
        self.note(holds.map_or_else(|reply| reply, Reply::from));
    }

    /// The standard order, of lists of integers.
    fn order(&mut self, left: &Value, right: &Value) -> Result<Ordering, Reply> {
        if matches!(left.resolved(), variable @ Value::Variable(_) if variable.agrees(right.resolved()))
        {
            return Ok(Ordering::Equal);
        }
        match both(bound(left), bound(right))? {
            (Value::Integer(a), Value::Integer(b)) => Ok(a.cmp(b)),
            (Value::Node(_, a), Value::Node(_, b))
                if left.may_be_stream() && right.may_be_stream() =>
            {
                for (a, b) in a.iter().zip(b.iter()) {
                    match self.order(a, b)? {
                        Ordering::Equal => {}
                        order => return Ok(order),
                    }
                }
                Ok(a.len().cmp(&b.len()))
            }
            _ => {
                self.parts = MOST_PARTS + 1;
                Err(Reply::No)
            }
        }
    }
}

fn bound(value: &Value) -> Result<&Value, Reply> {
    match value.resolved() {
        Value::Variable(_) => Err(Reply::Wait),
        Value::Unknown => Err(Reply::Blocked),
        value => Ok(value),
    }
}

fn both<T>(left: Result<T, Reply>, right: Result<T, Reply>) -> Result<(T, T), Reply> {
    match (left, right) {
        (Ok(left), Ok(right)) => Ok((left, right)),
        (left, right) => Err(left.err().max(right.err()).unwrap()),
    }
}

/// All floats have one principal functor, and so have all strings and all vectors.
fn differ(left: &Value, right: &Value) -> bool {
    let alike = |kind| has_type(left, kind) && has_type(right, kind);
    !(left.agrees(right) || ["float", "string", "any vector"].into_iter().any(alike))
}

fn has_type(value: &Value, kind: &str) -> bool {
    match (kind, value) {
        ("wait", _) | ("integer", Value::Integer(_)) => true,
        ("float", Value::Float(_)) | ("string", Value::String(_)) => true,
        ("atom", Value::Node(_, parts)) => parts.is_empty(),
        ("list", Value::Node(name, _)) => &**name == ".",
        ("vector", Value::Node(name, parts)) => &**name == "{}" && parts.len() == 2,
        ("any vector", Value::Node(name, _)) => &**name == "{}",
        _ => false,
    }
}

fn relates(relation: &str, order: Option<Ordering>) -> bool {
    let relations: &[&str] = match order {
        Some(Ordering::Less) => &["<", "=<", "=\\="],
        Some(Ordering::Equal) => &["=:=", "=<", ">="],
        Some(Ordering::Greater) => &[">", ">=", "=\\="],
        None => &["=\\="],
    };
    relations.contains(&relation)
}

/// The elements of a vector, and an index that is in range.
pub fn place(vector: &Value, index: &Value) -> Result<(Vec<Value>, usize), Reply> {
    match both(bound(vector), bound(index))? {
        (Value::Node(name, all), &Value::Integer(index))
            if &**name == "{}" && (0..all.len() as i64).contains(&index) =>
        {
            Ok((all.to_vec(), index as usize))
        }
        _ => Err(Reply::No),
    }
}

pub fn evaluate(expression: &Value, is_float: bool) -> Result<Value, Reply> {
    let Some((name, parts)) = expression.parts() else { return Ok(expression.clone()) };
    if &*name == "$value" {
        let value = bound(&parts[0])?;
        let kind = if is_float { "float" } else { "integer" };
        return has_type(value, kind).then(|| value.clone()).ok_or(Reply::No);
    }
    let has_float_operands = is_float != matches!(&*name, "int" | "float");
    let [a, b] =
        [&parts[0], &parts[parts.len() - 1]].map(|part| evaluate(part, has_float_operands));
    match (&*name, both(a, b)?) {
        ("int", (Value::Float(a), _)) if a.is_nan() => Err(Reply::Overflow),
        ("int", (Value::Float(a), _)) => integer(a as i128),
        ("float", (Value::Integer(a), _)) => Ok(Value::Float(a as f64)),
        ("-", (Value::Integer(a), _)) if parts.len() == 1 => integer((-a).into()),
        (_, (Value::Integer(a), Value::Integer(b))) => on_integers(&name, a.into(), b.into()),
        (_, (Value::Float(a), Value::Float(b))) => Ok(Value::Float(on_floats(&name, a, b))),
        _ => unreachable!(),
    }
}

fn integer(value: i128) -> Result<Value, Reply> {
    let fits = (MIN_INTEGER.into()..=MAX_INTEGER.into()).contains(&value);
    if fits { Ok(Value::Integer(value as i64)) } else { Err(Reply::Overflow) }
}

fn on_integers(operator: &str, a: i128, b: i128) -> Result<Value, Reply> {
    integer(match operator {
        "/" | "mod" if b == 0 => return Err(Reply::No),
        "<<" | ">>" if b < 0 => return Err(Reply::No),
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a / b,
        "mod" => a % b,
        "/\\" => a & b,
        "\\/" => a | b,
        "xor" => a ^ b,
        "\\" => !a,
        "<<" => a << b.min(64),
        ">>" => a >> b.min(64),
        _ => panic!("no operator is called {operator}"),
    })
}

fn on_floats(operator: &str, a: f64, b: f64) -> f64 {
    match operator {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a / b,
        "sqrt" => a.sqrt(),
        "floor" => a.floor(),
        "sin" => a.sin(),
        _ => panic!("no operator is called {operator}"),
    }
}
