//! The lines of a unified diff, with the words that changed set apart.

use bstr::ByteSlice;
use imara_diff::{Algorithm, Diff, InternedInput};

/// In a larger edit nobody would read the marks, and finding them would take long.
const MAX_BYTES_TO_COMPARE: usize = 16 * 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Names,
    Hunk,
    Context,
    Removed,
    Added,
}

pub struct Line<'a> {
    pub part: Part,
    /// The pieces that make up the line, each with whether it changed.
    pub pieces: Vec<(&'a [u8], bool)>,
}

pub fn mark(diff: &[u8]) -> Vec<Line<'_>> {
    let classify = |(number, text): (usize, &[u8])| match text[0] {
        _ if number < 2 => Part::Names,
        b'-' => Part::Removed,
        b'+' => Part::Added,
        b'@' => Part::Hunk,
        _ => Part::Context,
    };
    let mut lines: Vec<Line> = (diff.lines_with_terminator().enumerate())
        .map(|line| Line { part: classify(line), pieces: vec![(line.1, false)] })
        .collect();
    let one_edit = |a: &Line, b: &Line| {
        matches!(
            (a.part, b.part),
            (Part::Removed, Part::Removed | Part::Added) | (Part::Added, Part::Added)
        )
    };
    for edit in lines.chunk_by_mut(one_edit) {
        let size: usize = edit.iter().map(|line| line.pieces[0].0.len()).sum();
        let (old, new) = edit.split_at_mut(edit.partition_point(|line| line.part == Part::Removed));
        if !old.is_empty() && !new.is_empty() && size <= MAX_BYTES_TO_COMPARE {
            compare(old, new);
        }
    }
    lines
}

/// The words of a line after its first `margin` bytes. Each byte that is not part of a word counts
/// as one. Bytes outside ASCII belong to words, so that no character is cut in two.
fn words<'a>(line: &Line<'a>, margin: usize) -> impl Iterator<Item = &'a [u8]> + use<'a> {
    let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
    line.pieces[0].0[margin..].chunk_by(move |a, b| in_word(a) && in_word(b))
}

fn compare<'a>(old: &mut [Line<'a>], new: &mut [Line<'a>]) {
    // The margin is never marked. It is the `-` or `+`, and the indent that all lines share.
    let indent =
        |line: &Line| line.pieces[0].0[1..].iter().take_while(|&&byte| byte == b' ').count();
    let margin = 1 + old.iter().chain(&*new).map(indent).min().unwrap_or(0);
    let mut input = InternedInput::default();
    input.update_before(old.iter().flat_map(|line| words(line, margin)));
    input.update_after(new.iter().flat_map(|line| words(line, margin)));
    let diff = Diff::compute(Algorithm::Myers, &input);
    split(old, margin, (0..).map(|index| diff.is_removed(index)));
    split(new, margin, (0..).map(|index| diff.is_added(index)));
}

fn split(lines: &mut [Line], margin: usize, mut changed: impl Iterator<Item = bool>) {
    for line in lines {
        let text = line.pieces[0].0;
        let words: Vec<(&[u8], bool)> = words(line, margin).zip(&mut changed).collect();
        // A line that is new altogether needs no marks.
        if words.iter().all(|(word, changed)| *changed || word.trim_ascii().is_empty()) {
            continue;
        }
        let mut marks = vec![false; margin];
        for (word, changed) in words {
            marks.extend(word.iter().map(|&byte| changed && byte != b'\n'));
        }
        let mut rest = text;
        let piece = |run: &[bool]| Some((rest.split_off(..run.len())?, run[0]));
        line.pieces = marks.chunk_by(|a, b| a == b).filter_map(piece).collect();
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn bracketed(body: &str) -> String {
        let diff = format!("--- a\n+++ b\n{body}");
        let pieces = mark(diff.as_bytes()).into_iter().skip(2).flat_map(|line| line.pieces);
        let show = |(text, changed): (&[u8], bool)| match text.to_str().unwrap() {
            text if changed => format!("[{text}]"),
            text => text.to_owned(),
        };
        pieces.map(show).collect()
    }

    #[test]
    fn only_the_changed_words_are_marked() {
        assert_eq!(bracketed("-  3 été ok\n+  4 étés ok\n"), "-  [3] [été] ok\n+  [4] [étés] ok\n");
        assert_eq!(bracketed("-  a b\n+  new\n+  a c\n"), "-  a [b]\n+  new\n+  a [c]\n");
        assert_eq!(bracketed("-a\n+a \n"), "-a\n+a[ ]\n");
        assert_eq!(bracketed("-a b\n x\n+a c\n"), "-a b\n x\n+a c\n");
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn the_pieces_are_the_diff(diff in "[-+ @abé\n]{0,80}") {
            let pieces = mark(diff.as_bytes()).into_iter().flat_map(|line| line.pieces);
            let joined: String = pieces.map(|(text, _)| text.to_str().unwrap()).collect();
            prop_assert_eq!(joined, diff);
        }
    }
}
