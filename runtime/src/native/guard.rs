//! Decision trees as native code.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use indexmap::IndexMap;
use kl1_compiler::code::{
    Case, Key, Node, NodeId, Procedure, ProcedureId, Question, Register, Switch, TestId,
};

use super::emitter::{Emitter, WORD};
use super::plan::Unit;
use super::region::{self, Region};
use super::{INTERPRET, arithmetic, body, objects};
use crate::clauses::{self, Inputs, Reply};
use crate::memory::layout::{
    ATOM, HOOK, INTEGER, LIST, REF, STRUCT, TAG_BITS, TAG_MASK, WAITING, offsets,
};
use crate::memory::{Machine, Term};
use crate::program::Program;

/// Up to this many constants are compared one by one.
const CHAIN: usize = 3;

pub fn procedure(e: &mut Emitter<'_>, region: &Region, unit: &Unit) {
    let procedure = e.program.procedure(unit.procedure);
    let interpret = e.cold_block();
    let mut tree = Tree { region, unit, procedure, interpret, blocks: IndexMap::new() };
    let entry = region.entries[&unit.procedure];
    e.enter(entry);
    for (register, argument) in (0..).zip(e.builder.block_params(entry).to_vec()) {
        e.set(register, argument);
    }
    let root = tree.block(e, 0);
    e.jump(root, &[]);
    let mut done = 0;
    while let Some((&node, &block)) = tree.blocks.get_index(done) {
        done += 1;
        e.enter(block);
        tree.node(e, &procedure.tree[node as usize]);
    }
    e.enter(interpret);
    tree.leave(e, &[]);
}

struct Tree<'a> {
    region: &'a Region,
    unit: &'a Unit,
    procedure: &'a Procedure,
    /// Hands the goal to the interpreter, which starts it afresh.
    interpret: Block,
    blocks: IndexMap<NodeId, Block>,
}

impl Tree<'_> {
    fn block(&mut self, e: &mut Emitter<'_>, node: NodeId) -> Block {
        let suspends = matches!(self.procedure.tree[node as usize], Node::Suspend(_));
        if !self.unit.wanted[node as usize] && !suspends {
            return self.interpret;
        }
        let cold = suspends && self.unit.suspensions == 0;
        *self.blocks.entry(node).or_insert_with(|| if cold { e.cold_block() } else { e.block() })
    }

    /// Returns with the goal on the stack, to be suspended on `variables` or else interpreted.
    fn leave(&self, e: &mut Emitter<'_>, variables: &[Register]) {
        let arguments = e.arguments(self.unit.procedure);
        e.push(&[(self.unit.procedure, arguments)]);
        let variables: Vec<Value> = variables.iter().map(|&register| e.get(register)).collect();
        let stack = e.builder.use_var(e.stack);
        e.store_all(stack, 0, &variables);
        self.region.leave(e, INTERPRET + variables.len() as i64);
    }

    fn node(&mut self, e: &mut Emitter<'_>, node: &Node) {
        match node {
            Node::Switch(switch) => self.switch(e, switch),
            Node::Test { test, pass, fail } => {
                let (pass, fail) = (self.block(e, *pass), self.block(e, *fail));
                self.test(e, *test, pass, fail);
            }
            Node::Commit(clause) => {
                let body = &self.procedure.clauses[*clause as usize].body;
                body::commit(e, self.region, body, self.interpret);
            }
            Node::Suspend(variables) => self.suspend(e, variables),
            Node::Undecided => e.jump(self.interpret, &[]),
        }
    }

    /// Tests for values first, and follows a reference only when it is none of them.
    fn switch(&mut self, e: &mut Emitter<'_>, switch: &Switch) {
        let again = e.block();
        let subject = e.parameter(again);
        let first = e.get(switch.subject);
        e.jump(again, &[first]);
        e.enter(again);
        e.set(switch.subject, subject);
        let [integer, atom, other, unbound] =
            [switch.other_integer, switch.other_atom, switch.other, switch.unbound]
                .map(|node| self.block(e, node));
        let mut loads = vec![];
        let (mut integers, mut atoms, mut structs) = (vec![], vec![], vec![]);
        for case in &switch.cases {
            let target = self.block(e, case.next);
            let block =
                if case.key.fields() > 0 && target != self.interpret { e.block() } else { target };
            loads.extend((block != target).then_some((block, case, target)));
            let word = case.key.constant().map_or(0, |id| e.program.constants[id as usize].bits());
            match case.key {
                Key::List => {
                    let is_list = e.has_tag(subject, LIST);
                    e.leave_if(is_list, block, &[]);
                }
                Key::Integer(_) if block != integer => integers.push((word, block)),
                Key::Atom(_) if block != atom => atoms.push((word, block)),
                Key::Struct(..) if block != other => structs.push((word, block)),
                Key::Integer(_) | Key::Atom(_) | Key::Struct(..) => {}
            }
        }
        if !structs.is_empty() {
            let (is_struct, no_struct) = (e.has_tag(subject, STRUCT), e.block());
            e.leave_unless(is_struct, no_struct, &[]);
            let functor = e.word(subject, STRUCT, 0);
            functors(e, functor, structs, other);
            e.enter(no_struct);
        }
        constants(e, subject, INTEGER, integers, (integer != other).then_some(integer), other);
        constants(e, subject, ATOM, atoms, (atom != other).then_some(atom), other);
        let is_reference = e.has_tag(subject, REF);
        e.leave_unless(is_reference, other, &[]);
        let content = e.follow(subject, unbound, &[]);
        e.jump(again, &[content]);
        for (block, case, target) in loads {
            e.enter(block);
            load_fields(e, subject, case);
            e.jump(target, &[]);
        }
    }

    fn test(&mut self, e: &mut Emitter<'_>, id: TestId, pass: Block, fail: Block) {
        let test = &self.procedure.tests[id as usize];
        let inputs = e.operands(&test.inputs);
        let condition = match test.question {
            Question::Less => e.builder.ins().icmp(IntCC::SignedLessThan, inputs[0], inputs[1]),
            Question::SameInteger => e.same(inputs[0], inputs[1]),
            Question::Arithmetic(operator) => {
                let result = arithmetic::integer(
                    e,
                    operator,
                    test.inputs[0],
                    test.inputs[1],
                    self.interpret,
                );
                e.set(test.outputs, result);
                return e.jump(pass, &[]);
            }
            Question::Equal => {
                let [a, b] = [inputs[0], inputs[1]].map(|input| e.deref(input));
                let same = e.same(a, b);
                e.leave_if(same, pass, &[]);
                let either = e.builder.ins().bor(a, b);
                let tags = e.masked(either, TAG_MASK ^ ATOM);
                let atomic = e.compare(IntCC::Equal, tags, 0);
                e.leave_if(atomic, fail, &[]);
                let general = e.cold_block();
                e.jump(general, &[]);
                e.enter(general);
                return self.ask(e, id, &inputs, pass, fail);
            }
            Question::Float(_)
            | Question::Truncate
            | Question::Widen
            | Question::Builtin(_)
            | Question::Build(_)
            | Question::Copy => {
                objects::common_case(e, test, &inputs, pass, fail);
                return self.ask(e, id, &inputs, pass, fail);
            }
            Question::Match(_) => unreachable!("a pattern is matched by a switch"),
        };
        e.branch(condition, pass, fail);
    }

    /// Calls [`answer`], with the inputs above the stack.
    fn ask(&self, e: &mut Emitter<'_>, id: TestId, inputs: &[Value], pass: Block, fail: Block) {
        let stack = e.builder.use_var(e.stack);
        e.store_all(stack, 0, inputs);
        e.store_machine();
        let slot = e.builder.ins().stack_addr(I64, self.region.program, 0);
        let arguments = [
            e.machine,
            e.load(slot, 0),
            e.constant(self.unit.procedure.into()),
            e.constant(id.into()),
        ];
        let signature = region::signature(e.builder.func.signature.call_conv, arguments.len());
        let signature = e.builder.import_signature(signature);
        let function = e.constant(answer as *const () as u64);
        let call = e.builder.ins().call_indirect(signature, function, &arguments);
        let reply = e.builder.inst_results(call)[0];
        e.load_machine();
        let stack = e.builder.use_var(e.stack);
        for (index, register) in (0..).zip(self.procedure.tests[id as usize].output_registers()) {
            let output = e.load(stack, index * WORD);
            e.set(register, output);
        }
        let [yes, no] =
            [Reply::Yes, Reply::No].map(|expected| e.compare(IntCC::Equal, reply, expected as u64));
        e.leave_if(yes, pass, &[]);
        e.branch(no, fail, self.interpret);
    }

    /// As `Machine::suspend_in_place`.
    fn suspend(&self, e: &mut Emitter<'_>, variables: &[Register]) {
        if let &[register] = variables {
            let (procedure, general) = (self.unit.procedure, e.cold_block());
            let variable = e.get(register);
            let private = e.is_private_reference(variable);
            e.leave_unless(private, general, &[]);
            let content = e.word(variable, REF, 0);
            let plain = e.same(content, variable);
            e.leave_unless(plain, general, &[]);
            let top = e.builder.use_var(e.top);
            let (hooked, goal) = (e.plus(top, REF as i64), e.plus(top, WORD + HOOK as i64));
            e.set_word(variable, REF, 0, hooked);
            e.set(register, hooked);
            let words =
                [vec![goal, e.goal_header(procedure, WAITING)], e.arguments(procedure)].concat();
            let top = e.store_all(top, 0, &words);
            e.builder.def_var(e.top, top);
            if e.program.logged[procedure as usize] {
                e.append(offsets::LOG, &[goal]);
            }
            e.jump(self.region.proceed, &[]);
            e.enter(general);
        }
        self.leave(e, variables);
    }
}

fn load_fields(e: &mut Emitter<'_>, subject: Value, case: &Case) {
    let (tag, first) = if case.key == Key::List { (LIST, 0) } else { (STRUCT, 1) };
    for index in 0..case.key.fields() {
        let field = e.word(subject, tag, first + index as usize);
        e.set(case.fields + index, field);
    }
}

fn compare_each(e: &mut Emitter<'_>, value: Value, cases: &[(u64, Block)]) {
    for &(word, block) in cases {
        let found = e.compare(IntCC::Equal, value, word);
        e.leave_if(found, block, &[]);
    }
}

/// Leaves for a case, or for `rest` on any other term with the tag; otherwise goes on.
fn constants(
    e: &mut Emitter<'_>,
    subject: Value,
    tag: u64,
    cases: Vec<(u64, Block)>,
    rest: Option<Block>,
    other: Block,
) {
    if cases.len() > CHAIN {
        let (tagged, next) = (e.has_tag(subject, tag), e.block());
        e.leave_unless(tagged, next, &[]);
        let key = e.shifted_down(subject, TAG_BITS);
        let cases = cases.into_iter().map(|(word, block)| (word >> TAG_BITS, block)).collect();
        region::switch(e, key, cases, rest.unwrap_or(other));
        return e.enter(next);
    }
    compare_each(e, subject, &cases);
    if let Some(rest) = rest {
        let tagged = e.has_tag(subject, tag);
        e.leave_if(tagged, rest, &[]);
    }
}

/// Switches on the name, whose numbers are dense, and then compares the arity.
fn functors(e: &mut Emitter<'_>, functor: Value, cases: Vec<(u64, Block)>, other: Block) {
    if cases.len() <= CHAIN {
        compare_each(e, functor, &cases);
        return e.jump(other, &[]);
    }
    let mut by_name: IndexMap<u64, (Block, Vec<(u64, Block)>)> = IndexMap::new();
    for (word, block) in cases {
        let name = u64::from(word as u32 >> TAG_BITS);
        by_name.entry(name).or_insert_with(|| (e.block(), vec![])).1.push((word, block));
    }
    let lower_half = e.masked(functor, u32::MAX.into());
    let name = e.shifted_down(lower_half, TAG_BITS);
    region::switch(
        e,
        name,
        by_name.iter().map(|(&name, &(block, _))| (name, block)).collect(),
        other,
    );
    for (block, cases) in by_name.into_values() {
        e.enter(block);
        compare_each(e, functor, &cases);
        e.jump(other, &[]);
    }
}

/// Answers a test whose inputs lie above the stack, and leaves its outputs there.
extern "C" fn answer(machine: &mut Machine, program: &Program, procedure: u64, test: u64) -> u64 {
    let test = &program.procedure(procedure as ProcedureId).tests[test as usize];
    let inputs: Inputs = machine.above_stack(test.inputs.len()).iter().collect();
    let mut outputs = [Term::ZERO; 2];
    let reply = clauses::ask(machine, program, test.question, &inputs, &mut outputs, &mut vec![]);
    machine.leave_above_stack(outputs.into_iter());
    reply as u64
}
