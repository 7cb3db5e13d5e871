//! Shows diagnostics on standard error, with the source lines that they point at.

use std::io::{self, IsTerminal};
use std::ops::Range;
use std::{env, fmt};

use ariadne::{CharSet, Color, Config, Label, Report, ReportKind};
use kl1_compiler::diagnostic::{Diagnostic, Severity};
use kl1_compiler::source::{SourceId, Sources, Span};

use crate::exit::Exit;
use crate::output;

/// For errors and for warnings; the rest are counted.
const MOST_SHOWN: usize = 100;
/// How many characters of a long line are shown before a place, and from it on.
const CONTEXT: usize = 100;
/// Marks the heading that ariadne draws for an excerpt, whose column is wrong if the line was cut.
const HEADING: char = '\0';

pub fn show(sources: &Sources, diagnostics: &[Diagnostic]) {
    let (mut errors, mut warnings) = (0, 0);
    for diagnostic in diagnostics {
        let count = if diagnostic.is_error() { &mut errors } else { &mut warnings };
        *count += 1;
        if *count <= MOST_SHOWN {
            output::remark(render(sources, diagnostic));
        }
    }
    for (count, kind) in [(errors, "errors"), (warnings, "warnings")] {
        if count > MOST_SHOWN {
            output::remark(format!("{count} {kind}, of which {MOST_SHOWN} are shown\n"));
        }
    }
}

/// Shows what loading found, and stops the command if any of it is an error.
pub fn report(sources: &Sources, diagnostics: &[Diagnostic]) -> Result<(), Exit> {
    show(sources, diagnostics);
    if diagnostics.iter().any(Diagnostic::is_error) { Err(Exit::Refused) } else { Ok(()) }
}

/// Shows an error that has no place in any text.
pub fn fail(exit: Exit, message: impl Into<String>) -> Exit {
    show(&Sources::default(), &[Diagnostic::error(message)]);
    exit
}

/// Shows an error of usage.
pub fn refuse(message: impl Into<String>) -> Exit {
    fail(Exit::Refused, message)
}

fn render(sources: &Sources, diagnostic: &Diagnostic) -> String {
    let (kind, color) = match diagnostic.severity {
        Severity::Error => (ReportKind::Error, Color::Red),
        Severity::Warning => (ReportKind::Warning, Color::Yellow),
    };
    let (mut excerpts, mut labels) = (Vec::<Excerpt>::new(), Vec::new());
    for (span, remark) in &diagnostic.labels {
        let Some(excerpt) = Excerpt::of(sources, *span) else { continue };
        let marked = excerpt.marked.clone();
        if !excerpts.last().is_some_and(|last| last.shows_the_same_as(&excerpt)) {
            excerpts.push(excerpt);
        }
        let remark = if remark.is_empty() { "here".into() } else { printable(remark) };
        labels
            .push(Label::new((excerpts.len() - 1, marked)).with_message(remark).with_color(color));
    }
    let first = excerpts.first().map_or(0..0, |excerpt| excerpt.marked.clone());
    let report = Report::build(kind, (0, first))
        .with_config(style())
        .with_message(printable(&diagnostic.message))
        .with_labels(labels);
    let mut drawn = Vec::new();
    report.finish().write(Excerpts(&excerpts), &mut drawn).expect("a vector takes any bytes");

    let (mut text, mut places) = (String::new(), excerpts.iter().map(|excerpt| &excerpt.place));
    for line in String::from_utf8_lossy(&drawn).lines() {
        text += &match line.split_once(HEADING) {
            Some((frame, rest)) => {
                let rest = rest.trim_start_matches(|c: char| c == ':' || c.is_ascii_digit());
                format!("{frame}{}{rest}\n", places.next().map_or("", |place| place))
            }
            None => format!("{}\n", line.trim_end()),
        };
    }
    // Ariadne drops the notes of a report that has no place.
    let notes = diagnostic.notes.iter().map(|note| ("note", note));
    for (kind, note) in notes.chain(diagnostic.help.iter().map(|help| ("help", help))) {
        text += &format!("  {kind}: {}\n", printable(note).replace('\n', "\n    "));
    }
    text
}

fn style() -> Config {
    let is_fancy =
        io::stderr().is_terminal() && env::var_os("TERM").is_none_or(|term| term != "dumb");
    Config::new()
        .with_color(is_fancy && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()))
        .with_char_set(if is_fancy { CharSet::Unicode } else { CharSet::Ascii })
}

/// A program's text must not be able to send commands to the terminal.
fn printable(text: &str) -> String {
    let is_harmful =
        |c: char| (c.is_control() && c != '\n' && c != '\t') || c == '\u{2028}' || c == '\u{2029}';
    text.replace(is_harmful, "\u{fffd}")
}

/// The line on which a place begins, or a part of it if it is long: a message stays short
/// whatever the source is like.
struct Excerpt {
    source: SourceId,
    /// Empty lines come first, since ariadne numbers the lines by counting them.
    text: ariadne::Source,
    /// In characters of `text`.
    marked: Range<usize>,
    /// `file:line:column`.
    place: String,
}

impl Excerpt {
    fn of(sources: &Sources, span: Span) -> Option<Self> {
        let source = sources.get(span.source)?;
        let (earlier, later) = source.text.split_at_checked(span.start as usize)?;
        let lines_before = earlier.bytes().filter(|&byte| byte == b'\n').count();
        let (before, after) = (earlier.rsplit('\n').next()?, later.split('\n').next()?);
        let before = match before.char_indices().nth_back(CONTEXT) {
            Some((cut, _)) => format!("...{}", &before[cut..]),
            None => before.into(),
        };
        let (after, more) = match after.char_indices().nth(CONTEXT) {
            Some((cut, _)) => (&after[..cut], "..."),
            None => (after, " "),
        };
        let length = span.end.saturating_sub(span.start) as usize;
        let width = after.char_indices().take_while(|&(at, _)| at < length).count();
        let start = lines_before + before.chars().count();
        let text = "\n".repeat(lines_before) + &printable(&format!("{before}{after}{more}"));
        Some(Self {
            source: span.source,
            text: text.into(),
            marked: start..start + width.max(1),
            place: printable(&sources.place(span)?),
        })
    }

    fn shows_the_same_as(&self, other: &Self) -> bool {
        self.source == other.source && self.text.text() == other.text.text()
    }
}

struct Excerpts<'a>(&'a [Excerpt]);

impl ariadne::Cache<usize> for Excerpts<'_> {
    type Storage = String;

    fn fetch(&mut self, index: &usize) -> Result<&ariadne::Source, impl fmt::Debug> {
        self.0.get(*index).map(|excerpt| &excerpt.text).ok_or("no such place")
    }

    fn display<'a>(&self, _: &'a usize) -> Option<impl fmt::Display + 'a> {
        Some(HEADING)
    }
}
