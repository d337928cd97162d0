//! Comparing what a command printed with what its transcript expects.
//!
//! A [`Judge`] gives the verdict on one command and, if it differs, the smallest
//! [`Change`](crate::transcript::Change) that makes it pass. [`Rules`] hold what dialects do
//! differently.

mod actual;
mod align;
mod budget;
mod correct;
mod diff;
mod escape;
mod glob;
mod hint;
mod judge;
mod line;
mod merge;
mod output;
mod pattern;
mod substitute;
mod translate;

pub use diff::unified_diff;
pub use escape::Escaping;
pub use hint::hints;
pub use judge::{Judge, Printed};
pub use line::{Expected, Need};
pub use merge::{CaseResult, Judged, merge_cases};

pub use pattern::Pattern;
pub use substitute::Substitution;

/// How expected lines are read and new ones are written.
#[derive(Clone, Debug)]
pub struct Rules {
    /// Whether `(?)` and `(feature !)` mean anything.
    pub optional_lines: bool,
    /// Whether patterns see a line as a transcript would spell it (indented, escaped, and `[N]` as
    /// a line like any other) instead of the bytes that were printed.
    pub patterns_see_spelling: bool,
    pub escaping: Escaping,
    /// The bytes that a backslash quotes in a glob.
    pub glob_quotable: &'static [u8],
    /// A word that acts as `*` in a glob.
    pub glob_wildcard: Option<&'static str>,
    /// A path and its variable. Output that holds the path matches with either.
    pub path_alias: Option<(Vec<u8>, &'static str)>,
}

#[cfg(test)]
mod tests;
