//! All-solutions searches beside SWI-Prolog's `findall`, where `swipl` is on the path.
//! `docs/andor.md` has the method.

mod support;

use std::path::Path;
use std::process::Command;

use support::{Measurement, fastest, is_on_path, is_selected, kl1, repository};

const ROUNDS: usize = 5;

/// The file in `programs/andor`, the goal, its number of answers, and whether to run it in colours
/// too. SWI-Prolog runs the `.pl` file of the same name.
const SEARCHES: [(&str, &str, usize, bool); 6] = [
    ("queens.andor", "queens(10,Rows)", 724, true),
    ("queens.andor", "queens(12,Rows)", 14200, false),
    ("knight.pl", "tour(5,4,Squares)", 32, true),
    ("knight.pl", "tour(6,4,Squares)", 220, false),
    ("triples.pl", "triple(100,A,B,C)", 52, true),
    ("triples.pl", "triple(300,A,B,C)", 209, false),
];

fn main() {
    println!(
        "| goal | SWI-Prolog ms | plain, one worker | two workers | times as fast | coloured ms | times as slow | coloured MB |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    for (file, goal, answers, with_colours) in SEARCHES {
        if file.split('.').next().is_some_and(is_selected) {
            compare(&repository("programs/andor").join(file), goal, answers, with_colours);
        }
    }
}

fn compare(file: &Path, goal: &str, answers: usize, with_colours: bool) {
    let andor = |scheme, workers| {
        let mut command = kl1(["andor", "-g", goal, "--scheme", scheme, "-j", workers]);
        command.arg(file);
        command
    };
    let mut commands = vec![andor("plain", "1"), andor("plain", "2")];
    commands.extend(with_colours.then(|| andor("colored", "2")));
    commands.extend(is_on_path("swipl").then(|| findall(&file.with_extension("pl"), goal)));
    let runs = fastest(&mut commands, ROUNDS);
    for run in &runs {
        assert_eq!(run.output.lines().count(), answers, "the answers of {goal}");
    }
    let coloured = runs.get(2).filter(|_| with_colours);
    let prolog = runs.get(2 + usize::from(with_colours));
    let time = |run: &Measurement| format!("{:.0}", run.seconds * 1000.0);
    let ratio = |run: &Measurement| format!("{:.1}", run.seconds / runs[1].seconds);
    let cells = [
        Some(format!("`{goal}`")),
        prolog.map(time),
        Some(time(&runs[0])),
        Some(time(&runs[1])),
        prolog.map(ratio),
        coloured.map(time),
        coloured.map(ratio),
        coloured.map(|run| format!("{:.0}", run.megabytes)),
    ];
    println!("| {} |", cells.map(Option::unwrap_or_default).join(" | "));
}

/// With `-O`, SWI-Prolog compiles its arithmetic.
fn findall(file: &Path, goal: &str) -> Command {
    let goal = format!("G = {goal}, findall(G, G, All), forall(member(One, All), writeln(One))");
    let mut command = Command::new("swipl");
    command.args(["-O", "-q", "-g", &goal, "-t", "halt"]).arg(file);
    command
}
