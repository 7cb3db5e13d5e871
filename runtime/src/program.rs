//! A compiled program, linked to its constants and builtins.

use std::sync::OnceLock;

use kl1_compiler::code::{
    self, Constant, Kind, Procedure, ProcedureId, Question, Site, SiteId, Test,
};
use kl1_compiler::diagnostic::Diagnostic;
use kl1_compiler::expand;
use kl1_compiler::flat::{Library, Origin, PredicateName};
use kl1_compiler::source::{SourceId, Sources};
use rustc_hash::FxHashMap;

use crate::atoms::Atoms;
use crate::builtins::{self, Builtin, StandardLibrary, Waiting};
use crate::interpreter::{Bytecode, Pace};
use crate::memory::{Allocator, SLICE_WORDS, Statics, Term};
use crate::native::NativeCode;

pub struct Program {
    pub(crate) code: code::Program,
    pub(crate) atoms: Atoms,
    /// By [`code::ConstantId`].
    pub(crate) constants: Vec<Term>,
    /// These four are by [`ProcedureId`].
    pub(crate) arities: Vec<u32>,
    pub(crate) builtins: Vec<Option<&'static Builtin>>,
    /// Whether a goal that is left waiting matters at the end of the run.
    pub(crate) logged: Vec<bool>,
    /// The number of the procedure's first clause in the program, and last the number of clauses.
    pub(crate) first_clause: Vec<u32>,
    /// The most reductions that may pass between two polls, given the largest of them.
    pub(crate) longest_slice: u64,
    /// Whether some builtin that the program calls waits for demand.
    pub(crate) has_generators: bool,
    pub(crate) native: NativeCode,
    bytecode: [OnceLock<Bytecode>; 2],
    by_name: OnceLock<FxHashMap<PredicateName, ProcedureId>>,
    _statics: Statics,
}

impl Program {
    /// Compiles `files`, to run `goal` or else `main:main`. There is a program unless one of the
    /// diagnostics is an error.
    pub fn load(
        sources: &mut Sources,
        files: &[SourceId],
        goal: Option<SourceId>,
    ) -> (Option<Program>, Vec<Diagnostic>) {
        let (flat, mut diagnostics) = expand::load(sources, files, goal, &StandardLibrary);
        if diagnostics.iter().any(Diagnostic::is_error) {
            return (None, diagnostics);
        }
        match code::compile(&flat, &StandardLibrary.builtins()) {
            Ok(code) => (Some(Program::link(code)), diagnostics),
            Err(errors) => {
                diagnostics.extend(errors);
                (None, diagnostics)
            }
        }
    }

    /// Whether there is anything to run: a goal was given, or `main:main` is defined.
    pub fn has_goal(&self) -> bool {
        self.code.query.is_some()
    }

    /// Whether a filter of a [`Trace`](crate::Trace) selects any predicate.
    pub fn has_predicate(&self, filter: &str) -> bool {
        self.code.procedures.iter().any(|procedure| crate::watch::selects(filter, &procedure.name))
    }

    fn link(code: code::Program) -> Program {
        let (atoms, mut statics) = (Atoms::new(), Statics::default());
        intern_in_order(&code.constants, &atoms);
        let mut constants = Vec::with_capacity(code.constants.len());
        for constant in &code.constants {
            constants.push(build(constant, &constants, &atoms, &mut statics));
        }
        let table: Vec<&Builtin> = builtins::all().collect();
        let builtin = |procedure: &Procedure| match procedure.kind {
            Kind::Builtin(index) => Some(table[index as usize]),
            _ => None,
        };
        let logged = |procedure: &Procedure| match procedure.kind {
            Kind::Builtin(index) => {
                matches!(table[index as usize].waiting, Waiting::Deadlocks | Waiting::Concludes(_))
            }
            Kind::Predicate(Origin::Library) => !builtins::may_idle(&procedure.name),
            Kind::Predicate(_) | Kind::Assignment(_) => true,
            Kind::MergerInput => false,
        };
        let mut first_clause = vec![0];
        for procedure in &code.procedures {
            first_clause
                .push(first_clause[first_clause.len() - 1] + procedure.clauses.len() as u32);
        }
        let largest = code.procedures.iter().map(largest_reduction).max().unwrap_or(0);
        let called = code.procedures[table.len()..].iter().filter_map(builtin);
        Program {
            longest_slice: (SLICE_WORDS / (4 * largest + 1)).max(1) as u64,
            has_generators: called.into_iter().any(|builtin| builtin.generator),
            arities: code.procedures.iter().map(|procedure| procedure.name.arity as u32).collect(),
            builtins: code.procedures.iter().map(builtin).collect(),
            logged: code.procedures.iter().map(logged).collect(),
            native: NativeCode::new(code.procedures.len()),
            first_clause,
            code,
            atoms,
            constants,
            bytecode: Default::default(),
            by_name: OnceLock::new(),
            _statics: statics,
        }
    }

    pub(crate) fn procedure(&self, id: ProcedureId) -> &Procedure {
        &self.code.procedures[id as usize]
    }

    pub(crate) fn clause_count(&self) -> usize {
        self.first_clause[self.code.procedures.len()] as usize
    }

    /// The predicate or builtin of that name.
    pub(crate) fn find(&self, name: &PredicateName) -> Option<ProcedureId> {
        let index = || {
            let procedures = self.code.procedures.iter().enumerate().rev();
            let named = procedures.filter(|(_, p)| !matches!(p.kind, Kind::Assignment(_)));
            named.map(|(id, procedure)| (procedure.name.clone(), id as ProcedureId)).collect()
        };
        self.by_name.get_or_init(index).get(name).copied()
    }

    pub(crate) fn bytecode(&self, pace: Pace) -> &Bytecode {
        self.bytecode[pace as usize].get_or_init(|| Bytecode::assemble(self, pace))
    }

    /// The site of the unifications that a builtin makes.
    pub(crate) fn site_of_builtin(&self, procedure: ProcedureId) -> SiteId {
        self.code.sites.len() as SiteId + procedure
    }

    pub(crate) fn site(&self, id: SiteId) -> Site {
        self.code.sites.get(id as usize).copied().unwrap_or_else(|| {
            let procedure = id - self.code.sites.len() as SiteId;
            Site { procedure, span: self.procedure(procedure).span }
        })
    }
}

/// A measure of what one reduction can allocate: its body, and the terms and floats that the guards
/// of all the clauses may have built by then.
fn largest_reduction(procedure: &Procedure) -> usize {
    let builds = |test: &&Test| {
        matches!(test.question, Question::Build(_) | Question::Float(_) | Question::Widen)
    };
    let guards: usize = procedure.tests.iter().filter(builds).map(|t| 1 + t.inputs.len()).sum();
    guards + procedure.clauses.iter().map(|clause| clause.body.size()).max().unwrap_or(0)
}

/// Atoms are ordered by their numbers, so this makes the program's own alphabetical.
fn intern_in_order(constants: &[Constant], atoms: &Atoms) {
    let mut names: Vec<&str> = constants
        .iter()
        .filter_map(|constant| match constant {
            Constant::Atom(name) | Constant::Functor(name, _) => Some(&**name),
            _ => None,
        })
        .collect();
    names.sort_unstable();
    names.into_iter().for_each(|name| _ = atoms.intern(name));
}

fn build(constant: &Constant, earlier: &[Term], atoms: &Atoms, statics: &mut Statics) -> Term {
    match constant {
        Constant::Integer(value) => Term::integer(*value).expect("the reader checks the range"),
        Constant::Atom(name) => Term::atom(atoms.intern(name)),
        Constant::Functor(name, arity) => Term::functor(atoms.intern(name), *arity as usize),
        Constant::Float(bits) => statics.float(f64::from_bits(*bits)),
        Constant::String(bytes) => statics.string(bytes),
        Constant::Predicate(procedure) => statics.predicate(*procedure),
        Constant::Compound(shape, parts) => {
            let parts: Vec<Term> = parts.iter().map(|&part| earlier[part as usize]).collect();
            crate::terms::build(statics, *shape, &parts, earlier)
        }
    }
}
