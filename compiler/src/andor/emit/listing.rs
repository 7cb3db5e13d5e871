//! The generated predicates, and their layout as text.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::andor::terms::{Functor, call, counts, occurrences, replace, rewrite, stem};
use crate::syntax::{Name, Term, pretty};

#[derive(Default)]
pub struct Listing {
    /// The text of each predicate.
    blocks: Vec<String>,
    uses: FxHashMap<String, usize>,
    /// The names of all the goals of all bodies.
    called: FxHashSet<Name>,
}

/// A predicate that is being written. Its place in the listing is already kept.
pub struct Definition {
    pub name: Name,
    place: usize,
    text: String,
    clauses: usize,
    separator: Option<&'static str>,
    called: Vec<Name>,
}

impl Listing {
    /// No builtin and no supporting predicate has a capital in its name, as every suffix does.
    pub fn name(&mut self, stem: &str, suffix: &str) -> Name {
        let name = format!("{}_{suffix}", stem.trim_start_matches('$'));
        let uses = self.uses.entry(name.clone()).or_default();
        *uses += 1;
        if *uses == 1 { name.into() } else { format!("{name}{uses}").into() }
    }

    pub fn begin(&mut self, name: Name, comment: Option<&String>) -> Definition {
        self.blocks.push(String::new());
        let text = comment
            .map_or(String::new(), |text| format!("% {}\n", text.replace(char::is_control, " ")));
        Definition {
            name,
            place: self.blocks.len() - 1,
            text,
            clauses: 0,
            separator: None,
            called: Vec::new(),
        }
    }

    pub fn finish(&mut self, definition: Definition) {
        self.blocks[definition.place] = definition.text;
        self.called.extend(definition.called);
    }

    pub fn calls(&self, name: &str) -> bool {
        self.called.contains(name)
    }

    pub fn text(&self) -> String {
        self.blocks.join("\n")
    }
}

impl Definition {
    pub fn call(&self, arguments: Vec<Term>) -> Term {
        Term::compound(self.name.clone(), arguments)
    }

    pub fn clause(&mut self, head: Vec<Term>, guard: &[Term], body: Vec<Term>) {
        if let Some(separator) = self.separator.take().filter(|_| self.clauses > 0) {
            self.text += &format!("{separator}.\n");
        }
        self.called.extend(body.iter().filter_map(Term::as_call).map(|(name, _)| name.clone()));
        let guard = Term::conjunction(
            guard.iter().enumerate().map(|(number, test)| portable(test, number)).collect(),
        );
        let clause = call(":-", [self.call(head), call("|", [guard, Term::conjunction(body)])]);
        self.text += &pretty(&without_macros(&with_plain_names(&clause)));
        self.text.push('\n');
        self.clauses += 1;
    }

    pub fn otherwise(&mut self) {
        self.separator = Some("otherwise");
    }

    pub fn alternatively(&mut self) {
        self.separator = Some("alternatively");
    }
}

/// The test in a form that KLIC takes too.
fn portable(test: &Term, number: usize) -> Term {
    let variable = |name: &str| Term::variable(format!("{name}#test{number}"));
    if let Some([left, right]) = test.as_struct("\\==") {
        let order = call("compare", [left.clone(), right.clone(), variable("Order")]);
        return Term::conjunction(vec![order, call("=\\=", [variable("Order"), Term::integer(0)])]);
    }
    // KLIC would take `X := Y` for `X = Y`, and neither wait nor check the type.
    if let Some([left, right]) = test.as_struct(":=")
        && right.as_variable().is_some()
    {
        return call(":=", [left.clone(), call("+", [right.clone(), Term::integer(0)])]);
    }
    match test.as_struct("\\=") {
        Some([left, right]) if Functor::of(right) == Some(Functor::Cons) => {
            let (name, arity) = (variable("Name"), variable("Arity"));
            let functor = call("functor", [left.clone(), name.clone(), arity.clone()]);
            let differs =
                [call("\\=", [name, Term::atom(".")]), call("=\\=", [arity, Term::integer(2)])];
            Term::conjunction(vec![functor, call(";", differs)])
        }
        _ => test.clone(),
    }
}

/// Names each variable as it was written, with a number where two would be alike.
fn with_plain_names(clause: &Term) -> Term {
    let counts = counts([clause]);
    let (mut names, mut taken) = (FxHashMap::default(), FxHashSet::default());
    let mut numbers: FxHashMap<&str, usize> = FxHashMap::default();
    let (written, made): (Vec<&Name>, Vec<&Name>) =
        occurrences([clause]).partition(|name| !name.contains('#'));
    for name in written.into_iter().chain(made).filter(|name| counts[*name] > 1) {
        names.entry(name).or_insert_with(|| {
            let stem = Some(stem(name).trim_start_matches('_'))
                .filter(|stem| stem.starts_with(|c: char| c.is_ascii_uppercase()));
            let stem = stem.unwrap_or("V");
            let (mut plain, number) = (stem.to_string(), numbers.entry(stem).or_default());
            while !taken.insert(plain.clone()) {
                *number += 1;
                plain = format!("{stem}{number}");
            }
            Term::variable(plain)
        });
    }
    replace(clause, &mut |name| {
        Some(names.get(name).cloned().unwrap_or_else(|| Term::variable("_")))
    })
}

/// Quotes the data that KL1 would expand, such as `~(X)` and `key#lf`.
fn without_macros(clause: &Term) -> Term {
    rewrite(clause, &mut |part| {
        let is_macro =
            matches!(part.functor(), Some(("~" | "$~" | "`" | "``" | "#", 1) | ("#", 2)));
        is_macro.then(|| call("``", [part.clone()]))
    })
}
