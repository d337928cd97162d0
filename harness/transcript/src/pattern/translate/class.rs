//! Literals, escapes and character classes.

use super::parser::{Parsed, Parser, Unit};
use crate::escape::{control_byte, leading_number};
use crate::pattern::error::PatternError;
use crate::pattern::text::stand_in;

/// Something that matches one byte or character, alone or in a class.
#[derive(Clone, Copy)]
enum Member {
    /// In a pattern on bytes, this is a byte, held as the character with the same number.
    Literal(char),
    /// An escape such as `\xe9` in a pattern on characters. It matches `é`, as in Python, and also
    /// that byte where it is not valid UTF-8.
    HighByte(u8),
    /// `\d` and its like, by its letter.
    Shorthand(u8),
}

impl Member {
    fn character(self) -> Option<char> {
        match self {
            Member::Literal(character) => Some(character),
            Member::HighByte(byte) => Some(char::from(byte)),
            Member::Shorthand(_) => None,
        }
    }
}

fn write_literal(character: char) -> String {
    match u32::from(character) {
        _ if character.is_ascii_alphanumeric() => character.into(),
        code @ ..=0xff => format!("\\x{code:02X}"),
        code => format!("\\x{{{code:X}}}"),
    }
}

fn write_range(low: char, high: char) -> String {
    format!("{}-{}", write_literal(low), write_literal(high))
}

impl Parser<'_> {
    /// Translates the literal that starts with `byte`, which has just been read.
    pub fn literal(&mut self, byte: u8) {
        let character = self.finish_character(byte);
        self.push_member(Member::Literal(character));
    }

    /// Translates what follows a backslash outside a class, if it matches one byte or character.
    pub fn escaped_item(&mut self) -> Parsed {
        let member = match self.escape()? {
            Member::HighByte(first) => {
                self.escaped_utf8(first).map_or(Member::HighByte(first), Member::Literal)
            }
            other => other,
        };
        self.push_member(member);
        Ok(())
    }

    /// Reads on if the escapes from `first` on are the UTF-8 of one character, as `\xc3\xa9` is.
    fn escaped_utf8(&mut self, first: u8) -> Option<char> {
        let start = self.rest;
        let mut bytes = vec![first];
        while bytes.len() < 4
            && self.eat("\\")
            && let Ok(Member::HighByte(byte)) = self.escape()
        {
            bytes.push(byte);
            if let Ok(text) = str::from_utf8(&bytes) {
                return text.chars().next();
            }
        }
        self.rest = start;
        None
    }

    fn push_member(&mut self, member: Member) {
        let text = self.write_member(member);
        let text = match member {
            Member::HighByte(_) => format!("[{text}]"),
            // Under `(?a)`, only ASCII letters have another case.
            Member::Literal(character) if self.flags.ascii && !character.is_ascii() => {
                format!("(?-i:{text})")
            }
            _ => text,
        };
        self.atom().push_str(&text);
    }

    /// A member as it is written inside a class.
    fn write_member(&self, member: Member) -> String {
        match member {
            Member::Literal(character) => write_literal(character),
            Member::HighByte(byte) => {
                write_literal(char::from(byte)) + &write_literal(stand_in(byte))
            }
            Member::Shorthand(letter) if self.unit == Unit::Character && self.flags.ascii => {
                let members = match letter.to_ascii_lowercase() {
                    b'd' => "0-9",
                    b's' => r"\x09-\x0D\x20",
                    _ => "0-9A-Z_a-z",
                };
                format!("[{}{members}]", if letter.is_ascii_uppercase() { "^" } else { "" })
            }
            Member::Shorthand(letter) => format!("\\{}", char::from(letter)),
        }
    }

    /// Reads an escape that means the same inside and outside a class, after its backslash.
    fn escape(&mut self) -> Parsed<Member> {
        if let (value, digits @ 1..) = leading_number(self.rest, 8, 3) {
            self.rest = &self.rest[digits..];
            let byte = u8::try_from(value).map_err(|_| PatternError::OctalTooLarge)?;
            return Ok(self.byte_escape(byte));
        }
        match self.next().ok_or(PatternError::TrailingBackslash)? {
            letter @ (b'd' | b'D' | b's' | b'S' | b'w' | b'W') => Ok(Member::Shorthand(letter)),
            b'x' => {
                let value = self.hexadecimal(2).ok_or(PatternError::ShortHexEscape)?;
                Ok(self.byte_escape(value as u8))
            }
            letter @ (b'u' | b'U') if self.unit == Unit::Character => {
                let character =
                    self.hexadecimal(if letter == b'u' { 4 } else { 8 }).and_then(char::from_u32);
                character.map(Member::Literal).ok_or(PatternError::BadUnicodeEscape)
            }
            letter if letter.is_ascii_alphanumeric() => control_byte(letter)
                .map(|byte| Member::Literal(char::from(byte)))
                .ok_or(PatternError::BadEscape(char::from(letter))),
            byte => Ok(Member::Literal(self.finish_character(byte))),
        }
    }

    /// Reads a number of exactly this many digits.
    fn hexadecimal(&mut self, digits: usize) -> Option<u32> {
        let (value, found) = leading_number(self.rest, 16, digits);
        self.rest = &self.rest[found..];
        (found == digits).then_some(value)
    }

    fn byte_escape(&mut self, byte: u8) -> Member {
        self.out.has_byte_escapes |= !byte.is_ascii();
        match self.unit {
            Unit::Character if !byte.is_ascii() => Member::HighByte(byte),
            _ => Member::Literal(char::from(byte)),
        }
    }

    fn class_member(&mut self) -> Parsed<Member> {
        match self.next().ok_or(PatternError::Missing(']'))? {
            b'\\' => self.escape(),
            byte => Ok(Member::Literal(self.finish_character(byte))),
        }
    }

    /// Translates what follows a `[`.
    pub fn class(&mut self) -> Parsed {
        let mut class = String::from(if self.eat("^") { "[^" } else { "[" });
        // A member is read before the end is looked for, because a `]` in first place is a member.
        loop {
            let first = self.class_member()?;
            if matches!(self.rest, [b'-', after, ..] if *after != b']') && self.eat("-") {
                let last = self.class_member()?;
                let ends = first.character().zip(last.character());
                let (low, high) =
                    ends.filter(|(low, high)| low <= high).ok_or(PatternError::BadRange)?;
                class += &write_range(low, high);
                if let Member::HighByte(byte) = last {
                    class += &write_range(stand_in((low as u8).max(0x80)), stand_in(byte));
                }
            } else {
                class += &self.write_member(first);
            }
            if self.eat("]") {
                self.atom().extend([class.as_str(), "]"]);
                return Ok(());
            }
        }
    }
}
