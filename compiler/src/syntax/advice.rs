//! Characters that typesetting puts in place of the ones that a program needs.

use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// What to call a character that cannot stand outside quotes, and what to type in its place.
fn stray(character: char) -> Option<(&'static str, String)> {
    let (what, plain) = match character {
        '\u{2018}' | '\u{2019}' | '\u{201a}' | '\u{b4}' | '\u{2032}' => ("a curly quote", "'"),
        '\u{201c}' | '\u{201d}' | '\u{201e}' | '\u{2033}' => ("a curly quote", "\""),
        '\u{a0}' | '\u{202f}' | '\u{2007}' => ("a no-break space", " "),
        '\u{2010}'..='\u{2015}' | '\u{2212}' => ("a typeset dash", "-"),
        '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => {
            ("an invisible character", "")
        }
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => ("an invisible character", ""),
        '\u{fb00}' => ("a ligature", "ff"),
        '\u{fb01}' => ("a ligature", "fi"),
        '\u{fb02}' => ("a ligature", "fl"),
        '\u{fb03}' => ("a ligature", "ffi"),
        '\u{fb04}' => ("a ligature", "ffl"),
        '\u{a6}' | '\u{2223}' | '\u{2502}' => ("a typeset bar", "|"),
        '\u{2190}' => ("a typeset arrow", ":-"),
        '\u{2192}' => ("a typeset arrow", "->"),
        '\u{2264}' => ("a typeset symbol", "=<"),
        '\u{2265}' => ("a typeset symbol", ">="),
        '\u{2260}' => ("a typeset symbol", "=\\="),
        '\u{d7}' | '\u{2217}' => ("a typeset symbol", "*"),
        '\u{2dc}' | '\u{223c}' => ("a typeset symbol", "~"),
        '\u{2c6}' => ("a typeset symbol", "^"),
        '\u{a5}' => ("a yen sign", "\\"),
        '\u{2026}' => ("a typeset ellipsis", "..."),
        '\u{ff01}'..='\u{ff5e}' if !character.is_alphanumeric() => {
            let plain = char::from_u32(character as u32 - 0xfee0)?;
            return Some(("a full-width character", plain.into()));
        }
        _ if character.is_whitespace() => ("a typeset space", " "),
        _ if character.is_control() => ("an invisible character", ""),
        _ => return None,
    };
    Some((what, plain.into()))
}

pub(super) fn is_stray(character: char) -> bool {
    !character.is_ascii() && stray(character).is_some()
}

/// The error for the first such character in an unquoted name.
pub(super) fn check_name(name: &str, span: Span) -> Result<(), Diagnostic> {
    for (offset, character) in name.char_indices().filter(|(_, c)| !c.is_ascii()) {
        let Some((what, plain)) = stray(character) else { continue };
        let fix = match plain.as_str() {
            "" => "delete it".into(),
            " " => "replace it with an ordinary space".into(),
            _ => format!("replace it with `{plain}`"),
        };
        let start = span.start + offset as u32;
        let place = Span { start, end: start + character.len_utf8() as u32, ..span };
        return Err(Diagnostic::error(format!("{what} (U+{:04X}) is not KL1", character as u32))
            .at(place, what)
            .note("text copied from a PDF or a word processor often has these")
            .help(fix));
    }
    Ok(())
}
