//! Showing users' bytes in a message.

use std::fmt::Write;

use bstr::ByteSlice;

/// Bytes for a one-line message: control characters and invalid UTF-8 become `\xNN`.
pub fn show(bytes: &[u8]) -> String {
    let mut shown = String::with_capacity(bytes.len());
    for (start, end, character) in bytes.char_indices() {
        let source = &bytes[start..end];
        if (character.is_control() && character != '\t') || !source.is_utf8() {
            for byte in source {
                let _ = write!(shown, "\\x{byte:02x}");
            }
        } else {
            shown.push(character);
        }
    }
    shown
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn messages_hold_no_control_characters() {
        assert_eq!(show(b"a\x1b[0m\n\xff \xc3\xa9"), "a\\x1b[0m\\x0a\\xff é");
    }
}
