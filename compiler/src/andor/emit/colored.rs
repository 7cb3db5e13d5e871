//! The coloured scheme: each goal runs in a world, and a choice makes a vector of each output.
//!
//! Three arguments follow the inputs and outputs: the world's `Dead` flag, its `Colour`, and a
//! `Port` for the goal's requests to it. `colored.kl1` says what they hold.

use super::flow::{Flow, Holds, Step};
use super::listing::Definition;
use super::{Emitter, fixed, listed};
use crate::andor::facts::{Facts, harmless_assignment};
use crate::andor::program::{Branch, Clause, Goal, Procedure};
use crate::andor::read::VECTOR;
use crate::andor::terms::{Variables, as_terms, call, is_compound, unify, variables};
use crate::syntax::{Name, Term};

pub const PORT: &str = "Port#";

/// A table of facts has thousands of branches, which would be too many variables for one clause.
const BRANCHES_AT_ONCE: usize = 16;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Variant {
    pub procedure: usize,
    /// Which inputs may hold vectors.
    pub nested: Vec<bool>,
    /// How many of the clauses that compare whole terms have been tried, and are left out.
    pub refuted: usize,
}

/// The procedure that a clause belongs to.
#[derive(Clone, Copy)]
pub struct Owner<'a> {
    pub procedure: &'a Procedure,
    /// Whether its caller expects vectors inside the structures of its outputs.
    pub may_nest: bool,
}

/// A goal that still lacks its world.
struct Pending {
    name: Name,
    arguments: Vec<Term>,
    reads_vectors: bool,
}

impl Variant {
    fn has_vectors(&self) -> bool {
        self.nested.contains(&true)
    }

    pub fn is_watched(&self, facts: &[Facts]) -> bool {
        let facts = facts[self.procedure];
        self.refuted == 0 && (facts.watches_world || (facts.chooses && self.has_vectors()))
    }

    pub fn suffix(&self) -> &'static str {
        if self.has_vectors() { "Shell" } else { "Core" }
    }
}

pub fn world() -> [Term; 3] {
    [fixed("Dead"), fixed("Colour"), Term::variable(PORT)]
}

impl Emitter<'_> {
    pub(super) fn colored_entry(&mut self) {
        let mut solve = self.listing.begin("solve".into(), None);
        let owner = Owner { procedure: &self.program.procedures[0], may_nest: true };
        for clause in &owner.procedure.clauses {
            let (goals, value) = match clause.branches.first() {
                Some(branch) => self.colored_goals(owner, branch, &[], Flow::default(), world()),
                None => {
                    (vec![unify(Term::variable(PORT), super::direct::failed())], vec![Term::nil()])
                }
            };
            let start =
                Term::compound("first_world", [&world()[..], &value, &[fixed("Answers")]].concat());
            solve.clause(
                [&clause.inputs[..], &[fixed("Answers")]].concat(),
                &[],
                [vec![start], goals].concat(),
            );
        }
        self.listing.finish(solve);
    }

    pub(super) fn colored(&mut self, name: Name, variant: &Variant) {
        let procedure = &self.program.procedures[variant.procedure];
        let owner = Owner {
            procedure,
            may_nest: variant.has_vectors() || self.facts[variant.procedure].nests_vectors,
        };
        let mut core = self.listing.begin(name, procedure.mode.as_ref());
        if variant.is_watched(self.facts) {
            let mut live =
                std::mem::replace(&mut core, self.begin(&procedure.name, variant.suffix()));
            self.stop_if_dead(
                &mut live,
                procedure,
                unify(Term::variable(PORT), Term::nil()),
                &world(),
            );
            if self.facts[variant.procedure].chooses {
                self.open_what_has_come(&mut live, procedure, &variant.nested);
            }
            self.go_on(live, &core.name, procedure, &world());
        }
        self.selection(&mut core, owner, variant);
        self.listing.finish(core);
    }

    /// A clause of the program, once the vectors that it looks at are out of the way.
    pub(super) fn commit(
        &mut self,
        core: &mut Definition,
        owner: Owner,
        clause: &Clause,
        flow: Flow,
    ) {
        let (outputs, body) = match &clause.branches[..] {
            [] => return self.failure(core, clause, owner.procedure.outputs, &world()),
            [branch] => {
                let (goals, values) =
                    self.colored_goals(owner, branch, &clause.guard, flow, world());
                let (outputs, unifications) = self.head_outputs(clause, &values);
                (outputs, [unifications, goals].concat())
            }
            branches => self.choice(owner, branches, &flow),
        };
        core.clause([&clause.inputs[..], &outputs, &world()].concat(), &clause.guard, body);
    }

    /// The outputs and the body of a clause that asks for a new world for each branch.
    fn choice(&mut self, owner: Owner, branches: &[Branch], flow: &Flow) -> (Vec<Term>, Vec<Term>) {
        let Procedure { name, outputs, .. } = owner.procedure;
        let (outputs, slots) =
            (self.fresh.variables("Out", *outputs), self.fresh.variables("Slots", *outputs));
        let count = Term::integer(branches.len() as i64);
        let request =
            call("choose", [Term::atom(name.clone()), count, fixed("Choice"), fixed("Worlds")]);
        let vector = |(output, slots): (&Term, &Term)| {
            unify(output.clone(), call(VECTOR, [fixed("Choice"), slots.clone()]))
        };
        let mut body: Vec<Term> = outputs.iter().zip(&slots).map(vector).collect();
        body.push(unify(Term::variable(PORT), Term::list(vec![request])));

        let live: Variables = branches.iter().flat_map(Branch::free_variables).collect();
        let arguments =
            |worlds: Term, slots: &[Term]| [&[worlds][..], &as_terms(&live), slots].concat();
        let groups = branches.chunks(BRANCHES_AT_ONCE);
        let names: Vec<Name> = groups.clone().map(|_| self.listing.name(name, "Worlds")).collect();
        body.push(Term::compound(names[0].clone(), arguments(fixed("Worlds"), &slots)));
        for (index, group) in groups.enumerate() {
            let mut definition = self.listing.begin(names[index].clone(), None);
            let (mut worlds, mut goals, mut values) = (Vec::new(), Vec::new(), Vec::new());
            for branch in group {
                let world = ["Dead", "Colour", "Port"].map(|name| self.fresh.variable(name));
                worlds.push(call("world", world.clone()));
                let (branch_goals, branch_values) =
                    self.colored_goals(owner, branch, &[], flow.clone(), world);
                goals.extend(branch_goals);
                values.push(branch_values);
            }
            let next = names.get(index + 1);
            let tail =
                |name: &str| if next.is_some() { self.fresh.variable(name) } else { Term::nil() };
            let (more, tails): (Term, Vec<Term>) =
                (tail("Worlds"), slots.iter().map(|_| tail("Slots")).collect());
            goals.extend(
                next.map(|next| Term::compound(next.clone(), arguments(more.clone(), &tails))),
            );
            let fill = |(output, (slots, tail)): (usize, (&Term, Term))| {
                unify(
                    slots.clone(),
                    Term::list_with_tail(
                        values.iter().map(|values| values[output].clone()).collect(),
                        tail,
                    ),
                )
            };
            let fills = slots.iter().zip(tails).enumerate().map(fill);
            definition.clause(
                arguments(Term::list_with_tail(worlds, more), &slots),
                &[],
                fills.chain(goals).collect(),
            );
            self.listing.finish(definition);
        }
        (outputs, body)
    }

    /// The goals of a branch in this world, and the values of its outputs.
    fn colored_goals(
        &mut self,
        owner: Owner,
        branch: &Branch,
        guard: &[Term],
        mut flow: Flow,
        world: [Term; 3],
    ) -> (Vec<Term>, Vec<Term>) {
        let (mut assignments, mut direct, mut pending) = (Vec::new(), Vec::new(), Vec::new());
        let mut has_loop = false;
        for step in flow.steps(branch, self.facts, self.fresh) {
            let goal = step.unit.goals[0];
            let nested: Vec<Term> = goal
                .inputs
                .iter()
                .filter(|input| flow.of(input) == Holds::Nested)
                .cloned()
                .collect();
            if !step.opens.is_empty() {
                pending.push(self.goal_shell(owner, &step, &flow));
            } else if let Some(assignment) = harmless_assignment(self.program, goal, guard) {
                assignments.push(assignment);
            } else if nested.is_empty() && !self.facts[goal.callee].chooses {
                has_loop |= step.unit.is_loop;
                direct.extend(step.unit.goals);
            } else {
                if !nested.is_empty() {
                    let mut streams = as_terms(&variables(&nested));
                    streams.retain(|stream| flow.of(stream) == Holds::Nested);
                    let reason =
                        format!("{} may hold vectors, opened as they are read", listed(&streams));
                    self.explain_shell(owner.procedure, [goal], &reason);
                }
                let nested =
                    goal.inputs.iter().map(|input| flow.of(input) == Holds::Nested).collect();
                let variant = Variant { procedure: goal.callee, nested, refuted: 0 };
                let reads_vectors = variant.has_vectors();
                let name = self.request(super::Variant::Colored(variant));
                pending.push(Pending { name, arguments: goal.arguments(), reads_vectors });
            }
        }
        let mut outputs = branch.outputs.clone();
        for output in outputs.iter_mut().filter(|output| is_compound(output) && !owner.may_nest) {
            let opens = flow.vectors_in([&*output]);
            if !opens.is_empty() {
                let vector = self.fresh.variable("Out");
                let built = Branch {
                    goals: Vec::new(),
                    outputs: vec![std::mem::replace(output, vector.clone())],
                };
                pending.push(self.shell(owner, built, [&opens, &[]], &[vector], &flow));
            }
        }
        ([assignments, self.in_world(&direct, has_loop, pending, world)].concat(), outputs)
    }

    /// Gives each goal a port. Readers start first, to take each value as soon as it is there.
    fn in_world(
        &mut self,
        direct: &[&Goal],
        has_loop: bool,
        mut pending: Vec<Pending>,
        world: [Term; 3],
    ) -> Vec<Term> {
        let [dead, colour, port] = world;
        let count = pending.len() + usize::from(!direct.is_empty());
        let mut ports =
            if count == 1 { vec![port.clone()] } else { self.fresh.variables("Port", count) };
        let mut body = match count {
            0 => vec![unify(port, Term::nil())],
            1 => Vec::new(),
            _ => vec![unify(port, Term::vector(ports.clone()))],
        };
        let mut last = Vec::new();
        if let Some(port) = ports.pop_if(|_| !direct.is_empty()) {
            let any =
                |fact: fn(&Facts) -> bool| direct.iter().any(|goal| fact(&self.facts[goal.callee]));
            let (is_endless, may_linger) = (
                any(|facts| facts.endless),
                has_loop || any(|facts| facts.unbounded || facts.may_fault),
            );
            let verdict = if may_linger { self.fresh.variable("Ok") } else { port.clone() };
            let mut goals = self.circuit(direct, &[], [dead.clone(), Term::nil(), verdict.clone()]);
            goals.extend(may_linger.then(|| call("await", [verdict, port])));
            if is_endless { last = goals } else { body.extend(goals) }
        }
        pending.sort_by_key(|goal| !goal.reads_vectors);
        for (Pending { name, arguments, .. }, port) in pending.into_iter().zip(ports) {
            body.push(Term::compound(
                name,
                [arguments, vec![dead.clone(), colour.clone(), port]].concat(),
            ));
        }
        [body, last].concat()
    }

    fn goal_shell(&mut self, owner: Owner, step: &Step, flow: &Flow) -> Pending {
        let mut results = as_terms(step.unit.outputs());
        let mut covered = Branch {
            goals: step.unit.goals.iter().copied().cloned().collect(),
            outputs: results.clone(),
        };
        if let Some(verdict) = &step.verdict {
            covered.outputs.push(Term::variable(PORT));
            results.push(Term::variable(verdict.clone()));
        }
        self.shell(owner, covered, [&step.opens, &step.gates], &results, flow)
    }

    /// A goal that runs `covered` in each world where the vectors `opens` have one value each and
    /// the tests `gates` have passed.
    fn shell(
        &mut self,
        owner: Owner,
        covered: Branch,
        [opens, gates]: [&[Name]; 2],
        results: &[Term],
        flow: &Flow,
    ) -> Pending {
        let vectors = as_terms(opens.iter().chain(gates));
        let reason = format!("{} may be a vector", listed(&as_terms(opens)));
        self.explain_shell(owner.procedure, &covered.goals, &reason);
        let stem = covered
            .goals
            .first()
            .map_or(&owner.procedure.name, |goal| &self.program.procedures[goal.callee].name);
        let mut shell = self.begin(stem, "Shell");
        let others = as_terms(
            covered
                .free_variables()
                .iter()
                .filter(|name| !opens.contains(name) && &***name != PORT),
        );
        let inputs = [&vectors[..], &others].concat();
        for vector in &vectors {
            self.open_vector(&mut shell, stem, &inputs, vector, &[], results.len());
            shell.otherwise();
        }
        let mut inner = flow.clone();
        inner.0.retain(|name, _| others.iter().any(|other| other.as_variable() == Some(name)));
        let passed = [as_terms(opens), vec![Term::nil(); gates.len()], others].concat();
        self.commit(
            &mut shell,
            owner,
            &Clause { inputs: passed, branches: vec![covered], ..Clause::default() },
            inner,
        );
        if !gates.is_empty() {
            shell.otherwise();
            self.failure(
                &mut shell,
                &Clause { inputs: inputs.clone(), ..Clause::default() },
                results.len(),
                &world(),
            );
        }
        let name = shell.name.clone();
        self.listing.finish(shell);
        Pending { name, arguments: [&inputs[..], results].concat(), reads_vectors: true }
    }
}
