//! Why a command is not updated, and the words for it.

use crate::located::Located;
use crate::transcript::Case;
use crate::typo::Typo;

/// Why an update leaves a command alone. Its line is that of the command.
pub type Refusal = Located<RefusalKind>;

/// The kinds of [`Refusal`]. Line numbers count from 1.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RefusalKind {
    /// The cases disagree on something that cannot be conditional, such as the exit status.
    #[error("the cases differ here in a way that needs `#if` around the command")]
    CasesDiffer,
    /// The change cannot be made without changing what this case expects, and it did not run.
    #[error(
        "case {} did not run this command, and the change cannot be kept from it; \
         update all cases together", .0.join("#")
    )]
    CaseNotRun(Case),
    /// The update would delete a line that may be a mistyped command.
    #[error("line {line} looks like a command; {} or delete it", remedy(.typo))]
    MistypedCommand {
        /// The line that would be lost.
        line: usize,
        /// What keeps it from being a command.
        typo: Typo,
    },
    /// The update would delete an indented line that may be prose.
    #[error(
        "line {line} is indented like output, but does not stand directly under a command; \
         remove its indent or delete it"
    )]
    StrayLine {
        /// The line that would be lost.
        line: usize,
    },
}

fn remedy(typo: &Typo) -> String {
    match typo {
        Typo::Indent => "correct its indentation".into(),
        Typo::OddCharacter(odd) => format!("it has {odd}, so retype it"),
        Typo::MissingSpace => "put a space after its prompt".into(),
        Typo::PromptLength => "correct its prompt".into(),
    }
}
