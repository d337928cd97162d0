//! Rewriting expected output while every other byte stays.

use std::iter::repeat_n;

use super::Transcript;

/// The correction of one command's expected output. Lines are indices into the original.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Change {
    pub command: usize,
    /// Ascending.
    pub deleted: Vec<usize>,
    /// Each new line, without indent or ending, and the line that it goes before. Ascending.
    pub inserted: Vec<(usize, Vec<u8>)>,
}

impl Transcript {
    pub(super) fn changed_text<'a>(
        &self,
        changes: impl IntoIterator<Item = &'a Change>,
    ) -> Vec<u8> {
        // An edit without text is a deletion.
        let mut edits: Vec<(usize, Option<&[u8]>)> = Vec::new();
        for change in changes {
            edits.extend(change.inserted.iter().map(|(before, text)| (*before, Some(&text[..]))));
            edits.extend(change.deleted.iter().map(|&index| (index, None)));
        }
        edits.sort_by_key(|(index, text)| (*index, text.is_none()));

        let terminator = &self.newline[self.newline.len() - 1..];
        let mut text = Vec::with_capacity(self.text.len());
        let mut next = 0;
        for (index, new_line) in edits {
            text.extend(self.span(next..index.max(next)));
            next = next.max(index + usize::from(new_line.is_none()));
            if let Some(new_line) = new_line {
                if !text.is_empty() && !text.ends_with(terminator) {
                    text.extend(self.newline);
                }
                text.extend(repeat_n(b' ', self.syntax.indent));
                text.extend(new_line);
                text.extend(self.newline);
            }
        }
        text.extend(self.span(next..self.lines.len()));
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
