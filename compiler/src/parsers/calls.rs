//! Calls from a generated parser to the KL1 beside the rules.

use indexmap::IndexMap;

use super::code::{self, Code};
use crate::grammar::Grammar;
use crate::grammar::goals::{Call, Goal, Role};
use crate::grammar::terms::{compound, fresh};
use crate::syntax::Term;

/// The goal that makes `call` with these arguments, and passes `verdict` if it gives one.
pub fn goal(call: &Call, mut arguments: Vec<Term>, verdict: &Term) -> Term {
    if gives_verdict(call) {
        arguments.push(verdict.clone());
    }
    match call.role {
        Role::Lookup(_) => compound(&lookup_name(call), arguments),
        _ => call.with(arguments),
    }
}

pub fn gives_verdict(call: &Call) -> bool {
    matches!(call.role, Role::Condition | Role::Lookup(_))
}

/// The guard that holds for a verdict that accepts.
pub fn accepts(verdict: &Term) -> Term {
    let values = [Term::integer(1), Term::atom("true"), Term::atom("yes")];
    code::disjunction(values.map(|value| code::equation(verdict.clone(), value)).into())
}

fn lookup_name(call: &Call) -> String {
    format!("holds_{}", call.name)
}

/// Writes each table of facts that a rule consults as a condition, which cannot fail.
pub fn write_lookups(grammar: &Grammar, code: &mut Code) {
    let mut tables = IndexMap::new();
    for goal in grammar.rules.iter().flat_map(|rule| rule.goals().chain(&rule.guards)) {
        if let Some(Goal::Call(call @ Call { role: Role::Lookup(facts), .. })) =
            Goal::new(grammar, goal)
        {
            tables.insert((lookup_name(&call), call.arguments.len()), facts);
        }
    }
    let verdict = fresh("Verdict", 0);
    for ((name, arity), facts) in tables {
        let clause = |mut arguments: Vec<Term>, guard: &Term, value| {
            arguments.push(verdict.clone());
            let body = vec![code::equation(verdict.clone(), Term::integer(value))];
            code::clause(compound(&name, arguments), vec![guard.clone()], body)
        };
        code.gap();
        for fact in &facts.clauses {
            code.term(clause(fact.arguments.clone(), &fact.guard, 1));
        }
        code.line("otherwise.");
        code.term(clause(vec![Term::variable("_"); arity], &Term::atom("true"), 0));
    }
}
