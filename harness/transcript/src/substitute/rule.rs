//! A substitution by regular expression.
//!
//! Its pattern is text, so `.`, classes and case folding go by characters, as in Python. It is also
//! compiled for bytes where it can be, for two reasons. On ASCII output that gives the same result
//! much faster. And escapes such as `\xe2[\x80-\xbf]{2}` name the bytes of a character, so an
//! ASCII pattern that has them is tried on bytes first.

use std::sync::{Arc, OnceLock};

use super::error::SubstitutionError;
use super::replacement::{self, Piece};
use crate::cancel::Cancel;
use crate::pattern::text::{to_bytes, to_text};
use crate::pattern::{Budget, Pattern, SearchError, Unit};

/// A compiled pattern and its replacement; see [`Substitution::pattern`](super::Substitution::pattern).
#[derive(Debug)]
pub struct PatternRule {
    source: String,
    /// At least one of the two compiles.
    on_bytes: Option<Pattern>,
    /// Compiled when it is first needed, because a class such as `\w` makes that slow.
    on_characters: OnceLock<Option<Pattern>>,
    replacement: Arc<[Piece]>,
}

impl PatternRule {
    pub(super) fn new(source: &str, replacement: &str) -> Result<PatternRule, SubstitutionError> {
        let compile = |unit| Pattern::anywhere(source.as_bytes(), unit);
        let first_choice = if source.is_ascii() { Unit::Byte } else { Unit::Character };
        let second_choice = if source.is_ascii() { Unit::Character } else { Unit::Byte };
        let (pattern, unit) = match compile(first_choice) {
            Ok(pattern) => (pattern, first_choice),
            Err(error) => match compile(second_choice) {
                Ok(pattern) => (pattern, second_choice),
                // The error for characters is the one that Python would give.
                Err(second) if second_choice == Unit::Character => {
                    return Err(SubstitutionError::Pattern(second));
                }
                Err(_) => return Err(SubstitutionError::Pattern(error)),
            },
        };
        let replacement = replacement::parse(replacement, &pattern)?.into();
        let (on_bytes, on_characters) = match unit {
            Unit::Byte => (Some(pattern), OnceLock::new()),
            Unit::Character => (None, Some(pattern).into()),
        };
        Ok(PatternRule { source: source.to_owned(), on_bytes, on_characters, replacement })
    }

    fn on_characters(&self) -> Option<&Pattern> {
        let compile = || Pattern::anywhere(self.source.as_bytes(), Unit::Character).ok();
        self.on_characters.get_or_init(compile).as_ref()
    }

    pub(super) fn apply(
        &self,
        output: &[u8],
        cancel: &Cancel,
    ) -> Result<Option<Vec<u8>>, SearchError> {
        let is_ascii = output.is_ascii();
        if let Some(pattern) = &self.on_bytes
            && (is_ascii || pattern.has_byte_escapes() || self.on_characters().is_none())
        {
            let replaced = self.replace_all(pattern, Unit::Byte, output, cancel)?;
            if replaced.is_some() || is_ascii {
                return Ok(replaced);
            }
        }
        let Some(pattern) = self.on_characters() else { return Ok(None) };
        Ok(self
            .replace_all(pattern, Unit::Character, to_text(output).as_bytes(), cancel)?
            .map(to_bytes))
    }

    fn replace_all(
        &self,
        pattern: &Pattern,
        unit: Unit,
        text: &[u8],
        cancel: &Cancel,
    ) -> Result<Option<Vec<u8>>, SearchError> {
        let pieces = Arc::clone(&self.replacement);
        pattern.run(text, &Budget::for_text(text), cancel, move |pattern, text, budget, cancel| {
            let mut result = Vec::new();
            // Where the last match ended, and where the next may start.
            let (mut copied, mut from) = (None, 0);
            while from < text.len()
                && let Some(groups) = pattern.find_at(text, from, budget, cancel)?
                && let Some(Some(whole)) = groups.first()
            {
                result.extend(&text[copied.replace(whole.end).unwrap_or(0)..whole.start]);
                for piece in pieces.iter() {
                    match piece {
                        Piece::Literal(character) => {
                            result.extend(character.encode_utf8(&mut [0; 4]).bytes())
                        }
                        Piece::Group(number) => {
                            result.extend(&text[groups[*number].clone().unwrap_or(0..0)])
                        }
                    }
                }
                cancel.spend(pieces.len())?;
                from = whole.end;
                if whole.is_empty() {
                    from += if unit == Unit::Byte {
                        1
                    } else {
                        bstr::decode_utf8(&text[from..]).1.max(1)
                    };
                }
            }
            Ok(copied.map(|copied| {
                result.extend(&text[copied..]);
                result
            }))
        })
    }
}
