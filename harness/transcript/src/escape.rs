//! `(esc)`: backslash escapes for bytes that a transcript cannot show.

use std::borrow::Cow;
use std::sync::LazyLock;

use bstr::ByteSlice;

pub const ESC: &[u8] = b" (esc)";

/// Which bytes stand in a transcript as they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Escaping {
    /// Printable ASCII and tabs, as Mercurial's runner writes them.
    AsciiAndTab,
    /// Printable ASCII only, as cram writes it.
    Ascii,
    /// Every printable character, as prysk writes them.
    PrintableUtf8,
}

impl Escaping {
    fn keeps(self, character: char) -> bool {
        static UNPRINTABLE: LazyLock<regex::Regex> =
            LazyLock::new(|| regex::Regex::new(r"[\p{C}\p{Z}]").expect("a fixed pattern"));
        match character {
            ' '..='~' => true,
            '\t' => self == Escaping::AsciiAndTab,
            _ => {
                self == Escaping::PrintableUtf8
                    && !UNPRINTABLE.is_match(character.encode_utf8(&mut [0; 4]))
            }
        }
    }

    /// The line as a transcript holds it: unchanged if possible, and otherwise escaped.
    pub(crate) fn escape_if_needed(self, line: &[u8]) -> Cow<'_, [u8]> {
        let plain = line.iter().all(|byte| matches!(byte, b' '..=b'~'))
            || str::from_utf8(line)
                .is_ok_and(|text| text.chars().all(|character| self.keeps(character)));
        if plain { line.into() } else { self.escape(line).into() }
    }

    /// The line with escapes and ` (esc)`, whether it needs them or not.
    pub(crate) fn escape(self, line: &[u8]) -> Vec<u8> {
        let mut escaped = Vec::with_capacity(line.len() + 16);
        for (start, end, character) in line.char_indices() {
            let source = &line[start..end];
            match character {
                '\\' => escaped.extend(b"\\\\"),
                _ if source.is_utf8() && self.keeps(character) => escaped.extend(source),
                '\r' => escaped.extend(b"\\r"),
                '\t' => escaped.extend(b"\\t"),
                _ if source.is_utf8() && self == Escaping::PrintableUtf8 => {
                    escaped.extend(match u32::from(character) {
                        code @ ..=0xff => format!("\\x{code:02x}").into_bytes(),
                        code @ ..=0xffff => format!("\\u{code:04x}").into_bytes(),
                        code => format!("\\U{code:08x}").into_bytes(),
                    });
                }
                _ => {
                    source.iter().for_each(|byte| escaped.extend(format!("\\x{byte:02x}").bytes()))
                }
            }
        }
        escaped.extend(ESC);
        escaped
    }
}

/// The value of up to `limit` leading digits, and how many there were.
pub fn leading_number(text: &[u8], radix: u32, limit: usize) -> (u32, usize) {
    let digits = text.iter().take(limit).map_while(|&byte| char::from(byte).to_digit(radix));
    digits.fold((0, 0), |(value, count), digit| {
        (value.saturating_mul(radix).saturating_add(digit), count + 1)
    })
}

/// The byte that `\a`, `\t` and their like stand for.
pub fn control_byte(letter: u8) -> Option<u8> {
    b"abtnvfr".iter().position(|&known| known == letter).map(|offset| 7 + offset as u8)
}

/// Decodes the escapes of a Python bytes literal. An unknown escape stays as it is.
pub fn unescape(mut rest: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(rest.len());
    while let Some((&byte, after)) = rest.split_first() {
        let decoded = match (byte, after) {
            (b'\\', [quoted @ (b'\\' | b'\'' | b'"'), ..]) => Some((*quoted, 1)),
            (b'\\', [b'x', digits @ ..]) => match leading_number(digits, 16, 2) {
                (value, 2) => Some((value as u8, 3)),
                _ => None,
            },
            (b'\\', [b'0'..=b'7', ..]) => {
                let (value, length) = leading_number(after, 8, 3);
                Some((value as u8, length))
            }
            (b'\\', [letter, ..]) => control_byte(*letter).map(|control| (control, 1)),
            _ => None,
        };
        let (value, length) = decoded.unwrap_or((byte, 0));
        bytes.push(value);
        rest = &after[length..];
    }
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_style_keeps_its_own_characters() {
        let line = "é\t\\".as_bytes();
        assert_eq!(*Escaping::AsciiAndTab.escape_if_needed(line), *b"\\xc3\\xa9\t\\\\ (esc)");
        assert_eq!(*Escaping::Ascii.escape_if_needed(line), *b"\\xc3\\xa9\\t\\\\ (esc)");
        assert_eq!(*Escaping::PrintableUtf8.escape_if_needed(line), *"é\\t\\\\ (esc)".as_bytes());
        assert_eq!(*Escaping::PrintableUtf8.escape_if_needed("é\\".as_bytes()), *"é\\".as_bytes());
        assert_eq!(
            *Escaping::PrintableUtf8.escape_if_needed(b"\xe2\x80\x8b\xff"),
            *b"\\u200b\\xff (esc)"
        );
    }

    #[test]
    fn escapes_are_pythons() {
        assert_eq!(unescape(br"\x41\101\0\a\b\t\n\v\f\r\\\'"), b"AA\0\x07\x08\t\n\x0b\x0c\r\\'");
        assert_eq!(unescape(br"\d\x4\"), br"\d\x4\");
    }
}
