//! The parts of a generated program that come from no clause.

use indexmap::IndexSet;

use super::listing::Listing;
use super::{Emitter, Target, fixed};
use crate::andor::Notes;
use crate::andor::terms::{Functor, call, occurrences, unify};
use crate::syntax::{Name, Term, pretty};

/// The module of the builtin that passes notes to the host.
pub const HOST: &str = "kl1_host";
pub const ARITHMETIC_ERROR: &str = "arithmetic_error";

/// The program, with a `main` if there are variables for it to report.
pub fn around(listing: &Listing, target: Target, reported: Option<&[Name]>) -> String {
    let scheme = if target.is_colored { "coloured" } else { "plain" };
    let mut parts =
        vec![format!("% Compiled from ANDOR-II by the {scheme} scheme.\n:- module main.\n")];
    parts.extend(reported.map(main));
    parts.push(listing.text());
    let can_fault = listing.calls(ARITHMETIC_ERROR);
    let ending = if target.may_strand_goals {
        include_str!("exit.kl1")
    } else {
        "printed(Out) :- true | Out = [].\n"
    };
    let texts = [
        (target.is_colored, include_str!("colored.kl1")),
        (can_fault, include_str!("fault.kl1")),
        (target.is_colored || can_fault, include_str!("poison.kl1")),
        (target.is_colored || target.may_strand_goals, include_str!("finish.kl1")),
        (reported.is_some(), include_str!("print.kl1")),
        (reported.is_some(), ending),
    ];
    let needed = texts.into_iter().filter(|(is_needed, _)| *is_needed);
    parts.extend(
        needed.map(|(_, text)| text.lines().filter_map(|line| kept(line, target.notes)).collect()),
    );
    parts.join("\n")
}

fn main(reported: &[Name]) -> String {
    let label = |(index, name): (usize, &Name)| {
        Term::string(format!("{}{name} = ", if index == 0 { "" } else { ", " }))
    };
    let labels = pretty(&Term::list(reported.iter().enumerate().map(label).collect()));
    format!(
        "main :- true | print_answers(Answers, {}), solve(Answers).\n",
        labels.trim_end_matches('.')
    )
}

/// A line that ends in one of these tags is only for programs that send those notes.
fn kept(line: &str, notes: Notes) -> Option<String> {
    let (text, tag) = line.split_once(" %% ").unwrap_or((line, ""));
    let is_kept = match tag {
        "no notes" => notes == Notes::None,
        "outcome" => notes >= Notes::Outcome,
        "counts" => notes >= Notes::Counts,
        "tree" => notes == Notes::Tree,
        "no tree" => notes != Notes::Tree,
        _ => true,
    };
    is_kept.then(|| format!("{}\n", text.trim_end()))
}

impl Emitter<'_> {
    /// `parts(Term, Copy, Work, More)` copies one level of a term and adds its arguments to the
    /// work. Only the structures that the program builds around variables can hold a vector.
    pub(super) fn define_parts(&mut self) {
        let branches = self.program.procedures.iter().flat_map(|procedure| procedure.branches());
        let built = branches.flat_map(|branch| {
            branch.goals.iter().flat_map(|goal| &goal.inputs).chain(&branch.outputs)
        });
        let open =
            built.filter(|term| occurrences([*term]).next().is_some()).flat_map(Term::subterms);
        let functors = open.filter_map(Functor::of).filter(|functor| functor.arity() > 0);
        let functors: IndexSet<Functor> = [Functor::Cons].into_iter().chain(functors).collect();

        let comment = "The structures that may hold a vector, for resolve/3.".into();
        let mut definition = self.listing.begin("parts".into(), Some(&comment));
        let mut clause = |term: Term, copy: Term, pairs: Vec<Term>, is_last: bool| {
            let body = vec![
                unify(fixed("Copy"), copy),
                unify(fixed("More"), Term::list_with_tail(pairs, fixed("Work"))),
            ];
            if is_last {
                definition.otherwise();
            }
            definition.clause(vec![term, fixed("Copy"), fixed("Work"), fixed("More")], &[], body);
        };
        for functor in functors {
            let [parts, copies] =
                ["Part", "New"].map(|name| self.fresh.variables(name, functor.arity()));
            let pairs = parts
                .iter()
                .zip(&copies)
                .map(|(part, copy)| call("-", [part.clone(), copy.clone()]))
                .collect();
            clause(functor.apply(parts), functor.apply(copies), pairs, false);
        }
        clause(fixed("Term"), fixed("Term"), Vec::new(), true);
        self.listing.finish(definition);
    }
}
