//! The KL1 beside a grammar's rules, and which arguments its predicates read and write.

use indexmap::IndexMap;

use super::terms::{parts, variables};
use crate::source::{SourceId, Sources, Span};
use crate::syntax::{Name, Term};

/// The module of clauses that name none. It is not `main`, which is the generated parser's.
const MODULE: &str = "grammar";

/// What a predicate does with an argument. Reading outweighs writing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mode {
    Unknown,
    Writes,
    Reads,
}

#[derive(Clone, Debug)]
pub struct Clause {
    pub arguments: Vec<Term>,
    pub guard: Term,
    body: Term,
}

#[derive(Clone, Debug)]
pub struct Predicate {
    pub module: Name,
    pub clauses: Vec<Clause>,
    pub modes: Vec<Mode>,
}

impl Predicate {
    /// Clauses without bodies bind nothing, so a call can only mean a test.
    pub fn is_table_of_facts(&self) -> bool {
        self.clauses.iter().all(|clause| clause.body.as_atom() == Some("true"))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Definitions {
    predicates: IndexMap<(Name, usize), Predicate>,
    /// Each file's name, and its text with the rules blanked out so that lines keep their numbers.
    files: Vec<(String, String)>,
}

impl Definitions {
    pub fn get(&self, name: &str, arity: usize) -> Option<&Predicate> {
        self.predicates.get(&(Name::from(name), arity))
    }

    /// The KL1 of each file that has any, with the file's name.
    pub fn files(&self) -> &[(String, String)] {
        &self.files
    }

    pub(super) fn add(&mut self, sources: &Sources, id: SourceId, terms: &[Term], rules: &[Span]) {
        let Some(source) = sources.get(id).filter(|_| !terms.is_empty()) else { return };
        let mut blanks = rules.to_vec();
        let mut module = Name::from(MODULE);
        for term in terms {
            match declared_module(term) {
                Some("main") => {
                    blanks.push(term.span);
                    module = MODULE.into();
                }
                Some(name) => module = name.into(),
                None => self.add_clause(&module, term),
            }
        }
        blanks.sort();
        let mut text = blank_out(&source.text, &blanks);
        if declared_module(&terms[0]).is_none_or(|name| name == "main") {
            text.insert_str(0, &format!(":- module {MODULE}. "));
        }
        self.files.push((source.name.clone(), text));
        self.infer_modes();
    }

    fn add_clause(&mut self, module: &Name, term: &Term) {
        let truth = Term::atom("true");
        let (head, rest) = term.as_struct(":-").map_or((term, &truth), |[head, rest]| (head, rest));
        let (guard, body) =
            rest.as_struct("|").map_or((&truth, rest), |[guard, body]| (guard, body));
        let Some((name, arguments)) = head.as_call() else { return };
        let predicate =
            self.predicates.entry((name.clone(), arguments.len())).or_insert_with(|| {
                let modes = vec![Mode::Unknown; arguments.len()];
                Predicate { module: module.clone(), clauses: vec![], modes }
            });
        let (arguments, guard, body) = (arguments.to_vec(), guard.clone(), body.clone());
        predicate.clauses.push(Clause { arguments, guard, body });
    }

    fn infer_modes(&mut self) {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for index in (0..self.predicates.len()).rev() {
                let predicate = &self.predicates[index];
                let mode_at = |place| {
                    let modes = predicate.clauses.iter().map(|clause| self.mode(clause, place));
                    modes.max().unwrap_or(Mode::Unknown)
                };
                let modes: Vec<Mode> = (0..predicate.modes.len()).map(mode_at).collect();
                changed |= modes != predicate.modes;
                self.predicates[index].modes = modes;
            }
        }
    }

    fn mode(&self, clause: &Clause, place: usize) -> Mode {
        let Some(name) = clause.arguments[place].as_variable() else { return Mode::Reads };
        let passive = clause.arguments.iter().chain([&clause.guard]).flat_map(variables);
        match passive.filter(|other| *other == name).count() {
            _ if &**name == "_" => Mode::Unknown,
            1 => self.mode_in_body(name, &clause.body),
            _ => Mode::Reads,
        }
    }

    fn mode_in_body(&self, name: &Name, body: &Term) -> Mode {
        let is_it = |term: &Term| term.as_variable() == Some(name);
        let holds_it = |term: &Term| variables(term).any(|other| other == name);
        let mode_in_goal = |goal: &Term| match parts(goal) {
            Some((":=" | "$:=", [_, input]) | ("->", [input, _])) if holds_it(input) => Mode::Reads,
            Some(("=" | ":=" | "$:=", [target, _])) if is_it(target) => Mode::Writes,
            Some(("->", [_, branch])) => self.mode_in_body(name, branch),
            Some((";", [a, b])) => self.mode_in_body(name, a).max(self.mode_in_body(name, b)),
            Some((callee, arguments)) => {
                let modes = self.get(callee, arguments.len()).map_or(&[][..], |p| &p.modes);
                let modes = modes.iter().zip(arguments).filter(|(_, argument)| is_it(argument));
                modes.map(|(mode, _)| *mode).max().unwrap_or(Mode::Unknown)
            }
            None => Mode::Unknown,
        };
        body.conjuncts().into_iter().map(mode_in_goal).max().unwrap_or(Mode::Unknown)
    }
}

fn declared_module(term: &Term) -> Option<&str> {
    let [directive] = term.as_struct(":-")?;
    directive.as_struct::<1>("module")?[0].as_atom()
}

/// The text with only the line ends left of these terms, which are in order, and their full stops.
fn blank_out(text: &str, terms: &[Span]) -> String {
    let mut kept = String::new();
    let mut position = 0;
    for span in terms {
        let start = (span.start as usize).max(position);
        let end = full_stop_after(text, span.end as usize);
        kept.push_str(text[position..start].trim_end_matches([' ', '(']));
        kept.extend(text[start..end].matches('\n'));
        position = end;
    }
    kept + &text[position..]
}

/// The end of the next full stop outside a comment.
fn full_stop_after(text: &str, mut position: usize) -> usize {
    while let Some(offset) = text[position..].find(['.', '%', '/']) {
        let rest = &text[position + offset..];
        let closer = match rest.as_bytes()[0] {
            b'.' => ".",
            b'%' => "\n",
            _ => "*/",
        };
        position += offset + rest.find(closer).map_or(rest.len(), |end| end + closer.len());
        if closer == "." {
            return position;
        }
    }
    text.len()
}
