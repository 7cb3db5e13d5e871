//! Branching among many cases.

use std::cmp::Reverse;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, Value};
use cranelift_frontend::Switch;
use indexmap::IndexMap;

use super::emitter::Emitter;
use crate::memory::layout::{LIST, STRUCT, TAG_BITS};

/// Up to this many cases are compared one by one.
const CHAIN: usize = 4;
/// A jump table may have holes this wide.
const LARGEST_GAP: u64 = 8;

#[derive(Clone, Copy)]
pub struct Choice {
    pub word: u64,
    pub block: Block,
    pub weight: u64,
}

/// The cases of a decision tree's switch that have one tag.
pub struct Kind {
    pub tag: u64,
    pub cases: Vec<Choice>,
    /// For a term with the tag that is none of the cases.
    pub rest: Block,
    pub rest_weight: u64,
}

impl Kind {
    pub fn weight(&self) -> u64 {
        self.cases.iter().fold(self.rest_weight, |sum, case| sum.saturating_add(case.weight))
    }

    /// Leaves for a case; goes on if the subject has another tag, or would go to `other` anyway.
    pub fn test(mut self, e: &mut Emitter<'_>, subject: Value, other: Block) {
        self.cases.sort_by_key(|case| Reverse(case.weight));
        let (tagged, untagged) = (e.has_tag(subject, self.tag), e.sibling());
        match self.tag {
            LIST => return e.expect(tagged, self.cases[0].block),
            STRUCT => {
                e.leave_unless(tagged, untagged, &[]);
                let functor = e.word(subject, STRUCT, 0);
                functors(e, functor, self.cases, self.rest, self.rest_weight);
            }
            _ if self.cases.len() > CHAIN => {
                e.leave_unless(tagged, untagged, &[]);
                let key = e.shifted_down(subject, TAG_BITS);
                let cases = self.cases.iter().map(|case| (case.word >> TAG_BITS, case.block));
                table(e, key, cases.collect(), self.rest);
            }
            _ => {
                chain(e, subject, &self.cases, self.rest_weight);
                if self.rest != other {
                    e.expect(tagged, self.rest);
                }
                return;
            }
        }
        e.enter(untagged);
    }
}

/// Compares with each case, the likeliest first, and goes on if it is none.
pub fn chain(e: &mut Emitter<'_>, value: Value, cases: &[Choice], rest_weight: u64) {
    for (index, case) in cases.iter().enumerate() {
        let later =
            cases[index + 1..].iter().fold(rest_weight, |sum, c| sum.saturating_add(c.weight));
        let found = e.compare(IntCC::Equal, value, case.word);
        if case.weight >= later {
            e.expect(found, case.block)
        } else {
            e.leave_if(found, case.block, &[])
        }
    }
}

/// A jump table where the keys are dense enough, and a binary search elsewhere.
pub fn table(e: &mut Emitter<'_>, value: Value, mut cases: Vec<(u64, Block)>, otherwise: Block) {
    cases.sort_by_key(|&(key, _)| key);
    let mut switch = Switch::new();
    cases.iter().for_each(|&(key, block)| switch.set_entry(key.into(), block));
    for pair in cases.windows(2).filter(|_| cases.len() > CHAIN) {
        if pair[1].0 - pair[0].0 <= LARGEST_GAP {
            (pair[0].0 + 1..pair[1].0).for_each(|gap| switch.set_entry(gap.into(), otherwise));
        }
    }
    switch.emit(&mut e.builder, value, otherwise);
}

/// Among many, switches on the name, whose numbers are dense, and then compares the arity.
fn functors(
    e: &mut Emitter<'_>,
    functor: Value,
    cases: Vec<Choice>,
    rest: Block,
    rest_weight: u64,
) {
    if cases.len() <= CHAIN {
        chain(e, functor, &cases, rest_weight);
        return e.jump(rest, &[]);
    }
    let mut by_name: IndexMap<u64, (Block, Vec<Choice>)> = IndexMap::new();
    for case in cases {
        let name = u64::from(case.word as u32 >> TAG_BITS);
        by_name.entry(name).or_insert_with(|| (e.block(), vec![])).1.push(case);
    }
    let lower_half = e.masked(functor, u32::MAX.into());
    let name = e.shifted_down(lower_half, TAG_BITS);
    table(e, name, by_name.iter().map(|(&name, &(block, _))| (name, block)).collect(), rest);
    for (block, cases) in by_name.into_values() {
        e.enter(block);
        chain(e, functor, &cases, 0);
        e.jump(rest, &[]);
    }
}
