//! The two kinds of bad input: a wrong request, and a fault in one transcript.

use std::fmt::Display;
use std::path::Path;

pub use harness_transcript::Fault;

use crate::text::show_path;

/// Wrong usage or configuration, or a machine on which no test can start. Exit status 2.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub String);

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub fn at(path: &Path, cause: impl Display) -> Error {
        Error(format!("{}: {cause}", show_path(path)))
    }
}

/// "; did you mean `x`?" if one of the candidates is close to `word`, else nothing.
pub fn did_you_mean<S: AsRef<str>>(word: &str, candidates: impl IntoIterator<Item = S>) -> String {
    let tolerance = word.chars().count().div_ceil(3).max(2);
    candidates
        .into_iter()
        .map(|candidate| (strsim::damerau_levenshtein(word, candidate.as_ref()), candidate))
        .filter(|(distance, _)| *distance <= tolerance)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, nearest)| format!("; did you mean `{}`?", nearest.as_ref()))
        .unwrap_or_default()
}
