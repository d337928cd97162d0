//! A printed line, with the other ways in which the rules let it be read. An alignment compares it
//! with hundreds of expected lines, so these are worked out once.

use std::cell::OnceCell;

use super::rules::Rules;
use crate::escape::{ESC, Escaping, unescape};

pub(crate) struct Actual<'a> {
    pub bytes: &'a [u8],
    rules: &'a Rules,
    /// `None` for the usual line, which has no other reading.
    readings: OnceCell<Option<Box<Readings>>>,
}

#[derive(Default)]
struct Readings {
    /// Other texts that an expected line may equal.
    literal: Vec<Vec<u8>>,
    /// All that a pattern may match.
    for_patterns: Vec<Vec<u8>>,
}

impl<'a> Actual<'a> {
    pub fn new(bytes: &'a [u8], rules: &'a Rules) -> Actual<'a> {
        Actual { bytes, rules, readings: OnceCell::new() }
    }

    pub fn any_literal(&self, equals: impl Fn(&[u8]) -> bool) -> bool {
        equals(self.bytes)
            || self.readings().is_some_and(|all| all.literal.iter().any(|line| equals(line)))
    }

    pub fn any_for_patterns(&self, matches: impl Fn(&[u8]) -> bool) -> bool {
        match self.readings() {
            Some(all) => all.for_patterns.iter().any(|line| matches(line)),
            None => matches(self.bytes),
        }
    }

    fn readings(&self) -> Option<&Readings> {
        self.readings.get_or_init(|| self.read()).as_deref()
    }

    fn read(&self) -> Option<Box<Readings>> {
        let (aliased, escapes) =
            (self.rules.aliased(self.bytes), self.rules.patterns_match_written_form);
        if aliased.is_none() && (!escapes || self.bytes.iter().all(|b| matches!(b, b' '..=b'~'))) {
            return None;
        }
        let mut all = Readings::default();
        for line in [self.bytes].into_iter().chain(aliased.as_deref()) {
            all.for_patterns.push(if escapes {
                Escaping::Ascii.escape_if_needed(line).into()
            } else {
                line.into()
            });
            if escapes && !line.is_ascii() {
                let utf8 = Escaping::PrintableUtf8.escape_if_needed(line);
                // prysk writes U+00A0 as `\xa0`, which does not decode to what was printed.
                all.literal.extend(utf8.strip_suffix(ESC).filter(|_| *utf8 != *line).map(unescape));
                all.for_patterns.push(utf8.into());
            }
        }
        all.literal.extend(aliased);
        Some(Box::new(all))
    }
}
