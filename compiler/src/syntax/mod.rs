//! KL1 term syntax: the reader, and the writer that inverts it.

mod term;

pub use term::{Kind, MAX_INTEGER, MIN_INTEGER, Name, Term};
