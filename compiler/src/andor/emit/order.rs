//! The order of a branch's goals in the plain scheme.
//!
//! What follows a choice starts only when all that precedes it has ended. So goals keep the order
//! of the text, except that one which may never end lets those that could fail its world go first.

use crate::andor::facts::Facts;
use crate::andor::program::{Branch, Unit};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    /// Is sure to end, and adds no work for the goals after it.
    Test,
    /// Makes a few worlds, and is sure to end.
    SmallChoice,
    /// Makes no choice, but may not end.
    Doubtful,
    Endless,
    Other,
}

pub fn in_order<'a>(branch: &'a Branch, facts: &[Facts]) -> Vec<Unit<'a>> {
    let units = branch.units().into_iter();
    let mut waiting: Vec<_> =
        units.map(|unit| (class(&unit, facts), unit.inputs(), unit)).collect();
    let (mut known, mut ordered) = (branch.free_variables(), Vec::new());
    loop {
        let ready =
            waiting.iter().enumerate().filter(|(_, (_, inputs, _))| inputs.is_subset(&known));
        let ready: Vec<(usize, Class)> =
            ready.map(|(index, (class, ..))| (index, *class)).collect();
        let first = |wanted: Class| ready.iter().find(|(_, class)| *class == wanted);
        let next =
            first(Class::Test).or(match ready.iter().find(|(_, class)| *class != Class::Endless) {
                Some(doubtful @ (_, Class::Doubtful)) => {
                    first(Class::SmallChoice).or(Some(doubtful))
                }
                next => next.or(ready.first()),
            });
        let Some(&(index, _)) = next else { return ordered };
        let (.., unit) = waiting.remove(index);
        known.extend(unit.outputs().cloned());
        ordered.push(unit);
    }
}

fn class(unit: &Unit, facts: &[Facts]) -> Class {
    let any = |fact: fn(&Facts) -> bool| unit.goals.iter().any(|goal| fact(&facts[goal.callee]));
    let (chooses, is_safe) = (
        any(|facts| facts.chooses),
        !unit.is_loop && !any(|facts| facts.unbounded || facts.may_fault),
    );
    if any(|facts| facts.endless) {
        Class::Endless
    } else if is_safe && (!chooses || unit.outputs().next().is_none()) {
        Class::Test
    } else if is_safe && !any(|facts| facts.costly) {
        Class::SmallChoice
    } else if !chooses && (unit.is_loop || any(|facts| facts.may_run_away)) {
        Class::Doubtful
    } else {
        Class::Other
    }
}
