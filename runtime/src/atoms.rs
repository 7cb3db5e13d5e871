//! The atoms of a program, to which workers add while it runs.

use dashmap::DashMap;
use kl1_compiler::syntax::Name;
use rustc_hash::FxBuildHasher;

use crate::memory::Atom;

pub struct Atoms {
    numbers: DashMap<Name, Atom, FxBuildHasher>,
    names: boxcar::Vec<Name>,
}

impl Atoms {
    pub fn new() -> Self {
        // Naming the number of shards spares a look at the machine's cores on every start.
        let numbers = DashMap::with_hasher_and_shard_amount(FxBuildHasher, 16);
        let atoms = Self { numbers, names: boxcar::Vec::new() };
        assert_eq!([atoms.intern("[]"), atoms.intern(".")], [Atom::NIL, Atom::DOT]);
        atoms
    }

    pub fn intern(&self, name: &str) -> Atom {
        if let Some(atom) = self.numbers.get(name) {
            return *atom;
        }
        let name = Name::from(name);
        *self.numbers.entry(name.clone()).or_insert_with(|| {
            let number = self.names.push(name);
            assert!(number < Atom::LIMIT as usize, "the atom table is full");
            Atom(number as u32)
        })
    }

    pub fn name(&self, atom: Atom) -> &str {
        &self.names[atom.0 as usize]
    }

    pub fn shared_name(&self, atom: Atom) -> Name {
        self.names[atom.0 as usize].clone()
    }
}
