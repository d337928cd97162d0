//! Why a substitution cannot be used, and the words for it.

use crate::pattern::PatternError;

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
