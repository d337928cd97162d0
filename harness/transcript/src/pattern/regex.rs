//! A compiled pattern.
//!
//! The `regex` crate runs in linear time. What it lacks goes to `fancy-regex`, which gives up after
//! a fixed amount of backtracking or time.

use std::ops::Range;
use std::sync::Arc;

use super::budget::Budget;
use super::error::{PatternError, SearchError};
use super::translate::{Translation, Unit, translate};
use crate::cancel::Cancel;

const BACKTRACK_LIMIT: usize = 1_000_000;
/// A search whose pattern size times text length is above this may take a noticeable part of a
/// second, and so runs where it can be abandoned.
const MAX_FOREGROUND_WORK: usize = 1 << 26;

#[derive(Debug)]
enum Engine {
    Linear(regex::bytes::Regex),
    Backtracking(Box<fancy_regex::Regex>),
}

/// A compiled regular expression in Python's syntax.
#[derive(Clone, Debug)]
pub struct Pattern {
    engine: Arc<Engine>,
    translation: Arc<Translation>,
    /// See [`Translation::expanded_size`].
    size: usize,
}

/// Where each group matched; the first is the whole match.
pub type Groups = Vec<Option<Range<usize>>>;

impl Pattern {
    /// Matches a whole line.
    pub fn whole(pattern: &[u8]) -> Result<Pattern, PatternError> {
        Pattern::compile(pattern, Unit::Byte, r"\A(?:", r")\z", BACKTRACK_LIMIT)
    }

    /// Matches a line with its indent, and gets that indent too. Nothing groups the pattern, so in
    /// `a|b` only the first branch has the indent and only the last must reach the end.
    pub(crate) fn indented(pattern: &[u8], indent: usize) -> Result<Pattern, PatternError> {
        let flags = pattern.strip_prefix(b"(?").and_then(|rest| {
            let letters = rest.iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
            (rest.get(letters) == Some(&b')')).then_some(letters + 3)
        });
        let (flags, rest) = pattern.split_at(flags.unwrap_or(0));
        let pattern = [flags, &br"\ ".repeat(indent), rest].concat();
        Pattern::compile(&pattern, Unit::Byte, r"\A(?:", r"\z)", BACKTRACK_LIMIT)
    }

    /// Matches anywhere in a text of many lines.
    pub(crate) fn anywhere(pattern: &[u8], unit: Unit) -> Result<Pattern, PatternError> {
        // Each place where no match starts counts as a backtrack, so only time limits this.
        Pattern::compile(pattern, unit, "(?m:", ")", usize::MAX)
    }

    /// Compiles the translation of `pattern` between `before` and `after`.
    fn compile(
        pattern: &[u8],
        unit: Unit,
        before: &str,
        after: &str,
        backtracks: usize,
    ) -> Result<Pattern, PatternError> {
        let translation = translate(pattern, unit)?;
        let source = format!("{}{before}{}{after}", translation.flags, translation.body);
        let engine = if translation.backtracks {
            let mut builder = fancy_regex::RegexBuilder::new(&source);
            let mode = match unit {
                Unit::Byte => fancy_regex::BytesMode::Ascii,
                Unit::Character => fancy_regex::BytesMode::Unicode,
            };
            builder.bytes_mode(mode).backtrack_limit(backtracks);
            Engine::Backtracking(Box::new(
                builder.build().map_err(|error| PatternError::Engine(error.to_string()))?,
            ))
        } else {
            let regex =
                regex::bytes::RegexBuilder::new(&source).unicode(unit == Unit::Character).build();
            Engine::Linear(regex.map_err(|error| match error {
                regex::Error::CompiledTooBig(limit) => PatternError::TooLarge(limit),
                // The translation is valid syntax, so only the engine's other limit is left.
                _ => PatternError::NestedTooDeep,
            })?)
        };
        let size = translation.expanded_size();
        Ok(Pattern { engine: Arc::new(engine), translation: Arc::new(translation), size })
    }

    /// Whether the pattern matches `text`.
    pub fn is_match(&self, text: &[u8], cancel: &Cancel) -> Result<bool, SearchError> {
        self.is_match_within(text, &Budget::default(), cancel)
    }

    /// Like [`Pattern::is_match`], with a budget that several searches share.
    pub(crate) fn is_match_within(
        &self,
        text: &[u8],
        budget: &Budget,
        cancel: &Cancel,
    ) -> Result<bool, SearchError> {
        self.run(text, budget, cancel, |pattern, text, budget, cancel| match &*pattern.engine {
            Engine::Linear(regex) => Ok(regex.is_match(text)),
            Engine::Backtracking(regex) => budget.search(text, cancel, |text| regex.is_match(text)),
        })
    }

    /// Calls `search` with this pattern and the other arguments: directly if it is sure to be
    /// quick, and otherwise in the background, on copies of them.
    pub(crate) fn run<T: Send + 'static>(
        &self,
        text: &[u8],
        budget: &Budget,
        cancel: &Cancel,
        search: impl Fn(&Pattern, &[u8], &Budget, &Cancel) -> Result<T, SearchError>
        + Send
        + Sync
        + 'static,
    ) -> Result<T, SearchError> {
        let work = self.size.saturating_mul(text.len());
        if work <= MAX_FOREGROUND_WORK {
            // The product is a worst case, which nearly every search stays far below.
            cancel.spend(work / 16)?;
            return search(self, text, budget, cancel);
        }
        let (pattern, text, time_left) = (self.clone(), text.to_vec(), budget.0.get());
        let (result, time_left) = cancel.in_background(move |cancel| {
            let budget = Budget(time_left.into());
            (search(&pattern, &text, &budget, cancel), budget.0.get())
        })?;
        budget.0.set(time_left);
        result
    }

    /// The first match at or after `start`. Call this inside [`Pattern::run`].
    pub(crate) fn find_at(
        &self,
        text: &[u8],
        start: usize,
        budget: &Budget,
        cancel: &Cancel,
    ) -> Result<Option<Groups>, SearchError> {
        // Even a short match can be known only after reading to the end of the text.
        cancel.spend(text.len() - start)?;
        Ok(match &*self.engine {
            Engine::Linear(regex) => regex
                .captures_at(text, start)
                .map(|found| found.iter().map(|group| group.map(|group| group.range())).collect()),
            Engine::Backtracking(regex) => budget.search(text, cancel, |text| {
                Ok(regex
                    .captures_from_pos(text, start)?
                    .map(|found| (0..found.len()).map(|group| found.get(group)).collect()))
            })?,
        })
    }

    /// Whether the pattern has an escape such as `\xff`, for a byte that is not ASCII.
    pub(crate) fn has_byte_escapes(&self) -> bool {
        self.translation.has_byte_escapes
    }

    /// The group that a number or a name refers to; 0 is the whole match.
    pub(crate) fn group_number(&self, name: &[u8]) -> Option<usize> {
        self.translation.group_number(name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each row is a pattern, a line that Python's `re.fullmatch` accepts, and one that it rejects.
    #[test]
    fn patterns_mean_what_they_mean_in_python() {
        let rows: &[(&[u8], &[u8], &[u8])] = &[
            (br"{id: \d}", b"{id: 7}", b"{id: x}"),
            (br"a{,2}b{2}c{1,}x{}", b"bbcx{}", b"aaabbcx{}"),
            (br"\<b\>", b"<b>", b"b"),
            (br"end\Z", b"end", b"end "),
            (br"(?i)abc|x", b"ABC", b"xy"),
            (br"(?i:a)b", b"Ab", b"AB"),
            (br"(?x) a b \  # note", b"ab ", b"a b"),
            (br"(\w+) \1", b"go go", b"go on"),
            (br"(?P<w>.)(?P=w)0", b"\xff\xff0", b"\xff\xfe0"),
            (br"(?!debug).*", b"release\xff", b"debug"),
            (br".*(?<=a)b(?<!c)", b"ab", b"cb"),
            (br"(<)?a(?(1)>|!)", b"<a>", b"<a!"),
            (br"a++b|c*+c", b"aab", b"cc"),
            (br"a.b", b"a\xffb", "aéb".as_bytes()),
            (br"\w", b"_", b"\xe9"),
            (br"[]a-c[&&~-]+", b"]b[&~-", b"d"),
            (br"[[:alpha:]]", b":]", b"b"),
            (br"[^\d\b]", b"\xff", b"\x08"),
            (br"\101\0\x41(?#note)\t", b"A\0A\t", b"A0A\t"),
            (b"\xc3\xa9+", b"\xc3\xa9\xa9", "éé".as_bytes()),
            (br"\bword\b{x}", b"word{x}", b"word"),
            (br"(?!b)*a(?=)+(?:)?", b"a", b"b"),
            (br"(?(1)b|a)(c)", b"ac", b"bc"),
            (br"(a)?(?(1))b", b"b", b"a"),
            (br"(a)b(?<=\1b|c{2})", b"ab", b"ac"),
        ];
        for (pattern, accepted, rejected) in rows {
            let shown = pattern.escape_ascii();
            let compiled =
                Pattern::whole(pattern).unwrap_or_else(|error| panic!("{shown}: {error}"));
            assert_eq!(compiled.is_match(accepted, &Cancel::never()), Ok(true), "{shown}");
            assert_eq!(compiled.is_match(rejected, &Cancel::never()), Ok(false), "{shown}");
        }
    }

    #[test]
    fn what_python_rejects_is_invalid() {
        for pattern in [
            r"(a",
            r"a)",
            r"[a",
            r"*a",
            r"a**",
            r"\q",
            r"\p{L}",
            r"[z-a]",
            r"\1",
            r"a(?i)",
            r"a{2,1}",
            "\\",
            r"(?<=a+)",
            r"(?<=a|bc)",
            r"(a\1)",
            r"(?<=(a)\1)",
            r"(?(2)a)(b)",
            r"(a)(?(1)a|b|c)",
            r"(?P<n>a)(?P<n>b)",
            r"(?P<1>a)",
        ] {
            assert!(Pattern::whole(pattern.as_bytes()).is_err(), "{pattern}");
        }
    }

    #[test]
    fn steps_that_read_the_whole_line_count_against_the_limit() {
        let budget = Budget(std::time::Duration::from_millis(5).into());
        let line = [&[b'a'; 300_000][..], b"z"].concat();
        let pattern = Pattern::whole(b"(?:(?=.*z).)*").unwrap();
        assert_eq!(
            pattern.is_match_within(&line, &budget, &Cancel::never()),
            Err(SearchError::GaveUp)
        );
        assert_eq!(pattern.is_match(b"aaz", &Cancel::never()), Ok(true));
    }

    #[test]
    fn the_size_counts_repeats_as_the_engine_does() {
        let size = |pattern: &[u8]| Pattern::whole(pattern).unwrap().size;
        assert!((3000..4000).contains(&size(b"a{1000}b{1000}c{,1000}")));
        assert!((10_000..12_000).contains(&size(b"(a{100}){100}")));
    }

    #[test]
    fn a_search_in_the_background_has_the_same_answer() {
        let pattern = Pattern::whole(b"a*(b{1000})?").unwrap();
        let line = [b'a'; 100_000];
        assert!(pattern.size * line.len() > MAX_FOREGROUND_WORK);
        assert_eq!(pattern.is_match(&line, &Cancel::never()), Ok(true));
        assert_eq!(pattern.is_match(&[&line, &b"b"[..]].concat(), &Cancel::never()), Ok(false));
    }

    #[test]
    fn no_pattern_takes_exponential_time() {
        let line = [b'a'; 200];
        assert_eq!(Pattern::whole(b"(a+)+b").unwrap().is_match(&line, &Cancel::never()), Ok(false));
        assert_ne!(
            Pattern::whole(br"(a|aa)+\1(?=b)").unwrap().is_match(&line, &Cancel::never()),
            Ok(true)
        );
    }
}
