//! The state of a translation, and the small steps that all its parts share.

use std::collections::BTreeMap;

use super::width::{Width, Widths};
use crate::escape::leading_number;
use crate::pattern::error::PatternError;

/// Matches the empty text. `fancy-regex` cannot repeat an assertion and misreads an empty
/// condition, so this is put in to give it something else to see.
pub const FILLER: &str = "a{0}";

/// A pattern in the crates' syntax.
#[derive(Debug, Default)]
pub struct Translation {
    /// Flags for the whole pattern, such as `(?i)`, or nothing.
    pub flags: String,
    pub body: String,
    /// Whether it uses what `regex` lacks: look-around, back-references, atomic groups.
    pub backtracks: bool,
    /// Whether it has an escape such as `\xff`, for a byte that is not ASCII.
    pub has_byte_escapes: bool,
    /// The name of each capture group, if it has one.
    pub groups: Vec<Option<Vec<u8>>>,
    /// For each counted repeat that no other encloses: where it starts in the body, and how much
    /// longer the body would be with the repeat written out.
    repeats: Vec<(usize, usize)>,
}

pub type Parsed<T = ()> = Result<T, PatternError>;

/// What `.` and a class match one of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// Bytes, as in a pattern that Python compiles from `bytes`.
    Byte,
    /// Characters, as in one from a `str`. The text must have been through
    /// [`to_text`](crate::pattern::text::to_text).
    Character,
}

/// The flags that the translation applies itself, instead of passing them to the engine.
#[derive(Clone, Copy, Default)]
pub struct Flags {
    /// `(?x)`: white space and comments are ignored.
    pub verbose: bool,
    /// `(?a)`: `\w`, `\d`, `\s` and `\b` know only ASCII. That is always so for bytes.
    pub ascii: bool,
}

/// What a quantifier would apply to.
#[derive(Clone, Copy)]
pub enum Last {
    Nothing,
    /// It starts at this offset of the body.
    Atom(usize),
    Quantifier,
}

pub struct Parser<'a> {
    /// The part of the pattern that has not been read yet.
    pub rest: &'a [u8],
    pub out: Translation,
    /// The groups whose `)` has not been read yet, outermost first.
    pub open: Vec<Group>,
    pub last: Last,
    pub unit: Unit,
    pub flags: Flags,
    pub widths: Widths,
    /// The capture groups that have ended, by number.
    pub closed: BTreeMap<usize, Width>,
}

impl<'a> Parser<'a> {
    pub fn next(&mut self) -> Option<u8> {
        self.rest.split_off_first().copied()
    }

    /// The character that starts with the byte just read. The rest of it is read too.
    pub fn finish_character(&mut self, first: u8) -> char {
        if self.unit == Unit::Byte || first.is_ascii() {
            return char::from(first);
        }
        let length = self.rest.iter().take_while(|&&byte| byte & 0xc0 == 0x80).count();
        let bytes = [&[first], &self.rest[..length]].concat();
        self.rest = &self.rest[length..];
        bstr::decode_utf8(bytes).0.unwrap_or(char::REPLACEMENT_CHARACTER)
    }

    /// Skips `prefix` if the rest starts with it, and says whether it did.
    pub fn eat(&mut self, prefix: &str) -> bool {
        self.rest.strip_prefix(prefix.as_bytes()).map(|rest| self.rest = rest).is_some()
    }

    /// Reads up to and including `end`, and returns what came before it.
    pub fn until(&mut self, end: u8) -> Parsed<&'a [u8]> {
        let at = memchr::memchr(end, self.rest).ok_or(PatternError::Missing(char::from(end)))?;
        let text = &self.rest[..at];
        self.rest = &self.rest[at + 1..];
        Ok(text)
    }

    /// Starts an item that matches one character, and returns the text to append it to.
    pub fn atom(&mut self) -> &mut String {
        self.atom_of(Some(1))
    }

    /// Starts an item of this width that a quantifier may follow.
    pub fn atom_of(&mut self, width: Width) -> &mut String {
        self.widths.push(width);
        self.last = Last::Atom(self.out.body.len());
        &mut self.out.body
    }

    /// Appends something that no quantifier may follow, such as `^` or `|`.
    pub fn unrepeatable(&mut self, text: &str) {
        self.last = Last::Nothing;
        self.out.body.push_str(text);
    }
}

impl Translation {
    /// Notes that the engine makes `copies` of the body from `start` on.
    pub fn count_repeat(&mut self, start: usize, copies: u32) {
        let written = self.body.len() - start;
        let mut expanded = written;
        while let Some((_, extra)) = self.repeats.pop_if(|(inner, _)| *inner >= start) {
            expanded = expanded.saturating_add(extra);
        }
        self.repeats.push((start, expanded.saturating_mul(copies.max(1) as usize) - written));
    }

    /// The length of the body with all repeats written out. The work of the linear engine on each
    /// byte of text is at worst in proportion to it.
    pub fn expanded_size(&self) -> usize {
        self.repeats.iter().fold(self.body.len(), |size, (_, extra)| size.saturating_add(*extra))
    }

    /// The group that a number or a name refers to; 0 is the whole match.
    pub fn group_number(&self, name: &[u8]) -> Option<usize> {
        match leading_number(name, 10, usize::MAX) {
            (number, digits @ 1..) if digits == name.len() => {
                Some(number as usize).filter(|&number| number <= self.groups.len())
            }
            _ => self
                .groups
                .iter()
                .position(|group| group.as_deref() == Some(name))
                .map(|index| index + 1),
        }
    }
}

/// An open group, with the state of the text around it, which is restored at its `)`.
pub struct Group {
    pub kind: GroupKind,
    pub start: usize,
    pub flags: Flags,
    pub widths: Widths,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum GroupKind {
    Plain,
    Capture(usize),
    /// `(?(1)yes|no)`
    Condition,
    /// A look-ahead.
    Ahead,
    /// A look-behind, with the number of capture groups that start before it.
    Behind(usize),
}
