//! Text that stays text in XML, between tags or in a quoted attribute.

use std::fmt::{self, Display, Write};

pub struct Text<'a>(pub &'a str);

impl Display for Text<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.chars().try_for_each(|character| match character {
            '&' => out.write_str("&amp;"),
            '<' => out.write_str("&lt;"),
            '>' => out.write_str("&gt;"),
            '"' => out.write_str("&quot;"),
            '\n' | '\t' => out.write_char(character),
            // XML has no way to write most of these, not even by number.
            _ if character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}') => {
                let mut buffer = [0; 4];
                let mut bytes = character.encode_utf8(&mut buffer).bytes();
                bytes.try_for_each(|byte| write!(out, "\\x{byte:02x}"))
            }
            _ => out.write_char(character),
        })
    }
}
