//! Reading output as text although it need not be valid UTF-8.
//!
//! To match characters, the engines need valid UTF-8. So each invalid byte is replaced by a
//! private-use character that stands in for it, and put back afterwards. Python does the same
//! under the name `surrogateescape`.

use std::borrow::Cow;

/// Byte `b` is represented by the character `STAND_IN_BASE + b`, at the very end of Unicode.
const STAND_IN_BASE: u32 = 0x10_ff00;
/// The first byte of every stand-in in UTF-8.
const STAND_IN_LEAD: u8 = 0xf4;

/// The character that represents an invalid byte, which is always 0x80 or above.
pub fn stand_in(byte: u8) -> char {
    char::from_u32(STAND_IN_BASE + u32::from(byte)).expect("the last one is char::MAX")
}

fn represented_byte(character: char) -> Option<u8> {
    u32::from(character)
        .checked_sub(STAND_IN_BASE)
        .map(|byte| byte as u8)
        .filter(|byte| *byte >= 0x80)
}

/// Makes valid UTF-8 of any bytes.
pub fn to_text(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes)
        && memchr::memchr(STAND_IN_LEAD, bytes).is_none()
    {
        return text.into();
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            // A stand-in that was really printed must not be taken for one of ours.
            match represented_byte(character) {
                Some(_) => text.extend(character.encode_utf8(&mut [0; 4]).bytes().map(stand_in)),
                None => text.push(character),
            }
        }
        text.extend(chunk.invalid().iter().copied().map(stand_in));
    }
    text.into()
}

/// The reverse of [`to_text`].
pub fn to_bytes(text: Vec<u8>) -> Vec<u8> {
    if memchr::memchr(STAND_IN_LEAD, &text).is_none() {
        return text;
    }
    let mut bytes = Vec::with_capacity(text.len());
    for (start, end, character) in bstr::ByteSlice::char_indices(&text[..]) {
        match represented_byte(character) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend(&text[start..end]),
        }
    }
    bytes
}
