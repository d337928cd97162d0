//! Explanations for differences that a diff does not show well, and the words for them.

use crate::ending::Ending;
use crate::located::Located;
use crate::odd_character::OddCharacter;
use crate::pattern::{PatternError, SearchError};
use crate::typo::Typo;

/// An explanation of why a command failed.
pub type Hint = Located<HintKind>;

/// The kinds of [`Hint`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum HintKind {
    /// The expected line and the printed one look the same.
    #[error("the difference on this line is invisible: {0}")]
    Invisible(Invisible),
    /// A line that looks empty is indented, and so expects a blank line.
    #[error("the difference on this line is invisible: it has an indent, so it counts as output")]
    IndentedBlankLine,
    /// A blank line was printed, but the transcript's is not indented.
    #[error("the difference here is invisible: a blank line of output has lost its indent")]
    BlankLineLostIndent,
    /// Prose or a directive stands between this indented line and the command.
    #[error("this indented line counts as output, which must follow its command directly")]
    StrayLine,
    /// A line that was not printed may be a mistyped command.
    #[error("this line counts as output; if it is a command, {0}")]
    MistypedCommand(Typo),
    /// An exit trap printed something, but not this line at the end of the file.
    #[error("this indented line counts as output of the shell as it exits, but was not printed")]
    NotPrintedAtExit,
    /// The command holds something that the shell does not take for a space.
    #[error("this command has {0}, which the shell does not take for a space")]
    OddSpaceInCommand(OddCharacter),
    /// The line below the output is prose, because its indent is not made of plain spaces.
    #[error("this line counts as prose: its indent has {0}")]
    OddIndent(OddCharacter),
    /// The line's endings work only in this order.
    #[error("the endings of this line are in the wrong order; write `{}`", list(.0))]
    EndingsOutOfOrder(Vec<Ending>),
    /// The line has two endings of which only one can count.
    #[error("a line cannot end in both `{0}` and `{1}`; in any order, only the last one counts")]
    ConflictingEndings(Ending, Ending),
    /// A `(re)` line does not compile, and so matches nothing.
    #[error("invalid pattern: {0}")]
    InvalidPattern(PatternError),
    /// A `(re)` line ran out of time, and so counts as not matching.
    #[error("{}", SearchError::GaveUp)]
    PatternGaveUp,
    /// A `(re)` line would match if the dialect did not match it against the indent too.
    #[error("a pattern is matched with its indent here: drop `^`, and write `a|b` as `(a|b)`")]
    PatternSeesIndent,
}

/// How two lines differ that look the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Invisible {
    /// Only one has a carriage return.
    #[error("a carriage return")]
    CarriageReturn,
    /// They differ in white space at the end.
    #[error("trailing white space")]
    TrailingSpace,
    /// Only one is `(no-eol)`.
    #[error("the newline at the end")]
    FinalNewline,
    /// Only one has this character.
    #[error("white space, with {0}")]
    OddSpace(OddCharacter),
    /// They differ in other white space.
    #[error("white space")]
    Space,
}

fn list(endings: &[Ending]) -> String {
    endings.iter().map(Ending::to_string).collect::<Vec<_>>().join(" ")
}
