//! One expected line, and whether a printed line matches it.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell};

use bstr::ByteSlice;

use super::actual::Actual;
use super::ending::{GLOB, Presence, RE};
use super::glob;
use super::rules::Rules;
use crate::escape::{ESC, unescape};
use crate::pattern::{Budget, GaveUp, Pattern, PatternError};
use crate::transcript::Transcript;

#[derive(Debug)]
pub struct Expected<'a> {
    rules: &'a Rules,
    indent: usize,
    pub written: &'a [u8],
    pub presence: Presence<'a>,
    /// Without the annotation of `presence`, and with escapes decoded.
    text: Cow<'a, [u8]>,
    /// Whether a `(glob)` or `(re)` at the end of `text` counts.
    may_be_pattern: bool,
    regex: OnceCell<Result<Box<Pattern>, PatternError>>,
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
        Expected {
            rules,
            indent: transcript.prefix(index).len(),
            written,
            presence,
            text: escaped.map_or(text.into(), |escaped| unescape(escaped).into()),
            may_be_pattern: escaped.is_none() || !rules.patterns_match_written_form,
            regex: OnceCell::new(),
            budget: Budget::default(),
            gave_up: Cell::new(false),
        }
    }

    /// The line that it matches literally.
    pub(crate) fn text(&self) -> &[u8] {
        &self.text
    }

    fn pattern(&self, annotation: &[u8]) -> Option<&[u8]> {
        self.text.strip_suffix(annotation).filter(|_| self.may_be_pattern)
    }

    fn regex(&self) -> Option<&Result<Box<Pattern>, PatternError>> {
        let compile = |source| {
            if self.rules.patterns_match_written_form {
                Pattern::indented(source, self.indent)
            } else {
                Pattern::whole(source)
            }
        };
        self.pattern(RE).map(|source| self.regex.get_or_init(|| compile(source).map(Box::new)))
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
    pub fn misses_because_of_indent(&self, lines: &[Actual]) -> bool {
        let source = self.pattern(RE).filter(|_| self.rules.patterns_match_written_form);
        let source = source.filter(|source| source.find_byteset(b"^|").is_some());
        let Some(Ok(plain)) = source.map(Pattern::whole) else { return false };
        let misses = |line: &Actual| {
            plain.is_match_within(line.bytes, &self.budget) == Ok(true) && !self.matches(line)
        };
        lines.iter().take(100).any(misses)
    }

    pub(crate) fn matches(&self, printed: &Actual) -> bool {
        printed.any_literal(|line| self.written == line || *self.text == *line)
            || printed.any_for_patterns(|line| self.matches_pattern(line))
    }

    fn matches_pattern(&self, line: &[u8]) -> bool {
        if let Some(glob) = self.pattern(GLOB) {
            let matches = |glob: &[u8], line| glob::matches(glob, line, self.rules.glob_quotable);
            let Some(wildcard) = self.rules.glob_wildcard else { return matches(glob, line) };
            // A substitution may have marked the line as a glob.
            let line = line.strip_suffix(GLOB).unwrap_or(line);
            return glob == line
                || matches(glob, line)
                || (glob.contains_str(wildcard) && matches(&glob.replace(wildcard, "*"), line));
        }
        match self.regex() {
            // Giving up is final, so that aligning many lines does not pay for it many times.
            Some(Ok(regex)) if !self.gave_up.get() => {
                let line: Cow<[u8]> = if self.rules.patterns_match_written_form {
                    [&b" ".repeat(self.indent), line].concat().into()
                } else {
                    line.into()
                };
                regex.is_match_within(&line, &self.budget).unwrap_or_else(|GaveUp| {
                    self.gave_up.set(true);
                    false
                })
            }
            _ => false,
        }
    }
}
