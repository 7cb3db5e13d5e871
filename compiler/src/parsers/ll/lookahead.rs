//! The strings of k words that choose each rule.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;

use crate::grammar::{Grammar, Rule, Symbol, analysis};

/// How many tokens the strings of one set may hold.
const MAX_SET_SIZE: usize = 1_000_000;

/// How many contexts the nonterminals may be told apart by.
const MAX_PREDICTORS: usize = 20_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Token {
    Word(usize),
    AnyWord,
    End,
}

/// k tokens, or fewer and then [`Token::End`].
pub type Lookahead = Vec<Token>;

/// The beginning of a derivation, and whether that is all of it, so that more may be appended.
///
/// Beginnings that lead nowhere count too. An endless derivation, as from `s ::= "a", s`, has no
/// other kind.
type Prefix = (Vec<Token>, bool);
type Prefixes = BTreeSet<Prefix>;

/// A limit above has been reached, or the budget is spent.
pub struct TooMany;

/// Chooses among the rules of one nonterminal, in one context.
pub struct Predictor {
    pub nonterminal: usize,
    pub choices: Vec<Choice>,
}

pub struct Choice {
    pub rule: usize,
    pub lookaheads: Vec<Lookahead>,
    /// The predictor for each nonterminal of the rule.
    pub callees: Vec<usize>,
}

/// What a choice may depend on.
#[derive(Clone, Copy, PartialEq)]
pub enum Context {
    /// Whatever may follow the nonterminal anywhere: strong LL(k), with one predictor for each.
    Global,
    /// What may follow it where it is called: full LL(k).
    Local,
}

pub struct Sets<'g> {
    grammar: &'g Grammar,
    k: usize,
    by_head: Vec<Vec<usize>>,
    first: Vec<Prefixes>,
    /// How many more tokens may be handled.
    budget: usize,
}

impl<'g> Sets<'g> {
    pub fn new(grammar: &'g Grammar, k: usize, budget: usize) -> Result<Self, TooMany> {
        let count = grammar.nonterminals.len();
        let by_head = analysis::rules_by_head(&grammar.rules, count);
        let first = vec![Prefixes::from([(vec![], false)]); count];
        let mut sets = Self { grammar, k, by_head, first, budget };
        let mut users = vec![vec![]; count];
        for (index, rule) in grammar.rules.iter().enumerate() {
            rule.symbols().filter_map(Symbol::as_nonterminal).for_each(|n| users[n].push(index));
        }
        let mut pending: IndexSet<usize> = (0..grammar.rules.len()).collect();
        let nothing = Prefixes::from([(vec![], true)]);
        // In rounds, so that a rule is not worked out again for each word that one of its symbols gains.
        while !pending.is_empty() {
            for rule in std::mem::take(&mut pending).into_iter().rev() {
                let rule = &grammar.rules[rule];
                let prefixes = sets.suffixes(rule, &nothing)?;
                if absorb(&mut sets.first[rule.head], &prefixes[0]) {
                    pending.extend(&users[rule.head]);
                }
            }
        }
        Ok(sets)
    }

    /// The predictors that the start symbol needs; its own is the first.
    pub fn predictors(&mut self, context: Context) -> Result<Vec<Predictor>, TooMany> {
        let follow = if context == Context::Global { Some(self.follow_sets()?) } else { None };
        let key = |nonterminal: usize, local: Prefixes| {
            (nonterminal, follow.as_ref().map_or(local, |follow| follow[nonterminal].clone()))
        };
        let mut contexts = IndexSet::from([key(self.grammar.start, end_of_input())]);
        let mut predictors = vec![];
        while let Some((nonterminal, after)) = contexts.get_index(predictors.len()).cloned() {
            let mut choices = vec![];
            for index in self.by_head[nonterminal].clone() {
                let rule = &self.grammar.rules[index];
                let suffixes = self.suffixes(rule, &after)?;
                let lookaheads = self.full(&suffixes[0]).map(|(tokens, _)| tokens);
                let calls = rule.symbols().zip(&suffixes[1..]).filter_map(|(symbol, rest)| {
                    let callee = key(symbol.as_nonterminal()?, self.full(rest).collect());
                    Some(contexts.insert_full(callee).0)
                });
                let (lookaheads, callees) = (lookaheads.collect(), calls.collect());
                choices.push(Choice { rule: index, lookaheads, callees });
            }
            predictors.push(Predictor { nonterminal, choices });
            if context == Context::Local && contexts.len() > MAX_PREDICTORS {
                return Err(TooMany);
            }
        }
        Ok(predictors)
    }

    fn follow_sets(&mut self) -> Result<Vec<Prefixes>, TooMany> {
        let grammar = self.grammar;
        let mut follow = vec![Prefixes::new(); grammar.nonterminals.len()];
        follow[grammar.start] = end_of_input();
        let mut pending = IndexSet::from([grammar.start]);
        while let Some(head) = pending.pop() {
            let after = follow[head].clone();
            for rule in self.by_head[head].clone().into_iter().map(|index| &grammar.rules[index]) {
                let suffixes = self.suffixes(rule, &after)?;
                for (symbol, rest) in rule.symbols().zip(&suffixes[1..]) {
                    if let Symbol::Nonterminal(nonterminal) = symbol
                        && absorb(&mut follow[nonterminal], rest)
                    {
                        pending.insert(nonterminal);
                    }
                }
            }
        }
        Ok(follow)
    }

    /// For each place in the rule, both ends included, what may come from there on.
    fn suffixes<'a>(
        &mut self,
        rule: &Rule,
        after: &'a Prefixes,
    ) -> Result<Vec<Cow<'a, Prefixes>>, TooMany> {
        let mut suffixes = vec![Cow::Borrowed(after)];
        for symbol in rule.symbols().collect::<Vec<_>>().into_iter().rev() {
            let word = |token| Prefixes::from([(vec![token], self.k > 1)]);
            let own = match symbol {
                Symbol::Word(index) => &word(Token::Word(index)),
                Symbol::AnyWord => &word(Token::AnyWord),
                Symbol::Nonterminal(nonterminal) => &self.first[nonterminal],
            };
            let (joined, size) = concatenate(own, &suffixes[suffixes.len() - 1], self.k)?;
            self.budget = self.budget.checked_sub(size).ok_or(TooMany)?;
            suffixes.push(Cow::Owned(joined));
        }
        suffixes.reverse();
        Ok(suffixes)
    }

    /// The prefixes that are long enough to be lookaheads.
    fn full(&self, prefixes: &Prefixes) -> impl Iterator<Item = Prefix> {
        let is_full =
            |(tokens, _): &&Prefix| tokens.len() == self.k || tokens.ends_with(&[Token::End]);
        prefixes.iter().filter(is_full).cloned()
    }
}

fn end_of_input() -> Prefixes {
    Prefixes::from([(vec![Token::End], false)])
}

fn absorb(set: &mut Prefixes, more: &Prefixes) -> bool {
    let before = set.len();
    set.extend(more.iter().cloned());
    set.len() > before
}

/// Each string of `left` followed by each of `right`, cut at k, and how many tokens that took.
fn concatenate(left: &Prefixes, right: &Prefixes, k: usize) -> Result<(Prefixes, usize), TooMany> {
    let cut = |room: usize| -> BTreeSet<(&[Token], bool)> {
        let each = right.iter().map(|(tokens, open)| (&tokens[..room.min(tokens.len())], *open));
        each.map(|(tokens, open)| (tokens, open && tokens.len() < room)).collect()
    };
    let mut endings = BTreeMap::new();
    let mut joined = Prefixes::new();
    let mut size = 0;
    for (tokens, open) in left {
        let room = if *open { k - tokens.len() } else { 0 };
        let nothing_more = || BTreeSet::from([(&[][..], false)]);
        let endings =
            endings.entry(room).or_insert_with(|| if *open { cut(room) } else { nothing_more() });
        for &(ending, open) in &*endings {
            size += tokens.len() + ending.len() + 1;
            if size > MAX_SET_SIZE {
                return Err(TooMany);
            }
            joined.insert(([tokens, ending].concat(), open));
        }
    }
    Ok((joined, size))
}
