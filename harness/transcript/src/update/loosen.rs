//! The narrowest glob, word by word, that matches several versions of a line.

use crate::compare::output::looks_like_status;
use crate::compare::rules::Rules;
use crate::ending::{Ending, GLOB, Presence};
use crate::escape::{ESC, unescape};

/// `versions` are expected lines as an update writes them. `None` if no glob can stand for them.
pub fn loosen(versions: &[Vec<u8>], rules: &Rules) -> Option<Vec<u8>> {
    let first = versions.first()?;
    let condition =
        if rules.optional_lines { &first[Presence::split(first).0.len()..] } else { b"" };
    let mut texts = Vec::new();
    let mut was_escaped = false;
    for version in versions {
        let text = version.strip_suffix(condition)?;
        if looks_like_status(text)
            || matches!(Ending::split(text), Some((_, Ending::Glob | Ending::Regex)))
        {
            return None;
        }
        let escaped = text.strip_suffix(ESC).filter(|_| !rules.patterns_match_written_form);
        was_escaped |= escaped.is_some();
        texts.push(escaped.map_or(text.to_vec(), unescape));
    }
    let glob = glob(&texts);
    // A number or an id may be all that a line holds. `PASS` and `FAIL` are two results.
    if glob == b"*" && !texts.iter().flatten().any(u8::is_ascii_digit) {
        return None;
    }
    let mut line = [&glob[..], GLOB].concat();
    if was_escaped {
        line = rules.escaping.escape(&line);
        // The first byte may have been escaped so as not to read as a prompt.
        if b"$>.".contains(&line[0]) {
            line.splice(..1, format!("\\x{:02x}", line[0]).into_bytes());
        }
    }
    Some([&line[..], condition].concat())
}

/// Cuts a line into words, and the runs of spaces or separators between them. Times and ids have
/// `:`, `-` and `.` in them, so those separate nothing.
fn tokens(text: &[u8]) -> Vec<&[u8]> {
    let class = |byte: &u8| (byte.is_ascii_whitespace(), br#",;|&/"'<>(){}[]"#.contains(byte));
    text.chunk_by(|a, b| class(a) == class(b)).collect()
}

/// How many items at the start of all these lists are equal.
fn common_length<T: PartialEq>(
    lists: &[impl AsRef<[T]>],
    item: impl Fn(&[T], usize) -> &T,
) -> usize {
    let shortest = lists.iter().map(|list| list.as_ref().len()).min().unwrap_or(0);
    let is_common = |&at: &usize| {
        lists.windows(2).all(|two| item(two[0].as_ref(), at) == item(two[1].as_ref(), at))
    };
    (0..shortest).take_while(is_common).count()
}

/// The lengths of the start and of the end that all these lists share. The two do not overlap.
fn common_ends<T: PartialEq>(lists: &[impl AsRef<[T]>]) -> (usize, usize) {
    let start = common_length(lists, |list, at| &list[at]);
    let rests: Vec<&[T]> = lists.iter().map(|list| &list.as_ref()[start..]).collect();
    (start, common_length(&rests, |list, at| &list[list.len() - 1 - at]))
}

#[derive(Default)]
struct Glob {
    source: Vec<u8>,
    ends_in_star: bool,
}

impl Glob {
    fn literal(&mut self, text: &[u8]) {
        for &byte in text {
            self.source.extend(br"*?\".contains(&byte).then_some(b'\\').into_iter().chain([byte]));
            self.ends_in_star = false;
        }
    }

    fn star(&mut self) {
        self.source.extend((!self.ends_in_star).then_some(b'*'));
        self.ends_in_star = true;
    }

    /// Keeps a label such as `pid=` and closing punctuation. Digits and letters that the versions
    /// share, as the hour in a time, may be chance.
    fn varying_word(&mut self, versions: &[&[u8]]) {
        let ((start, end), word) = (common_ends(versions), versions[0]);
        let before_digits = word[..start].split(u8::is_ascii_digit).next().unwrap_or_default();
        let label = before_digits.iter().rposition(u8::is_ascii_punctuation).map_or(0, |at| at + 1);
        let closing = word.iter().rev().take(end).take_while(|byte| byte.is_ascii_punctuation());
        self.literal(&word[..label]);
        self.star();
        self.literal(&word[word.len() - closing.count()..]);
    }
}

fn glob(texts: &[Vec<u8>]) -> Vec<u8> {
    let lines: Vec<Vec<&[u8]>> = texts.iter().map(|text| tokens(text)).collect();
    let (mut glob, first) = (Glob::default(), &lines[0]);
    if lines.iter().all(|line| line.len() == first.len()) {
        for (at, word) in first.iter().enumerate() {
            let versions: Vec<&[u8]> = lines.iter().map(|line| line[at]).collect();
            if versions.iter().all(|version| version == word) {
                glob.literal(word);
            } else {
                glob.varying_word(&versions);
            }
        }
    } else {
        let (start, end) = common_ends(&lines);
        glob.literal(&first[..start].concat());
        glob.star();
        glob.literal(&first[first.len() - end..].concat());
    }
    glob.source
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::*;

    #[test]
    fn only_the_words_that_differ_are_loosened() {
        for (one, other, expected) in [
            (
                "pid 1201 started at 10:00:01",
                "pid 1207 started at 10:00:02",
                Some("pid * started at * (glob)"),
            ),
            ("(id=4f2a), ok?", "(id=4e9a), ok?", Some(r"(id=*), ok\? (glob)")),
            ("in /tmp/x.Ab1", "in /tmp/x.Acd", Some("in /tmp/x.* (glob)")),
            ("a  9 b", "a 10 b", Some("a* b (glob)")),
            ("took 1 min 2 s here", "took 59 s here", Some("took * s here (glob)")),
            ("1 ms (no-eol) (a !)", "2 ms (no-eol) (a !)", Some("* ms (no-eol) (glob) (a !)")),
            (r"\x1b 1 (esc)", r"\x1b 2 (esc)", Some(r"\x1b * (glob) (esc)")),
            (
                r#"{"id":1,"is":"ok"}"#,
                r#"{"id":2,"is":"ok"}"#,
                Some(r#"{"id":*,"is":"ok"} (glob)"#),
            ),
            ("a,1,ok /2/x", "a,3,ok /4/x", Some("a,*,ok /*/x (glob)")),
            ("PASS", "FAIL", None),
            ("[1]", "[2]", None),
        ] {
            let loosened = loosen(&[one.into(), other.into()], &MERCURIAL);
            assert_eq!(loosened.map(|line| String::from_utf8(line).unwrap()).as_deref(), expected);
        }
    }

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn the_glob_matches_every_version(texts in prop::collection::vec(r"[a1$> =*?\\\t\x01]{0,7}", 2..4)) {
            for rules in [&MERCURIAL, &CRAM] {
                let written = |text: &String| rules.written_form(text.as_bytes(), &parse(""), false);
                let Some(line) = loosen(&texts.iter().map(written).collect::<Vec<_>>(), rules) else {
                    prop_assert!(!texts.concat().contains('1'));
                    continue;
                };
                // Under cram's rules a pattern cannot match a line that is escaped for its prompt.
                for text in texts.iter().filter(|text| rules.optional_lines || !text.starts_with(['$', '>'])) {
                    let is_plain = |text: &String| !text.starts_with(['$', '>']);
                    if rules.optional_lines || texts.iter().all(is_plain) {
                        let line = str::from_utf8(&line).unwrap();
                        prop_assert!(passes(rules, &[line], format!("{text}\n").as_bytes(), 0), "{line}");
                    }
                }
            }
        }
    }
}
