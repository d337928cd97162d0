//! Explanations for differences that a diff does not show well.

use bstr::ByteSlice;

use super::escape::{ESC, unescape};
use super::output::NO_EOL;
use crate::fault::Fault;
use crate::transcript::{Change, Kind, Step, Transcript};

/// What a reader would see of a line: no control characters, and no white space at the end.
fn visible(line: &[u8]) -> (String, bool) {
    let decoded = line.strip_suffix(ESC).map_or_else(|| line.to_vec(), unescape);
    let words = decoded.strip_suffix(NO_EOL).unwrap_or(&decoded).to_str_lossy();
    let words = words.replace(['\u{200b}', '\u{feff}'], "").replace('\u{a0}', " ");
    (words.split_whitespace().collect::<Vec<_>>().join(" "), decoded.contains(&b'\r'))
}

fn invisible_difference(old: &[u8], new: &[u8]) -> Option<&'static str> {
    let ((old_words, old_return), (new_words, new_return)) = (visible(old), visible(new));
    if old == new || old_words != new_words {
        None
    } else if old_return != new_return {
        Some("a carriage return")
    } else if old.trim_ascii_end() == new.trim_ascii_end() {
        Some("trailing white space")
    } else if old.contains_str(NO_EOL) != new.contains_str(NO_EOL) {
        Some("the newline at the end")
    } else {
        Some("white space")
    }
}

pub fn hints(transcript: &Transcript, step: &Step, change: &Change) -> Vec<Fault> {
    let mut hints = Vec::new();
    if change.deleted.len() == change.inserted.len() {
        let pairs = change.deleted.iter().zip(&change.inserted);
        hints.extend(pairs.take(100).find_map(|(&index, (_, new))| {
            let what = invisible_difference(transcript.indented(index), new)?;
            Some(Fault::at(index, format!("the difference on this line is invisible: {what}")))
        }));
    }
    let is_blank = |&index: &usize| transcript.line(index).trim_ascii().is_empty();
    if change.inserted.is_empty() && change.deleted.iter().all(is_blank) {
        let message =
            "the difference on this line is invisible: it has an indent, so it counts as output";
        return change.deleted.iter().take(1).map(|&index| Fault::at(index, message)).collect();
    }
    let next = step.expected.end;
    let blank_follows = transcript.indices().contains(&next)
        && transcript.kind(next) == Kind::Prose
        && transcript.line(next).trim_ascii().is_empty();
    let adds_blank = |(before, text): &(usize, Vec<u8>)| *before == next && text.is_empty();
    let adds_only_blanks = change.deleted.is_empty() && change.inserted.iter().all(adds_blank);
    if blank_follows
        && change.inserted.iter().any(adds_blank)
        && (adds_only_blanks || !step.stray.is_empty())
    {
        hints.push(Fault::at(
            next,
            "the difference here is invisible: a blank line of output has lost its indent",
        ));
    } else if let Some(&stray) = step.stray.first() {
        hints.push(Fault::at(
            stray,
            "this indented line counts as output, which must follow its command directly",
        ));
    }
    let misplaced = change.deleted.iter().find(|&&index| transcript.looks_like_command(index));
    hints.extend(misplaced.map(|&index| {
        Fault::at(index, "this line counts as output; if it is a command, check its indentation")
    }));
    hints
}
