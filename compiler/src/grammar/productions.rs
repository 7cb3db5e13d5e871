//! A grammar as the bottom-up methods need it: no empty rule, and the tree as one more argument.
//!
//! Since the tree is an argument like any other, removing empty rules is plain unfolding, and the
//! trees stay those of the grammar as written.

use indexmap::IndexSet;

use super::{Grammar, Item, Occurrence, Refusal, Rule, Symbol, analysis, terms, word_term};
use crate::diagnostic::Diagnostic;
use crate::syntax::{Name, Term};

/// A rule with more symbols that may be empty is split, or its variants would be exponentially many.
const MAX_NULLABLE_SYMBOLS: usize = 3;

/// How many subterms the unfolded rules may hold in all.
const MAX_UNFOLDED_SIZE: usize = 4_000_000;

#[derive(Clone, Debug)]
pub struct Productions<'g> {
    pub grammar: &'g Grammar,
    /// The grammar's nonterminals, then those made by splitting rules.
    pub names: IndexSet<String>,
    /// Each has at least one symbol, no guard and no goal `=`.
    pub rules: Vec<Rule>,
    /// The ways in which the start symbol derives the empty sentence, as rules without symbols.
    pub empty_parses: Vec<Rule>,
}

impl Grammar {
    /// The rules, with the tree as every nonterminal's first argument if parses are trees.
    pub fn rules_with_trees(&self) -> Vec<Rule> {
        let mut rules = self.rules.clone();
        if self.yields_trees() {
            rules.iter_mut().for_each(|rule| self.add_tree(rule));
        }
        rules
    }

    /// A tree is a word, or a list of a label and subtrees.
    fn add_tree(&self, rule: &mut Rule) {
        let mut tree = vec![Term::atom(self.nonterminals[rule.head].name.clone())];
        for item in &mut rule.body {
            let Item::Symbol(Occurrence { symbol, arguments, .. }) = item else { continue };
            if let Symbol::Nonterminal(_) = symbol {
                arguments.insert(0, terms::fresh("Tree", tree.len()));
            }
            tree.push(match symbol {
                Symbol::Word(word) => word_term(&self.words[*word]),
                _ => arguments[0].clone(),
            });
        }
        rule.arguments.insert(0, Term::list(tree));
    }
}

impl<'g> Productions<'g> {
    pub fn new(grammar: &'g Grammar) -> Result<Self, Refusal> {
        let mut names = grammar.distinct_names();
        let rules = grammar.rules_with_trees().into_iter().filter_map(solve_equations).collect();
        let rules = split_long_rules(rules, &mut names);
        let count = names.len();

        let mut unfolder = Unfolder { empty: vec![vec![]; count], copies: 0, size: 0 };
        let nullable = analysis::nullable(&rules, count);
        let vanishes = |symbol| matches!(symbol, Symbol::Nonterminal(n) if nullable[n]);
        let by_head = analysis::rules_by_head(&rules, count);
        for head in analysis::unit_order(&rules, count).expect("a cyclic grammar is refused") {
            for rule in by_head[head].iter().map(|&rule| &rules[rule]) {
                if rule.symbols().all(vanishes) {
                    let variants = unfolder.variants(rule.clone(), Keep::None)?;
                    unfolder.empty[head].extend(variants);
                }
            }
        }

        let mut solid = vec![];
        for rule in rules {
            let variants = unfolder.variants(rule, Keep::Any)?;
            solid.extend(variants.into_iter().filter(|rule| rule.symbols().next().is_some()));
        }
        let productive = analysis::productive(&solid, count);
        let only_empty =
            |symbol| matches!(symbol, Symbol::Nonterminal(n) if nullable[n] && !productive[n]);
        solid.retain(|rule| !rule.symbols().any(only_empty));
        let empty_parses = unfolder.empty.swap_remove(grammar.start);
        Ok(Self { grammar, names, rules: solid, empty_parses })
    }

    pub fn describe(&self, rule: &Rule) -> String {
        self.grammar.outline(rule, |nonterminal| self.names[nonterminal].clone())
    }

    /// The name on the left of the written rule that `rule` comes from.
    pub fn written_head(&self, rule: &Rule) -> &str {
        let rules = &self.grammar.rules;
        let written = || rules.iter().find(|r| r.span == rule.span).map_or(0, |r| r.head);
        let head = if rule.head < self.grammar.nonterminals.len() { rule.head } else { written() };
        &self.grammar.nonterminals[head].name
    }

    pub fn name_of(&self, symbol: Symbol) -> &str {
        match symbol {
            Symbol::Word(word) => &self.grammar.words[word],
            Symbol::AnyWord => "any",
            Symbol::Nonterminal(nonterminal) => &self.names[nonterminal],
        }
    }
}

/// Turns guards into goals, and solves the goals `=`. A rule with no solution never applies.
fn solve_equations(mut rule: Rule) -> Option<Rule> {
    let guards = rule.guards.drain(..).map(Item::Goal);
    rule.body = guards.chain(rule.body).collect();
    let mut pairs = vec![];
    rule.body.retain(|item| {
        let Item::Goal(goal) = item else { return true };
        let Some(("=", [left, right])) = terms::parts(goal) else { return true };
        pairs.push((left.clone(), right.clone()));
        false
    });
    unified(rule, pairs)
}

fn unified(mut rule: Rule, pairs: Vec<(Term, Term)>) -> Option<Rule> {
    let bindings = terms::unify(pairs)?;
    rule.substitute(|name| bindings.get(name).cloned());
    Some(rule)
}

/// Moves the end of each rule with many nullable symbols to a new nonterminal, whose arguments are
/// the variables of that end.
fn split_long_rules(rules: Vec<Rule>, names: &mut IndexSet<String>) -> Vec<Rule> {
    let nullable = analysis::nullable(&rules, names.len());
    let vanishes = |item: &Item| match item {
        Item::Symbol(Occurrence { symbol: Symbol::Nonterminal(n), .. }) => nullable[*n],
        _ => false,
    };
    let mut short = vec![];
    for mut rule in rules {
        let base = names[rule.head].clone();
        loop {
            let places = (0..rule.body.len()).filter(|&place| vanishes(&rule.body[place]));
            let places: Vec<usize> = places.take(MAX_NULLABLE_SYMBOLS + 1).collect();
            if places.len() <= MAX_NULLABLE_SYMBOLS {
                break;
            }
            let mut numbered = (names.len()..).map(|number| format!("{base}_{number}"));
            let name = numbered.find(|name| !names.contains(name)).expect("numbers are endless");
            let head = names.insert_full(name).0;
            let end = split_off(&mut rule, places[MAX_NULLABLE_SYMBOLS - 1], head);
            short.push(std::mem::replace(&mut rule, end));
        }
        short.push(rule);
    }
    short
}

/// Replaces the symbols from `place` on by `head`, and returns its rule. The goals stay behind.
fn split_off(rule: &mut Rule, place: usize, head: usize) -> Rule {
    let end = rule.body.split_off(place).into_iter();
    let (goals, body): (Vec<_>, Vec<_>) = end.partition(|item| matches!(item, Item::Goal(_)));
    let mut end = Rule { head, arguments: vec![], guards: vec![], body, span: rule.span };
    let shared: IndexSet<Name> = end.terms().flat_map(terms::variables).cloned().collect();
    end.arguments = shared.into_iter().map(Term::variable).collect();
    let (symbol, arguments) = (Symbol::Nonterminal(head), end.arguments.clone());
    rule.body.push(Item::Symbol(Occurrence { symbol, arguments, span: rule.span }));
    rule.body.extend(goals);
    end
}

/// Which of a rule's nullable symbols a variant may keep.
#[derive(Clone, Copy, PartialEq)]
enum Keep {
    Any,
    None,
}

struct Unfolder {
    /// Each nonterminal's derivations of the empty string.
    empty: Vec<Vec<Rule>>,
    copies: usize,
    size: usize,
}

impl Unfolder {
    /// The rule with its nullable symbols replaced by their empty derivations, in every way.
    fn variants(&mut self, rule: Rule, keep: Keep) -> Result<Vec<Rule>, Refusal> {
        let nonterminals = rule.body.iter().enumerate().filter_map(|(place, item)| match item {
            Item::Symbol(Occurrence { symbol: Symbol::Nonterminal(n), .. }) => Some((place, *n)),
            _ => None,
        });
        let nonterminals: Vec<(usize, usize)> = nonterminals.collect();
        let mut variants = vec![rule];
        // From the right, so that an unfolding does not move the places that are still to come.
        for (place, nonterminal) in nonterminals.into_iter().rev() {
            let mut unfolded = vec![];
            for variant in &variants {
                for derivation in 0..self.empty[nonterminal].len() {
                    let derivation = self.empty[nonterminal][derivation].clone();
                    unfolded.extend(self.unfold(variant.clone(), place, derivation)?);
                }
            }
            if keep == Keep::None {
                variants.clear();
            }
            variants.extend(unfolded);
        }
        Ok(variants)
    }

    fn unfold(
        &mut self,
        mut rule: Rule,
        place: usize,
        mut derivation: Rule,
    ) -> Result<Option<Rule>, Refusal> {
        self.size += 1 + rule.terms().chain(derivation.terms()).flat_map(Term::subterms).count();
        if self.size > MAX_UNFOLDED_SIZE {
            return Err(Refusal::too_large(
                Diagnostic::error("the grammar derives the empty string in too many ways")
                    .at(rule.span, "the limit was reached in removing empty rules from this one"),
            ));
        }
        self.copies += 1;
        derivation.substitute(|name| Some(terms::fresh(name, self.copies)));
        let Some(Item::Symbol(call)) = rule.body.splice(place..=place, derivation.body).next()
        else {
            unreachable!("only symbols are unfolded")
        };
        Ok(unified(rule, derivation.arguments.into_iter().zip(call.arguments).collect()))
    }
}
