//! All-solutions searches beside SWI-Prolog's `findall`, where `swipl` is on the path.
//! `docs/andor.md` has the method.

mod support;

use std::process::Command;

use support::{Measurement, fastest, is_on_path, is_selected, kl1, repository};

const ROUNDS: usize = 3;

struct Search {
    name: &'static str,
    /// What `kl1` runs, and what SWI-Prolog does.
    files: [&'static str; 2],
    goal: &'static str,
    answers: usize,
}

const SEARCHES: [Search; 3] = [
    Search {
        name: "queens",
        files: ["queens.andor", "queens.pl"],
        goal: "queens(10,Rows)",
        answers: 724,
    },
    Search { name: "knight", files: ["knight.pl"; 2], goal: "tour(5,4,Squares)", answers: 32 },
    Search { name: "triples", files: ["triples.pl"; 2], goal: "triple(150,A,B,C)", answers: 89 },
];

fn main() {
    println!(
        "| search | SWI-Prolog ms | plain, one worker | two workers | SWI-Prolog / two workers | coloured, two workers | coloured / plain | coloured MB |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    SEARCHES.iter().filter(|search| is_selected(search.name)).for_each(compare);
}

fn compare(search: &Search) {
    let [ours, theirs] = search.files.map(|file| repository("programs/andor").join(file));
    let andor = |(scheme, workers)| {
        let mut command = kl1(["andor", "-g", search.goal, "--scheme", scheme, "-j", workers]);
        command.arg(&ours);
        command
    };
    let mut commands = Vec::from([("plain", "1"), ("plain", "2"), ("colored", "2")].map(andor));
    if is_on_path("swipl") {
        let goal = format!(
            "G = {}, findall(G, G, All), forall(member(One, All), writeln(One))",
            search.goal
        );
        let mut swipl = Command::new("swipl");
        swipl.args(["-O", "-q", "-g", &goal, "-t", "halt"]).arg(theirs);
        commands.push(swipl);
    }
    let runs = fastest(&mut commands, ROUNDS);
    for run in &runs {
        assert_eq!(run.output.lines().count(), search.answers, "the answers of {}", search.goal);
    }
    let time = |run: &Measurement| format!("{:.0}", run.seconds * 1000.0);
    let ratio = |run: &Measurement| format!("{:.1}", run.seconds / runs[1].seconds);
    let cells = [
        format!("`{}`", search.goal),
        runs.get(3).map_or("-".into(), time),
        time(&runs[0]),
        time(&runs[1]),
        runs.get(3).map_or("-".into(), ratio),
        time(&runs[2]),
        ratio(&runs[2]),
        format!("{:.0}", runs[2].megabytes),
    ];
    println!("| {} |", cells.join(" | "));
}
