//! What can be wrong with a transcript, and the words for it.

use crate::encoding::EncodingError;
use crate::located::Located;
use crate::pattern::PatternError;
use crate::syntax::Directive;

/// Something wrong with a transcript that can be seen without running it.
pub type Fault = Located<FaultKind>;

/// The kinds of [`Fault`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FaultKind {
    /// The file cannot be decoded.
    #[error(transparent)]
    Encoding(EncodingError),
    /// The file is too large for the offsets that the parser stores.
    #[error("a transcript cannot be larger than 4 GiB")]
    TooLarge,
    /// The `#testcases` lines multiply to too many cases.
    #[error("more than {limit} cases; raise that limit with --max-cases")]
    TooManyCases {
        /// How many are allowed.
        limit: usize,
    },
    /// Too many `#if`s are open at once.
    #[error("`#if` is nested more than {limit} deep; raise that limit with --max-nesting")]
    NestedTooDeep {
        /// How many are allowed.
        limit: usize,
    },
    /// A directive that needs names has none.
    #[error("`{}` must be followed by a space and at least one name", .directive.keyword())]
    MissingNames {
        /// The directive.
        directive: Directive,
    },
    /// An `#else` or `#endif` stands outside any `#if`.
    #[error("`{}` without `#if`", .0.keyword())]
    WithoutIf(Directive),
    /// An `#if` has more than one `#else`.
    #[error("a second `#else` for the `#if` of line {if_line}")]
    SecondElse {
        /// The line of the `#if`, counted from 1.
        if_line: usize,
    },
    /// An `#if` is still open at the end of the file.
    #[error("`#if` without `#endif`")]
    UnclosedIf,
    /// The test has no command, though this line looks like one.
    #[error(
        "nothing would run: check the indentation; a command starts with exactly {indent} plain \
         spaces, `$` and a space"
    )]
    NothingRuns {
        /// The indent that commands must have.
        indent: usize,
    },
    /// A `> ` or `... ` line has no command directly above it.
    #[error(
        "a continuation line must follow its command directly; if this is output, \
         write its first character as `\\x{first_byte:02x}` and end it with ` (esc)`"
    )]
    DetachedContinuation {
        /// The first byte of its prompt.
        first_byte: u8,
    },
    /// A line of output stands above the first command.
    #[error("output with no command: an indented line stands above the first command")]
    OutputBeforeCommand,
    /// A `(re)` line does not compile.
    #[error("invalid pattern: {0}")]
    InvalidPattern(PatternError),
}
