//! The frame of a region: its entry and exits, and the branch to the next goal.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    AbiParam, Block, Function, InstBuilder, Signature, StackSlot, StackSlotData, StackSlotKind,
    UserFuncName, Value,
};
use cranelift_codegen::isa::TargetIsa;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Switch};
use indexmap::IndexMap;
use kl1_compiler::code::{Node, ProcedureId};

use super::emitter::{Emitter, WORD};
use super::plan::Unit;
use super::{YIELD, guard};
use crate::memory::layout::{HOOK, PROCEDURE_SHIFT, frame_word};
use crate::memory::{RESUME, WOKEN};
use crate::program::Program;

/// So many of the likeliest frames are tested for one by one, ahead of a general switch.
const GUESSES: usize = 3;

/// The places that the code of any procedure may go to.
pub struct Region {
    /// Where each procedure's decision tree begins, with the arguments as parameters.
    pub entries: IndexMap<ProcedureId, Block>,
    /// Goes on with the goal on top of the stack.
    pub proceed: Block,
    /// Returns its parameter.
    pub exit: Block,
    /// Holds the address of the program, for calls back into Rust.
    pub program: StackSlot,
}

/// A function of this many words that returns one.
pub fn signature(target: cranelift_codegen::isa::CallConv, parameters: usize) -> Signature {
    let word = AbiParam::new(I64);
    Signature { params: vec![word; parameters], returns: vec![word], call_conv: target }
}

pub fn translate(program: &Program, units: &[Unit], target: &dyn TargetIsa) -> Function {
    let signature = signature(target.default_call_conv(), 2);
    let mut function = Function::with_name_signature(UserFuncName::default(), signature);
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut function, &mut context);
    let start = builder.create_block();
    builder.append_block_params_for_function_params(start);
    builder.switch_to_block(start);
    let [machine, program_address] = [0, 1].map(|index| builder.block_params(start)[index]);
    let slot =
        builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 8, 3));
    let address = builder.ins().stack_addr(I64, slot, 0);

    let mut emitter = Emitter::new(builder, program, machine);
    let e = &mut emitter;
    e.store(address, 0, program_address);
    let entries = units.iter().map(|unit| (unit.procedure, e.block())).collect();
    let region = Region { entries, proceed: e.block(), exit: e.cold_block(), program: slot };
    for (&procedure, &entry) in &region.entries {
        (0..program.arities[procedure as usize]).for_each(|_| _ = e.parameter(entry));
    }
    let status = e.parameter(region.exit);
    e.load_machine();
    e.jump(region.proceed, &[]);

    region.next_goal(e, units);
    units.iter().for_each(|unit| guard::procedure(e, &region, unit));

    e.enter(region.exit);
    e.store_machine();
    e.builder.ins().return_(&[status]);
    emitter.builder.seal_all_blocks();
    emitter.builder.finalize(target.frontend_config());
    function
}

impl Region {
    pub fn leave(&self, e: &mut Emitter<'_>, status: i64) {
        let status = e.constant(status as u64);
        e.jump(self.exit, &[status]);
    }

    pub fn leave_if_out_of_fuel(e: &mut Emitter<'_>, block: Block) {
        let fuel = e.builder.use_var(e.fuel);
        let spent = e.compare(IntCC::SignedLessThanOrEqual, fuel, 0);
        e.leave_if(spent, block, &[]);
    }

    fn next_goal(&self, e: &mut Emitter<'_>, units: &[Unit]) {
        let (foreign, resume) = (e.cold_block(), e.block());
        e.enter(self.proceed);
        Self::leave_if_out_of_fuel(e, foreign);
        let stack = e.builder.use_var(e.stack);
        let frame = e.load(stack, -WORD);
        let (pushed, suspending) = likelihoods(e.program, units);
        let frames: Vec<(ProcedureId, Block)> = pushed.keys().map(|&id| (id, e.block())).collect();
        let mut all = frames.clone();
        // A goal that is waited for is usually woken in place.
        let waits = suspending.values().sum::<u64>();
        all.insert(
            pushed.values().take_while(|&&weight| weight > waits / 4).count(),
            (WOKEN, resume),
        );
        all.push((RESUME, resume));
        choose(e, frame, &all, foreign);
        for (procedure, block) in frames {
            e.enter(block);
            let arity = i64::from(e.program.arities[procedure as usize]);
            e.adjust(e.stack, -(arity + 1) * WORD);
            let base = e.builder.use_var(e.stack);
            self.start(e, procedure, base, 0);
        }

        e.enter(resume);
        let goal = e.load(stack, -2 * WORD);
        let header = e.word(goal, HOOK, 0);
        let frame = e.masked(header, u64::from(u32::MAX << PROCEDURE_SHIFT));
        let records: Vec<(ProcedureId, Block)> =
            suspending.keys().map(|&id| (id, e.block())).collect();
        choose(e, frame, &records, foreign);
        for (procedure, block) in records {
            e.enter(block);
            e.adjust(e.stack, -2 * WORD);
            self.start(e, procedure, goal, WORD - HOOK as i64);
        }

        e.enter(foreign);
        self.leave(e, YIELD);
    }

    /// Enters a procedure whose arguments lie in memory.
    fn start(&self, e: &mut Emitter<'_>, procedure: ProcedureId, base: Value, offset: i64) {
        let arity = i64::from(e.program.arities[procedure as usize]);
        let arguments: Vec<Value> =
            (0..arity).map(|index| e.load(base, offset + index * WORD)).collect();
        e.jump(self.entries[&procedure], &arguments);
    }
}

/// Branches on a frame's word; the likeliest case comes first.
fn choose(e: &mut Emitter<'_>, frame: Value, cases: &[(ProcedureId, Block)], otherwise: Block) {
    let (guesses, rest) = cases.split_at(cases.len().min(GUESSES));
    for &(procedure, block) in guesses {
        let found = e.compare(IntCC::Equal, frame, frame_word(procedure));
        e.leave_if(found, block, &[]);
    }
    let procedure = e.shifted_down(frame, PROCEDURE_SHIFT);
    switch(e, procedure, rest.iter().map(|&(id, block)| (id.into(), block)).collect(), otherwise);
}

/// A jump table where the keys are dense enough, and a binary search elsewhere.
pub fn switch(e: &mut Emitter<'_>, value: Value, mut cases: Vec<(u64, Block)>, otherwise: Block) {
    const LARGEST_GAP: u64 = 8;
    cases.sort_by_key(|&(key, _)| key);
    let mut switch = Switch::new();
    cases.iter().for_each(|&(key, block)| switch.set_entry(key.into(), block));
    for pair in
        cases.windows(2).filter(|pair| cases.len() > 4 && pair[1].0 - pair[0].0 <= LARGEST_GAP)
    {
        (pair[0].0 + 1..pair[1].0).for_each(|gap| switch.set_entry(gap.into(), otherwise));
    }
    switch.emit(&mut e.builder, value, otherwise);
}

type Ranking = IndexMap<ProcedureId, u64>;

/// The region's procedures by how often they are pushed, and by how often they may have suspended.
fn likelihoods(program: &Program, units: &[Unit]) -> (Ranking, Ranking) {
    let mut pushed: Ranking = units.iter().map(|unit| (unit.procedure, 0)).collect();
    let mut suspending = pushed.clone();
    for unit in units {
        let procedure = program.procedure(unit.procedure);
        for (clause, weight) in procedure.clauses.iter().zip(&unit.weights) {
            for call in clause.body.calls.iter().skip(1) {
                pushed.entry(call.procedure).and_modify(|count| *count += weight);
            }
        }
        if procedure.tree.iter().any(|node| matches!(node, Node::Suspend(_))) {
            suspending[&unit.procedure] = unit.suspensions;
        }
    }
    for ranking in [&mut pushed, &mut suspending] {
        ranking.sort_by(|_, a, _, b| b.cmp(a));
    }
    (pushed, suspending)
}
