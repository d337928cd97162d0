//! A transcript as classified lines that keep every byte of the file.

use std::ops::Range;

use bstr::ByteSlice;

use crate::encoding::Encoding;
use crate::ending::{Ending, Presence};
use crate::fault::{Fault, FaultKind};
use crate::syntax::{Block, Grammar, Kind, Syntax};
use crate::typo::{NearMiss, near_miss};

/// Offsets into the text. They are 32 bits wide because a file can have millions of lines.
#[derive(Clone, Copy, Debug)]
struct Line {
    start: u32,
    /// Where the indent ends.
    content: u32,
    /// Where the line ending begins.
    end: u32,
    kind: Kind,
}

/// A test file, split into lines of known [`Kind`].
///
/// It keeps every byte, so rendering it without changes gives back the file. Methods name a line by
/// its index, which counts from 0.
#[derive(Debug)]
pub struct Transcript {
    syntax: Syntax,
    grammar: Grammar,
    /// Whether an expected line of only `...` stands for any lines.
    pub(crate) has_ellipsis: bool,
    /// Markdown's fenced blocks, in order.
    pub(super) blocks: Vec<Block>,
    pub(super) encoding: Encoding,
    pub(super) text: Vec<u8>,
    /// The ending of most lines, which new lines get too.
    pub(super) newline: &'static [u8],
    lines: Vec<Line>,
}

impl Transcript {
    /// Reads a file. This fails only if it cannot be decoded; [`Transcript::faults`] finds the rest.
    pub fn parse(file: Vec<u8>, syntax: Syntax, grammar: Grammar) -> Result<Transcript, Fault> {
        let (encoding, text) =
            Encoding::decode(file).map_err(|cause| Fault::at(0, FaultKind::Encoding(cause)))?;
        if u32::try_from(text.len()).is_err() {
            return Err(Fault::at(0, FaultKind::TooLarge));
        }
        let is_markdown = syntax == Syntax::Markdown;
        // In a `console` block, `>>> ` is what an interpreter printed.
        let grammar = Grammar { inline_python: grammar.inline_python && !is_markdown, ..grammar };
        let (newline, crlf_ends_lines) = line_endings(&text, syntax, grammar);
        let terminator = newline[newline.len() - 1];
        let mut lines = Vec::new();
        let mut start = 0;
        let unterminated = text.last().is_some_and(|&last| last != terminator);
        for next in memchr::memchr_iter(terminator, &text).chain(unterminated.then_some(text.len()))
        {
            let end = next - usize::from(crlf_ends_lines && text[start..next].ends_with(b"\r"));
            let (offset, end) = (start as u32, end as u32);
            lines.push(Line { start: offset, content: offset, end, kind: Kind::Prose });
            start = next + 1;
        }
        let texts = lines.iter().map(|line| &text[line.start as usize..line.end as usize]);
        let (classified, blocks) = syntax.classify(grammar, texts);
        for (line, classified) in lines.iter_mut().zip(classified) {
            line.kind = classified.kind;
            line.content += classified.prefix_length;
        }
        Ok(Transcript {
            syntax,
            grammar,
            has_ellipsis: is_markdown,
            blocks,
            encoding,
            text,
            newline,
            lines,
        })
    }

    /// A transcript of one command that expects these lines, for trying out a change.
    pub(crate) fn expecting(&self, lines: &[&[u8]]) -> Result<Transcript, Fault> {
        let mut file = b"  $ command\n".to_vec();
        for line in lines {
            file.extend([b"  ", *line, b"\n"].concat());
        }
        let parsed =
            Transcript::parse(file, Syntax::Indented, Grammar { indent: 2, ..self.grammar });
        Ok(Transcript { has_ellipsis: self.has_ellipsis, ..parsed? })
    }

    /// Reads another version of this file.
    pub(crate) fn reparse(&self, file: Vec<u8>) -> Result<Transcript, Fault> {
        Transcript::parse(file, self.syntax, self.grammar)
    }

    /// How the file marks its commands.
    pub fn syntax(&self) -> Syntax {
        self.syntax
    }

    pub(crate) fn grammar(&self) -> Grammar {
        self.grammar
    }

    /// The index of every line.
    pub fn indices(&self) -> Range<usize> {
        0..self.lines.len()
    }

    /// What kind of line this is.
    pub fn kind(&self, index: usize) -> Kind {
        self.lines[index].kind
    }

    /// A line without its ending.
    pub fn line(&self, index: usize) -> &[u8] {
        let Line { start, end, .. } = self.lines[index];
        &self.text[start as usize..end as usize]
    }

    /// A command or output line without its indent and ending.
    pub fn content(&self, index: usize) -> &[u8] {
        let Line { content, end, .. } = self.lines[index];
        &self.text[content as usize..end as usize]
    }

    /// What stands before a line's content: its indent, or the marks of Markdown's lists and quotes.
    pub(crate) fn prefix(&self, index: usize) -> &[u8] {
        let Line { start, content, .. } = self.lines[index];
        &self.text[start as usize..content as usize]
    }

    /// The names in a line's `(feature !)` ending. It is empty if the line has none or is no output.
    pub fn condition_names(&self, index: usize) -> Vec<String> {
        match self.kind(index) {
            Kind::Output => Presence::split(self.content(index)).1.names(),
            _ => Vec::new(),
        }
    }

    /// Whether this text stands anywhere in the file. It is much quicker than looking at each line.
    pub fn contains(&self, text: &str) -> bool {
        self.text.contains_str(text)
    }

    /// Whether a line of prose or output was probably meant as a command. An ending such as
    /// `(glob)` shows that a line was meant as output.
    pub(crate) fn near_miss(&self, index: usize) -> Option<NearMiss> {
        let is_indented = self.syntax == Syntax::Indented;
        match self.kind(index) {
            Kind::Prose if is_indented => {}
            Kind::Output if Ending::split(self.content(index)).is_none() => {}
            _ => return None,
        }
        let previous = index.checked_sub(1).map(|previous| self.kind(previous));
        near_miss(
            if is_indented { self.line(index) } else { self.content(index) },
            previous,
            self.grammar,
        )
    }

    /// Whole lines, with their endings.
    pub(super) fn span(&self, lines: Range<usize>) -> &[u8] {
        let offset =
            |index: usize| self.lines.get(index).map_or(self.text.len(), |l| l.start as usize);
        &self.text[offset(lines.start)..offset(lines.end)]
    }
}

/// Returns the ending of most lines, and whether a CR before an LF belongs to the line ending.
///
/// An editor that writes CRLF writes it on every kind of line. If only output and here-documents
/// have it, the CR is data that a command prints or reads.
fn line_endings(text: &[u8], syntax: Syntax, grammar: Grammar) -> (&'static [u8], bool) {
    if memchr::memchr(b'\r', text).is_none() {
        return (b"\n", false);
    }
    let line_feeds = memchr::memchr_iter(b'\n', text).count();
    let crlfs = memchr::memmem::find_iter(text, b"\r\n").count();
    let (classified, _) = syntax.classify(grammar, text.lines());
    let crlf_ends_lines = text.lines_with_terminator().zip(classified).any(|(line, classified)| {
        line.ends_with(b"\r\n") && !matches!(classified.kind, Kind::Output | Kind::Continuation)
    });
    match (line_feeds, crlf_ends_lines) {
        (0, _) => (b"\r", false),
        (_, true) if crlfs * 2 >= line_feeds => (b"\r\n", true),
        _ => (b"\n", crlf_ends_lines),
    }
}
