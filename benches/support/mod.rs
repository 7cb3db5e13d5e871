//! Times whole processes, for all the benchmarks.

// Each benchmark is a crate of its own, and none uses everything.
#![allow(dead_code)]

use std::env;
use std::ffi::OsStr;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

#[derive(Clone, Debug)]
pub struct Measurement {
    pub seconds: f64,
    /// Processor time, which a busy machine disturbs less.
    pub cpu_seconds: f64,
    /// Peak resident memory.
    pub megabytes: f64,
    pub output: String,
}

/// The release build of `kl1`, with these arguments.
pub fn kl1(arguments: impl IntoIterator<Item: AsRef<OsStr>>) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_kl1"));
    command.args(arguments);
    command
}

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn is_on_path(program: &str) -> bool {
    let path = env::var_os("PATH").unwrap_or_default();
    env::split_paths(&path).any(|folder| folder.join(program).is_file())
}

/// Whether `cargo bench -- NAME...` asks for this; with no names it asks for everything.
pub fn is_selected(name: &str) -> bool {
    let names: Vec<String> = env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    names.is_empty() || names.iter().any(|selected| selected == name)
}

/// Runs a command that must end with this status.
pub fn measure_ending(command: &mut Command, status: i32) -> Measurement {
    let started = Instant::now();
    let mut child = command.stdout(Stdio::piped()).spawn().expect("the command starts");
    let mut output = String::new();
    child.stdout.take().expect("it is piped").read_to_string(&mut output).expect("it is text");
    let ended = child.wait4().expect("the command ends");
    let seconds = started.elapsed().as_secs_f64();
    assert_eq!(ended.status.code(), Some(status), "{command:?}");
    let cpu_seconds = (ended.rusage.utime + ended.rusage.stime).as_secs_f64();
    let megabytes = ended.rusage.maxrss as f64 / f64::from(1 << 20);
    Measurement { seconds, cpu_seconds, megabytes, output }
}

pub fn measure(command: &mut Command) -> Measurement {
    measure_ending(command, 0)
}

/// The fastest run of each command. They take turns, so that a slow spell of the machine falls on
/// all of them alike.
pub fn fastest(commands: &mut [Command], rounds: usize) -> Vec<Measurement> {
    let mut best: Vec<Measurement> = commands.iter_mut().map(measure).collect();
    for _ in 1..rounds {
        for (command, best) in commands.iter_mut().zip(&mut best) {
            let run = measure(command);
            if run.seconds < best.seconds {
                *best = run;
            }
        }
    }
    best
}

pub fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}
