//! Lays out a clause for people to read, for the programs that translators generate.

use super::operators::{ARGUMENT, TOP};
use super::spelling::is_symbol;
use super::{Operators, Style, Term, Writer};

const WIDTH: usize = 100;
const INDENT: usize = 4;
/// Conditionals nested further in than this stay on one line.
const DEEPEST_INDENT: usize = 60;

/// A clause or a directive as KL1 text, with its full stop and no final newline.
/// It reads back as the same term.
pub fn pretty(clause: &Term) -> String {
    let mut text = flat(clause, TOP);
    if let Some([head, rest]) = clause.as_struct(":-")
        && text.len() >= WIDTH
    {
        text = flat(head, ARGUMENT) + " :-";
        let body = match rest.as_struct("|") {
            Some([guard, body]) => {
                text += &format!(" {} |", flat(guard, ARGUMENT + 1));
                body
            }
            None => rest,
        };
        new_line(&mut text, INDENT);
        goals(body, INDENT, &mut text);
    }
    let joins_stop = text.bytes().next_back().is_some_and(is_symbol);
    text + if joins_stop { " ." } else { "." }
}

fn flat(term: &Term, priority: u16) -> String {
    term.written(Writer::new(&Operators::default(), Style::Source).priority(priority))
}

fn new_line(text: &mut String, indent: usize) {
    text.push('\n');
    text.extend(std::iter::repeat_n(' ', indent));
}

/// A conjunction, one goal on a line.
fn goals(conjunction: &Term, indent: usize, text: &mut String) {
    for (index, goal) in conjunction.chain(",").enumerate() {
        if index > 0 {
            text.push(',');
            new_line(text, indent);
        }
        let line = flat(goal, ARGUMENT);
        let is_conditional = matches!(goal.functor(), Some((";" | "->", 2)));
        if is_conditional && indent + line.len() >= WIDTH && indent < DEEPEST_INDENT {
            conditional(goal, indent, text);
        } else {
            text.push_str(&line);
        }
    }
}

fn conditional(goal: &Term, indent: usize, text: &mut String) {
    for (index, branch) in goal.chain(";").enumerate() {
        text.push_str(if index == 0 { "(   " } else { ";   " });
        if let Some([guard, body]) = branch.as_struct("->") {
            text.push_str(&(flat(guard, ARGUMENT + 1) + " ->"));
            new_line(text, indent + INDENT);
            goals(body, indent + INDENT, text);
        } else {
            text.push_str(&flat(branch, ARGUMENT + 1));
        }
        new_line(text, indent);
    }
    text.push(')');
}
