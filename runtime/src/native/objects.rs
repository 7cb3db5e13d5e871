//! The common cases of guard tests on floats, vectors, strings and order, in line.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Value};
use kl1_compiler::code::{Question, Test};
use kl1_compiler::flat::{Comparison, FloatOperator, GuardTest};

use super::emitter::{Condition, Emitter, WORD};
use crate::memory::layout::{
    ATOM, Class, INTEGER, LENGTH_SHIFT, OBJECT, TAG_BITS, TAG_MASK, VERSION_LENGTH, VERSION_STATE,
    header,
};

/// Decides the test where that is simple. The other cases go on in the block that it leaves open.
pub fn common_case(e: &mut Emitter<'_>, test: &Test, inputs: &[Value], pass: Block, fail: Block) {
    use FloatOperator::{Add, Divide, Multiply, Sqrt, Subtract};
    let general = e.cold_block();
    let output = match test.question {
        Question::Builtin(GuardTest::Float) => {
            unbox(e, inputs[0], general);
            None
        }
        Question::Builtin(GuardTest::Order(comparison)) => {
            let [a, b] = [inputs[0], inputs[1]].map(|input| unbox(e, input, general));
            let holds = e.builder.ins().fcmp(condition(comparison), a, b);
            let holds = e.flag(holds);
            e.leave_unless(holds, fail, &[]);
            None
        }
        Question::Float(operator @ (Add | Subtract | Multiply | Divide | Sqrt)) => {
            let operands: Vec<Value> =
                inputs.iter().map(|&input| unbox(e, input, general)).collect();
            let result = match operator {
                Add => e.builder.ins().fadd(operands[0], operands[1]),
                Subtract => e.builder.ins().fsub(operands[0], operands[1]),
                Multiply => e.builder.ins().fmul(operands[0], operands[1]),
                Divide => e.builder.ins().fdiv(operands[0], operands[1]),
                _ => e.builder.ins().sqrt(operands[0]),
            };
            Some(boxed(e, result))
        }
        Question::Widen => {
            let bits = e.constant(TAG_BITS.into());
            let number = e.builder.ins().sshr(inputs[0], bits);
            let result = e.builder.ins().fcvt_from_sint(F64, number);
            Some(boxed(e, result))
        }
        Question::Builtin(GuardTest::Compare) => Some(order(e, inputs[0], inputs[1], general)),
        Question::Builtin(GuardTest::Vector) => Some(vector_length(e, inputs[0], general)),
        Question::Builtin(GuardTest::VectorElement) => {
            Some(element(e, inputs[0], inputs[1], general))
        }
        Question::Builtin(GuardTest::StringElement) => Some(byte(e, inputs[0], inputs[1], general)),
        _ => return,
    };
    output.into_iter().for_each(|output| e.set(test.outputs, output));
    e.jump(pass, &[]);
    e.enter(general);
}

/// The standard order of two integers or of two atoms, which is that of their words.
fn order(e: &mut Emitter<'_>, left: Value, right: Value, otherwise: Block) -> Value {
    let [a, b] = [left, right].map(|input| e.deref(input));
    let (difference, kind) = (e.builder.ins().bxor(a, b), e.masked(a, TAG_MASK ^ ATOM));
    let other_tag = e.masked(difference, TAG_MASK);
    let unsuitable = e.builder.ins().bor(kind, other_tag);
    let unsuitable = e.compare(IntCC::NotEqual, unsuitable, 0);
    e.leave_if(unsuitable, otherwise, &[]);
    let [above, below] = [IntCC::SignedGreaterThan, IntCC::SignedLessThan].map(|code| {
        let holds = e.builder.ins().icmp(code, a, b);
        e.builder.ins().uextend(I64, holds)
    });
    let (sign, bits) = (e.builder.ins().isub(above, below), e.constant(TAG_BITS.into()));
    e.builder.ins().ishl(sign, bits)
}

pub fn object_header(e: &mut Emitter<'_>, term: Value, otherwise: Block) -> Value {
    let is_object = e.has_tag(term, OBJECT);
    e.leave_unless(is_object, otherwise, &[]);
    e.word(term, OBJECT, 0)
}

pub fn require_class(e: &mut Emitter<'_>, word: Value, class: Class, otherwise: Block) {
    let kind = e.masked(word, (1 << LENGTH_SHIFT) - 1);
    let is_of_class = e.compare(IntCC::Equal, kind, header(class, 0));
    e.leave_unless(is_of_class, otherwise, &[]);
}

/// As an integer term, which is also the size of the fields in bytes.
fn length(e: &mut Emitter<'_>, header: Value) -> Value {
    let length = e.shifted_down(header, LENGTH_SHIFT);
    let bits = e.constant(TAG_BITS.into());
    e.builder.ins().ishl(length, bits)
}

fn vector_length(e: &mut Emitter<'_>, vector: Value, otherwise: Block) -> Value {
    let (version, done) = (e.block(), e.block());
    let result = e.parameter(done);
    let header = object_header(e, vector, otherwise);
    require_class(e, header, Class::Vector, version);
    let flat = length(e, header);
    e.jump(done, &[flat]);
    e.enter(version);
    require_class(e, header, Class::VectorVersion, otherwise);
    let recorded = e.word(vector, OBJECT, VERSION_LENGTH);
    e.jump(done, &[recorded]);
    e.enter(done);
    result
}

/// Leaves unless the index is an integer below the length in this header.
pub fn require_index(e: &mut Emitter<'_>, index: Value, header: Value, otherwise: Block) {
    let is_integer = e.has_tag(index, INTEGER);
    e.leave_unless(is_integer, otherwise, &[]);
    let length = length(e, header);
    e.leave_unless(Condition(IntCC::UnsignedLessThan, index, length), otherwise, &[]);
}

/// An element of a flat string.
fn byte(e: &mut Emitter<'_>, string: Value, index: Value, otherwise: Block) -> Value {
    let header = object_header(e, string, otherwise);
    require_class(e, header, Class::String, otherwise);
    require_index(e, index, header, otherwise);
    let offset = e.shifted_down(index, TAG_BITS);
    let address = e.builder.ins().iadd(string, offset);
    let byte = e.builder.ins().uload8(
        I64,
        MemFlagsData::trusted(),
        address,
        (WORD - OBJECT as i64) as i32,
    );
    let bits = e.constant(TAG_BITS.into());
    e.builder.ins().ishl(byte, bits)
}

/// An element of a flat vector, or of a version that owns its store.
pub fn element(e: &mut Emitter<'_>, vector: Value, index: Value, otherwise: Block) -> Value {
    let (version, done) = (e.block(), e.block());
    let result = e.parameter(done);
    let field = |e: &mut Emitter<'_>, object: Value, header: Value| {
        require_index(e, index, header, otherwise);
        let shifted = e.builder.ins().iadd(object, index);
        // It acquires, so that the second look at the state cannot come first.
        let address = e.plus(shifted, WORD - OBJECT as i64);
        e.builder.ins().atomic_load(I64, MemFlagsData::trusted(), address)
    };
    let header = object_header(e, vector, otherwise);
    require_class(e, header, Class::Vector, version);
    let element = field(e, vector, header);
    e.jump(done, &[element]);

    // See *Reading against updating*.
    e.enter(version);
    require_class(e, header, Class::VectorVersion, otherwise);
    let state = e.word(vector, OBJECT, VERSION_STATE);
    let store_header = object_header(e, state, otherwise);
    let element = field(e, state, store_header);
    let state_now = e.word(vector, OBJECT, VERSION_STATE);
    let unchanged = e.same(state, state_now);
    e.leave_unless(unchanged, otherwise, &[]);
    e.jump(done, &[element]);
    e.enter(done);
    result
}

fn unbox(e: &mut Emitter<'_>, term: Value, otherwise: Block) -> Value {
    let word = object_header(e, term, otherwise);
    let is_float = e.compare(IntCC::Equal, word, header(Class::Float, 1));
    e.leave_unless(is_float, otherwise, &[]);
    e.builder.ins().load(F64, MemFlagsData::trusted(), term, (WORD - OBJECT as i64) as i32)
}

fn boxed(e: &mut Emitter<'_>, number: Value) -> Value {
    let (top, header) = (e.builder.use_var(e.top), e.constant(header(Class::Float, 1)));
    let end = e.store_all(top, 0, &[header, number]);
    e.builder.def_var(e.top, end);
    e.plus(top, OBJECT as i64)
}

fn condition(comparison: Comparison) -> FloatCC {
    match comparison {
        Comparison::Less => FloatCC::LessThan,
        Comparison::LessOrEqual => FloatCC::LessThanOrEqual,
        Comparison::Equal => FloatCC::Equal,
        Comparison::NotEqual => FloatCC::NotEqual,
        Comparison::GreaterOrEqual => FloatCC::GreaterThanOrEqual,
        Comparison::Greater => FloatCC::GreaterThan,
    }
}
