//! Rewriting expected output while every other byte stays.

use super::lines::Transcript;
use crate::encoding::Encoding;
use crate::syntax::Kind;

/// The correction of one command's expected output. Lines are indices into the original.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Change {
    /// The first line of the command.
    pub command: usize,
    /// The lines to remove, in ascending order.
    pub deleted: Vec<usize>,
    /// For each new line, in order: the line that it goes before, and its text without indent or
    /// line ending.
    pub inserted: Vec<(usize, Vec<u8>)>,
    /// Lines that would have to go too, but may be prose or mistyped commands, in ascending order.
    /// While there are any, the change is fit to be shown but does not make the command pass, and
    /// [`merge_cases`](crate::merge_cases) refuses it.
    pub protected: Vec<usize>,
}

impl Transcript {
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

    /// The indent for new output: that of the block in which the command stands. What the shell
    /// prints as it exits has no command, and takes the indent of the last block above it.
    fn output_prefix(&self, command: usize) -> &[u8] {
        let in_block =
            |&index: &usize| !matches!(self.kind(index), Kind::Prose | Kind::Directive(_));
        (0..=command).rfind(in_block).map_or(&[], |index| self.prefix(index))
    }

    fn changed_text<'a>(&self, changes: impl IntoIterator<Item = &'a Change>) -> Vec<u8> {
        // Each edit inserts an indent and a text before a line or, without them, deletes the line.
        let mut edits: Vec<(usize, Option<[&[u8]; 2]>)> = Vec::new();
        for change in changes {
            let prefix = self.output_prefix(change.command);
            edits.extend(
                change.inserted.iter().map(|(before, text)| (*before, Some([prefix, &text[..]]))),
            );
            edits.extend(change.deleted.iter().map(|&index| (index, None)));
        }
        edits.sort_by_key(|(index, text)| (*index, text.is_none()));

        let terminator = &self.newline[self.newline.len() - 1..];
        let mut text = Vec::with_capacity(self.text.len());
        let mut next = 0;
        for (index, new_line) in edits {
            text.extend(self.span(next..index.max(next)));
            next = next.max(index + usize::from(new_line.is_none()));
            if let Some([prefix, content]) = new_line {
                if !text.is_empty() && !text.ends_with(terminator) {
                    text.extend(self.newline);
                }
                text.extend(prefix);
                text.extend(content);
                text.extend(self.newline);
            }
        }
        text.extend(self.span(next..self.indices().end));
        // A file without a last newline stays so, unless that would drop an empty last line.
        if !self.text.ends_with(terminator)
            && let Some(rest) = text.strip_suffix(self.newline)
            && !rest.ends_with(terminator)
        {
            text.truncate(rest.len());
        }
        text
    }
}
