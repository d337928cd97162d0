//! Replacing what varies between runs, such as a path or a port, before output is compared.

mod error;
mod replacement;
mod rule;

use std::sync::Arc;

use memchr::memmem;

use crate::cancel::Cancel;
use crate::pattern::SearchError;
pub use error::SubstitutionError;
use rule::PatternRule;

/// A rule that rewrites the output of commands.
#[derive(Clone, Debug)]
pub enum Substitution {
    /// Replaces a fixed text.
    Text {
        /// The text to look for.
        find: Vec<u8>,
        /// What to put in its place.
        replace: Vec<u8>,
        /// Given the byte before an occurrence and the text after it, returns `None` to leave it
        /// alone, or else how many bytes after it are replaced with it.
        fits: fn(before: Option<&u8>, after: &[u8]) -> Option<usize>,
    },
    /// Replaces the matches of a regular expression; see [`Substitution::pattern`].
    Pattern(Arc<PatternRule>),
}

impl Substitution {
    /// Replaces every occurrence of `find`.
    pub fn text(find: &[u8], replace: &[u8]) -> Substitution {
        Substitution::Text { find: find.to_vec(), replace: replace.to_vec(), fits: |_, _| Some(0) }
    }

    /// Works like Python's `re.sub` on text, with `^` and `$` matching at each line. A byte that is
    /// not valid UTF-8 counts as one character, which `.` and its `\xNN` match.
    pub fn pattern(pattern: &str, replacement: &str) -> Result<Substitution, SubstitutionError> {
        Ok(Substitution::Pattern(Arc::new(PatternRule::new(pattern, replacement)?)))
    }

    /// A quick test of a whole test's output, which saves trying the rule on each command's.
    pub fn may_apply(&self, text: &[u8]) -> bool {
        match self {
            Substitution::Text { find, .. } => memmem::find(text, find).is_some(),
            Substitution::Pattern(_) => true,
        }
    }

    /// The new text, or `None` if nothing was replaced.
    pub fn apply(&self, text: &[u8], cancel: &Cancel) -> Result<Option<Vec<u8>>, SearchError> {
        let (find, replace, fits) = match self {
            Substitution::Pattern(rule) => return rule.apply(text, cancel),
            Substitution::Text { find, replace, fits } => (find, replace, fits),
        };
        let mut result = Vec::new();
        // Where the last occurrence that was replaced ends.
        let mut copied: Option<usize> = None;
        for start in memmem::find_iter(text, find) {
            cancel.spend(find.len() + replace.len())?;
            let end = start + find.len();
            if copied.is_none_or(|copied| copied <= start)
                && let Some(more) = fits(text[..start].last(), &text[end..])
            {
                result.extend(&text[copied.replace(end + more).unwrap_or(0)..start]);
                result.extend(replace);
            }
        }
        Ok(copied.map(|copied| {
            result.extend(&text[copied..]);
            result
        }))
    }
}

#[cfg(test)]
mod tests;
