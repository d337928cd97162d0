//! Markdown: commands and output stand in `console` blocks, and directives in comments.
//!
//! pulldown-cmark decides what a block is, so that a file runs as it is rendered. This module turns
//! its byte ranges into a kind and a prefix for each line.

use std::ops::Range;

use pulldown_cmark::{CodeBlockKind, Event, Parser, Tag};

use super::grammar::{ClassifiedLine, Directive, Grammar, Kind};

const SESSION_LANGUAGES: [&str; 3] = ["console", "shell-session", "shellsession"];
const PROSE: ClassifiedLine = ClassifiedLine { kind: Kind::Prose, prefix_length: 0 };

/// What a fenced block is for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Its commands run.
    Session,
    /// It would run, but is marked `ignore`.
    IgnoredSession,
    /// It is the content of the file with this name.
    File(String),
    /// It is only for the reader.
    Other,
}

/// A fenced block.
#[derive(Clone, Debug)]
pub struct Block {
    pub purpose: Purpose,
    /// The line of the opening fence.
    pub opening: usize,
    /// The lines between the fences. If there is a closing fence, it is the next line.
    pub body: Range<usize>,
    pub is_closed: bool,
    /// A backtick or a tilde, and how many of them open the block.
    pub fence: (u8, usize),
    /// What must stand before a new line, to keep it inside the block's lists and quotes.
    pub prefix: Vec<u8>,
}

impl Block {
    /// How many fence characters this line of the body starts with.
    pub fn fence_length_in(&self, content: &[u8]) -> usize {
        content.trim_ascii_start().iter().take_while(|&&byte| byte == self.fence.0).count()
    }
}

/// The lines as the parser gets them: UTF-8 with LF, and with each byte in its place.
struct Source {
    text: String,
    /// Where each line starts, and then where the text ends.
    starts: Vec<usize>,
}

impl Source {
    fn new<'a>(lines: impl Iterator<Item = &'a [u8]>) -> Source {
        let (mut text, mut starts) = (String::new(), vec![0]);
        for line in lines {
            for chunk in line.utf8_chunks() {
                // The parser would end a line at a CR, and replace a NUL by three bytes.
                text += &chunk.valid().replace(['\r', '\0'], "?");
                text.extend(chunk.invalid().iter().map(|_| '?'));
            }
            text.push('\n');
            starts.push(text.len());
        }
        Source { text, starts }
    }

    fn line_at(&self, offset: usize) -> usize {
        self.starts.partition_point(|&start| start <= offset) - 1
    }

    fn line(&self, index: usize) -> &[u8] {
        &self.text.as_bytes()[self.starts[index]..self.starts[index + 1] - 1]
    }

    /// Each line that the range touches, and the column at which it does.
    fn lines_in(&self, range: Range<usize>) -> impl Iterator<Item = (usize, usize)> {
        let lines = if range.is_empty() {
            0..0
        } else {
            self.line_at(range.start)..self.line_at(range.end - 1) + 1
        };
        lines.map(move |index| (index, range.start.saturating_sub(self.starts[index])))
    }
}

pub fn classify<'a>(
    grammar: Grammar,
    lines: impl Iterator<Item = &'a [u8]>,
) -> (Vec<ClassifiedLine>, Vec<Block>) {
    let source = Source::new(lines);
    let mut classified = vec![PROSE; source.starts.len() - 1];
    let mut blocks = Vec::new();
    let mut events = Parser::new(&source.text).into_offset_iter();
    while let Some((event, range)) = events.next() {
        match event {
            Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(info))) => {
                let purpose = purpose(&info);
                let texts =
                    events.by_ref().take_while(|(event, _)| matches!(event, Event::Text(_)));
                let body: Vec<_> = texts.flat_map(|(_, range)| source.lines_in(range)).collect();
                for &(index, column) in &body {
                    let kind = match purpose {
                        Purpose::Session => grammar.kind_of_content(&source.line(index)[column..]),
                        _ => Kind::Prose,
                    };
                    classified[index] = ClassifiedLine { kind, prefix_length: column as u32 };
                }
                blocks.push(block(&source, purpose, range, body.last().map(|&(index, _)| index)));
            }
            Event::Html(_) => {
                for (index, column) in source.lines_in(range) {
                    classified[index] = directive(source.line(index), column).unwrap_or(PROSE);
                }
            }
            _ => {}
        }
    }
    (classified, blocks)
}

/// Whether this line, without its indent, would open a block that runs.
pub fn opens_session(line: &[u8]) -> bool {
    let info = line.strip_prefix(b"```").or(line.strip_prefix(b"~~~")).map(String::from_utf8_lossy);
    info.is_some_and(|info| purpose(info.trim_start_matches(['`', '~'])) == Purpose::Session)
}

/// Reads the words after an opening fence. mdBook's `console,ignore` is understood too.
fn purpose(info: &str) -> Purpose {
    let words = shlex::split(info).unwrap_or_else(|| info.split(' ').map(String::from).collect());
    let flags: Vec<&str> = words.iter().flat_map(|word| word.split(',')).collect();
    let is_session = flags.first().is_some_and(|language| {
        SESSION_LANGUAGES.iter().any(|known| language.eq_ignore_ascii_case(known))
    });
    let file = words.iter().find_map(|word| word.strip_prefix("file="));
    match (flags.contains(&"ignore"), file, is_session) {
        (false, Some(name), _) => Purpose::File(name.into()),
        (false, None, true) => Purpose::Session,
        (true, _, true) => Purpose::IgnoredSession,
        (_, _, false) => Purpose::Other,
    }
}

/// `range` runs from the opening fence to the end of the closing one.
fn block(source: &Source, purpose: Purpose, range: Range<usize>, last: Option<usize>) -> Block {
    let opening = source.line_at(range.start);
    let line = source.line(opening);
    let column = line.iter().position(|byte| b"`~".contains(byte)).unwrap_or(0);
    let length = line[column..].iter().take_while(|&&byte| byte == line[column]).count();
    let body = opening + 1..last.unwrap_or(opening) + 1;
    let mut prefix = Vec::new();
    for (at, &byte) in line[..column].iter().enumerate() {
        // A list's marker becomes its indent. A quote takes one space, which must not be content's.
        prefix.push(if b">\t".contains(&byte) { byte } else { b' ' });
        prefix.extend((byte == b'>' && !line[at + 1].is_ascii_whitespace()).then_some(b' '));
    }
    let rest = &source.text.as_bytes()[source.starts[body.end].min(range.end)..range.end];
    let is_closed = rest.contains(&line[column]);
    Block { purpose, opening, body, is_closed, fence: (line[column], length), prefix }
}

/// The text of a comment that fills this line.
pub fn comment_text(line: &[u8]) -> Option<&[u8]> {
    Some(line.trim_ascii().strip_prefix(b"<!--")?.strip_suffix(b"-->")?.trim_ascii())
}

fn directive(line: &[u8], column: usize) -> Option<ClassifiedLine> {
    let directive = Directive::of(comment_text(line.get(column..)?)?)?;
    let prefix_length = line.iter().position(|&byte| byte == b'#')? as u32;
    Some(ClassifiedLine { kind: Kind::Directive(directive), prefix_length })
}

#[cfg(test)]
mod tests;
