//! Decision trees: the clauses' tests, arranged so that each is made once.
//!
//! A test has three outcomes, since its subject may be unbound. A clause that waits is still tested
//! on its other arguments, because a mismatch there rules it out. Exact trees can grow
//! exponentially, so a budget bounds the work, and what is beyond it is [`Node::Undecided`].

use std::collections::VecDeque;
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{
    Case, Clause, Condition, Key, Node, NodeId, Operand, Pattern, Question, Register, Switch, Test,
    TestId,
};

const WORK_PER_CONDITION: usize = 48;
const NODES_PER_CONDITION: usize = 4;
const SPARE_CONDITIONS: usize = 24;

/// A clause that has not failed, with the conditions that are still open.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Row {
    clause: u32,
    open: Rc<[Condition]>,
    /// Variables that were found unbound where the clause needs a value.
    waits: Vec<Register>,
}

/// What a switch found.
#[derive(Clone, Copy)]
enum Found {
    Key(Key),
    OtherInteger,
    OtherAtom,
    Other,
}

/// With `patient`, a goal waits for one variable at a time, even if another could make it fail.
pub(super) fn build(tests: &[Test], clauses: &[Clause], patient: bool) -> Vec<Node> {
    let size = SPARE_CONDITIONS + clauses.iter().map(|c| c.conditions.len() + 1).sum::<usize>();
    let mut builder = Builder {
        tests,
        clauses,
        patient,
        nodes: vec![],
        known: FxHashMap::default(),
        likely: vec![],
        unlikely: VecDeque::new(),
        work: 0,
    };
    let row = |(clause, Clause { conditions, .. }): (u32, &Clause)| Row {
        clause,
        open: conditions.as_slice().into(),
        waits: vec![],
    };
    builder.node((0..).zip(clauses).map(row).collect());
    while let Some((id, rows)) = builder.likely.pop().or_else(|| builder.unlikely.pop_front()) {
        let affordable = builder.work < WORK_PER_CONDITION * size
            && builder.nodes.len() < NODES_PER_CONDITION * size;
        builder.nodes[id as usize] = builder.decide(&rows, affordable);
    }
    builder.nodes
}

struct Builder<'a> {
    tests: &'a [Test],
    clauses: &'a [Clause],
    patient: bool,
    nodes: Vec<Node>,
    known: FxHashMap<Rc<[Row]>, NodeId>,
    /// Nodes to be filled in. Those where nothing waits have the first claim on the budget.
    likely: Vec<(NodeId, Rc<[Row]>)>,
    unlikely: VecDeque<(NodeId, Rc<[Row]>)>,
    work: usize,
}

impl Builder<'_> {
    fn group(&self, row: &Row) -> u32 {
        self.clauses[row.clause as usize].group
    }

    fn node(&mut self, mut rows: Vec<Row>) -> NodeId {
        self.work += rows.iter().map(|row| row.open.len() + 1).sum::<usize>();
        self.drop_unreachable(&mut rows);
        let rows: Rc<[Row]> = rows.into();
        if let Some(&id) = self.known.get(&rows) {
            return id;
        }
        let id = self.nodes.len() as NodeId;
        self.nodes.push(Node::Undecided);
        self.known.insert(rows.clone(), id);
        if rows.iter().all(|row| row.waits.is_empty()) {
            self.likely.push((id, rows));
        } else {
            self.unlikely.push_back((id, rows));
        }
        id
    }

    /// A clause that can no longer fail shuts out those behind an `otherwise`, and if it is ready,
    /// all that follow it.
    fn drop_unreachable(&self, rows: &mut Vec<Row>) {
        if let Some(settled) = rows.iter().find(|row| row.open.is_empty()) {
            let group = self.group(settled);
            rows.retain(|row| self.group(row) <= group);
        }
        if let Some(ready) = rows.iter().position(|row| row.open.is_empty() && row.waits.is_empty())
        {
            let group = self.group(&rows[ready]);
            rows.truncate(ready + 1);
            rows.retain(|row| row.waits.is_empty() || self.group(row) < group);
        }
    }

    fn decide(&mut self, rows: &[Row], affordable: bool) -> Node {
        let Some(first) = rows.first() else { return Node::Undecided };
        let group = self.group(first);
        let current = &rows[..rows.partition_point(|row| self.group(row) == group)];
        let row = match current.iter().find(|row| row.waits.is_empty()) {
            Some(row) if row.open.is_empty() => return Node::Commit(row.clause),
            Some(row) => row,
            None => {
                if let Some(variable) = self.bottleneck(current) {
                    return Node::Suspend(vec![variable]);
                }
                match current.iter().find(|row| !row.open.is_empty()) {
                    Some(row) => row,
                    None => {
                        let mut waits: Vec<_> =
                            current.iter().flat_map(|row| &row.waits).copied().collect();
                        waits.sort_unstable();
                        waits.dedup();
                        return Node::Suspend(waits);
                    }
                }
            }
        };
        if !affordable {
            return Node::Undecided;
        }
        let test = row.open[0].test;
        match self.matched(test) {
            Some((subject, _)) => Node::Switch(self.switch(subject, rows)),
            None => {
                let [pass, fail] = [true, false].map(|outcome| {
                    let outcome = |other: TestId| (other == test).then_some(outcome);
                    let rows = rows.iter().filter_map(|row| settle(row, outcome)).collect();
                    self.node(rows)
                });
                Node::Test { test, pass, fail }
            }
        }
    }

    /// A variable without which no clause can commit, and without which one cannot fail either.
    fn bottleneck(&self, rows: &[Row]) -> Option<Register> {
        let settled = |row: &&Row| self.patient || row.open.is_empty() && row.waits.len() == 1;
        let variable = rows.iter().find(settled)?.waits[0];
        rows.iter().all(|row| row.waits.contains(&variable)).then_some(variable)
    }

    fn matched(&self, test: TestId) -> Option<(Register, Pattern)> {
        let test = &self.tests[test as usize];
        match (test.question, test.inputs.first()) {
            (Question::Match(pattern), Some(&Operand::Register(subject))) => {
                Some((subject, pattern))
            }
            _ => None,
        }
    }

    fn switch(&mut self, subject: Register, rows: &[Row]) -> Switch {
        // Rows are sorted by the key that they need, so that a large table costs linear time.
        let mut keyed: IndexMap<Key, (Register, Vec<&Row>), FxBuildHasher> = IndexMap::default();
        let mut general = vec![];
        for row in rows {
            let mut placed = false;
            for condition in row.open.iter() {
                if let Some((register, Pattern::Key(key))) = self.matched(condition.test)
                    && register == subject
                {
                    let fields = self.tests[condition.test as usize].outputs;
                    let (_, members) = keyed.entry(key).or_insert((fields, vec![]));
                    if condition.holds && !std::mem::replace(&mut placed, true) {
                        members.push(row);
                    }
                }
            }
            if !placed {
                general.push(row);
            }
        }
        let mut cases = vec![];
        let limit = self.work + WORK_PER_CONDITION * (rows.len() + SPARE_CONDITIONS) * 8;
        for (key, (fields, mut members)) in keyed {
            // Many keys times many general rows is quadratic.
            let next = if self.work > limit && !general.is_empty() {
                self.node(vec![])
            } else {
                members.extend(&general);
                members.sort_by_key(|row| row.clause);
                self.branch(subject, Found::Key(key), &members)
            };
            cases.push(Case { key, fields, next });
        }
        let [other_integer, other_atom, other] =
            [Found::OtherInteger, Found::OtherAtom, Found::Other]
                .map(|found| self.branch(subject, found, &general));
        let waiting = rows.iter().map(|row| self.wait_for(subject, row)).collect();
        Switch { subject, cases, other_integer, other_atom, other, unbound: self.node(waiting) }
    }

    fn branch(&mut self, subject: Register, found: Found, rows: &[&Row]) -> NodeId {
        let outcome = |test: TestId| match self.matched(test) {
            Some((register, pattern)) if register == subject => Some(fits(pattern, found)),
            _ => None,
        };
        let rows = rows.iter().filter_map(|row| settle(row, outcome)).collect();
        self.node(rows)
    }

    /// The row once `subject` is known to be unbound: nothing that depends on it can be tested.
    fn wait_for(&self, subject: Register, row: &Row) -> Row {
        let on_subject = |c: &Condition| self.matched(c.test).is_some_and(|(r, _)| r == subject);
        if !row.open.iter().any(on_subject) {
            return row.clone();
        }
        let mut unknown = rustc_hash::FxHashSet::from_iter([Operand::Register(subject)]);
        let mut testable = |condition: &Condition| {
            let test = &self.tests[condition.test as usize];
            let blocked = test.inputs.iter().any(|input| unknown.contains(input));
            if blocked {
                unknown.extend(test.output_registers().map(Operand::Register));
            }
            !blocked
        };
        let open = row.open.iter().copied().filter(|condition| testable(condition)).collect();
        Row { clause: row.clause, open, waits: [&row.waits[..], &[subject]].concat() }
    }
}

/// The row without the conditions that `outcome` settles, or `None` if one of them is not met.
fn settle(row: &Row, outcome: impl Fn(TestId) -> Option<bool>) -> Option<Row> {
    let mut open = vec![];
    for &condition in row.open.iter() {
        match outcome(condition.test) {
            Some(outcome) if outcome != condition.holds => return None,
            Some(_) => {}
            None => open.push(condition),
        }
    }
    Some(Row { clause: row.clause, open: open.into(), waits: row.waits.clone() })
}

fn fits(pattern: Pattern, found: Found) -> bool {
    let integer = matches!(found, Found::Key(Key::Integer(_)) | Found::OtherInteger);
    let atom = matches!(found, Found::Key(Key::Atom(_)) | Found::OtherAtom);
    match pattern {
        Pattern::Key(key) => matches!(found, Found::Key(other) if other == key),
        Pattern::Integer => integer,
        Pattern::Atom => atom,
        Pattern::Atomic => integer || atom,
        Pattern::Bound => true,
    }
}
