//! Translates a pattern from Python's syntax to that of the `regex` and `fancy-regex` crates.
//!
//! The syntaxes look alike but differ in details: `{`, `\<` and `[[:alpha:]]` are plain text to
//! Python and special to the crates. So the pattern is parsed once from left to right, by Python's
//! rules, and written out again with every literal as a letter, a digit or a hexadecimal escape.
//! What Python rejects is rejected here too, so a transcript means the same to every runner.

mod class;
mod group;
mod parser;
mod width;

use std::collections::BTreeMap;

use super::error::PatternError;
use crate::escape::leading_number;
use parser::{FILLER, Flags, Last, Parsed, Parser};
pub use parser::{Translation, Unit};
use width::Widths;

pub fn translate(pattern: &[u8], unit: Unit) -> Parsed<Translation> {
    let mut parser = Parser {
        rest: pattern,
        out: Translation::default(),
        open: Vec::new(),
        last: Last::Nothing,
        unit,
        flags: Flags::default(),
        widths: Widths::EMPTY,
        closed: BTreeMap::new(),
    };
    while let Some(byte) = parser.next() {
        parser.item(byte)?;
    }
    if parser.open.is_empty() { Ok(parser.out) } else { Err(PatternError::Missing(')')) }
}

impl Parser<'_> {
    /// Translates the item that starts with `byte`, which has just been read.
    fn item(&mut self, byte: u8) -> Parsed {
        match byte {
            b' ' | b'\t'..=b'\r' if self.flags.verbose => {}
            b'#' if self.flags.verbose => self.until(b'\n').map_or_else(|_| self.rest = &[], drop),
            b'\\' => self.backslash()?,
            b'[' => self.class()?,
            b'(' => self.group()?,
            b')' => self.end_group()?,
            b'*' => self.quantifier("*", None)?,
            b'+' => self.quantifier("+", None)?,
            b'?' => self.quantifier("?", None)?,
            b'{' => match self.counts()? {
                Some((min, max)) => {
                    if let Last::Atom(start) = self.last {
                        self.out.count_repeat(start, max.unwrap_or(min));
                    }
                    let shown = max.map(|max| max.to_string()).unwrap_or_default();
                    self.quantifier(&format!("{{{min},{shown}}}"), max.filter(|&max| max == min))?
                }
                None => self.literal(byte),
            },
            b'|' => self.next_branch()?,
            b'^' => self.unrepeatable("^"),
            b'$' => self.unrepeatable("$"),
            b'.' => self.atom().push('.'),
            _ => self.literal(byte),
        }
        Ok(())
    }

    /// The least and greatest count after a `{`, if what follows makes it a quantifier.
    fn counts(&mut self) -> Parsed<Option<(u32, Option<u32>)>> {
        let (min, digits) = leading_number(self.rest, 10, usize::MAX);
        let (counts, rest) = match &self.rest[digits..] {
            [b'}', rest @ ..] if digits > 0 => ((min, Some(min)), rest),
            [b',', b'}', rest @ ..] => ((min, None), rest),
            [b',', after @ ..] => {
                let (max, digits) = leading_number(after, 10, usize::MAX);
                let [b'}', rest @ ..] = &after[digits..] else { return Ok(None) };
                if max < min {
                    return Err(PatternError::ReversedCounts);
                }
                ((min, Some(max)), rest)
            }
            _ => return Ok(None),
        };
        self.rest = rest;
        Ok(Some(counts))
    }

    /// Applies a quantifier to the last item. `times` is its count, if that is fixed.
    fn quantifier(&mut self, text: &str, times: Option<u32>) -> Parsed {
        let start = match self.last {
            Last::Atom(start) => start,
            Last::Nothing => return Err(PatternError::NothingToRepeat),
            Last::Quantifier => return Err(PatternError::RepeatedRepeat),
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
            // A possessive quantifier is an atomic group around the ordinary one.
            self.out.body.insert_str(start, "(?>");
            self.out.body.push(')');
            self.out.backtracks = true;
        }
        self.last = Last::Quantifier;
        Ok(())
    }

    /// Translates what follows a backslash outside a class. As in Python, digits are a back-
    /// reference unless they start with 0 or are three octal digits.
    fn backslash(&mut self) -> Parsed {
        let three_octal_digits = leading_number(self.rest, 8, 3).1 == 3;
        if matches!(self.rest, [b'1'..=b'9', ..]) && !three_octal_digits {
            let digits = leading_number(self.rest, 10, 2).1;
            let number;
            (number, self.rest) = self.rest.split_at(digits);
            return self.back_reference(number);
        }
        let ascii_in_text = self.unit == Unit::Character && self.flags.ascii;
        match self.rest.first() {
            Some(b'A') => self.unrepeatable(r"\A"),
            Some(b'Z') => self.unrepeatable(r"\z"),
            // `fancy-regex` cannot switch to ASCII within a pattern, so the boundary is written out.
            Some(&letter @ (b'b' | b'B')) if ascii_in_text => {
                let (after_word, after_other) =
                    if letter == b'b' { ('!', '=') } else { ('=', '!') };
                let word = "[0-9A-Z_a-z]";
                self.unrepeatable(&format!(
                    "(?:(?<={word})(?{after_word}{word})|(?<!{word})(?{after_other}{word}))"
                ));
                self.out.backtracks = true;
            }
            Some(b'b') => self.unrepeatable(r"\b"),
            Some(b'B') => self.unrepeatable(r"\B"),
            _ => return self.escaped_item(),
        }
        self.next();
        Ok(())
    }
}
