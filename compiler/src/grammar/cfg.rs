//! NLTK's notation: `NP -> Det N | "I"`, a rule a line.

use logos::Logos;

use super::{Grammar, Item, Occurrence, Rule, Symbol};
use crate::diagnostic::Diagnostic;
use crate::source::{SourceId, Span};

#[derive(Clone, Copy, Debug, Logos, PartialEq)]
#[logos(skip r"[^\S\n]+")]
#[logos(skip r"\\[ \t]*\n")]
#[logos(skip(r"#[^\n]*", allow_greedy = true))]
enum Token {
    #[regex(r"[\w/][\w/^<>-]*")]
    Name,
    #[regex(r#""[^"\n]*"|'[^'\n]*'"#)]
    Word,
    #[token("->")]
    Arrow,
    #[token("|")]
    Bar,
    #[regex(r"%[ \t]*[a-z]*")]
    Directive,
    #[token("\n")]
    LineEnd,
}

type Line<'t> = [(Option<Token>, &'t str, Span)];

/// Tells this notation from the three that are written as KL1 terms, by its first rule.
pub(super) fn is_cfg(file_name: &str, text: &str) -> bool {
    let mut lines = text.lines().map(str::trim);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with('%')).unwrap_or("");
    let before_arrow = first.split_once("->").map(|(head, _)| head);
    match before_arrow {
        _ if first.starts_with('#') => true,
        Some(head) if head.ends_with('-') => false,
        Some(head) if !head.contains(['(', ':', '*']) => true,
        _ => file_name.ends_with(".cfg") && !first.contains("::=") && !first.contains("<="),
    }
}

/// Adds the rules of `text`, and returns the symbol of its `%start` line.
pub(super) fn read<'t>(
    grammar: &mut Grammar,
    source: SourceId,
    text: &'t str,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<(&'t str, Span)> {
    let mut start = None;
    for line in tokens(source, text).split(|(token, ..)| *token == Some(Token::LineEnd)) {
        match *line {
            [] => {}
            [(Some(Token::Directive), directive, _), (Some(Token::Name), name, span)]
                if directive[1..].trim() == "start" =>
            {
                start = Some((name, span));
            }
            [(Some(Token::Directive), _, span), ..] => diagnostics.push(
                Diagnostic::error("the only directive is `%start SYMBOL`")
                    .at(span, "not understood")
                    .help("a comment in this notation begins with `#`"),
            ),
            [(Some(Token::Name), head, span), (Some(Token::Arrow), ..), ref right @ ..] => {
                read_alternatives(grammar, head, span, right, diagnostics);
            }
            [(Some(Token::Name), _, span)] | [(Some(Token::Name), ..), (_, _, span), ..] => {
                diagnostics.push(Diagnostic::error("expected `->`").at(span, "here"));
            }
            [(_, _, span), ..] => diagnostics.push(
                Diagnostic::error("a rule begins with a nonterminal")
                    .at(span, "not a nonterminal")
                    .help("to continue a rule, end the line before with `\\`"),
            ),
        }
    }
    start
}

fn tokens(source: SourceId, text: &str) -> Vec<(Option<Token>, &str, Span)> {
    let mut tokens = vec![];
    let mut push = |token, start: usize, end: usize| {
        let span = Span { source, start: start as u32, end: end as u32 };
        tokens.push((token, &text[start..end], span));
    };
    for (token, range) in Token::lexer(text).spanned() {
        let (mut start, end) = (range.start, text.ceil_char_boundary(range.end));
        // A name may hold `-` and `>`, but `S->NP` is meant as a rule.
        if let (Ok(Token::Name), Some(arrow)) = (token, text[start..end].find("->")) {
            push(Some(Token::Name), start, start + arrow);
            push(Some(Token::Arrow), start + arrow, start + arrow + 2);
            start += arrow + 2;
        }
        if start < end {
            push(token.ok(), start, end);
        }
    }
    tokens
}

fn read_alternatives(
    grammar: &mut Grammar,
    head: &str,
    head_span: Span,
    right: &Line,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let head = grammar.nonterminal(head, 0);
    let alternatives = right.split(|(token, ..)| *token == Some(Token::Bar));
    for (index, alternative) in alternatives.enumerate() {
        let mut body = vec![];
        for &(token, text, span) in alternative {
            body.push(match token {
                Some(Token::Word) => grammar.word(&text[1..text.len() - 1], span, diagnostics),
                Some(Token::Name) => {
                    let symbol = Symbol::Nonterminal(grammar.nonterminal(text, 0));
                    Item::Symbol(Occurrence { symbol, arguments: vec![], span })
                }
                _ => return diagnostics.push(unexpected(text, span)),
            });
        }
        let first = alternative.first().filter(|_| index > 0).map_or(head_span, |token| token.2);
        let span = Span { end: alternative.last().map_or(first.end, |token| token.2.end), ..first };
        grammar.rules.push(Rule { head, arguments: vec![], guards: vec![], body, span });
    }
}

fn unexpected(text: &str, span: Span) -> Diagnostic {
    if text.starts_with(['"', '\'']) {
        return Diagnostic::error("this word has no closing quote").at(span, "opened here");
    }
    let error = Diagnostic::error("expected a nonterminal, a quoted word or `|`").at(span, "here");
    match text {
        "[" => error.help("probabilities and features are not read; a DCG can carry them"),
        "->" => error.help("each rule needs a line of its own"),
        _ => error,
    }
}
