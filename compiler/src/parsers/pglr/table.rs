//! An SLR(1) table that keeps its conflicts.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::skeleton::{END, Skeleton};
use crate::grammar::analysis::BitSet;

/// What one state does on one symbol. On a nonterminal, the shift is the goto.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Entry {
    pub shift: Option<usize>,
    /// Places among the skeleton's rules.
    pub reductions: Vec<usize>,
    pub accept: bool,
}

impl Entry {
    pub fn actions(&self) -> usize {
        usize::from(self.shift.is_some()) + self.reductions.len() + usize::from(self.accept)
    }
}

pub struct Table {
    pub states: usize,
    /// For each symbol, its different entries, each with the states that share it.
    pub columns: Vec<IndexMap<Entry, Vec<u32>, FxBuildHasher>>,
}

/// How large a table may be.
#[derive(Clone, Copy)]
pub struct Budget {
    pub states: usize,
    pub entries: usize,
}

/// A rule, and how many of its symbols have been seen.
type Item = (u32, u32);

impl Table {
    /// Builds the states that the `reachable` symbols lead to, or gives up at the budget.
    /// On sentences made of those symbols, such a part of the table acts exactly as the whole.
    pub fn new(skeleton: &Skeleton, reachable: &[bool], budget: Budget) -> Option<Self> {
        let builder = Builder::new(skeleton, reachable);
        let mut kernels: IndexSet<Vec<Item>, FxBuildHasher> = IndexSet::default();
        kernels.insert(vec![(builder.goal_rule(), 0)]);
        let mut columns = vec![IndexMap::default(); skeleton.names.len()];
        let (mut state, mut entries) = (0, 0);
        while let Some(kernel) = kernels.get_index(state).cloned() {
            let mut row: IndexMap<usize, Entry, FxBuildHasher> = IndexMap::default();
            for (symbol, successor) in builder.successors(&kernel) {
                row.entry(symbol).or_default().shift = Some(kernels.insert_full(successor).0);
            }
            builder.add_reductions(&kernel, &mut row);
            entries += row.len();
            if entries > budget.entries || kernels.len() > budget.states {
                return None;
            }
            for (symbol, entry) in row {
                let states: &mut Vec<u32> = columns[symbol].entry(entry).or_default();
                states.push(state as u32);
            }
            state += 1;
        }
        Some(Self { states: state, columns })
    }
}

struct Builder<'a> {
    skeleton: &'a Skeleton,
    reachable: &'a [bool],
    follow: Vec<Vec<usize>>,
    /// For each nonterminal, its rules that begin with a reachable symbol.
    openings: Vec<Vec<u32>>,
}

impl<'a> Builder<'a> {
    fn new(skeleton: &'a Skeleton, reachable: &'a [bool]) -> Self {
        let usable = |set: &BitSet| set.members().filter(|&category| reachable[category]).collect();
        let follow = skeleton.follow.iter().map(usable).collect();
        let mut openings = vec![vec![]; skeleton.names.len()];
        for (index, rule) in skeleton.rules.iter().enumerate() {
            if reachable[rule.symbols[0]] {
                openings[rule.head].push(index as u32);
            }
        }
        Self { skeleton, reachable, follow, openings }
    }

    /// The rule whose one symbol is the start symbol, and whose reduction is acceptance.
    fn goal_rule(&self) -> u32 {
        self.skeleton.rules.len() as u32
    }

    fn next_symbol(&self, (rule, seen): Item) -> Option<usize> {
        match self.skeleton.rules.get(rule as usize) {
            Some(rule) => rule.symbols.get(seen as usize).copied(),
            None => (seen == 0).then_some(self.skeleton.start),
        }
    }

    /// The kernel that each symbol leads to, in the order of the symbols.
    fn successors(&self, kernel: &[Item]) -> Vec<(usize, Vec<Item>)> {
        let mut expected = BitSet::default();
        for symbol in kernel.iter().filter_map(|&item| self.next_symbol(item)) {
            if !expected.contains(symbol) {
                expected.absorb(&self.skeleton.corners[symbol]);
            }
        }
        let predicted = expected.members().flat_map(|head| &self.openings[head]);
        let mut moves: IndexMap<usize, Vec<Item>, FxBuildHasher> = IndexMap::default();
        for (rule, seen) in kernel.iter().copied().chain(predicted.map(|&rule| (rule, 0))) {
            if let Some(symbol) = self.next_symbol((rule, seen)).filter(|&s| self.reachable[s]) {
                moves.entry(symbol).or_default().push((rule, seen + 1));
            }
        }
        moves.sort_keys();
        moves.values_mut().for_each(|items| items.sort_unstable());
        moves.into_iter().collect()
    }

    fn add_reductions(&self, kernel: &[Item], row: &mut IndexMap<usize, Entry, FxBuildHasher>) {
        for &(rule, _) in kernel.iter().filter(|&&item| self.next_symbol(item).is_none()) {
            if rule == self.goal_rule() {
                row.entry(END).or_default().accept = true;
                continue;
            }
            for &category in &self.follow[self.skeleton.rules[rule as usize].head] {
                row.entry(category).or_default().reductions.push(rule as usize);
            }
        }
    }
}
