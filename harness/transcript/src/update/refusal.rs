//! Why a command is not updated, and the words for it.

use crate::located::Located;

/// Why an update leaves a command alone. Its line is that of the command.
pub type Refusal = Located<RefusalKind>;

/// The kinds of [`Refusal`]. Line numbers count from 1.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RefusalKind {
    /// The cases disagree on something that cannot be conditional, such as the exit status.
    #[error("the cases differ here in a way that needs `#if` around the command")]
    CasesDiffer,
    /// The update would delete a line that may be a mistyped command.
    #[error("line {line} looks like a command; correct its indentation or delete it")]
    MistypedCommand {
        /// The line that would be lost.
        line: usize,
    },
}
