//! The parsers on the ATIS grammar, from grammar file to counts, beside NLTK.
//! `docs/parsers.md` has the method.

mod support;

use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use support::{Measurement, is_selected, kl1, measure, repository};

/// The longest sentence that `pglr` and `network` are timed on.
const SHORT: usize = 12;

struct Sentence {
    text: String,
    count: u64,
}

fn main() {
    let Some(corpus) = env::var_os("KL1_CORPUS").map(PathBuf::from) else {
        return eprintln!("skipped: KL1_CORPUS is not set, so there is no ATIS grammar");
    };
    let grammar = corpus.join("grammars/atis.cfg");
    let sentences = read_sentences(&corpus.join("grammars/atis_sentences.txt"));
    let all: Vec<&Sentence> = sentences.iter().collect();
    let mut short = all.clone();
    short.retain(|sentence| sentence.text.split_whitespace().count() <= SHORT);
    let parser = |method: &str| {
        let mut command = kl1(["parse", "--count", "-j1", "--max-heap", "4G", "--method", method]);
        command.arg(&grammar);
        command
    };

    println!(
        "| Parser | Sentences | Trees | Seconds | CPU seconds | MB |\n|---|--:|--:|--:|--:|--:|"
    );
    let pax = is_selected("pax").then(|| row("`pax`", parser("pax"), &all));
    let nltk = is_selected("pax").then(|| nltk(&grammar)).flatten();
    let nltk = nltk.map(|command| row("NLTK's `LeftCornerChartParser`", command, &all));
    for method in ["pglr", "network"].into_iter().filter(|method| is_selected(method)) {
        row(&format!("`{method}`, up to {SHORT} words"), parser(method), &short);
    }
    if let (Some(pax), Some(nltk)) = (pax, nltk) {
        let (wall, cpu) = (nltk.seconds / pax.seconds, nltk.cpu_seconds / pax.cpu_seconds);
        println!("\n`pax` is {wall:.1} times as fast as NLTK, and {cpu:.1} times by CPU time.");
    }
}

/// Each line is `COUNT : WORDS`.
fn read_sentences(path: &Path) -> Vec<Sentence> {
    let bytes = fs::read(path).expect("the corpus has the ATIS sentences");
    let sentence = |line: &str| {
        let (count, text) = line.split_once(" : ")?;
        Some(Sentence { text: text.into(), count: count.parse().ok()? })
    };
    String::from_utf8_lossy(&bytes).lines().filter_map(sentence).collect()
}

fn nltk(grammar: &Path) -> Option<Command> {
    let import = Command::new("python3").args(["-c", "import nltk"]).stderr(Stdio::null()).status();
    if !import.is_ok_and(|status| status.success()) {
        eprintln!("skipped: python3 cannot import nltk");
        return None;
    }
    let mut command = Command::new("python3");
    command.arg(repository("benches/atis_nltk.py")).arg(grammar);
    Some(command)
}

/// Times a parser, which must give every published count.
fn row(name: &str, mut command: Command, sentences: &[&Sentence]) -> Measurement {
    let mut input = tempfile::tempfile().expect("there is room for the sentences");
    for sentence in sentences {
        writeln!(input, "{}", sentence.text).expect("there is room for the sentences");
    }
    input.rewind().expect("a file can be rewound");
    // A few sentences have words that the grammar lacks, and the warnings would break the table.
    let run = measure(command.stdin(input).stderr(Stdio::null()));
    let counts: Vec<u64> = run.output.lines().filter_map(|line| line.parse().ok()).collect();
    assert_eq!(
        counts,
        sentences.iter().map(|sentence| sentence.count).collect::<Vec<_>>(),
        "{name}"
    );
    let (count, trees) = (counts.len(), counts.iter().sum::<u64>());
    let Measurement { seconds, cpu_seconds, megabytes, .. } = run;
    println!("| {name} | {count} | {trees} | {seconds:.1} | {cpu_seconds:.1} | {megabytes:.0} |");
    run
}
