//! Results that cannot be delivered, and input as people save it, for every command.

use crate::support::Folder;

fn folder() -> Folder {
    let folder = Folder::with(
        "p.kl1",
        "spin(N) :- M := N + 1 | spin(M).\ndown(0).\ndown(N) :- N > 0, M := N - 1 | down(M).",
    );
    folder.write("n.pl", "nat(N, N).\nnat(N, X) :- M is N + 1, nat(M, X).");
    folder.write("g.cfg", "S -> 'café'");
    folder
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error_in_every_command() {
    let commands = [
        "kl1 --help",
        "kl1 completions bash",
        "echo 'X = 1.' | kl1 repl",
        "kl1 andor n.pl -g 'nat(0, X)'",
        "kl1 andor n.pl -g 'nat(0, X)' --emit",
        "kl1 parse g.cfg --method pax café",
    ];
    for command in commands {
        let output = folder().shell(&format!("{command} >/dev/full")).exits(1);
        assert!(output.stderr.contains("No space left"), "{command}: {}", output.stderr);
    }
}

#[test]
fn a_closed_pipe_ends_an_endless_search_or_trace_quietly() {
    let commands = [
        "kl1 andor n.pl -g 'nat(0, X)'",
        "yes café | kl1 parse g.cfg --method pax",
        "kl1 run p.kl1 -g 'spin(0)' --trace 2>&1",
        "kl1 run p.kl1 -g 'spin(0)' --trace --ideal 2>&1",
    ];
    for command in commands {
        let output = folder().shell(&format!("{{ {command}; echo status $? >&2; }} | head -n 1"));
        assert_eq!(
            (output.stdout.lines().count(), &*output.stderr),
            (1, "status 0\n"),
            "{command}"
        );
    }
}

#[test]
fn a_trace_that_nobody_reads_does_not_cost_the_results() {
    let script = "kl1 run p.kl1 -g 'down(100000), X = 1' --trace 2>&1 >out | head -n 1; cat out";
    assert_eq!(folder().shell(script).success(), "down(100000)\nX = 1\n");
}

#[test]
fn a_word_that_only_looks_like_a_known_one_is_explained() {
    let output = folder().kl1(["parse", "g.cfg", "--method", "pax", "cafe\u{301}"]);
    assert!(output.stderr.contains("accents are separate characters"), "{}", output.stderr);
}
