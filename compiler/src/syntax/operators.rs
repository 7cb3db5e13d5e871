//! Operator tables.

use std::sync::{Arc, LazyLock};

use rustc_hash::FxHashMap;

use super::Name;

/// The priority of a whole clause.
pub(super) const TOP: u16 = 1200;
/// The highest priority that an argument may have without parentheses.
pub(super) const ARGUMENT: u16 = 999;

/// Where an operator `f` stands; an operand `y` may have its priority, an `x` only a lower one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fixity {
    Fx,
    Fy,
    Xfx,
    Xfy,
    Yfx,
    Xf,
    Yf,
}

impl Fixity {
    /// The fixity that `addop` calls `name`.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "fx" => Self::Fx,
            "fy" => Self::Fy,
            "xfx" => Self::Xfx,
            "xfy" => Self::Xfy,
            "yfx" => Self::Yfx,
            "xf" => Self::Xf,
            "yf" => Self::Yf,
            _ => return None,
        })
    }
}

/// An operator's priority, and the highest that each operand may have.
#[derive(Clone, Copy, Debug)]
pub(super) struct Operator {
    pub priority: u16,
    pub left: u16,
    pub right: u16,
}

/// The ways in which one name is an operator.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Uses {
    pub prefix: Option<Operator>,
    pub infix: Option<Operator>,
    pub postfix: Option<Operator>,
}

impl Uses {
    /// Zero for a name that is no operator.
    pub fn highest_priority(&self) -> u16 {
        let all = [self.prefix, self.infix, self.postfix];
        all.iter().flatten().map(|operator| operator.priority).max().unwrap_or(0)
    }

    fn slot(&mut self, fixity: Fixity) -> &mut Option<Operator> {
        match fixity {
            Fixity::Fx | Fixity::Fy => &mut self.prefix,
            Fixity::Xfx | Fixity::Xfy | Fixity::Yfx => &mut self.infix,
            Fixity::Xf | Fixity::Yf => &mut self.postfix,
        }
    }
}

/// The operators in force for one text or stream. Copies share the table until one changes it.
#[derive(Clone, Debug)]
pub struct Operators(Arc<FxHashMap<Name, Uses>>);

const STANDARD: &[(u16, Fixity, &str)] = &[
    (1200, Fixity::Xfx, ":- -->"),
    (1200, Fixity::Fx, ":- ?-"),
    (1150, Fixity::Fx, "implicit local_implicit mode public with_macro"),
    (1100, Fixity::Xfy, "; |"),
    (1050, Fixity::Xfy, "->"),
    (1000, Fixity::Xfy, ","),
    (900, Fixity::Fy, r"\+ spy nospy"),
    (800, Fixity::Xfy, ":"),
    (700, Fixity::Xfy, "@"),
    (700, Fixity::Xfx, r"= \= == \== =.. is := < > =< >= =:= =\= @< @> @=< @>="),
    (700, Fixity::Xfx, "<= => <== <<= += -= *= /= &< &> &=< &>= &<="),
    (700, Fixity::Xfx, r"$:= $< $> $=< $>= $=:= $=\= $<= $+= $-= $*= $/="),
    (700, Fixity::Xfx, r"$$:= $$< $$> $$=< $$>= $$=:= $$=\= $$<="),
    (500, Fixity::Yfx, r"+ - /\ \/ xor"),
    (500, Fixity::Fx, "+ -"),
    (400, Fixity::Yfx, "* / // << >>"),
    (300, Fixity::Xfx, "mod"),
    (300, Fixity::Xfy, "**"),
    (300, Fixity::Fy, "~ $~"),
    (200, Fixity::Xfy, "^"),
    (200, Fixity::Fx, "&"),
    (150, Fixity::Xf, "++ --"),
    (100, Fixity::Xfx, "#"),
    (100, Fixity::Fx, "#"),
    (90, Fixity::Xfx, "::"),
    (80, Fixity::Fx, "module"),
];

impl Default for Operators {
    fn default() -> Self {
        static TABLE: LazyLock<Operators> = LazyLock::new(|| {
            let mut table = Operators::none();
            for &(priority, fixity, names) in STANDARD {
                names.split(' ').for_each(|name| table.add(name, fixity, priority));
            }
            table
        });
        TABLE.clone()
    }
}

impl Operators {
    /// A table with no operators, not even the comma.
    pub fn none() -> Self {
        Self(Arc::default())
    }

    /// Replaces the prefix, infix or postfix use of `name`; priority 0 removes it.
    /// The comma and the bar are punctuation, and stay as they are.
    pub fn add(&mut self, name: &str, fixity: Fixity, priority: u16) {
        if matches!(name, "," | "|") && self.0.contains_key(name) {
            return;
        }
        let priority = priority.min(TOP);
        let operator = (priority > 0).then(|| Operator {
            priority,
            left: priority - u16::from(!matches!(fixity, Fixity::Yfx | Fixity::Yf)),
            right: priority - u16::from(!matches!(fixity, Fixity::Xfy | Fixity::Fy)),
        });
        *Arc::make_mut(&mut self.0).entry(name.into()).or_default().slot(fixity) = operator;
    }

    pub fn remove(&mut self, name: &str, fixity: Fixity) {
        self.add(name, fixity, 0);
    }

    pub(super) fn uses(&self, name: &str) -> Uses {
        self.0.get(name).copied().unwrap_or_default()
    }
}
