//! A pattern in Python's syntax, on bytes, in the syntax of the `regex` and `fancy-regex` crates.
//!
//! Every literal is written as a letter, a digit or `\xNN`, so nothing that Python takes literally
//! can mean something else to them.

mod group;
mod width;

use std::collections::BTreeMap;
use std::fmt::Write;

use super::escape::{control_byte, leading_number};
use group::Group;
use width::{Width, Widths};

/// Matches no bytes. `fancy-regex` cannot repeat an assertion, and misreads an empty condition.
const FILLER: &str = "a{0}";

#[derive(Debug, Default)]
pub struct Translation {
    /// Flags for the whole pattern, such as `(?i)`, or nothing.
    pub flags: String,
    pub body: String,
    /// Whether it uses what `regex` lacks: look-around, back-references, atomic groups.
    pub backtracks: bool,
    /// The name of each capture group, if it has one.
    pub groups: Vec<Option<Vec<u8>>>,
}

type Outcome<T = ()> = Result<T, String>;

pub fn translate(pattern: &[u8]) -> Outcome<Translation> {
    let mut parser = Parser {
        rest: pattern,
        out: Translation::default(),
        open: Vec::new(),
        last: Last::Nothing,
        verbose: false,
        widths: Widths::EMPTY,
        closed: BTreeMap::new(),
    };
    while let Some(byte) = parser.next() {
        parser.item(byte)?;
    }
    if parser.open.is_empty() { Ok(parser.out) } else { Err("missing `)`".into()) }
}

/// What a quantifier would apply to.
#[derive(Clone, Copy)]
enum Last {
    Nothing,
    /// It starts at this offset of the body.
    Atom(usize),
    Quantifier,
}

struct Parser<'a> {
    rest: &'a [u8],
    out: Translation,
    open: Vec<Group>,
    last: Last,
    verbose: bool,
    widths: Widths,
    /// The capture groups that have ended, by number.
    closed: BTreeMap<usize, Width>,
}

enum Escape {
    Byte(u8),
    /// `\d` and its like.
    Class(u8),
}

fn push_byte(body: &mut String, byte: u8) {
    if byte.is_ascii_alphanumeric() {
        body.push(char::from(byte));
    } else {
        let _ = write!(body, "\\x{byte:02X}");
    }
}

impl<'a> Parser<'a> {
    fn next(&mut self) -> Option<u8> {
        self.rest.split_off_first().copied()
    }

    fn eat(&mut self, prefix: &str) -> bool {
        self.rest.strip_prefix(prefix.as_bytes()).map(|rest| self.rest = rest).is_some()
    }

    fn until(&mut self, end: u8) -> Outcome<&'a [u8]> {
        let at = memchr::memchr(end, self.rest)
            .ok_or_else(|| format!("missing `{}`", char::from(end)))?;
        let text = &self.rest[..at];
        self.rest = &self.rest[at + 1..];
        Ok(text)
    }

    fn atom(&mut self) -> &mut String {
        self.atom_of(Some(1))
    }

    fn atom_of(&mut self, width: Width) -> &mut String {
        self.widths.push(width);
        self.last = Last::Atom(self.out.body.len());
        &mut self.out.body
    }

    fn unrepeatable(&mut self, text: &str) {
        self.last = Last::Nothing;
        self.out.body.push_str(text);
    }

    fn item(&mut self, byte: u8) -> Outcome {
        match byte {
            b' ' | b'\t'..=b'\r' if self.verbose => {}
            b'#' if self.verbose => self.until(b'\n').map_or_else(|_| self.rest = &[], drop),
            b'\\' => self.backslash()?,
            b'[' => self.class()?,
            b'(' => self.group()?,
            b')' => self.end_group()?,
            b'*' => self.quantifier("*", None)?,
            b'+' => self.quantifier("+", None)?,
            b'?' => self.quantifier("?", None)?,
            b'{' => match self.counts()? {
                Some((least, most)) => {
                    let shown = most.map(|most| most.to_string()).unwrap_or_default();
                    self.quantifier(
                        &format!("{{{least},{shown}}}"),
                        most.filter(|&most| most == least),
                    )?
                }
                None => push_byte(self.atom(), byte),
            },
            b'|' => self.next_branch()?,
            b'^' => self.unrepeatable("^"),
            b'$' => self.unrepeatable("$"),
            b'.' => self.atom().push('.'),
            _ => push_byte(self.atom(), byte),
        }
        Ok(())
    }

    /// The least and greatest count after a `{`, if what follows makes it a quantifier.
    fn counts(&mut self) -> Outcome<Option<(u32, Option<u32>)>> {
        let (least, digits) = leading_number(self.rest, 10, usize::MAX);
        let (counts, rest) = match &self.rest[digits..] {
            [b'}', rest @ ..] if digits > 0 => ((least, Some(least)), rest),
            [b',', b'}', rest @ ..] => ((least, None), rest),
            [b',', after @ ..] => {
                let (most, digits) = leading_number(after, 10, usize::MAX);
                let [b'}', rest @ ..] = &after[digits..] else { return Ok(None) };
                if most < least {
                    return Err("the least count of a repeat is above its greatest".into());
                }
                ((least, Some(most)), rest)
            }
            _ => return Ok(None),
        };
        self.rest = rest;
        Ok(Some(counts))
    }

    fn quantifier(&mut self, text: &str, times: Option<u32>) -> Outcome {
        let start = match self.last {
            Last::Atom(start) => start,
            Last::Nothing => return Err("nothing to repeat".into()),
            Last::Quantifier => return Err("a repeat is repeated".into()),
        };
        if self.widths.last() == Some(0) {
            self.out.body.insert_str(start, "(?:");
            self.out.body.extend([FILLER, ")"]);
        }
        self.widths.repeat(times);
        self.out.body.push_str(text);
        if self.eat("?") {
            self.out.body.push('?');
        } else if self.eat("+") {
            self.out.body.insert_str(start, "(?>");
            self.out.body.push(')');
            self.out.backtracks = true;
        }
        self.last = Last::Quantifier;
        Ok(())
    }

    fn backslash(&mut self) -> Outcome {
        let three_octal_digits = leading_number(self.rest, 8, 3).1 == 3;
        if matches!(self.rest, [b'1'..=b'9', ..]) && !three_octal_digits {
            let digits = leading_number(self.rest, 10, 2).1;
            let number;
            (number, self.rest) = self.rest.split_at(digits);
            return self.back_reference(number);
        }
        for (python, rust) in [("A", r"\A"), ("Z", r"\z"), ("b", r"\b"), ("B", r"\B")] {
            if self.eat(python) {
                self.unrepeatable(rust);
                return Ok(());
            }
        }
        match self.escape()? {
            Escape::Byte(byte) => push_byte(self.atom(), byte),
            Escape::Class(letter) => self.atom().extend(['\\', char::from(letter)]),
        }
        Ok(())
    }

    /// What follows a backslash, where it means the same inside and outside a class.
    fn escape(&mut self) -> Outcome<Escape> {
        if let (value, digits @ 1..) = leading_number(self.rest, 8, 3) {
            self.rest = &self.rest[digits..];
            return u8::try_from(value)
                .map(Escape::Byte)
                .map_err(|_| "an octal escape is above \\377".into());
        }
        match self.next().ok_or("it ends in a backslash")? {
            letter @ (b'd' | b'D' | b's' | b'S' | b'w' | b'W') => Ok(Escape::Class(letter)),
            b'x' => match leading_number(self.rest, 16, 2) {
                (value, 2) => {
                    self.rest = &self.rest[2..];
                    Ok(Escape::Byte(value as u8))
                }
                _ => Err("`\\x` needs two hexadecimal digits".into()),
            },
            letter if letter.is_ascii_alphanumeric() => control_byte(letter)
                .map(Escape::Byte)
                .ok_or_else(|| format!("bad escape `\\{}`", char::from(letter))),
            byte => Ok(Escape::Byte(byte)),
        }
    }

    fn class_member(&mut self) -> Outcome<Escape> {
        match self.next().ok_or("missing `]`")? {
            b'\\' => self.escape(),
            byte => Ok(Escape::Byte(byte)),
        }
    }

    fn class(&mut self) -> Outcome {
        let mut class = String::from(if self.eat("^") { "[^" } else { "[" });
        // A `]` in first place is a member.
        loop {
            let first = self.class_member()?;
            let is_range =
                matches!(self.rest, [b'-', after, ..] if *after != b']') && self.eat("-");
            match (first, is_range.then(|| self.class_member()).transpose()?) {
                (Escape::Byte(byte), None) => push_byte(&mut class, byte),
                (Escape::Class(letter), None) => class.extend(['\\', char::from(letter)]),
                (Escape::Byte(low), Some(Escape::Byte(high))) if low <= high => {
                    push_byte(&mut class, low);
                    class.push('-');
                    push_byte(&mut class, high);
                }
                _ => return Err("bad character range".into()),
            }
            if self.eat("]") {
                self.atom().extend([class.as_str(), "]"]);
                return Ok(());
            }
        }
    }
}

impl Translation {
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
