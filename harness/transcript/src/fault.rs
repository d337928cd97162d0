//! What can be wrong with a transcript, and the words for it.

use crate::encoding::EncodingError;
use crate::located::Located;
use crate::odd_character::OddCharacter;
use crate::pattern::PatternError;
use crate::syntax::Directive;
use crate::typo::{Typo, remark};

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
    #[error("`{}` must be followed by a space and at least one name{}", .directive.keyword(), remark(&.odd_space.map(Typo::OddCharacter)))]
    MissingNames {
        /// The directive.
        directive: Directive,
        /// What stands where the space should be, if it looks like one.
        odd_space: Option<OddCharacter>,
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
         spaces, `$` and a space{}", remark(&Some(*.typo))
    )]
    NothingRuns {
        /// The indent that commands must have.
        indent: usize,
        /// What is wrong with this line.
        typo: Typo,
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
    #[error("output with no command: an indented line stands above the first command{}", remark(.typo))]
    OutputBeforeCommand {
        /// What is wrong with it, if it was meant as a command.
        typo: Option<Typo>,
    },
    /// A line of output does not follow its command directly.
    #[error("output with no command: prose or a directive stands between it and the command")]
    StrayOutput,
    /// A line of prose was probably meant as a command.
    #[error("this command will not run: {0}")]
    CommandWillNotRun(Typo),
    /// A merge left a marker in the file.
    #[error("a conflict marker")]
    ConflictMarker,
    /// A line starts with this word, which in other languages means "else if".
    #[error("there is no `{0}`; nest an `#if` inside `#else`")]
    ElseIf(String),
    /// A directive has white space before it, and so is prose.
    #[error("`{}` counts only at the very start of a line{}", .directive.keyword(), remark(&.odd_space.map(Typo::OddCharacter)))]
    IndentedDirective {
        /// The directive.
        directive: Directive,
        /// The first of that white space that is not a plain space.
        odd_space: Option<OddCharacter>,
    },
    /// A line of prose starts with nearly the keyword of a directive.
    #[error("`{word}` is no directive; did you mean `{}`?", .meant.keyword())]
    MisspeltDirective {
        /// What is written.
        word: String,
        /// The directive that is spelt most like it.
        meant: Directive,
    },
    /// A line of Markdown is a directive, but stands in no comment of its own.
    #[error("in Markdown, `{keyword}` counts only in a comment that fills its line: `<!-- {keyword} ... -->`", keyword = .0.keyword())]
    DirectiveOutsideComment(Directive),
    /// A line starts with `#fixture`, but is prose.
    #[error("`#fixture` takes exactly one path; quote one that has a space")]
    MalformedFixture,
    /// A Markdown file has no command.
    #[error("nothing would run: there is no `console` block with a line that starts with `$ `")]
    NoSession,
    /// A fenced block ends only with its list, its quote or the file.
    #[error("this block has no closing fence")]
    UnclosedBlock,
    /// A line in a `console` block starts like that block's own fence.
    #[error("a fence inside a `console` block; close the block above, or give it a longer fence")]
    FenceInBlock,
    /// A line opens a `console` block, but is part of another block or is indented too far.
    #[error(
        "this `console` block will not run: it is indented as code, or the block above is not closed"
    )]
    HiddenSession,
    /// A command's last line ends in this operator, and no `> ` line follows.
    #[error("this command ends in `{0}`, so its next line must start with `> `")]
    UnfinishedCommand(&'static str),
    /// The first line of a `console` block is no command.
    #[error("a `console` block must start with a `$ ` command; to leave it out, mark it `ignore`")]
    BlockWithoutCommand,
    /// A `file=` block would be written outside the test's folder.
    #[error("`file={0}` must name a file inside the test's folder, with `/` between its parts")]
    BadFileName(String),
    /// A `(re)` line does not compile.
    #[error("invalid pattern: {0}")]
    InvalidPattern(PatternError),
}
