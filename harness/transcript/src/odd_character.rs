//! Characters that look like a space, a prompt or nothing at all. Text that was pasted from a web
//! page or a word processor has them, and a message must name them because nobody can see them.

use std::fmt;

/// A character that is easily taken for a plain space or a prompt. It displays as its name and its
/// number, as in "a no-break space (U+00A0)".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OddCharacter(pub char);

impl OddCharacter {
    /// The first odd space in a text, not counting tabs or other ASCII.
    pub(crate) fn first_space_in(text: &[u8]) -> Option<OddCharacter> {
        let mut rest = text;
        while let Some((character, after)) = split_character(rest) {
            if !character.is_ascii() && is_space(character) {
                return Some(OddCharacter(character));
            }
            rest = after;
        }
        None
    }
}

impl fmt::Display for OddCharacter {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let name = match self.0 {
            '\t' => "a tab",
            '\u{a0}' | '\u{2007}' | '\u{202f}' => "a no-break space",
            '\u{feff}' => "a byte-order mark",
            '\u{3000}' => "a full-width space",
            '＄' | '﹩' => "a look-alike of `$`",
            '＞' | '﹥' => "a look-alike of `>`",
            '…' => "an ellipsis",
            other if other.is_whitespace() => "an unusual space",
            _ => "an invisible character",
        };
        write!(formatter, "{name} (U+{:04X})", u32::from(self.0))
    }
}

/// Whether a character shows as blank, or does not show at all.
pub fn is_space(character: char) -> bool {
    character.is_whitespace()
        || matches!(
            character,
            '\u{ad}' | '\u{180e}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}'
        )
}

/// The first character of a text, and the rest. A byte that is not valid UTF-8 is read as Latin-1,
/// which has a no-break space too.
pub fn split_character(text: &[u8]) -> Option<(char, &[u8])> {
    let (&first, rest) = text.split_first()?;
    Some(match bstr::decode_utf8(text) {
        (Some(character), length) => (character, &text[length..]),
        (None, _) => (char::from(first), rest),
    })
}

/// Skips the spaces at the start of a text, and returns the first that is not a plain one too.
pub fn skip_spaces(mut text: &[u8]) -> (&[u8], Option<OddCharacter>) {
    let mut odd = None;
    while let Some((space, rest)) = split_character(text).filter(|(first, _)| is_space(*first)) {
        odd = odd.or((space != ' ').then_some(OddCharacter(space)));
        text = rest;
    }
    (text, odd)
}
