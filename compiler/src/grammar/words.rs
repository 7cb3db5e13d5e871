//! Sentences, and words as the generated programs see them.

use super::{Grammar, Symbol};
use crate::syntax::{MAX_INTEGER, MIN_INTEGER, Name, Term};

/// A word is an atom, unless it is exactly how an integer is written.
pub fn word_term(word: &str) -> Term {
    match word.parse::<i64>() {
        Ok(number)
            if (MIN_INTEGER..=MAX_INTEGER).contains(&number) && number.to_string() == word =>
        {
            Term::integer(number)
        }
        _ => Term::atom(word),
    }
}

impl Grammar {
    /// Splits a sentence into words.
    pub fn split(&self, sentence: &str) -> Vec<Name> {
        let mut words = vec![];
        for token in sentence.split_whitespace() {
            match self.spelled.then(|| self.spell(token)).flatten() {
                Some(parts) => words.extend(parts),
                None => words.push(token.into()),
            }
        }
        words
    }

    /// Whether some rule takes any word at all.
    pub fn takes_any_word(&self) -> bool {
        self.rules.iter().flat_map(|rule| rule.symbols()).any(|symbol| symbol == Symbol::AnyWord)
    }

    /// The known word that `word` is most likely a slip for.
    pub fn nearest_word(&self, word: &str) -> Option<&Name> {
        let word = word.to_lowercase();
        let similarity = |known: &Name| strsim::jaro(&known.to_lowercase(), &word);
        let scored = self.words.iter().map(|known| (similarity(known), known));
        let (score, nearest) = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
        (score > 0.9).then_some(nearest)
    }

    /// The known words that make up `token`, taking the longest at each step.
    fn spell(&self, token: &str) -> Option<Vec<Name>> {
        if let Some(word) = self.words.get(token) {
            return Some(vec![word.clone()]);
        }
        if self.takes_any_word() {
            return None;
        }
        let longest = self.words.iter().map(|word| word.len()).max()?;
        let mut parts = vec![];
        let mut rest = token;
        while !rest.is_empty() {
            let mut ends = (1..=longest.min(rest.len())).rev();
            let word = ends.find_map(|end| self.words.get(rest.get(..end)?))?;
            parts.push(word.clone());
            rest = &rest[word.len()..];
        }
        Some(parts)
    }
}
