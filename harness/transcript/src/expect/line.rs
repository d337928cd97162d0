//! One expected line: what its annotations mean, and whether a printed line matches it.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell};

use bstr::ByteSlice;

use super::actual::Actual;
use super::budget::{Budget, GaveUp};
use super::escape::{ESC, unescape};
use super::output::looks_like_status;
use super::pattern::Pattern;
use super::{Rules, glob};
use crate::text::show;
use crate::transcript::{Kind, Syntax, Transcript};

const GLOB: &[u8] = b" (glob)";
const RE: &[u8] = b" (re)";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need<'a> {
    Always,
    /// `(?)`
    Optional,
    /// `(feature !)`: needed if these names hold, and without effect otherwise.
    When(&'a [u8]),
}

impl<'a> Need<'a> {
    /// Splits a line into its text and its last annotation.
    pub fn split(line: &'a [u8]) -> (&'a [u8], Need<'a>) {
        if let Some(text) = line.strip_suffix(b" (?)") {
            return (text, Need::Optional);
        }
        if let Some(head) = line.strip_suffix(b" !)")
            && let Some((_, before_last)) = head.split_last()
            && let Some(at) = before_last.rfind(b" (")
        {
            return (&head[..at], Need::When(&head[at + 2..]));
        }
        (line, Need::Always)
    }

    pub fn names(self) -> Vec<String> {
        match self {
            Need::When(names) => {
                names.fields_with(|character| character == ' ').map(show).collect()
            }
            Need::Always | Need::Optional => Vec::new(),
        }
    }
}

/// `text (names !)`. The added space would turn `$` or `...` into a prompt, which is then escaped.
pub(super) fn with_condition(text: &[u8], names: &[u8], syntax: Syntax) -> Vec<u8> {
    let line = [text, b" (", names, b" !)"].concat();
    if syntax.kind_of_indented(&line) == Kind::Output {
        return line;
    }
    [format!("\\x{:02x}", text[0]).as_bytes(), &text[1..], ESC, &line[text.len()..]].concat()
}

#[derive(Debug)]
pub struct Expected<'a> {
    rules: &'a Rules,
    indent: usize,
    pub written: &'a [u8],
    pub need: Need<'a>,
    /// Without the annotation of `need`, and with escapes decoded.
    text: Cow<'a, [u8]>,
    /// Whether a `(glob)` or `(re)` at the end of `text` counts.
    may_be_pattern: bool,
    regex: OnceCell<Result<Box<Pattern>, String>>,
    budget: Budget,
    gave_up: Cell<bool>,
}

impl<'a> Expected<'a> {
    pub fn new(transcript: &'a Transcript, index: usize, rules: &'a Rules) -> Expected<'a> {
        let written = transcript.indented(index);
        let (text, need) =
            if rules.optional_lines { Need::split(written) } else { (written, Need::Always) };
        let escaped = text.strip_suffix(ESC);
        Expected {
            rules,
            indent: transcript.syntax().indent,
            written,
            need,
            text: escaped.map_or(text.into(), |escaped| unescape(escaped).into()),
            may_be_pattern: escaped.is_none() || !rules.patterns_see_spelling,
            regex: OnceCell::new(),
            budget: Budget::default(),
            gave_up: Cell::new(false),
        }
    }

    /// The line that it matches literally.
    pub(super) fn text(&self) -> &[u8] {
        &self.text
    }

    fn pattern(&self, annotation: &[u8]) -> Option<&[u8]> {
        self.text.strip_suffix(annotation).filter(|_| self.may_be_pattern)
    }

    fn regex(&self) -> Option<&Result<Box<Pattern>, String>> {
        let compile = |source| {
            if self.rules.patterns_see_spelling {
                Pattern::indented(source, self.indent)
            } else {
                Pattern::whole(source)
            }
        };
        self.pattern(RE).map(|source| self.regex.get_or_init(|| compile(source).map(Box::new)))
    }

    /// Why this line's pattern cannot match, if it cannot.
    pub fn pattern_fault(&self) -> Option<String> {
        match self.regex()? {
            Err(cause) => Some(format!("invalid pattern: {cause}")),
            Ok(_) => self.gave_up.get().then(|| GaveUp.to_string()),
        }
    }

    /// A note for a pattern that would match one of these lines but for the indent.
    pub(super) fn indent_note(&self, lines: &[Actual]) -> Option<String> {
        let source = self.pattern(RE).filter(|_| self.rules.patterns_see_spelling)?;
        let plain = source.find_byteset(b"^|").and_then(|_| Pattern::whole(source).ok())?;
        let misses = |line: &Actual| {
            plain.is_match_within(line.bytes, &self.budget) == Ok(true) && !self.matches(line)
        };
        let note =
            "a pattern is matched with its indent here: drop `^`, and write `a|b` as `(a|b)`";
        lines.iter().take(100).any(misses).then(|| note.into())
    }

    pub(super) fn matches(&self, printed: &Actual) -> bool {
        printed.any_literal(|line| self.written == line || *self.text == *line)
            || printed.any_spelt(|line| self.matches_pattern(line))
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
                let line: Cow<[u8]> = if self.rules.patterns_see_spelling {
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

impl Rules {
    pub(super) fn aliased(&self, printed: &[u8]) -> Option<Vec<u8>> {
        let (path, variable) = self.path_alias.as_ref()?;
        printed.contains_str(path).then(|| printed.replace(path, variable))
    }

    /// The expected line for a printed one. What would read as a command, a status or an
    /// annotation is escaped, in a form that the dialect's own runner accepts too.
    pub(super) fn spell(&self, printed: &[u8], syntax: Syntax, is_last: bool) -> Vec<u8> {
        let aliased = self.aliased(printed);
        let line = aliased.as_deref().unwrap_or(printed);
        if syntax.kind_of_indented(line) != Kind::Output || (is_last && looks_like_status(line)) {
            return [format!("\\x{:02x}", line[0]).into_bytes(), self.escaping.escape(&line[1..])]
                .concat();
        }
        let annotated = line.ends_with(ESC)
            || (self.optional_lines && Need::split(line).1 != Need::Always)
            || (self.patterns_see_spelling && (line.ends_with(GLOB) || line.ends_with(RE)));
        if annotated { self.escaping.escape(line) } else { self.escaping.spell(line).into_owned() }
    }
}
