//! `builtin:print`, and `\=` as a test in a body.

use super::{Builtin, Call, Halt, Step, Waiting};
use crate::clauses::same_principal_functor;
use crate::memory::{Allocator, Term};
use crate::report::Show;
use crate::terms;

pub const BUILTINS: &[Builtin] = &[
    Builtin::new("builtin", "print", "?", print),
    Builtin::new("builtin", "$print", "??", print_when_ground).waiting(Waiting::Concludes(write)),
    Builtin::new("builtin", "\\=", "++", differ),
];

fn print(call: &mut Call<'_, '_, '_>, arguments: &mut [Term]) -> Step {
    let pending = call.heap().list(arguments[0], Term::NIL);
    match terms::skip_ground(call.heap(), pending) {
        None => write(call, arguments),
        Some((_, pending)) => {
            call.hand_over(super::numbered("builtin", "$print", 2), &[arguments[0], pending])
        }
    }
}

fn print_when_ground(call: &mut Call<'_, '_, '_>, arguments: &mut [Term]) -> Step {
    let Some((variable, pending)) = terms::skip_ground(call.heap(), arguments[1]) else {
        return write(call, arguments);
    };
    arguments[1] = pending;
    Err(Halt::Wait(variable))
}

fn write(call: &mut Call<'_, '_, '_>, arguments: &[Term]) -> Step {
    let mut line = vec![];
    Show::new(call.program()).printed(arguments[0], &mut line);
    line.push(b'\n');
    Ok(call.host().write(&line)?)
}

fn differ(_: &mut Call<'_, '_, '_>, arguments: &mut [Term]) -> Step {
    match same_principal_functor(arguments[0].view(), arguments[1].view()) {
        true => Err(Halt::Misuse("the test failed: the principal functors are the same".into())),
        false => Ok(()),
    }
}
