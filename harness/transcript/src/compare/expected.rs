//! One expected line, and whether a printed line matches it.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell};

use bstr::ByteSlice;

use super::actual::Actual;
use super::glob::{Glob, matches_stars_only};
use super::rules::Rules;
use crate::cancel::{Cancel, Cancelled};
use crate::ending::{ELLIPSIS, GLOB, Presence, RE, Repeat};
use crate::escape::{ESC, unescape};
use crate::pattern::{Budget, Pattern, PatternError, SearchError};
use crate::transcript::Transcript;

/// What looking at a line counts for with [`Cancel`], apart from its bytes.
pub const WORK_PER_LINE: usize = 32;
/// What compiling a regular expression counts for with [`Cancel`].
const WORK_PER_COMPILATION: usize = 1 << 16;

/// An expected line, with its endings read. A pattern is compiled when it is first needed.
#[derive(Debug)]
pub struct Expected<'a> {
    rules: &'a Rules,
    indent: usize,
    /// The line as it stands in the file, without its indent.
    pub written: &'a [u8],
    pub presence: Presence<'a>,
    pub repeat: Option<Repeat>,
    /// The line without the marks of `presence` and `repeat`, and with escapes decoded.
    text: Cow<'a, [u8]>,
    /// Whether a `(glob)` or `(re)` at the end of `text` counts.
    may_be_pattern: bool,
    /// The glob as it is written and, if it holds the wildcard word, with `*` in its place.
    globs: OnceCell<Vec<Glob>>,
    /// Boxed, because few lines have one, and a correction holds every line of a command at once.
    regex: OnceCell<Box<Result<Pattern, PatternError>>>,
    budget: Budget,
    gave_up: Cell<bool>,
}

impl<'a> Expected<'a> {
    pub fn new(transcript: &'a Transcript, index: usize, rules: &'a Rules) -> Expected<'a> {
        let written = transcript.content(index);
        let (text, presence) = if rules.optional_lines {
            Presence::split(written)
        } else {
            (written, Presence::Always)
        };
        let escaped = text.strip_suffix(ESC);
        let (single, repeat) = match text {
            ELLIPSIS if transcript.has_ellipsis => Some(([b"*", GLOB].concat(), Repeat::AnyNumber)),
            _ => Repeat::split(text).filter(|_| rules.optional_lines),
        }
        .unzip();
        Expected {
            rules,
            indent: transcript.prefix(index).len(),
            written,
            presence,
            repeat,
            text: single.or_else(|| escaped.map(unescape)).map_or(text.into(), Cow::Owned),
            may_be_pattern: escaped.is_none() || !rules.patterns_match_written_form,
            globs: OnceCell::new(),
            regex: OnceCell::new(),
            budget: Budget::default(),
            gave_up: Cell::new(false),
        }
    }

    /// The line that it matches literally.
    pub(crate) fn text(&self) -> &[u8] {
        &self.text
    }

    /// The source of the pattern, if the line has this ending.
    fn pattern(&self, ending: &[u8]) -> Option<&[u8]> {
        self.text.strip_suffix(ending).filter(|_| self.may_be_pattern)
    }

    fn regex(&self) -> Option<&Result<Pattern, PatternError>> {
        let compile = |source| {
            if self.rules.patterns_match_written_form {
                Pattern::indented(source, self.indent)
            } else {
                Pattern::whole(source)
            }
        };
        self.pattern(RE).map(|source| &**self.regex.get_or_init(|| Box::new(compile(source))))
    }

    /// The compiled regular expression, if the line is one. Compiling it counts as work.
    pub(crate) fn regex_within(
        &self,
        cancel: &Cancel,
    ) -> Result<Option<&Result<Pattern, PatternError>>, Cancelled> {
        if self.regex.get().is_none() && self.pattern(RE).is_some() {
            cancel.spend(WORK_PER_COMPILATION)?;
        }
        Ok(self.regex())
    }

    /// Why this line's regular expression does not compile, if it has one that does not.
    pub fn pattern_error(&self) -> Option<PatternError> {
        self.regex()?.as_ref().err().cloned()
    }

    /// Whether this line's regular expression has run out of time on some printed line.
    pub fn gave_up(&self) -> bool {
        self.gave_up.get()
    }

    /// Whether the pattern would match one of these lines if it did not also see the indent.
    pub(crate) fn misses_because_of_indent(
        &self,
        lines: &[Actual],
        cancel: &Cancel,
    ) -> Result<bool, Cancelled> {
        let source = self.pattern(RE).filter(|_| self.rules.patterns_match_written_form);
        let Some(source) = source.filter(|source| source.find_byteset(b"^|").is_some()) else {
            return Ok(false);
        };
        cancel.spend(WORK_PER_COMPILATION)?;
        let Ok(unindented) = Pattern::whole(source) else { return Ok(false) };
        for line in lines {
            if self.search(&unindented, line.bytes, cancel)? && !self.matches(line, cancel)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Compares literally first, and then as the pattern that the line's ending makes it.
    pub(crate) fn matches(&self, printed: &Actual, cancel: &Cancel) -> Result<bool, Cancelled> {
        cancel.spend(WORK_PER_LINE + self.written.len() + printed.bytes.len())?;
        if printed.any_literal(|line| self.written == line || *self.text == *line) {
            return Ok(true);
        }
        for line in printed.for_patterns() {
            if self.matches_glob(line, cancel)? || self.matches_regex(line, cancel)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn matches_glob(&self, mut line: &[u8], cancel: &Cancel) -> Result<bool, Cancelled> {
        let Some(source) = self.pattern(GLOB) else { return Ok(false) };
        if self.rules.glob_wildcard.is_some() {
            // One of Mercurial's substitutions may have marked the printed line as a glob.
            line = line.strip_suffix(GLOB).unwrap_or(line);
            if source == line {
                return Ok(true);
            }
        }
        let wildcard = self.rules.glob_wildcard.filter(|word| source.contains_str(word));
        let Rules { glob_quotable, windows, .. } = *self.rules;
        if wildcard.is_none() && !windows && memchr::memchr2(b'?', b'\\', source).is_none() {
            return Ok(matches_stars_only(source, line));
        }
        let globs = self.globs.get_or_init(|| {
            let widened = wildcard.map(|word| source.replace(word, "*"));
            let sources = [source].into_iter().chain(widened.as_deref());
            sources.map(|source| Glob::new(source, glob_quotable, windows)).collect()
        });
        for glob in globs {
            if glob.matches(line, cancel)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn matches_regex(&self, line: &[u8], cancel: &Cancel) -> Result<bool, Cancelled> {
        let Some(Ok(regex)) = self.regex_within(cancel)? else { return Ok(false) };
        if self.rules.patterns_match_written_form {
            self.search(regex, &[&b" ".repeat(self.indent), line].concat(), cancel)
        } else {
            self.search(regex, line, cancel)
        }
    }

    /// Giving up counts as no match. It is final, so that aligning many lines pays for it once.
    fn search(&self, regex: &Pattern, line: &[u8], cancel: &Cancel) -> Result<bool, Cancelled> {
        if self.gave_up.get() {
            return Ok(false);
        }
        match regex.is_match_within(line, &self.budget, cancel) {
            Ok(matches) => Ok(matches),
            Err(SearchError::Cancelled(cause)) => Err(cause),
            Err(SearchError::GaveUp) => {
                self.gave_up.set(true);
                Ok(false)
            }
        }
    }
}
