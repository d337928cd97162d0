//! A transcript as lines that keep every byte: [`Transcript`] classifies them, [`Plan`] says which
//! run in one case, and [`Change`] rewrites one command's output.

mod change;
mod directive;
mod plan;

use std::ops::Range;

pub use change::Change;
pub use directive::{Case, Directive};
pub use plan::{Condition, Conditions, Language, Planned, Step};

use crate::fault::Fault;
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
        let (newline, pairs_end_lines) = line_endings(&text, syntax);
        let terminator = newline[newline.len() - 1];
        let mut lines = Vec::new();
        let mut start = 0;
        let unterminated = text.last().is_some_and(|&last| last != terminator);
        for next in memchr::memchr_iter(terminator, &text).chain(unterminated.then_some(text.len()))
        {
            let end = next - usize::from(pairs_end_lines && text[start..next].ends_with(b"\r"));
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

/// The ending of most lines, and whether a CR before an LF belongs to the ending. If only output and
/// here-documents have one, it is data.
fn line_endings(text: &[u8], syntax: Syntax) -> (&'static [u8], bool) {
    if memchr::memchr(b'\r', text).is_none() {
        return (b"\n", false);
    }
    let feeds = memchr::memchr_iter(b'\n', text).count();
    let pairs = memchr::memmem::find_iter(text, b"\r\n").count();
    let mut before_pairs =
        text.split_inclusive(|&byte| byte == b'\n').filter_map(|line| line.strip_suffix(b"\r\n"));
    let pairs_end_lines =
        before_pairs.any(|line| !matches!(syntax.kind_of(line), Kind::Output | Kind::Continuation));
    match (feeds, pairs_end_lines) {
        (0, _) => (b"\r", false),
        (_, true) if pairs * 2 >= feeds => (b"\r\n", true),
        _ => (b"\n", pairs_end_lines),
    }
}

#[cfg(test)]
pub(crate) mod tests;
