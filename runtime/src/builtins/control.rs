//! The builtins that the compiler and the scheduler rely on: mergers, pragmas and the observer.

use kl1_compiler::code::{self, ProcedureId};
use kl1_compiler::diagnostic::Diagnostic;
use kl1_compiler::syntax::MAX_DEPTH;

use super::{Builtin, Call, Halt, Step, Waiting};
use crate::memory::{Allocator, MAX_PRIORITY, Priority, Term, View};
use crate::options::Answer;
use crate::report::Outcome;
use crate::scheduler::lock;
use crate::terms;

pub const BUILTINS: &[Builtin] = &[
    // The frames `EMPTY`, `RESUME` and `WOKEN`, which are here for their numbers and arities.
    Builtin::new("builtin", "$empty", "", not_a_goal),
    Builtin::new("builtin", "$resume", "?", not_a_goal),
    Builtin::new("builtin", "$woken", "?", not_a_goal),
    Builtin::new("builtin", "$observe", "+?", observe).free().waiting(Waiting::Harmless),
    Builtin::new("builtin", code::REARRANGE.0, "++", rearrange).free().shown_as("merge", 2),
    Builtin::new("builtin", code::PRIORITY.0, "+++", priority).free(),
    Builtin::new("builtin", code::LOWER_PRIORITY.0, "+++", lower_priority).free(),
    Builtin::new("builtin", code::NODE.0, "+++", node).free(),
    Builtin::new("kl1_host", "note", "+", note).free().waiting(Waiting::Harmless),
];

pub const OBSERVER: ProcedureId = 3;

fn not_a_goal(_: &mut Call<'_, '_, '_>, _: &mut [Term]) -> Step {
    unreachable!("the scheduler deals with these frames itself")
}

/// `(Stream, Pending)`, where `Pending` lists the parts of the first element not yet found ground.
fn observe(call: &mut Call<'_, '_, '_>, arguments: &mut [Term]) -> Step {
    let Some((element, rest)) = arguments[0].as_list() else { return Ok(()) };
    if arguments[1] == Term::NIL {
        arguments[1] = call.heap().list(element, Term::NIL);
    }
    if let Some((variable, pending)) = terms::skip_ground(call.heap(), arguments[1]) {
        arguments[1] = pending;
        return Err(Halt::Wait(variable));
    }
    deliver(call, element)?;
    call.spawn(call.procedure, &[rest, Term::NIL]);
    Ok(())
}

/// Gives the observer a term that is on no stream, so that a generated program can tell of its
/// events without changing its figures.
fn note(call: &mut Call<'_, '_, '_>, arguments: &mut [Term]) -> Step {
    let pending = call.heap().list(arguments[0], Term::NIL);
    match terms::skip_ground(call.heap(), pending) {
        Some((variable, _)) => Err(Halt::Wait(variable)),
        None => deliver(call, arguments[0]),
    }
}

fn deliver(call: &mut Call<'_, '_, '_>, ground: Term) -> Step {
    let term = terms::to_syntax(call.program(), ground).map_err(|_| {
        let message = format!("an answer is cyclic, or nested more than {MAX_DEPTH} deep");
        Box::new(Outcome::Limit(Diagnostic::error(message)))
    })?;
    let answer = Answer { term, cycle: call.worker.cycle };
    if let Some(observer) = &call.worker.run.observer
        && lock(observer)(answer).is_break()
    {
        return Err(Box::new(Outcome::Finished).into());
    }
    Ok(())
}

fn rearrange(call: &mut Call<'_, '_, '_>, arguments: &mut [Term]) -> Step {
    let merger = arguments[1];
    let inputs = match arguments[0].view() {
        View::Vector(inputs) => inputs.elements(),
        _ if arguments[0] == Term::NIL => vec![],
        _ => return Err(Halt::Misuse("an input must be a stream, or a vector of them".into())),
    };
    if let Some(end) = call.heap().replace_input(merger, inputs.len()) {
        return call.unify(end, Term::NIL);
    }
    for &input in inputs.iter().rev() {
        call.spawn(call.program().code.merger_input, &[input, merger]);
    }
    Ok(())
}

/// The amount, the procedure and the arguments of a goal with a pragma.
fn pragma(arguments: &[Term]) -> Step<(i64, ProcedureId, Vec<Term>)> {
    match [0, 1, 2].map(|index| arguments[index].view()) {
        [View::Integer(amount), View::Predicate(procedure), View::Vector(arguments)] => {
            Ok((amount, procedure, arguments.elements()))
        }
        _ => Err(Halt::Misuse("a priority or a node must be an integer".into())),
    }
}

fn clamp(priority: i64) -> Priority {
    priority.clamp(0, MAX_PRIORITY.into()) as Priority
}

fn priority(call: &mut Call<'_, '_, '_>, arguments: &mut [Term]) -> Step {
    let (priority, procedure, arguments) = pragma(arguments)?;
    call.spawn_at(clamp(priority), procedure, &arguments);
    Ok(())
}

fn lower_priority(call: &mut Call<'_, '_, '_>, arguments: &mut [Term]) -> Step {
    let (amount, procedure, arguments) = pragma(arguments)?;
    let priority = i64::from(call.heap().priority()) - amount;
    call.spawn_at(clamp(priority), procedure, &arguments);
    Ok(())
}

fn node(call: &mut Call<'_, '_, '_>, arguments: &mut [Term]) -> Step {
    let (node, procedure, arguments) = pragma(arguments)?;
    let worker = &mut *call.worker;
    let node = node.rem_euclid(worker.run.workers as i64) as usize;
    if node == worker.index || !worker.may_share() {
        call.spawn(procedure, &arguments);
    } else {
        let goal = worker.machine.goal(procedure, arguments.into_iter());
        worker.outgoing.push((node, goal));
    }
    Ok(())
}
