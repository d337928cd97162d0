//! A printed line, in every form in which an expected line may match it.

use std::cell::OnceCell;

use bstr::ByteSlice;

use super::rules::Rules;
use crate::escape::{ESC, Escaping, unescape};

/// A printed line. An alignment compares it with hundreds of expected lines, so its other forms
/// are worked out only once.
pub struct Actual<'a> {
    pub bytes: &'a [u8],
    rules: &'a Rules,
    /// `None` for the usual line, which has no other form.
    forms: OnceCell<Option<Box<Forms>>>,
}

#[derive(Default)]
struct Forms {
    /// Other texts that an expected line may equal.
    literal: Vec<Vec<u8>>,
    /// All the texts that a pattern may match.
    for_patterns: Vec<Vec<u8>>,
}

impl<'a> Actual<'a> {
    pub fn new(bytes: &'a [u8], rules: &'a Rules) -> Actual<'a> {
        Actual { bytes, rules, forms: OnceCell::new() }
    }

    /// Whether `equals` accepts one of the texts that a literal line is compared with.
    pub fn any_literal(&self, equals: impl Fn(&[u8]) -> bool) -> bool {
        equals(self.bytes)
            || self.forms().is_some_and(|forms| forms.literal.iter().any(|line| equals(line)))
    }

    /// The texts that a pattern is matched against.
    pub fn for_patterns(&self) -> impl Iterator<Item = &[u8]> {
        let forms = self.forms();
        let others = forms.into_iter().flat_map(|forms| &forms.for_patterns).map(Vec::as_slice);
        forms.is_none().then_some(self.bytes).into_iter().chain(others)
    }

    fn forms(&self) -> Option<&Forms> {
        self.forms.get_or_init(|| self.find_forms()).as_deref()
    }

    fn find_forms(&self) -> Option<Box<Forms>> {
        let aliased = self.rules.aliased(self.bytes);
        let escapes = self.rules.patterns_match_written_form;
        let is_windows_line = self.rules.windows && self.bytes.find_byteset("\r\\").is_some();
        if aliased.is_none()
            && !is_windows_line
            && (!escapes || self.bytes.iter().all(|b| matches!(b, b' '..=b'~')))
        {
            return None;
        }
        let mut forms = Forms::default();
        let whole = [self.bytes].into_iter().chain(aliased.as_deref());
        for line in whole.flat_map(|line| [line].into_iter().chain(self.rules.without_cr(line))) {
            if is_windows_line {
                forms.literal.extend([line.to_vec(), line.replace("\\", "/")]);
            }
            let form = if escapes { Escaping::Ascii.escape_if_needed(line) } else { line.into() };
            forms.for_patterns.push(form.into());
            if escapes && !line.is_ascii() {
                let utf8 = Escaping::PrintableUtf8.escape_if_needed(line);
                // prysk writes U+00A0 as `\xa0`, which does not decode to what was printed.
                let escaped = utf8.strip_suffix(ESC).filter(|_| *utf8 != *line);
                forms.literal.extend(escaped.map(unescape));
                forms.for_patterns.push(utf8.into());
            }
        }
        forms.literal.extend(aliased);
        Some(Box::new(forms))
    }
}
