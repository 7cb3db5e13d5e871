//! What the compiler decided and why, for people.

use indexmap::IndexSet;

use super::facts::Facts;
use super::need::Need;
use super::program::{Program, Role};

pub fn explain(
    program: &Program,
    facts: &[Facts],
    is_colored: bool,
    need: Option<&Need>,
    shells: &IndexSet<String>,
) -> String {
    let scheme = if is_colored { "colored" } else { "plain" };
    let reason = match need {
        Some(need) if is_colored => format!("because {}", need.explanation()),
        Some(need) => format!("although {}", need.explanation()),
        None if is_colored => "although no goal needs colours".into(),
        None => "because no goal needs colours".into(),
    };
    let mut lines = vec![format!("scheme: {scheme}, {reason}"), "modes:".into()];
    let written = || {
        program.procedures.iter().zip(facts).filter_map(|(procedure, facts)| {
            Some((procedure.mode.as_ref()?, procedure.role, facts))
        })
    };
    let width = written().map(|(mode, ..)| mode.chars().count()).max().unwrap_or(0).min(40);
    for (mode, role, facts) in written() {
        let kind = if role == Role::Or { "OR " } else { "AND" };
        let worlds = if facts.chooses { "may make worlds" } else { "makes no choice" };
        lines.push(format!("  {mode:width$}  {kind}  {worlds}"));
    }
    lines.push(if shells.is_empty() { "shells: none" } else { "shells:" }.into());
    lines.extend(shells.iter().map(|shell| format!("  {shell}")));
    lines.join("\n") + "\n"
}
