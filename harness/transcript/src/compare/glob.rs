//! `(glob)`: `*` is any bytes, `?` is one, and a backslash quotes what the dialect says.

use std::ops::Range;

use memchr::memmem;

use crate::cancel::{Cancel, Cancelled};

/// Matches a glob whose only special character is `*`. Most are like that and meet only one line,
/// for which building a [`Glob`] would take longer than matching. This takes linear time.
pub fn matches_stars_only(glob: &[u8], line: &[u8]) -> bool {
    let mut segments = glob.split(|&byte| byte == b'*');
    let head = segments.next().unwrap_or_default();
    let Some(tail) = segments.next_back() else { return line == head };
    let between = line.strip_prefix(head).and_then(|rest| rest.strip_suffix(tail));
    let find_each = |between| {
        segments.try_fold(between, |rest: &[u8], segment| {
            Some(&rest[memmem::find(rest, segment)? + segment.len()..])
        })
    };
    between.and_then(find_each).is_some()
}

/// A glob, split at its stars.
#[derive(Debug)]
pub struct Glob {
    /// What stands before the first star, or the whole glob if it has none.
    head: Segment,
    /// What follows each star.
    after_stars: Vec<Segment>,
}

/// Part of a glob that has no star, and so matches a fixed number of bytes.
#[derive(Debug, Default)]
struct Segment {
    /// The bytes to match, with a placeholder for each `?`.
    bytes: Vec<u8>,
    /// Where the runs of literal bytes between the `?`s are.
    literals: Vec<Range<usize>>,
    /// Where either `/` or `\` must stand.
    separators: Vec<usize>,
}

impl Glob {
    /// `quotable` holds the bytes that a backslash makes literal. With `either_slash`, a `/` also
    /// matches `\`.
    pub fn new(mut source: &[u8], quotable: &[u8], either_slash: bool) -> Glob {
        let mut glob = Glob { head: Segment::default(), after_stars: Vec::new() };
        while let Some(&byte) = source.split_off_first() {
            let segment = glob.after_stars.last_mut().unwrap_or(&mut glob.head);
            match (byte, source) {
                (b'*', _) => glob.after_stars.push(Segment::default()),
                (b'?', _) => segment.bytes.push(byte),
                (b'/', _) if either_slash => {
                    segment.separators.push(segment.bytes.len());
                    segment.bytes.push(byte);
                }
                (b'\\', [quoted, rest @ ..]) if quotable.contains(quoted) => {
                    segment.push_literal(*quoted);
                    source = rest;
                }
                _ => segment.push_literal(byte),
            }
        }
        glob
    }

    /// The first and last segments are tied to the ends of the line. Each one between them takes
    /// the first place where it fits, which leaves the most room for the rest, so nothing is ever
    /// tried twice. Without `?` this takes linear time.
    pub fn matches(&self, line: &[u8], cancel: &Cancel) -> Result<bool, Cancelled> {
        let Some((tail, middle)) = self.after_stars.split_last() else {
            return Ok(line.len() == self.head.bytes.len() && self.head.matches_start(line));
        };
        let (start, end) = (self.head.bytes.len(), line.len().saturating_sub(tail.bytes.len()));
        if start > end || !self.head.matches_start(line) || !tail.matches_start(&line[end..]) {
            return Ok(false);
        }
        let mut rest = &line[start..end];
        for segment in middle {
            let Some(at) = segment.find(rest, cancel)? else { return Ok(false) };
            rest = &rest[at + segment.bytes.len()..];
        }
        Ok(true)
    }
}

impl Segment {
    fn push_literal(&mut self, byte: u8) {
        let at = self.bytes.len();
        self.bytes.push(byte);
        match self.literals.last_mut() {
            Some(run) if run.end == at => run.end += 1,
            _ => self.literals.push(at..at + 1),
        }
    }

    fn matches_start(&self, text: &[u8]) -> bool {
        text.len() >= self.bytes.len()
            && self.literals.iter().all(|run| text[run.clone()] == self.bytes[run.clone()])
            && self.separators.iter().all(|&at| matches!(text[at], b'/' | b'\\'))
    }

    /// The first place where the segment matches. It searches for the longest literal run, and
    /// checks the others at each place where that is found.
    fn find(&self, text: &[u8], cancel: &Cancel) -> Result<Option<usize>, Cancelled> {
        let longest = self.literals.iter().max_by_key(|run| run.len()).cloned().unwrap_or(0..0);
        let finder = memmem::Finder::new(&self.bytes[longest.clone()]);
        let mut start = 0;
        while start + self.bytes.len() <= text.len()
            && let Some(skipped) = finder.find(&text[start + longest.start..])
        {
            cancel.spend(skipped + self.bytes.len() + 1)?;
            start += skipped;
            if self.matches_start(&text[start..]) {
                return Ok(Some(start));
            }
            start += 1;
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{interrupted, seeded};

    fn matches(glob: &[u8], line: &[u8]) -> bool {
        Glob::new(glob, br"*?\/", false).matches(line, &Cancel::never()).unwrap()
    }

    #[test]
    fn a_backslash_quotes_only_special_characters() {
        assert!(matches(br"\*\?\\\/\d\", br"*?\/\d\"));
        assert!(!matches(br"\*", b"a"));
    }

    #[test]
    fn many_stars_do_not_backtrack() {
        assert!(!matches(b"*0*0*0*0*0*0*0*0*0*0*0*0*1", &[b'0'; 50_000]));
    }

    #[test]
    fn a_long_literal_is_searched_for_and_long_work_is_cancelled() {
        let line = "0,".repeat(500_000);
        let search = |repeated: &str| {
            let glob = format!("*{}X*", repeated.repeat(20_000));
            Glob::new(glob.as_bytes(), b"", false).matches(line.as_bytes(), &interrupted())
        };
        assert_eq!(search("0,"), Ok(false));
        assert_eq!(search("00?"), Ok(false));
        assert_eq!(search("0,?,"), Err(Cancelled::Interrupted));
    }

    proptest! {
        #![proptest_config(seeded(1500))]

        #[test]
        fn agrees_with_a_regular_expression(glob in "[ab*?]{0,8}", line in "[ab]{0,9}") {
            let regex = regex::Regex::new(&format!("^{}$", glob.replace('*', ".*").replace('?', "."))).unwrap();
            prop_assert_eq!(matches(glob.as_bytes(), line.as_bytes()), regex.is_match(&line));
            if !glob.contains('?') {
                prop_assert_eq!(matches_stars_only(glob.as_bytes(), line.as_bytes()), regex.is_match(&line));
            }
        }
    }
}
