//! A backtracking interpreter, the reference for the compiler. It runs the first goal whose inputs
//! have come, so it also follows feedback loops.

use super::model::{Clause, Goal, Program, Term, cons};

const MOST_STEPS: usize = 3000;

/// The answers as lists of the query's outputs, sorted. `None` for a search that is too long or
/// in which some world deadlocks.
pub fn answers(program: &Program) -> Option<Vec<String>> {
    let query = program.0.len() - 1;
    let outputs: Vec<Term> =
        (0..program.0[query].clauses[0].outputs.len()).map(Term::Variable).collect();
    let goals = vec![Goal::Call { predicate: query, inputs: Vec::new(), outputs: outputs.clone() }];
    let (mut untried, mut answers) =
        (vec![World { goals, values: vec![None; outputs.len()] }], Vec::new());
    let answer = outputs.into_iter().rfold(Term::Nil, |rest, output| cons(output, rest));
    for _ in 0..MOST_STEPS {
        let Some(world) = untried.pop() else {
            answers.sort();
            return Some(answers);
        };
        if world.goals.is_empty() {
            answers.push(world.ground(&answer)?.to_string());
        } else {
            untried.extend((0..world.goals.len()).find_map(|goal| world.step(program, goal))?);
        }
    }
    None
}

#[derive(Clone)]
struct World {
    goals: Vec<Goal>,
    values: Vec<Option<Term>>,
}

/// Throughout, `None` means that the answer must wait for a variable.
impl World {
    /// The worlds that follow from running one goal.
    fn step(&self, program: &Program, index: usize) -> Option<Vec<World>> {
        let mut rest = self.clone();
        let Goal::Call { predicate, inputs, outputs } = rest.goals.remove(index) else {
            return Some(Vec::from_iter(rest.builtin(&self.goals[index])?.then_some(rest)));
        };
        let (predicate, mut worlds) = (&program.0[predicate], Vec::new());
        for clause in &predicate.clauses {
            if predicate.is_or || worlds.is_empty() {
                let mut world = rest.clone();
                worlds.extend(world.enter(clause, &inputs, &outputs, index)?.then_some(world));
            }
        }
        Some(worlds)
    }

    fn enter(
        &mut self,
        clause: &Clause,
        inputs: &[Term],
        outputs: &[Term],
        place: usize,
    ) -> Option<bool> {
        let base = self.values.len();
        self.values.resize(base + clause.variables, None);
        let head = inputs
            .iter()
            .zip(&clause.inputs)
            .map(|(input, pattern)| Goal::Match(input.clone(), shift(pattern, base)));
        for test in head.chain(clause.guard.iter().map(|test| shift_goal(test, base))) {
            if !self.builtin(&test)? {
                return Some(false);
            }
        }
        for (output, value) in outputs.iter().zip(&clause.outputs) {
            self.bind(output, shift(value, base));
        }
        self.goals.splice(place..place, clause.body.iter().map(|goal| shift_goal(goal, base)));
        Some(true)
    }

    fn builtin(&mut self, goal: &Goal) -> Option<bool> {
        let number = |term| self.ground(term)?.to_string().parse::<i64>().ok();
        match goal {
            Goal::Match(value, pattern) => self.matches(value, pattern),
            Goal::Sum(sum, left, right) => {
                self.bind(sum, Term::Integer((number(left)? + number(right)?) % 4));
                Some(true)
            }
            Goal::Test("<", left, right) => Some(number(left)? < number(right)?),
            Goal::Test(">=", left, right) => Some(number(left)? >= number(right)?),
            Goal::Test("=:=", left, right) => Some(number(left)? == number(right)?),
            Goal::Test(_, left, right) => Some(self.ground(left)? != self.ground(right)?),
            Goal::Call { .. } => unreachable!(),
        }
    }

    fn matches(&mut self, value: &Term, pattern: &Term) -> Option<bool> {
        match (self.value(value), pattern) {
            (_, Term::Variable(number)) if self.values[*number].is_none() => {
                self.bind(pattern, value.clone());
                Some(true)
            }
            (_, Term::Variable(_)) => Some(self.ground(value)? == self.ground(pattern)?),
            (Term::Variable(_), _) => None,
            (Term::Cons(value), Term::Cons(pattern)) => {
                Some(self.matches(&value.0, &pattern.0)? && self.matches(&value.1, &pattern.1)?)
            }
            (value, _) => Some(value == *pattern),
        }
    }

    fn bind(&mut self, variable: &Term, value: Term) {
        let Term::Variable(number) = variable else { unreachable!("an output is a variable") };
        // A loop that only hands a variable back to itself leaves it unbound.
        if self.value(&value) != *variable {
            self.values[*number] = Some(value);
        }
    }

    fn value(&self, term: &Term) -> Term {
        match term {
            Term::Variable(number) => {
                self.values[*number].as_ref().map_or(term.clone(), |value| self.value(value))
            }
            _ => term.clone(),
        }
    }

    fn ground(&self, term: &Term) -> Option<Term> {
        match self.value(term) {
            Term::Variable(_) => None,
            Term::Cons(pair) => Some(cons(self.ground(&pair.0)?, self.ground(&pair.1)?)),
            atomic => Some(atomic),
        }
    }
}

fn shift(term: &Term, base: usize) -> Term {
    match term {
        Term::Variable(number) => Term::Variable(base + number),
        Term::Cons(pair) => cons(shift(&pair.0, base), shift(&pair.1, base)),
        _ => term.clone(),
    }
}

fn shift_goal(goal: &Goal, base: usize) -> Goal {
    let one = |term| shift(term, base);
    match goal {
        Goal::Call { predicate, inputs, outputs } => Goal::Call {
            predicate: *predicate,
            inputs: inputs.iter().map(one).collect(),
            outputs: outputs.iter().map(one).collect(),
        },
        Goal::Sum(sum, left, right) => Goal::Sum(one(sum), one(left), one(right)),
        Goal::Test(operator, left, right) => Goal::Test(operator, one(left), one(right)),
        Goal::Match(value, pattern) => Goal::Match(one(value), one(pattern)),
    }
}
