//! The strings of k words that choose each rule.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;

use crate::grammar::{Grammar, Rule, Symbol, analysis};

/// How many tokens the strings of one set may hold.
const MAX_SET_SIZE: usize = 1_000_000;

/// How many tokens may be handled in working all the sets out.
const MAX_WORK: usize = 50_000_000;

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

/// The limits above have been reached.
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
    work: usize,
}

impl<'g> Sets<'g> {
    pub fn new(grammar: &'g Grammar, k: usize) -> Result<Self, TooMany> {
        let count = grammar.nonterminals.len();
        let by_head = analysis::rules_by_head(&grammar.rules, count);
        let first = vec![Prefixes::from([(vec![], false)]); count];
        let mut sets = Self { grammar, k, by_head, first, work: 0 };
        let mut users = vec![vec![]; count];
        for (index, rule) in grammar.rules.iter().enumerate() {
            rule.symbols().filter_map(Symbol::as_nonterminal).for_each(|n| users[n].push(index));
        }
        let mut pending: IndexSet<usize> = (0..grammar.rules.len()).collect();
        while let Some(rule) = pending.pop().map(|index| &grammar.rules[index]) {
            let prefixes = sets.suffixes(rule, &Prefixes::from([(vec![], true)]))?.swap_remove(0);
            if absorb(&mut sets.first[rule.head], prefixes) {
                pending.extend(&users[rule.head]);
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
                let mut suffixes = self.suffixes(rule, &after)?.into_iter();
                let whole = suffixes.next().unwrap_or_default().into_iter();
                let lookaheads = whole.map(|(tokens, _)| tokens).filter(|t| self.is_full(t));
                let calls = rule.symbols().zip(suffixes).filter_map(|(symbol, rest)| {
                    let rest = rest.into_iter().filter(|(tokens, _)| self.is_full(tokens));
                    Some(contexts.insert_full(key(symbol.as_nonterminal()?, rest.collect())).0)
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
            for rule in self.by_head[head].clone().into_iter().map(|index| &grammar.rules[index]) {
                let suffixes = self.suffixes(rule, &follow[head])?;
                for (symbol, rest) in rule.symbols().zip(suffixes.into_iter().skip(1)) {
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
    fn suffixes(&mut self, rule: &Rule, after: &Prefixes) -> Result<Vec<Prefixes>, TooMany> {
        let mut suffixes = vec![after.clone()];
        for symbol in rule.symbols().collect::<Vec<_>>().into_iter().rev() {
            let word = |token| Prefixes::from([(vec![token], self.k > 1)]);
            let own = match symbol {
                Symbol::Word(index) => &word(Token::Word(index)),
                Symbol::AnyWord => &word(Token::AnyWord),
                Symbol::Nonterminal(nonterminal) => &self.first[nonterminal],
            };
            let (joined, size) = concatenate(own, &suffixes[suffixes.len() - 1], self.k)?;
            self.work += size;
            if self.work > MAX_WORK {
                return Err(TooMany);
            }
            suffixes.push(joined);
        }
        suffixes.reverse();
        Ok(suffixes)
    }

    fn is_full(&self, tokens: &[Token]) -> bool {
        tokens.len() == self.k || tokens.last() == Some(&Token::End)
    }
}

fn end_of_input() -> Prefixes {
    Prefixes::from([(vec![Token::End], false)])
}

fn absorb(set: &mut Prefixes, more: Prefixes) -> bool {
    let before = set.len();
    set.extend(more);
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
