//! What a parser needs to run by itself: `main`, and the KL1 that was written beside the rules.

use super::code::{self, Code};
use super::{plan, sentence_term};
use crate::grammar::Grammar;
use crate::grammar::terms::{compound, fresh};
use crate::syntax::{Name, Term};

pub fn write_main(grammar: &Grammar, sentence: Option<&[Name]>, code: &mut Code) {
    code.gap();
    if let Some(words) = sentence {
        let open = "klicio:klicio([stdout(normal(Out))])".into();
        let print = format!("print_all([{}], Out)", code::argument(&sentence_term(words)));
        code.clause("main", &[open, print]);
    } else {
        let open = "klicio:klicio([stdin(normal(In)), stdout(normal(Out))])";
        let body = [open, "read_all(In, Sentences)", "print_all(Sentences, Out)"];
        code.clause("main", &body.map(String::from));
        code.fixed(include_str!("templates/read.kl1"));
    }
    code.fixed(include_str!("templates/print.kl1"));
    if grammar.yields_trees() {
        return code.fixed(include_str!("templates/print_trees.kl1"));
    }
    let start = &grammar.nonterminals[grammar.start];
    let arguments: Vec<Term> = (1..=start.arity).map(|place| fresh("A", place)).collect();
    let [out, rest] = ["Out", "Rest"].map(|name| fresh(name, 0));
    let message = compound("putt", [compound(&start.name, arguments.clone())]);
    let send = code::equation(out.clone(), Term::list_with_tail(vec![message], rest.clone()));
    let head = compound("show", [plan::value_of(arguments), out, rest]);
    code.gap();
    code.term(code::clause(head, vec![], vec![send]));
}

/// Copies the grammar's own KL1, without the runs of empty lines that its rules have left.
pub fn write_definitions(grammar: &Grammar, code: &mut Code) {
    for file in grammar.definitions.files() {
        code.gap();
        for line in [file.header.trim_end()].into_iter().chain(file.text.lines()) {
            if line.trim().is_empty() { code.gap() } else { code.line(line) }
        }
    }
}
