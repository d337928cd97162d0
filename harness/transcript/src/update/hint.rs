//! Explanations for differences that a diff does not show well.

use bstr::ByteSlice;

use crate::compare::output::NO_EOL;
use crate::escape::{ESC, unescape};
use crate::located::Located;
use crate::pattern::{PatternError, SearchError};
use crate::syntax::Kind;
use crate::transcript::{Change, Step, Transcript};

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
    #[error("this line counts as output; if it is a command, check its indentation")]
    MistypedCommand,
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
    /// They differ in other white space.
    #[error("white space")]
    Space,
}

/// What a reader would see of a line: no control characters, and no white space at the end.
fn visible(line: &[u8]) -> (String, bool) {
    let decoded = line.strip_suffix(ESC).map_or_else(|| line.to_vec(), unescape);
    let words = decoded.strip_suffix(NO_EOL).unwrap_or(&decoded).to_str_lossy();
    let words = words.replace(['\u{200b}', '\u{feff}'], "").replace('\u{a0}', " ");
    (words.split_whitespace().collect::<Vec<_>>().join(" "), decoded.contains(&b'\r'))
}

fn invisible_difference(old: &[u8], new: &[u8]) -> Option<Invisible> {
    let ((old_words, old_return), (new_words, new_return)) = (visible(old), visible(new));
    if old == new || old_words != new_words {
        None
    } else if old_return != new_return {
        Some(Invisible::CarriageReturn)
    } else if old.trim_ascii_end() == new.trim_ascii_end() {
        Some(Invisible::TrailingSpace)
    } else if old.contains_str(NO_EOL) != new.contains_str(NO_EOL) {
        Some(Invisible::FinalNewline)
    } else {
        Some(Invisible::Space)
    }
}

pub fn layout_hints(transcript: &Transcript, step: &Step, change: &Change) -> Vec<Hint> {
    let mut hints = Vec::new();
    if change.deleted.len() == change.inserted.len() {
        let pairs = change.deleted.iter().zip(&change.inserted);
        hints.extend(pairs.take(100).find_map(|(&index, (_, new))| {
            let what = invisible_difference(transcript.content(index), new)?;
            Some(Hint::at(index, HintKind::Invisible(what)))
        }));
    }
    let is_blank = |&index: &usize| transcript.line(index).trim_ascii().is_empty();
    if change.inserted.is_empty() && change.deleted.iter().all(is_blank) {
        return change
            .deleted
            .iter()
            .take(1)
            .map(|&index| Hint::at(index, HintKind::IndentedBlankLine))
            .collect();
    }
    let next = step.expected.end;
    let blank_follows = transcript.indices().contains(&next)
        && transcript.kind(next) == Kind::Prose
        && transcript.line(next).trim_ascii().is_empty();
    let adds_blank = |(before, text): &(usize, Vec<u8>)| *before == next && text.is_empty();
    let adds_only_blanks = change.deleted.is_empty() && change.inserted.iter().all(adds_blank);
    if blank_follows
        && change.inserted.iter().any(adds_blank)
        && (adds_only_blanks || !step.stray.is_empty())
    {
        hints.push(Hint::at(next, HintKind::BlankLineLostIndent));
    } else if let Some(&stray) = step.stray.first() {
        hints.push(Hint::at(stray, HintKind::StrayLine));
    }
    let misplaced = change.deleted.iter().find(|&&index| transcript.looks_like_command(index));
    hints.extend(misplaced.map(|&index| Hint::at(index, HintKind::MistypedCommand)));
    hints
}
