//! The LR table as text.

use std::fmt::Write;

use super::skeleton::{END, Skeleton};
use super::table::{Entry, Table};
use crate::parsers::columns::aligned;

/// A table with more columns is listed state by state.
const MAX_GRID_COLUMNS: usize = 24;

pub fn listing(skeleton: &Skeleton, table: &Table) -> String {
    let mut text = String::new();
    for rule in &skeleton.rules {
        let names: Vec<&str> = rule.symbols.iter().map(|&s| skeleton.names[s].as_str()).collect();
        let head = &skeleton.names[rule.head];
        let _ = writeln!(text, "({}) {head} -> {}", rule.number, names.join(" "));
    }

    let mut symbols: Vec<usize> = (0..skeleton.names.len()).collect();
    symbols.retain(|&symbol| !table.columns[symbol].is_empty());
    symbols.sort_by_key(|&s| (s >= skeleton.categories, s == END, &skeleton.names[s]));
    // Each state's entries, with the places of their symbols.
    let mut rows: Vec<Vec<(usize, &Entry)>> = vec![vec![]; table.states];
    for (place, &symbol) in symbols.iter().enumerate() {
        for (entry, states) in &table.columns[symbol] {
            states.iter().for_each(|&state| rows[state as usize].push((place, entry)));
        }
    }

    text.push('\n');
    let cell = |place: usize, entry| describe(skeleton, symbols[place], entry);
    let name = |place: usize| skeleton.names[symbols[place]].clone();
    if symbols.len() <= MAX_GRID_COLUMNS {
        let mut grid =
            vec![["state".into()].into_iter().chain((0..symbols.len()).map(name)).collect()];
        for (state, row) in rows.iter().enumerate() {
            let mut cells = vec![String::new(); symbols.len() + 1];
            cells[0] = state.to_string();
            row.iter().for_each(|&(place, entry)| cells[place + 1] = cell(place, entry));
            grid.push(cells);
        }
        text += &aligned(&grid);
    } else {
        for (state, row) in rows.iter().enumerate() {
            let cells = row.iter().map(|&(at, entry)| format!("{} {}", name(at), cell(at, entry)));
            let _ = writeln!(text, "state {state}: {}", cells.collect::<Vec<_>>().join(", "));
        }
    }
    let conflicts = rows.iter().flatten().filter(|(_, entry)| entry.actions() > 1).count();
    let plural = if conflicts == 1 { "" } else { "s" };
    let _ = writeln!(text, "\n{} states, {conflicts} conflict{plural}", table.states);
    text
}

fn describe(skeleton: &Skeleton, symbol: usize, entry: &Entry) -> String {
    let verb = if symbol < skeleton.categories { "sh " } else { "" };
    let shift = entry.shift.map(|state| format!("{verb}{state}"));
    let reductions = entry.reductions.iter().map(|&r| format!("re {}", skeleton.rules[r].number));
    let accept = entry.accept.then(|| "acc".to_string());
    shift.into_iter().chain(reductions).chain(accept).collect::<Vec<_>>().join("/")
}
