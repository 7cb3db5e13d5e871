//! Follows a running search: prints its answers, counts its worlds and enforces its limits.

use std::ops::ControlFlow;

use kl1_compiler::andor::Census;
use kl1_compiler::diagnostic::Diagnostic;
use kl1_compiler::syntax::{Name, Term};
use kl1_runtime::Outcome;

use crate::exit::Exit;
use crate::output;

/// A larger tree could not be read.
const MOST_DRAWN: usize = 2000;

pub struct Search<'a> {
    pub census: Census,
    variables: &'a [Name],
    answers: u64,
    limit: Option<u64>,
    max_worlds: Option<u64>,
    stop: Option<Stop>,
}

/// Why the search was stopped.
enum Stop {
    EnoughAnswers,
    Limit(Diagnostic),
    Unwritable(Exit),
}

impl<'a> Search<'a> {
    pub fn new(variables: &'a [Name], limit: Option<u64>, max_worlds: Option<u64>) -> Self {
        Self { census: Census::default(), variables, answers: 0, limit, max_worlds, stop: None }
    }

    /// Takes an answer or a note. Other workers may still send some after the search has stopped.
    pub fn receive(&mut self, term: &Term) -> ControlFlow<()> {
        if self.stop.is_none() {
            self.stop = match term.as_list() {
                Some(values) => self.answer(values),
                None => self.note(term),
            };
        }
        if self.stop.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn answer(&mut self, values: &[Term]) -> Option<Stop> {
        self.answers += 1;
        match output::print(self.line(values, Term::to_string) + "\n") {
            Ok(()) => (Some(self.answers) == self.limit).then_some(Stop::EnoughAnswers),
            Err(exit) => Some(Stop::Unwritable(exit)),
        }
    }

    fn note(&mut self, note: &Term) -> Option<Stop> {
        self.census.record(note);
        let error = match self.max_worlds {
            Some(most) if self.census.made > most => {
                Diagnostic::error(format!("the search made more than {most} worlds"))
                    .help("raise --max-worlds")
            }
            _ if self.census.tree.len() > MOST_DRAWN => Diagnostic::error(format!(
                "--worlds draws at most {MOST_DRAWN} worlds"
            ))
            .help("the picture shows those so far; give a smaller goal, or count with --stats"),
            _ => return None,
        };
        Some(Stop::Limit(error))
    }

    /// As in `X = 1, Y = 2`.
    pub fn line(&self, values: &[Term], write: fn(&Term) -> String) -> String {
        let binding = |(name, value)| format!("{name} = {}", write(value));
        let bindings: Vec<String> = self.variables.iter().zip(values).map(binding).collect();
        if bindings.is_empty() { "true".into() } else { bindings.join(", ") }
    }

    /// How the search ended, given how its program did. Prints `false` if that is the result.
    pub fn outcome(&mut self, outcome: Outcome) -> Result<Outcome, Exit> {
        let outcome = match (self.stop.take(), outcome) {
            (Some(Stop::Unwritable(exit)), _) => return Err(exit),
            (Some(Stop::Limit(error)), _) => Outcome::Limit(error),
            (_, Outcome::Deadlock(_)) if self.census.has_ended => Outcome::Finished,
            (_, Outcome::Deadlock(error)) => match self.census.fault() {
                Some(expression) => Outcome::Failed(
                    Diagnostic::error(format!("cannot evaluate `{expression}`")).note(
                        "arithmetic needs numbers, a divisor other than 0 and a result that fits",
                    ),
                ),
                None => Outcome::Deadlock(error.note("a world has neither succeeded nor failed")),
            },
            (_, outcome) => outcome,
        };
        if self.answers == 0 && matches!(outcome, Outcome::Finished) {
            output::print("false\n")?;
        }
        Ok(outcome)
    }

    pub fn statistics(&self) -> String {
        let Census { made, failed, colour_checks, .. } = &self.census;
        let answers = self.answers;
        format!(
            "answers: {answers}\nworlds made: {made}\nworlds failed: {failed}\ncolour checks: {colour_checks}\n"
        )
    }
}
