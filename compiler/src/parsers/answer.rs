//! A parse as it is shown.

use indexmap::IndexSet;

use super::plan::UNKNOWN;
use crate::grammar::Grammar;
use crate::syntax::{Kind, Term};

/// A tree, or the start symbol with its arguments.
#[derive(Clone, Debug)]
pub enum Answer {
    /// A word, or a list of a label and subtrees.
    Tree(Term),
    Term(Term),
}

impl Answer {
    /// Reads an element of the stream of `parse/2`.
    pub fn new(grammar: &Grammar, value: Term) -> Self {
        let start = &grammar.nonterminals[grammar.start];
        let arguments = match start.arity {
            0 => return Self::Tree(value),
            1 => vec![value],
            _ => value.as_list().unwrap_or_default().to_vec(),
        };
        let mut term = Term::compound(start.name.clone(), arguments);
        name_unknowns(&mut term, &mut IndexSet::new());
        Self::Term(term)
    }

    /// The label of a node of the tree or the term, and the nodes below it.
    pub fn node<'t>(&self, node: &'t Term) -> (String, &'t [Term]) {
        match (self, &node.kind) {
            (Self::Tree(_), Kind::List(parts, _)) => (text(&parts[0]), &parts[1..]),
            (Self::Tree(_), _) => (text(node), &[]),
            (Self::Term(_), Kind::Struct(name, arguments)) => (name.to_string(), arguments),
            (Self::Term(_), _) => (node.to_string(), &[]),
        }
    }

    pub fn root(&self) -> &Term {
        let (Self::Tree(root) | Self::Term(root)) = self;
        root
    }
}

/// A tree is written in NLTK's bracket form.
impl std::fmt::Display for Answer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self::Tree(tree) = self else { return self.root().fmt(f) };
        // The subtrees still to write, for each bracket that is open.
        let mut open = vec![std::slice::from_ref(tree).iter()];
        while let Some(siblings) = open.last_mut() {
            let Some(node) = siblings.next() else {
                open.pop();
                f.write_str(if open.is_empty() { "" } else { ")" })?;
                continue;
            };
            f.write_str(if open.len() > 1 { " " } else { "" })?;
            let (label, children) = self.node(node);
            match node.kind {
                Kind::List(..) if children.is_empty() => write!(f, "({label} )")?,
                Kind::List(..) => {
                    write!(f, "({label}")?;
                    open.push(children.iter());
                }
                _ => f.write_str(&label)?,
            }
        }
        Ok(())
    }
}

fn text(word: &Term) -> String {
    word.as_atom().map_or_else(|| word.to_string(), str::to_string)
}

/// Calls the unknowns and the unbound variables `_1`, `_2`..., so that every method shows the same.
fn name_unknowns(term: &mut Term, ids: &mut IndexSet<String>) {
    if term.as_struct::<1>(UNKNOWN).is_some() || term.as_variable().is_some() {
        *term = Term::variable(format!("_{}", ids.insert_full(term.to_string()).0 + 1));
        return;
    }
    match &mut term.kind {
        Kind::List(elements, tail) => {
            elements.iter_mut().chain([&mut **tail]).for_each(|part| name_unknowns(part, ids));
        }
        Kind::Struct(_, parts) | Kind::Vector(parts) => {
            parts.iter_mut().for_each(|part| name_unknowns(part, ids));
        }
        _ => {}
    }
}
