//! Rewriting expected output while every other byte stays.

use std::collections::BTreeMap;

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

/// What to do at one line. Edits of the same line are made in this order.
enum Edit<'a> {
    /// Put a line with this prefix and content before it.
    Insert(&'a [u8], &'a [u8]),
    Delete,
    /// It is a fence of this character, and must have at least this many.
    Lengthen(u8, usize),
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

    fn edits<'a>(&'a self, changes: impl Iterator<Item = &'a Change>) -> Vec<(usize, Edit<'a>)> {
        let (mut edits, mut fences) = (Vec::new(), BTreeMap::new());
        for change in changes {
            let block = self.block_of(change.command);
            let prefix = block.map_or_else(|| self.output_prefix(change.command), |b| &b.prefix);
            for (before, text) in &change.inserted {
                let is_blank_in_block = block.is_some() && text.is_empty();
                let prefix = if is_blank_in_block { prefix.trim_ascii_end() } else { prefix };
                edits.push((*before, Edit::Insert(prefix, text)));
                if let Some(block) =
                    block.filter(|block| block.fence_length_in(text) >= block.fence.1)
                {
                    let (_, length) = fences.entry(block.opening).or_insert((block, 0));
                    *length = (block.fence_length_in(text) + 1).max(*length);
                }
            }
            edits.extend(change.deleted.iter().map(|&index| (index, Edit::Delete)));
        }
        for (block, length) in fences.into_values() {
            let lines =
                [block.opening].into_iter().chain(block.is_closed.then_some(block.body.end));
            edits.extend(lines.map(|index| (index, Edit::Lengthen(block.fence.0, length))));
        }
        edits.sort_by_key(|(index, edit)| (*index, !matches!(edit, Edit::Insert(..))));
        edits
    }

    fn changed_text<'a>(&self, changes: impl IntoIterator<Item = &'a Change>) -> Vec<u8> {
        let terminator = &self.newline[self.newline.len() - 1..];
        let mut text = Vec::with_capacity(self.text.len());
        let mut next = 0;
        let changes: Vec<&Change> = changes.into_iter().collect();
        for (index, edit) in self.edits(changes.into_iter()) {
            text.extend(self.span(next..index.max(next)));
            next = next.max(index + usize::from(!matches!(edit, Edit::Insert(..))));
            match edit {
                Edit::Insert(prefix, content) => {
                    if !text.is_empty() && !text.ends_with(terminator) {
                        text.extend(self.newline);
                    }
                    text.extend(prefix);
                    text.extend(content);
                    text.extend(self.newline);
                }
                Edit::Delete => {}
                Edit::Lengthen(character, length) => {
                    let line = self.span(index..index + 1);
                    let (before, fence) =
                        line.split_at(memchr::memchr(character, line).unwrap_or(0));
                    let present = fence.iter().take_while(|&&byte| byte == character).count();
                    text.extend(
                        [before, &vec![character; length.saturating_sub(present)], fence].concat(),
                    );
                }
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
