//! The endings of an expected line, such as ` (glob)` and ` (?)`.

use bstr::ByteSlice;

use crate::escape::ESC;
use crate::show::show;
use crate::syntax::{Grammar, Kind};

pub const NO_EOL: &[u8] = b" (no-eol)";
pub const GLOB: &[u8] = b" (glob)";
pub const RE: &[u8] = b" (re)";

/// In Markdown, an expected line that stands for any lines.
pub const ELLIPSIS: &[u8] = b"...";

/// How many printed lines a pattern such as `(glob*)` stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repeat {
    AnyNumber,
    AtLeastOnce,
}

impl Repeat {
    /// Takes the `*` or `+` out of a line's ending, which leaves a pattern for one line.
    pub fn split(line: &[u8]) -> Option<(Vec<u8>, Repeat)> {
        let (head, repeat) = match line {
            [head @ .., b'*', b')'] => (head, Repeat::AnyNumber),
            [head @ .., b'+', b')'] => (head, Repeat::AtLeastOnce),
            _ => return None,
        };
        let single = [head, b")"].concat();
        (single.ends_with(GLOB) || single.ends_with(RE)).then_some((single, repeat))
    }
}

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

/// An ending that gives an expected line another meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// `(no-eol)`
    NoEol,
    /// `(glob)`
    Glob,
    /// `(re)`
    Regex,
    /// `(esc)`
    Escaped,
    /// `(?)`
    Optional,
    /// `(feature !)`, with any names.
    Conditional,
}

impl Ending {
    /// Splits off the last ending of a line, if it has one.
    pub(crate) fn split(line: &[u8]) -> Option<(&[u8], Ending)> {
        match Presence::split(line) {
            (text, Presence::Optional) => Some((text, Ending::Optional)),
            (text, Presence::When(_)) => Some((text, Ending::Conditional)),
            (_, Presence::Always) => [
                (NO_EOL, Ending::NoEol),
                (GLOB, Ending::Glob),
                (RE, Ending::Regex),
                (ESC, Ending::Escaped),
                (b" (glob*)", Ending::Glob),
                (b" (glob+)", Ending::Glob),
                (b" (re*)", Ending::Regex),
                (b" (re+)", Ending::Regex),
            ]
            .into_iter()
            .find_map(|(suffix, ending)| Some((line.strip_suffix(suffix)?, ending))),
        }
    }
}

impl std::fmt::Display for Ending {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(match self {
            Ending::NoEol => "(no-eol)",
            Ending::Glob => "(glob)",
            Ending::Regex => "(re)",
            Ending::Escaped => "(esc)",
            Ending::Optional => "(?)",
            Ending::Conditional => "(feature !)",
        })
    }
}
