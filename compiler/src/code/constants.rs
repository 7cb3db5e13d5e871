//! Ground terms, each stored once for the whole program.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::{ProcedureId, Shape};
use crate::flat::{PredicateName, Term};
use crate::syntax::Name;

pub type ConstantId = u32;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    Integer(i64),
    Atom(Name),
    /// The first word of a structure.
    Functor(Name, u32),
    /// The bits of the number.
    Float(u64),
    String(Vec<u8>),
    Predicate(ProcedureId),
    Compound(Shape, Vec<ConstantId>),
}

/// The numbers given to constants and to the procedures that they may name.
#[derive(Default)]
pub(super) struct Symbols {
    pub constants: IndexSet<Constant, FxBuildHasher>,
    pub procedures: IndexMap<PredicateName, ProcedureId, FxBuildHasher>,
}

impl Symbols {
    pub fn intern(&mut self, constant: Constant) -> ConstantId {
        self.constants.insert_full(constant).0 as ConstantId
    }

    pub fn integer(&mut self, value: i64) -> ConstantId {
        self.intern(Constant::Integer(value))
    }

    pub fn functor(&mut self, name: &Name, arity: usize) -> ConstantId {
        self.intern(Constant::Functor(name.clone(), arity as u32))
    }

    pub fn procedure(&self, name: &PredicateName) -> ProcedureId {
        self.procedures[name]
    }

    /// The constant for a term that has no parts.
    pub fn leaf(&mut self, term: &Term) -> Option<ConstantId> {
        let constant = match term {
            Term::Atom(name) => Constant::Atom(name.clone()),
            Term::Integer(value) => Constant::Integer(*value),
            Term::Float(value) => Constant::Float(value.to_bits()),
            Term::String(bytes) => Constant::String(bytes.clone()),
            Term::Predicate(name) => Constant::Predicate(self.procedure(name)),
            Term::Variable(_) | Term::List(..) | Term::Struct(..) | Term::Vector(_) => return None,
        };
        Some(self.intern(constant))
    }
}
