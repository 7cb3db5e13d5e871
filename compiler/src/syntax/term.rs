//! Terms as the reader gives them.

use std::sync::Arc;

use crate::source::Span;

/// The name of an atom, a functor or a variable.
pub type Name = Arc<str>;

/// Integers have 61 bits.
pub const MAX_INTEGER: i64 = (1 << 60) - 1;
pub const MIN_INTEGER: i64 = -(1 << 60);

#[derive(Clone, Debug)]
pub struct Term {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    /// Each `_` is a variable of its own.
    Variable(Name),
    /// The empty list is the atom `[]`.
    Atom(Name),
    Integer(i64),
    Float(f64),
    String(Vec<u8>),
    /// At least one element, and a tail that is not itself a `List`.
    List(Vec<Term>, Box<Term>),
    /// At least one argument; `'.'/2` is always a `List`.
    Struct(Name, Vec<Term>),
    Vector(Vec<Term>),
}

/// Terms are equal wherever they were written.
impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind
    }
}

impl From<Kind> for Term {
    fn from(kind: Kind) -> Self {
        Term { kind, span: Span::NOWHERE }
    }
}
