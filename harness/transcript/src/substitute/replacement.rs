//! The replacement of a substitution, in the syntax of Python's `re.sub`.

use super::error::SubstitutionError;
use crate::escape::{control_byte, leading_number};
use crate::pattern::Pattern;

/// Part of a replacement.
#[derive(Debug)]
pub enum Piece {
    Literal(char),
    /// What the group with this number matched.
    Group(usize),
}

/// An escape that Python rejects stands for itself, so that `C:\Users` needs no second backslash.
pub fn parse(mut rest: &str, pattern: &Pattern) -> Result<Vec<Piece>, SubstitutionError> {
    let group = |name: &[u8]| {
        let number = pattern.group_number(name);
        number.map(Piece::Group).ok_or_else(|| SubstitutionError::NoSuchGroup(name.to_vec()))
    };
    let mut pieces = Vec::new();
    while let Some(first) = rest.chars().next() {
        let (piece, length) = match rest.as_bytes() {
            [b'\\', b'\\', ..] => (Piece::Literal('\\'), 2),
            [b'\\', b'g', b'<', name @ ..] => {
                let end = memchr::memchr(b'>', name).ok_or(SubstitutionError::UnclosedGroupName)?;
                (group(&name[..end])?, end + 4)
            }
            // Digits are octal if they start with 0 or there are three. Otherwise they are a group.
            [b'\\', digit @ b'0'..=b'9', ..] => {
                let digits = &rest.as_bytes()[1..];
                match leading_number(digits, 8, 3) {
                    (value @ ..=0xff, count) if *digit == b'0' || count == 3 => {
                        (Piece::Literal(char::from(value as u8)), count + 1)
                    }
                    _ => {
                        let count = leading_number(digits, 10, 2).1;
                        (group(&digits[..count])?, count + 1)
                    }
                }
            }
            [b'\\', letter, ..] => match control_byte(*letter) {
                Some(byte) => (Piece::Literal(char::from(byte)), 2),
                None => (Piece::Literal('\\'), 1),
            },
            _ => (Piece::Literal(first), first.len_utf8()),
        };
        pieces.push(piece);
        rest = &rest[length..];
    }
    Ok(pieces)
}
