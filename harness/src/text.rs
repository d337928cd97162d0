//! Small pieces of messages.

use std::fmt;
use std::path::Path;

pub use harness_transcript::show;

/// A path for a one-line message. Control characters and invalid UTF-8 become `\xNN`.
pub fn show_path(path: &Path) -> String {
    show(path_bytes(path))
}

pub fn path_bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_encoded_bytes()
}

/// "1 test", "2 tests".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The word that the user may have meant. It displays as "; did you mean `x`?", or as nothing.
#[derive(Clone, Debug, Default)]
pub struct Suggestion(pub Option<String>);

impl Suggestion {
    /// The candidate nearest to `word`, if one is near enough.
    pub fn among<S: AsRef<str>>(word: &str, candidates: impl IntoIterator<Item = S>) -> Suggestion {
        let tolerance = word.chars().count().div_ceil(3).max(2);
        let nearest = candidates
            .into_iter()
            .map(|candidate| (strsim::damerau_levenshtein(word, candidate.as_ref()), candidate))
            .filter(|(distance, _)| *distance <= tolerance)
            .min_by_key(|(distance, _)| *distance);
        Suggestion(nearest.map(|(_, nearest)| nearest.as_ref().to_owned()))
    }

    /// The suggestion if there is one, and otherwise all the choices after an introduction.
    pub fn or_list(&self, introduction: &str, choices: &[String]) -> String {
        match self.0 {
            Some(_) => self.to_string(),
            None => format!("; {introduction} {}", choices.join(", ")),
        }
    }
}

impl fmt::Display for Suggestion {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.as_ref().map_or(Ok(()), |word| write!(out, "; did you mean `{word}`?"))
    }
}
