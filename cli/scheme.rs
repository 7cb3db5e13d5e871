//! The values of `--scheme`, for `kl1 andor` and for the parser that is written in ANDOR-II.

use clap::ValueEnum;
use kl1_compiler::andor::Scheme;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum SchemeName {
    /// Plain, unless some goal needs colours or gains from them
    Auto,
    /// By colours, which allow streams and feedback loops across choices
    #[value(alias = "coloured")]
    Colored,
    /// By streams of answers, which is much faster
    Plain,
}

impl From<SchemeName> for Scheme {
    fn from(name: SchemeName) -> Self {
        match name {
            SchemeName::Auto => Scheme::Auto,
            SchemeName::Colored => Scheme::Colored,
            SchemeName::Plain => Scheme::Plain,
        }
    }
}
