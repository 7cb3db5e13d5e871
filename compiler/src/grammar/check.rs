//! What is checked in every grammar, whatever its notation and whichever method will parse with it.

use rustc_hash::FxHashMap;

use super::{Grammar, Item, Rule, Symbol, analysis, goals, terms};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// How many nonterminals of a cycle a message lists.
const MAX_CYCLE_SHOWN: usize = 20;

pub(super) fn check(
    grammar: &mut Grammar,
    file_name: &str,
    start: Option<(&str, Span)>,
    diagnostics: &mut Vec<Diagnostic>,
) {
    if grammar.rules.is_empty() {
        return diagnostics
            .push(Diagnostic::error(format!("{file_name} has no grammar rules")).help(
                "write `s -> np vp`, `s --> np, vp.`, `s ::= np, vp.` or `rule((s <= np)).`",
            ));
    }
    match start_symbol(grammar, start) {
        Ok(start) => grammar.start = start,
        Err(error) => diagnostics.push(*error),
    }
    drop_repeated_rules(grammar, diagnostics);
    warn_of_undefined(grammar, diagnostics);
    if let Err(cycle) = analysis::unit_order(&grammar.rules, grammar.nonterminals.len()) {
        diagnostics.push(cycle_error(grammar, &cycle));
    }
    goals::check(grammar, diagnostics);
}

fn start_symbol(grammar: &Grammar, start: Option<(&str, Span)>) -> Result<usize, Box<Diagnostic>> {
    let Some((name, span)) = start else { return Ok(grammar.rules[0].head) };
    let mut heads = grammar.rules.iter().map(|rule| rule.head);
    heads.find(|&head| &*grammar.nonterminals[head].name == name).ok_or_else(|| {
        let message = format!("the start symbol `{name}` has no rules");
        Box::new(Diagnostic::error(message).at(span, "named here"))
    })
}

/// A repeated rule would give each of its trees twice.
fn drop_repeated_rules(grammar: &mut Grammar, diagnostics: &mut Vec<Diagnostic>) {
    let mut seen = FxHashMap::default();
    grammar.rules.retain(|rule| {
        let Some(first) = seen.get(&fingerprint(rule)) else {
            seen.insert(fingerprint(rule), rule.span);
            return true;
        };
        let warning = Diagnostic::warning("a repeated rule counts once").at(rule.span, "repeated");
        diagnostics.push(warning.at(*first, "first written here"));
        false
    });
}

/// The same for two rules that differ only in the names of their variables.
fn fingerprint(rule: &Rule) -> (usize, Vec<Option<Symbol>>, Vec<String>) {
    let mut numbers = FxHashMap::default();
    let mut number = |name: &crate::syntax::Name| {
        let next = numbers.len();
        Some(terms::fresh("V", *numbers.entry(name.clone()).or_insert(next)))
    };
    let texts = rule.terms().map(|term| terms::substituted(term, &mut number).to_string());
    let shape = rule.body.iter().map(|item| match item {
        Item::Symbol(occurrence) => Some(occurrence.symbol),
        Item::Goal(_) => None,
    });
    (rule.head, shape.collect(), texts.collect())
}

fn warn_of_undefined(grammar: &Grammar, diagnostics: &mut Vec<Diagnostic>) {
    let mut defined = vec![false; grammar.nonterminals.len()];
    grammar.rules.iter().for_each(|rule| defined[rule.head] = true);
    let mut reported = defined.clone();
    for occurrence in grammar.rules.iter().flat_map(Rule::occurrences) {
        let Symbol::Nonterminal(index) = occurrence.symbol else { continue };
        if std::mem::replace(&mut reported[index], true) {
            continue;
        }
        let name = &grammar.nonterminals[index].name;
        let warning = Diagnostic::warning(format!("the nonterminal `{name}` has no rules"))
            .at(occurrence.span, "this matches nothing");
        let mut others = grammar.nonterminals.iter().zip(&defined);
        diagnostics.push(match others.find(|(other, defined)| **defined && other.name == *name) {
            Some((other, _)) => warning.help(format!("there are rules for {name}/{}", other.arity)),
            None => warning,
        });
    }
}

fn cycle_error(grammar: &Grammar, cycle: &[usize]) -> Diagnostic {
    let shown = &cycle[..cycle.len().min(MAX_CYCLE_SHOWN)];
    let name = |&rule: &usize| &*grammar.nonterminals[grammar.rules[rule].head].name;
    let mut names: Vec<&str> = shown.iter().map(name).collect();
    if shown.len() < cycle.len() {
        names.push("...");
    }
    names.push(names[0]);
    let error = Diagnostic::error(format!("the grammar is cyclic: {}", names.join(" -> ")))
        .note("a nonterminal that derives itself and no word gives endlessly many trees");
    let rules = shown.iter().map(|&rule| &grammar.rules[rule]);
    rules.fold(error, |error, rule| error.at(rule.span, grammar.describe(rule)))
}
