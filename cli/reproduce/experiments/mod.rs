//! The experiments, a module for each.

mod bup;
mod incomplete_stacks;
mod ll;
mod methods;
mod network;
mod pglr_example;
mod pglr_speedup;
mod pglr_time;
mod processors;

use clap::ValueEnum;

use super::corpus::{ATTACHMENT, Corpus};
use super::findings::Findings;
use super::lab::Lab;
use super::series::Series;
use crate::exit::Exit;
use crate::profile::Summary;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Experiment {
    /// PGLR 1992, Figure 4: the processes of one sentence, by cycle
    PglrExample,
    /// PGLR 1992, Figures 5 and 6: parse time with and without NIS
    PglrTime,
    /// PGLR 1992, Figure 7: speedup with and without NIS
    PglrSpeedup,
    /// Incomplete stacks 1990, Figure 7: the time to the first result
    IncompleteStacks,
    /// Agent network 1988, 4.2 and 4.3: its agents, and the time to the first tree
    Network,
    /// Takahashi 1992, 5: the derived parser, its colours, and PAX
    Bup,
    /// Abramson 1987, 5: LL(k) against PAX
    Ll,
    /// All methods on the same sentences
    Methods,
    /// Speedup on 1 to 256 processors
    Processors,
}

impl Experiment {
    pub fn run(self, lab: &Lab) -> Result<Findings, Exit> {
        match self {
            Self::PglrExample => pglr_example::run(lab),
            Self::PglrTime => pglr_time::run(lab),
            Self::PglrSpeedup => pglr_speedup::run(lab),
            Self::IncompleteStacks => incomplete_stacks::run(lab),
            Self::Network => network::run(lab),
            Self::Bup => bup::run(lab),
            Self::Ll => ll::run(lab),
            Self::Methods => methods::run(lab),
            Self::Processors => processors::run(lab),
        }
    }

    /// On the command line, and in the names of its files.
    pub fn name(self) -> String {
        self.to_possible_value().expect("none is hidden").get_name().into()
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::PglrExample => "PGLR: the processes of one sentence",
            Self::PglrTime => "PGLR: parse time",
            Self::PglrSpeedup => "PGLR: speedup",
            Self::IncompleteStacks => "Incomplete stacks",
            Self::Network => "The agent network",
            Self::Bup => "From BUP to PAX",
            Self::Ll => "LL(k) against PAX",
            Self::Methods => "All methods",
            Self::Processors => "From 1 to 256 processors",
        }
    }

    pub fn source(self) -> &'static str {
        match self {
            Self::PglrExample => "Numazaki and Tanaka 1992, Figure 4",
            Self::PglrTime => "Numazaki and Tanaka 1992, Figures 5 and 6",
            Self::PglrSpeedup => "Numazaki and Tanaka 1992, Figure 7",
            Self::IncompleteStacks => "Numazaki and Tanaka 1990, Figure 7",
            Self::Network => "Yonezawa and Ohsawa 1988, sections 4.2 and 4.3",
            Self::Bup => "Takahashi 1992, section 5",
            Self::Ll => "Abramson 1987, section 5",
            Self::Methods | Self::Processors => "Beyond the papers",
        }
    }
}

/// In the column of the paper's figure, for a claim that no paper makes.
const NO_PAPER: &str = "none";

/// A lab with one sentence for each number of prepositional phrases.
fn attachments(lab: &Lab, phrases: impl IntoIterator<Item = usize>) -> Result<Lab, Exit> {
    const PHRASES: [&str; 4] =
        [" from the bridge", " near the town", " on a hill", " by the river"];
    let sentence = |count| {
        format!("we watched birds{}", PHRASES.into_iter().cycle().take(count).collect::<String>())
    };
    let sentences: Vec<String> = phrases.into_iter().map(sentence).collect();
    Ok(lab.with(Corpus::built_in(ATTACHMENT, &sentences)?))
}

/// A sentence that says where the cycles go on the input with the most parses.
fn bottleneck(lab: &Lab, series: &Series) -> Result<String, Exit> {
    let Some(run) = series.hardest() else { return Ok(String::new()) };
    let history = lab.record(&series.design, run.sentence)?.history.expect("it was recorded");
    let shares = Summary::new(&history, None).shares();
    let shares = shares.iter().take(3).map(|share| {
        format!("{:.0}% in {}", 100.0 * share.cycles as f64 / run.cycles as f64, share.name)
    });
    Ok(format!(
        "On line {}, with {} parses, the critical path of {} spends {}.",
        lab.corpus.sentences[run.sentence].line,
        run.parses,
        series.design.name,
        shares.collect::<Vec<_>>().join(", ")
    ))
}
