//! Replacing what varies between runs, such as a path or a port, before output is compared.

use std::sync::Arc;

use memchr::memmem;

use crate::cancel::Cancel;
use crate::escape::leading_number;
use crate::pattern::{Budget, Pattern, PatternError, SearchError};

#[derive(Clone, Debug)]
pub enum Substitution {
    Text {
        find: Vec<u8>,
        replace: Vec<u8>,
        /// Whether an occurrence counts, and how many bytes after it are replaced with it.
        fits: fn(before: Option<&u8>, after: &[u8]) -> Option<usize>,
    },
    Pattern(Arc<(Pattern, Vec<Piece>)>),
}

/// Why a pattern and its replacement cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SubstitutionError {
    /// The pattern does not compile.
    #[error("invalid pattern: {0}")]
    Pattern(PatternError),
    /// The replacement refers to a group that the pattern does not have.
    #[error("the pattern has no group `{}`", .0.escape_ascii())]
    NoSuchGroup(Vec<u8>),
    /// The replacement has `\g<` without `>`.
    #[error("missing `>` in the replacement")]
    UnclosedGroupName,
}

/// Part of a replacement.
#[derive(Debug)]
pub enum Piece {
    Byte(u8),
    Group(usize),
}

impl Substitution {
    pub fn text(find: &[u8], replace: &[u8]) -> Substitution {
        Substitution::Text { find: find.to_vec(), replace: replace.to_vec(), fits: |_, _| Some(0) }
    }

    /// In the replacement, `\1` and `\g<name>` stand for groups and `\\` for a backslash.
    pub fn pattern(pattern: &str, replacement: &str) -> Result<Substitution, SubstitutionError> {
        let pattern = Pattern::anywhere(pattern.as_bytes()).map_err(SubstitutionError::Pattern)?;
        let group = |name: &[u8]| {
            let number = pattern.group_number(name);
            number.map(Piece::Group).ok_or_else(|| SubstitutionError::NoSuchGroup(name.to_vec()))
        };
        let mut pieces = Vec::new();
        let mut rest = replacement.as_bytes();
        while let Some(&first) = rest.first() {
            let (piece, length) = match rest {
                [b'\\', b'\\', ..] => (Piece::Byte(b'\\'), 2),
                [b'\\', b'n', ..] => (Piece::Byte(b'\n'), 2),
                [b'\\', b'1'..=b'9', ..] => {
                    let digits = leading_number(&rest[1..], 10, 2).1;
                    (group(&rest[1..=digits])?, digits + 1)
                }
                [b'\\', b'g', b'<', name @ ..] => {
                    let end =
                        memchr::memchr(b'>', name).ok_or(SubstitutionError::UnclosedGroupName)?;
                    (group(&name[..end])?, end + 4)
                }
                _ => (Piece::Byte(first), 1),
            };
            pieces.push(piece);
            rest = &rest[length..];
        }
        Ok(Substitution::Pattern(Arc::new((pattern, pieces))))
    }

    /// A quick test of a whole test's output, which spares one for each command.
    pub fn may_apply(&self, text: &[u8]) -> bool {
        match self {
            Substitution::Text { find, .. } => memmem::find(text, find).is_some(),
            Substitution::Pattern(_) => true,
        }
    }

    /// The new text, or `None` if nothing was replaced.
    pub fn apply(&self, text: &[u8], cancel: &Cancel) -> Result<Option<Vec<u8>>, SearchError> {
        let mut result = Vec::new();
        let mut copied: Option<usize> = None;
        match self {
            Substitution::Text { find, replace, fits } => {
                for start in memmem::find_iter(text, find) {
                    let end = start + find.len();
                    if copied.is_none_or(|copied| copied <= start)
                        && let Some(more) = fits(text[..start].last(), &text[end..])
                    {
                        result.extend(&text[copied.replace(end + more).unwrap_or(0)..start]);
                        result.extend(replace);
                    }
                }
            }
            Substitution::Pattern(rule) => {
                let (pattern, pieces) = &**rule;
                let (mut from, budget) = (0, Budget::for_text(text));
                while from < text.len()
                    && let Some(groups) = pattern.find_at(text, from, &budget, cancel)?
                    && let Some(Some(whole)) = groups.first()
                {
                    result.extend(&text[copied.replace(whole.end).unwrap_or(0)..whole.start]);
                    for piece in pieces {
                        match piece {
                            Piece::Byte(byte) => result.push(*byte),
                            Piece::Group(number) => {
                                result.extend(&text[groups[*number].clone().unwrap_or(0..0)])
                            }
                        }
                    }
                    from = whole.end + usize::from(whole.is_empty());
                }
            }
        }
        Ok(copied.map(|copied| {
            result.extend(&text[copied..]);
            result
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn replaced(pattern: &str, replacement: &str, text: &str) -> String {
        let rule = Substitution::pattern(pattern, replacement).unwrap();
        String::from_utf8(rule.apply(text.as_bytes(), &Cancel::never()).unwrap().unwrap()).unwrap()
    }

    #[test]
    fn replacements_name_groups_and_keep_dollars() {
        assert_eq!(replaced(r"(?P<k>\w)=(\d)", r"\g<k>:\2$N\\", "a=1 b=2\n"), "a:1$N\\ b:2$N\\\n");
        assert_eq!(replaced(r"(?<=id )\d+$", "N", "id 1\nid 22\n"), "id N\nid N\n");
    }

    #[test]
    fn a_comment_in_a_verbose_pattern_ends_with_its_line() {
        assert_eq!(replaced("(?x) a # first\n b # second", "X", "ab ac"), "X ac");
    }

    #[test]
    fn look_around_searches_a_long_output() {
        let filler = "1".repeat(1_100_000);
        assert!(replaced(r"(?<=id )\d", "N", &format!("{filler} id 1")).ends_with("1 id N"));
    }

    #[test]
    fn a_missing_group_is_an_error() {
        assert_eq!(
            Substitution::pattern("(a)", r"\2").unwrap_err().to_string(),
            "the pattern has no group `2`"
        );
    }
}
