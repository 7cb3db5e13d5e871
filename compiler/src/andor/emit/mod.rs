//! Writes a moded program as KL1.
//!
//! A procedure is written once for each [`Variant`] that is called. The suffix of a name tells its
//! job: a `Core` holds the program's clauses, a `Shell` takes the answers of a choice apart, and a
//! `Live` stops a recursion whose world has failed.

mod body;
mod colored;
mod direct;
mod flow;
mod listing;
mod order;
mod plain;
mod shell;
mod support;

use std::collections::VecDeque;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use self::listing::{Definition, Listing};
use super::Notes;
use super::facts::Facts;
use super::program::{Branch, Clause, Goal, Procedure, Program, free_variables};
use super::terms::{Fresh, Variables, call, occurrences, shown, stem, unify, variables};
use crate::diagnostic::Diagnostic;
use crate::syntax::{Name, Term};

/// How many variants there may be, for each procedure of the program.
const MOST_VARIANTS: usize = 200;

#[derive(Clone, Copy)]
pub struct Target {
    pub is_colored: bool,
    /// Goals in a loop may wait for each other in a failed world, and outlast the answers.
    pub may_strand_goals: bool,
    pub notes: Notes,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Variant {
    /// Makes no choice and meets no vector; the same in both schemes.
    Direct(usize),
    /// Gives a stream of answers, in the plain scheme. Its inputs are complete.
    Search(usize),
    Colored(colored::Variant),
}

struct Emitter<'a> {
    program: &'a Program,
    fresh: &'a Fresh,
    facts: &'a [Facts],
    target: Target,
    listing: Listing,
    names: FxHashMap<Variant, Name>,
    queue: VecDeque<Variant>,
    /// A line for each shell: where it is and why.
    shells: IndexSet<String>,
}

/// The text of the program, and a line about each of its shells.
pub fn emit(
    program: &Program,
    facts: &[Facts],
    target: Target,
    reported: &[Name],
) -> Result<(String, IndexSet<String>), Diagnostic> {
    let mut emitter = Emitter {
        program,
        fresh: &program.fresh,
        facts,
        target,
        listing: Listing::default(),
        names: FxHashMap::default(),
        queue: VecDeque::new(),
        shells: IndexSet::new(),
    };
    if target.is_colored {
        emitter.colored_entry();
    } else {
        emitter.plain_entry();
    }
    while let Some(variant) = emitter.queue.pop_front() {
        let name = emitter.names[&variant].clone();
        if emitter.names.len() > MOST_VARIANTS * program.procedures.len() {
            return Err(Diagnostic::error(format!(
                "`{name}` receives vectors in too many combinations"
            )));
        }
        match variant {
            Variant::Direct(procedure) => emitter.direct(name, procedure),
            Variant::Search(procedure) => emitter.search(name, procedure),
            Variant::Colored(variant) => emitter.colored(name, &variant),
        }
    }
    if target.is_colored {
        emitter.define_parts();
    }
    let has_main = program.procedures[0].inputs == 0 && target.notes == Notes::None;
    let text = support::around(&emitter.listing, target, has_main.then_some(reported));
    Ok((text, emitter.shells))
}

impl Emitter<'_> {
    /// The name to call. The variant is written in its turn.
    fn request(&mut self, variant: Variant) -> Name {
        if let Some(name) = self.names.get(&variant) {
            return name.clone();
        }
        let (procedure, suffix) = match &variant {
            Variant::Direct(procedure) if self.facts[*procedure].watches_world => {
                (procedure, "Live")
            }
            Variant::Direct(procedure) | Variant::Search(procedure) => (procedure, "Core"),
            Variant::Colored(variant) if variant.is_watched(self.facts) => {
                (&variant.procedure, "Live")
            }
            Variant::Colored(variant) => (&variant.procedure, variant.suffix()),
        };
        let name = self.listing.name(&self.program.procedures[*procedure].name, suffix);
        self.names.insert(variant.clone(), name.clone());
        self.queue.push_back(variant);
        name
    }

    /// Starts a predicate with a new name, to stand after those already started.
    fn begin(&mut self, stem: &str, suffix: &str) -> Definition {
        let name = self.listing.name(stem, suffix);
        self.listing.begin(name, None)
    }

    /// The goals that tell the host of an event, if it is counting.
    fn note(&self, event: &str) -> Vec<Term> {
        let note = call(":", [Term::atom(support::HOST), call("note", [Term::atom(event)])]);
        if self.target.notes < Notes::Counts { Vec::new() } else { vec![note] }
    }

    fn explain_shell<'g>(
        &mut self,
        owner: &Procedure,
        goals: impl IntoIterator<Item = &'g Goal>,
        reason: &str,
    ) {
        let goals: IndexSet<String> =
            goals.into_iter().map(|goal| format!("`{}`", shown(&goal.source))).collect();
        let subject =
            if goals.is_empty() { "the output".into() } else { Vec::from_iter(goals).join(", ") };
        self.shells.insert(format!("in {}, around {subject}: {reason}", owner.name));
    }

    /// The output arguments for the head of a clause, and the unifications that fill them.
    /// An output that a goal produces is simply that goal's variable.
    fn head_outputs(&self, clause: &Clause, outputs: &[Term]) -> (Vec<Term>, Vec<Term>) {
        let mut taken = variables(clause.inputs.iter().chain(&clause.guard));
        taken.insert(colored::PORT.into());
        let (mut head, mut unifications) = (Vec::new(), Vec::new());
        for output in outputs {
            if output.as_variable().is_some_and(|name| taken.insert(name.clone())) {
                head.push(output.clone());
            } else {
                let argument = self.fresh.variable("Out");
                unifications.push(unify(argument.clone(), output.clone()));
                head.push(argument);
            }
        }
        (head, unifications)
    }
}

impl Goal {
    fn arguments(&self) -> Vec<Term> {
        self.inputs
            .iter()
            .cloned()
            .chain(self.outputs.iter().cloned().map(Term::variable))
            .collect()
    }
}

impl Branch {
    fn free_variables(&self) -> Variables {
        free_variables(self.goals.iter(), &self.outputs)
    }
}

/// A variable that has the same job in every clause that it is in.
fn fixed(name: &str) -> Term {
    Term::variable(format!("{name}#"))
}

/// As in "`X` or `Y`".
fn listed(terms: &[Term]) -> String {
    let names: Vec<String> = occurrences(terms).map(|name| format!("`{}`", stem(name))).collect();
    names.join(" or ")
}
