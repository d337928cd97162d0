//! A transcript as lines that keep every byte: [`Transcript`] classifies them, [`Plan`] says which
//! run in one case, and [`Change`] rewrites one command's output.

mod change;
mod directive;
mod plan;

use std::ops::Range;

pub use change::Change;
pub use directive::{Case, Directive};
pub use plan::{Condition, Conditions, Language, Planned, Step};

use crate::error::Fault;
use crate::text::Encoding;

/// What a dialect's files may hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Syntax {
    pub indent: usize,
    /// `#if` and its kin; without this they are prose.
    pub directives: bool,
    /// `>>> ` and `... `; without this they are output.
    pub inline_python: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Prose,
    Directive(Directive),
    Command,
    Continuation,
    Python,
    PythonContinuation,
    Output,
}

impl Syntax {
    /// The kind of an indented line, from what follows the indent.
    pub fn kind_of_indented(self, text: &[u8]) -> Kind {
        match text {
            [b'$', b' ', ..] => Kind::Command,
            [b'>', b' ', ..] => Kind::Continuation,
            [b'>', b'>', b'>', b' ', ..] if self.inline_python => Kind::Python,
            [b'.', b'.', b'.', b' ', ..] if self.inline_python => Kind::PythonContinuation,
            _ => Kind::Output,
        }
    }

    fn kind_of(self, line: &[u8]) -> Kind {
        match line.split_at_checked(self.indent) {
            Some((indent, text)) if indent.iter().all(|&b| b == b' ') => {
                self.kind_of_indented(text)
            }
            _ if self.directives => Directive::of(line).map_or(Kind::Prose, Kind::Directive),
            _ => Kind::Prose,
        }
    }
}

#[derive(Clone, Copy, Debug)]
struct Line {
    start: u32,
    /// Where the line ending begins.
    end: u32,
    kind: Kind,
}

#[derive(Debug)]
pub struct Transcript {
    syntax: Syntax,
    encoding: Encoding,
    text: Vec<u8>,
    /// The ending of most lines, which new lines get too.
    newline: &'static [u8],
    lines: Vec<Line>,
}

impl Transcript {
    /// Fails only if the file cannot be decoded; see [`Transcript::faults`] for the rest.
    pub fn parse(file: Vec<u8>, syntax: Syntax) -> Result<Transcript, Fault> {
        let (encoding, text) = Encoding::decode(file).map_err(|cause| Fault::at(0, cause))?;
        if u32::try_from(text.len()).is_err() {
            return Err(Fault::at(0, "a transcript cannot be larger than 4 GiB"));
        }
        let newline = usual_newline(&text);
        let terminator = newline[newline.len() - 1];
        let mut lines = Vec::new();
        let mut start = 0;
        let unterminated = text.last().is_some_and(|&last| last != terminator);
        for next in memchr::memchr_iter(terminator, &text).chain(unterminated.then_some(text.len()))
        {
            let end = next - usize::from(newline == b"\r\n" && text[start..next].ends_with(b"\r"));
            let kind = syntax.kind_of(&text[start..end]);
            lines.push(Line { start: start as u32, end: end as u32, kind });
            start = next + 1;
        }
        Ok(Transcript { syntax, encoding, text, newline, lines })
    }

    pub fn syntax(&self) -> Syntax {
        self.syntax
    }

    pub fn indices(&self) -> Range<usize> {
        0..self.lines.len()
    }

    pub fn kind(&self, index: usize) -> Kind {
        self.lines[index].kind
    }

    /// A line without its ending.
    pub fn line(&self, index: usize) -> &[u8] {
        let Line { start, end, .. } = self.lines[index];
        &self.text[start as usize..end as usize]
    }

    /// A command or output line without its indent and ending.
    pub fn indented(&self, index: usize) -> &[u8] {
        self.line(index).get(self.syntax.indent..).unwrap_or_default()
    }

    /// Whole lines, with their endings.
    fn span(&self, lines: Range<usize>) -> &[u8] {
        let offset =
            |index: usize| self.lines.get(index).map_or(self.text.len(), |l| l.start as usize);
        &self.text[offset(lines.start)..offset(lines.end)]
    }

    /// The file with these changes made; with none, the file that was parsed.
    pub fn render<'a>(&self, changes: impl IntoIterator<Item = &'a Change>) -> Vec<u8> {
        self.encoding.encode(&self.changed_text(changes))
    }

    /// Like [`Transcript::render`], but in a form whose diff can be read: no UTF-16, no bare CR.
    pub fn render_for_diff<'a>(&self, changes: impl IntoIterator<Item = &'a Change>) -> Vec<u8> {
        match self.encoding {
            _ if self.newline == b"\r" => {
                bstr::ByteSlice::replace(&self.changed_text(changes)[..], "\r", "\n")
            }
            Encoding::Utf16 { .. } => self.changed_text(changes),
            _ => self.render(changes),
        }
    }
}

/// A file with a few CRLF among its LF expects carriage returns in output; they are no line ends.
fn usual_newline(text: &[u8]) -> &'static [u8] {
    if memchr::memchr(b'\r', text).is_none() {
        return b"\n";
    }
    let feeds = memchr::memchr_iter(b'\n', text).count();
    let pairs = memchr::memmem::find_iter(text, b"\r\n").count();
    let commands_have_pairs = || {
        let lines = text.split(|&byte| byte == b'\n');
        let mut commands =
            lines.filter(|line| line.trim_ascii_start().starts_with(b"$ ")).peekable();
        commands.peek().is_none() || commands.any(|line| line.ends_with(b"\r"))
    };
    if feeds == 0 {
        b"\r"
    } else if pairs == feeds || (pairs * 2 >= feeds && commands_have_pairs()) {
        b"\r\n"
    } else {
        b"\n"
    }
}

#[cfg(test)]
pub mod tests;
