//! The endings of an expected line, such as ` (glob)` and ` (?)`.

use bstr::ByteSlice;

use crate::escape::ESC;
use crate::show::show;
use crate::syntax::{Grammar, Kind};

pub const GLOB: &[u8] = b" (glob)";
pub const RE: &[u8] = b" (re)";

/// When an expected line must be printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Presence<'a> {
    /// The line has no ending that says otherwise.
    Always,
    /// `(?)`: it may be missing.
    Optional,
    /// `(feature !)`: it is required if these names hold, and ignored otherwise.
    When(&'a [u8]),
}

impl<'a> Presence<'a> {
    /// Splits off a last ending of `(?)` or `(feature !)`, and returns the text before it too.
    pub fn split(line: &'a [u8]) -> (&'a [u8], Presence<'a>) {
        if let Some(text) = line.strip_suffix(b" (?)") {
            return (text, Presence::Optional);
        }
        if let Some(head) = line.strip_suffix(b" !)")
            && let Some((_, before_last)) = head.split_last()
            && let Some(at) = before_last.rfind(b" (")
        {
            return (&head[..at], Presence::When(&head[at + 2..]));
        }
        (line, Presence::Always)
    }

    /// The names of the condition, if there is one.
    pub fn names(self) -> Vec<String> {
        match self {
            Presence::When(names) => {
                names.fields_with(|character| character == ' ').map(show).collect()
            }
            Presence::Always | Presence::Optional => Vec::new(),
        }
    }
}

/// Returns `text (names !)`. The added space would turn a text such as `$` or `...` into a prompt,
/// so that is escaped.
pub(crate) fn with_condition(text: &[u8], names: &[u8], grammar: Grammar) -> Vec<u8> {
    let line = [text, b" (", names, b" !)"].concat();
    if grammar.kind_of_content(&line) == Kind::Output {
        return line;
    }
    [format!("\\x{:02x}", text[0]).as_bytes(), &text[1..], ESC, &line[text.len()..]].concat()
}
