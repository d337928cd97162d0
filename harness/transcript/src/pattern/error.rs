//! Why a pattern does not compile or gives no answer, and the words for it.

use crate::cancel::Cancelled;
use crate::show::show;

/// Why a regular expression is invalid.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PatternError {
    /// This closing character is missing.
    #[error("missing `{0}`")]
    Missing(char),
    /// A `)` closes no group.
    #[error("unbalanced `)`")]
    UnbalancedParenthesis,
    /// A quantifier follows nothing that can be repeated.
    #[error("nothing to repeat")]
    NothingToRepeat,
    /// A quantifier follows another.
    #[error("a repeat is repeated")]
    RepeatedRepeat,
    /// The counts are in the wrong order, as in `{2,1}`.
    #[error("the least count of a repeat is above its greatest")]
    ReversedCounts,
    /// An octal escape does not fit in a byte.
    #[error("an octal escape is above \\377")]
    OctalTooLarge,
    /// Nothing follows a backslash.
    #[error("it ends in a backslash")]
    TrailingBackslash,
    /// `\x` is followed by too few digits.
    #[error("`\\x` needs two hexadecimal digits")]
    ShortHexEscape,
    /// `\u` or `\U` is followed by too few digits, or by the number of no character.
    #[error("`\\u` and `\\U` need the four or eight hexadecimal digits of a character")]
    BadUnicodeEscape,
    /// A backslash stands before this letter or digit, which has no meaning there.
    #[error("bad escape `\\{0}`")]
    BadEscape(char),
    /// A range in a class runs backwards, or has a class at one end.
    #[error("bad character range")]
    BadRange,
    /// A reference names a group that does not exist.
    #[error("there is no group `{}`", show(.0))]
    NoSuchGroup(Vec<u8>),
    /// A reference stands inside the group with this number.
    #[error("group {0} is still open")]
    GroupStillOpen(usize),
    /// A group name is no identifier, or is used twice.
    #[error("the group name `{}` is bad or taken", show(.0))]
    BadGroupName(Vec<u8>),
    /// A look-behind both defines a group and refers to it.
    #[error("a look-behind refers to a group of its own")]
    LookBehindRefersToItself,
    /// A look-behind can match texts of different lengths.
    #[error("a look-behind must have a fixed width")]
    VariableLookBehind,
    /// `(?(1)a|b)` has a third branch.
    #[error("a condition has more than two branches")]
    TooManyBranches,
    /// This byte means nothing after `(?`.
    #[error("unknown flag or group `(?{}`", show(&[*.0]))]
    UnknownFlag(u8),
    /// Flags such as `(?i)` stand in the middle of the pattern.
    #[error("flags for the whole pattern must stand at its start")]
    LateFlags,
    /// The compiled pattern would take more than this many bytes.
    #[error("Compiled regex exceeds size limit of {0} bytes.")]
    TooLarge(usize),
    /// Groups are nested too deeply for the engine.
    #[error("exceed the maximum number of nested parentheses/brackets (250)")]
    NestedTooDeep,
    /// The backtracking engine refused the pattern, in these words of its own.
    #[error("{0}")]
    Engine(String),
}

/// Why a search neither found a match nor ruled one out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SearchError {
    /// The backtracking engine reached its limit.
    #[error("the pattern backtracks too much; simplify its look-around or back-references")]
    GaveUp,
    /// The caller stopped it.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}
