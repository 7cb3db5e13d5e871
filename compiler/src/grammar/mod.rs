//! Grammars: the one type that every notation is read into, and what can be worked out about it.

pub mod analysis;
mod cfg;
mod check;
mod definitions;
pub mod goals;
mod logic;
mod productions;
pub mod terms;
mod words;

use std::fmt::Write;

use indexmap::IndexSet;

pub use definitions::{Definitions, Mode};
pub use productions::Productions;
pub use words::word_term;

use crate::diagnostic::Diagnostic;
use crate::source::{SourceId, Sources, Span};
use crate::syntax::{Name, Term};

/// A word or a nonterminal, by its number in the [`Grammar`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Symbol {
    Word(usize),
    /// The `[X]` of a DCG. Its one argument is the word that it matched.
    AnyWord,
    Nonterminal(usize),
}

impl Symbol {
    pub fn as_nonterminal(self) -> Option<usize> {
        if let Self::Nonterminal(nonterminal) = self { Some(nonterminal) } else { None }
    }
}

/// As in Prolog, `np` and `np(X)` are different nonterminals.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Nonterminal {
    pub name: Name,
    pub arity: usize,
}

/// A symbol on the right of a rule.
#[derive(Clone, Debug)]
pub struct Occurrence {
    pub symbol: Symbol,
    pub arguments: Vec<Term>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Item {
    Symbol(Occurrence),
    Goal(Term),
}

/// A rule. It has no anonymous variable: each `_` has been given a name.
#[derive(Clone, Debug)]
pub struct Rule {
    pub head: usize,
    pub arguments: Vec<Term>,
    /// The tests before the colon of `head ::= guards : body`.
    pub guards: Vec<Term>,
    pub body: Vec<Item>,
    pub span: Span,
}

#[derive(Clone, Debug, Default)]
pub struct Grammar {
    pub nonterminals: IndexSet<Nonterminal>,
    pub words: IndexSet<Name>,
    pub rules: Vec<Rule>,
    pub start: usize,
    /// The KL1 that was written beside the rules.
    pub definitions: Definitions,
    /// Whether some rule has a [`Symbol::AnyWord`].
    pub takes_any_word: bool,
    /// Words were written as strings, so a sentence may run them together, as in `a*a`.
    spelled: bool,
}

/// Why a grammar gives no parser.
#[derive(Clone, Debug)]
pub enum Refusal {
    Invalid(Vec<Diagnostic>),
    TooLarge(Box<Diagnostic>),
}

impl Refusal {
    pub fn too_large(diagnostic: Diagnostic) -> Self {
        Self::TooLarge(Box::new(diagnostic))
    }
}

impl From<Diagnostic> for Refusal {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Invalid(vec![diagnostic])
    }
}

impl Grammar {
    /// Reads a grammar in any of the four notations. `companions` hold more KL1 for its goals, and
    /// `start` overrides its start symbol.
    pub fn read(
        sources: &Sources,
        source: SourceId,
        companions: &[SourceId],
        start: Option<&str>,
    ) -> (Option<Grammar>, Vec<Diagnostic>) {
        let mut grammar = Grammar::default();
        let mut diagnostics = vec![];
        let file = sources.get(source).expect("the grammar is among the sources");
        let mut declared_start = None;
        if cfg::is_cfg(&file.name, &file.text) {
            declared_start = cfg::read(&mut grammar, source, &file.text, &mut diagnostics);
        } else {
            logic::read(&mut grammar, sources, source, &mut diagnostics);
        }
        for &companion in companions {
            logic::read_companion(&mut grammar, sources, companion, &mut diagnostics);
        }
        if !diagnostics.iter().any(Diagnostic::is_error) {
            let start = start.map(|name| (name, Span::NOWHERE)).or(declared_start);
            check::check(&mut grammar, &file.name, start, &mut diagnostics);
        }
        let sound = !diagnostics.iter().any(Diagnostic::is_error);
        (sound.then_some(grammar), diagnostics)
    }

    /// Whether a parse is a tree. Otherwise it is the start symbol with its arguments.
    pub fn yields_trees(&self) -> bool {
        self.nonterminals[self.start].arity == 0
    }

    /// Whether there is no argument, goal or `[X]`, so that each derivation has a tree of its own.
    pub fn is_context_free(&self) -> bool {
        self.rules.iter().all(|rule| rule.terms().next().is_none())
    }

    /// A name for each nonterminal that no other has.
    pub fn distinct_names(&self) -> IndexSet<String> {
        let mut names = IndexSet::new();
        for Nonterminal { name, arity } in &self.nonterminals {
            let mut name = name.to_string();
            while names.contains(&name) {
                let _ = write!(name, "/{arity}");
            }
            names.insert(name);
        }
        names
    }

    /// A rule without its arguments and goals, as in `vp -> "give" np np`.
    pub fn outline(&self, rule: &Rule, name_of: impl Fn(usize) -> String) -> String {
        let mut text = format!("{} ->", name_of(rule.head));
        for symbol in rule.symbols() {
            let _ = match symbol {
                Symbol::Word(word) => write!(text, " \"{}\"", self.words[word]),
                Symbol::AnyWord => write!(text, " _"),
                Symbol::Nonterminal(nonterminal) => write!(text, " {}", name_of(nonterminal)),
            };
        }
        if rule.symbols().next().is_none() {
            text.push_str(" []");
        }
        text
    }

    /// The [outline](Self::outline) of one of the grammar's own rules.
    pub fn describe(&self, rule: &Rule) -> String {
        self.outline(rule, |nonterminal| self.nonterminals[nonterminal].name.to_string())
    }

    fn nonterminal(&mut self, name: &str, arity: usize) -> usize {
        self.nonterminals.insert_full(Nonterminal { name: name.into(), arity }).0
    }

    fn word(&mut self, text: &str, span: Span, diagnostics: &mut Vec<Diagnostic>) -> Item {
        let (word, new) = self.words.insert_full(text.into());
        if new && (text.is_empty() || text.contains(char::is_whitespace)) {
            diagnostics.push(
                Diagnostic::warning(format!("no sentence can hold the word {text:?}"))
                    .at(span, "sentences are split at white space"),
            );
        }
        Item::Symbol(Occurrence { symbol: Symbol::Word(word), arguments: vec![], span })
    }
}

impl Rule {
    pub fn occurrences(&self) -> impl Iterator<Item = &Occurrence> {
        self.body.iter().filter_map(|item| match item {
            Item::Symbol(occurrence) => Some(occurrence),
            Item::Goal(_) => None,
        })
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.occurrences().map(|occurrence| occurrence.symbol)
    }

    pub fn goals(&self) -> impl Iterator<Item = &Term> {
        self.body.iter().filter_map(|item| match item {
            Item::Symbol(_) => None,
            Item::Goal(goal) => Some(goal),
        })
    }

    /// Every argument, guard and goal, from left to right.
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        let body = self.body.iter().flat_map(|item| match item {
            Item::Symbol(occurrence) => occurrence.arguments.as_slice(),
            Item::Goal(goal) => std::slice::from_ref(goal),
        });
        self.arguments.iter().chain(&self.guards).chain(body)
    }

    /// Replaces each variable for which `replacement` has a term.
    pub fn substitute(&mut self, mut replacement: impl FnMut(&Name) -> Option<Term>) {
        let body = self.body.iter_mut().flat_map(|item| match item {
            Item::Symbol(occurrence) => occurrence.arguments.as_mut_slice(),
            Item::Goal(goal) => std::slice::from_mut(goal),
        });
        for term in self.arguments.iter_mut().chain(&mut self.guards).chain(body) {
            terms::substitute(term, &mut replacement);
        }
    }
}
