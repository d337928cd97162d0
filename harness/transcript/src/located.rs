//! Attaching a line number to a fault, a hint or an error.

use std::fmt;

/// Something to say about one line of a transcript. It displays as its `kind`, without the line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Located<K> {
    /// The line number, counted from 1.
    pub line: usize,
    /// What there is to say.
    pub kind: K,
}

impl<K> Located<K> {
    /// Takes a line index, which counts from 0 as everywhere else in this crate.
    pub fn at(index: usize, kind: K) -> Located<K> {
        Located { line: index + 1, kind }
    }
}

impl<K: fmt::Display> fmt::Display for Located<K> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.kind.fmt(formatter)
    }
}

impl<K: std::error::Error> std::error::Error for Located<K> {}
