//! Literals, escapes and character classes.

use std::fmt::Write;

use super::parser::{Parsed, Parser};
use crate::escape::{control_byte, leading_number};
use crate::pattern::error::PatternError;

pub enum Escape {
    Byte(u8),
    /// `\d` and its like.
    Class(u8),
}

pub fn push_byte(body: &mut String, byte: u8) {
    if byte.is_ascii_alphanumeric() {
        body.push(char::from(byte));
    } else {
        let _ = write!(body, "\\x{byte:02X}");
    }
}

impl Parser<'_> {
    /// What follows a backslash, where it means the same inside and outside a class.
    pub fn escape(&mut self) -> Parsed<Escape> {
        if let (value, digits @ 1..) = leading_number(self.rest, 8, 3) {
            self.rest = &self.rest[digits..];
            return u8::try_from(value).map(Escape::Byte).map_err(|_| PatternError::OctalTooLarge);
        }
        match self.next().ok_or(PatternError::TrailingBackslash)? {
            letter @ (b'd' | b'D' | b's' | b'S' | b'w' | b'W') => Ok(Escape::Class(letter)),
            b'x' => match leading_number(self.rest, 16, 2) {
                (value, 2) => {
                    self.rest = &self.rest[2..];
                    Ok(Escape::Byte(value as u8))
                }
                _ => Err(PatternError::ShortHexEscape),
            },
            letter if letter.is_ascii_alphanumeric() => control_byte(letter)
                .map(Escape::Byte)
                .ok_or(PatternError::BadEscape(char::from(letter))),
            byte => Ok(Escape::Byte(byte)),
        }
    }

    fn class_member(&mut self) -> Parsed<Escape> {
        match self.next().ok_or(PatternError::Missing(']'))? {
            b'\\' => self.escape(),
            byte => Ok(Escape::Byte(byte)),
        }
    }

    pub fn class(&mut self) -> Parsed {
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
                _ => return Err(PatternError::BadRange),
            }
            if self.eat("]") {
                self.atom().extend([class.as_str(), "]"]);
                return Ok(());
            }
        }
    }
}
