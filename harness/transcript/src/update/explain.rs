//! Finding the hints that come from how a transcript is written: spaces, indents and endings.

use bstr::ByteSlice;

use super::hint::{Hint, HintKind, Invisible};
use crate::compare::rules::Rules;
use crate::ending::{Ending, NO_EOL};
use crate::escape::{ESC, unescape};
use crate::odd_character::{OddCharacter, is_space, skip_spaces};
use crate::syntax::{Kind, Syntax};
use crate::transcript::{Change, Language, Step, Transcript};

/// How many lines are examined for a hint that is costly to find.
pub const MAX_LINES_FOR_HINT: usize = 100;
/// The status with which a shell says that it did not find a command.
const NOT_FOUND: i32 = 127;

/// Hints on white space and on lines in the wrong place. `change` still deletes its protected lines.
pub fn layout_hints(transcript: &Transcript, step: &Step, change: &Change) -> Vec<Hint> {
    let mut hints = Vec::new();
    if change.deleted.len() == change.inserted.len() {
        let pairs = change.deleted.iter().zip(&change.inserted);
        hints.extend(pairs.take(MAX_LINES_FOR_HINT).find_map(|(&index, (_, new))| {
            let what = invisible_difference(transcript.content(index), new)?;
            Some(Hint::at(index, HintKind::Invisible(what)))
        }));
    }
    let is_blank = |&index: &usize| transcript.line(index).trim_ascii().is_empty();
    let is_indented = transcript.syntax() == Syntax::Indented;
    if is_indented && change.inserted.is_empty() && change.deleted.iter().all(is_blank) {
        let first = change.deleted.iter().take(1);
        return first.map(|&index| Hint::at(index, HintKind::IndentedBlankLine)).collect();
    }

    // The line of prose directly below the output may have been meant as more output.
    let next = step.expected.end;
    let prose_follows =
        transcript.indices().contains(&next) && transcript.kind(next) == Kind::Prose;
    let adds_blank = |(before, text): &(usize, Vec<u8>)| *before == next && text.is_empty();
    let adds_only_blanks = change.deleted.is_empty() && change.inserted.iter().all(adds_blank);
    if prose_follows
        && is_blank(&next)
        && change.inserted.iter().any(adds_blank)
        && (adds_only_blanks || !step.stray.is_empty())
    {
        hints.push(Hint::at(next, HintKind::BlankLineLostIndent));
        let kept = change.protected.iter().find(|&&index| index > next);
        hints.extend(kept.map(|&index| Hint::at(index, HintKind::StrayLine)));
    } else if let Some(&stray) = step.stray.first() {
        hints.push(Hint::at(stray, HintKind::StrayLine));
    }
    if prose_follows
        && transcript.syntax() == crate::Syntax::Indented
        && let (_, Some(odd)) = skip_spaces(transcript.line(next))
        && !is_blank(&next)
    {
        hints.push(Hint::at(next, HintKind::OddIndent(odd)));
    }

    if let Some(&index) = change.protected.first().filter(|_| step.language == Language::Exit) {
        hints.push(Hint::at(index, HintKind::NotPrintedAtExit));
    }
    hints.extend(change.protected.iter().find_map(|&index| {
        Some(Hint::at(index, HintKind::MistypedCommand(transcript.near_miss(index)?.typo)))
    }));
    hints
}

/// Points out an odd space directly after a prompt or, if a command was not found, anywhere in it.
pub fn odd_space_in_command(transcript: &Transcript, step: &Step, status: i32) -> Option<Hint> {
    step.source.clone().filter(|_| step.language == Language::Shell).find_map(|index| {
        let text = transcript.content(index).get(b"$ ".len()..)?;
        let end =
            if status == NOT_FOUND { text.len() } else { text.len() - skip_spaces(text).0.len() };
        Some(Hint::at(
            index,
            HintKind::OddSpaceInCommand(OddCharacter::first_space_in(&text[..end])?),
        ))
    })
}

/// What is wrong with the endings of a line that matched nothing, if anything is.
pub fn ending_mistake(mut line: &[u8], rules: &Rules) -> Option<HintKind> {
    // Where a pattern is matched against the escaped line, `(esc)` is part of the pattern.
    let position = |ending: &Ending| match ending {
        Ending::NoEol => 0,
        Ending::Escaped if rules.patterns_match_written_form => 1,
        Ending::Glob | Ending::Regex => 2,
        Ending::Escaped => 3,
        Ending::Optional | Ending::Conditional => 4,
    };
    let mut written = Vec::new();
    while let Some((rest, ending)) = Ending::split(line)
        && (rules.optional_lines || !matches!(ending, Ending::Optional | Ending::Conditional))
    {
        written.push(ending);
        line = rest;
    }
    written.reverse();
    let mut sorted = written.clone();
    sorted.sort_by_key(position);
    // The same ending twice is how a line matches output that itself has that ending.
    let conflict =
        sorted.windows(2).find(|two| two[0] != two[1] && position(&two[0]) == position(&two[1]));
    match conflict {
        Some(two) => Some(HintKind::ConflictingEndings(two[0], two[1])),
        None => (sorted != written).then_some(HintKind::EndingsOutOfOrder(sorted)),
    }
}

fn decoded(line: &[u8]) -> Vec<u8> {
    line.strip_suffix(ESC).map_or_else(|| line.to_vec(), unescape)
}

/// What a reader would see of a decoded line: its words, with one space between them.
fn visible(line: &[u8]) -> String {
    let text = line.strip_suffix(NO_EOL).unwrap_or(line).to_str_lossy();
    let text = text.replace(|c: char| is_space(c) && !c.is_whitespace(), "");
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn invisible_difference(old: &[u8], new: &[u8]) -> Option<Invisible> {
    let (old_bytes, new_bytes) = (decoded(old), decoded(new));
    if old == new || visible(&old_bytes) != visible(&new_bytes) {
        return None;
    }
    let odd_spaces = [&old_bytes, &new_bytes].map(|line| OddCharacter::first_space_in(line));
    Some(if old_bytes.contains(&b'\r') != new_bytes.contains(&b'\r') {
        Invisible::CarriageReturn
    } else if old.trim_ascii_end() == new.trim_ascii_end() {
        Invisible::TrailingSpace
    } else if old.contains_str(NO_EOL) != new.contains_str(NO_EOL) {
        Invisible::FinalNewline
    } else if let Some(odd) =
        odd_spaces[0].or(odd_spaces[1]).filter(|_| odd_spaces[0] != odd_spaces[1])
    {
        Invisible::OddSpace(odd)
    } else {
        Invisible::Space
    })
}

#[cfg(test)]
mod tests {
    use crate::testing::*;
    use crate::*;

    fn hints(rules: &Rules, text: &str, output: &str, status: i32) -> Vec<String> {
        let transcript = &parse(text);
        let judge =
            Judge { transcript, rules, conditions: &holding(&["yes"]), cancel: &Cancel::never() };
        let printed = Printed { output: output.as_bytes(), status };
        let (_, hints) = judge.correct(&only_step(transcript), printed).unwrap();
        hints.iter().map(|hint| format!("{}: {hint}", hint.line)).collect()
    }

    #[test]
    fn odd_spaces_are_named() {
        for (text, output, status, line) in [
            ("  $ a\n  $\u{a0}b\n", "", 0, 2),
            ("  $ a\n  >\u{a0}b\n", "", 0, 2),
            ("  $ a\n  \u{a0}$ b\n", "", 0, 2),
            ("  $ \u{a0}a\n", "x\n", 0, 1),
            ("  $ echo\u{a0}a\n", "", 127, 1),
            ("  $ a\n\u{a0}\u{a0}b\n", "b\n", 0, 2),
            ("  $ a\n  b\u{a0}c\n", "b c\n", 0, 2),
            ("  $ a\n  b c\n", "b\u{a0}c\n", 0, 2),
        ] {
            let found = hints(&MERCURIAL, text, output, status);
            let [hint] = &found[..] else { panic!("{text:?}: {found:?}") };
            assert!(
                hint.starts_with(&format!("{line}: ")) && hint.contains("no-break space (U+00A0)"),
                "{hint}"
            );
        }
        assert_eq!(hints(&MERCURIAL, "  $ echo 'a\u{a0}b'\n", "x\n", 0), [""; 0]);
    }

    fn orders<'a>(items: &[&'a str]) -> Vec<Vec<&'a str>> {
        let Some((first, rest)) = items.split_first() else { return vec![Vec::new()] };
        let shorter = orders(rest);
        let with_first = shorter.iter().flat_map(|order| {
            (0..=order.len()).map(move |at| [&order[..at], &[*first], &order[at..]].concat())
        });
        with_first.chain(shorter.iter().cloned()).collect()
    }

    #[test]
    fn every_wrong_order_of_endings_gets_a_hint_with_one_that_works() {
        for pattern in ["(glob)", "(re)"] {
            for (rules, right) in [
                (&MERCURIAL, &["(no-eol)", pattern, "(esc)", "(?)"][..]),
                (&MERCURIAL, &["(no-eol)", pattern, "(esc)", "(feature !)"]),
                (&CRAM, &["(no-eol)", "(esc)", pattern]),
            ] {
                for order in orders(right) {
                    let sorted: Vec<&str> =
                        right.iter().copied().filter(|one| order.contains(one)).collect();
                    let found =
                        hints(rules, &format!("  $ a\n  x {}\n", order.join(" ")), "y\n", 0);
                    let advice = format!("wrong order; write `{}`", sorted.join(" "));
                    assert_eq!(
                        found.iter().any(|hint| hint.ends_with(&advice)),
                        order != sorted,
                        "{order:?}"
                    );
                }
            }
        }
        assert!(passes(&MERCURIAL, &[r"\x00* (no-eol) (glob) (esc) (yes !)"], b"\0a", 0));
        assert!(passes(&CRAM, &[r"\\t* (no-eol) (esc) (glob)"], b"\ta", 0));
    }

    #[test]
    fn endings_that_exclude_each_other_are_named() {
        assert!(
            hints(&MERCURIAL, "  $ a\n  x (?) (yes !)\n", "", 0)[0]
                .contains("both `(?)` and `(feature !)`")
        );
        assert!(
            hints(&MERCURIAL, "  $ a\n  x (re) (glob)\n", "", 0)[0]
                .contains("both `(re)` and `(glob)`")
        );
    }
}
