//! Finding the lines that two texts have in common.

use imara_diff::{Algorithm, Diff, InternedInput};

/// The differences between two lists of lines.
pub fn diff_lines(before: &[&[u8]], after: &[&[u8]]) -> Diff {
    let mut input = InternedInput::default();
    input.reserve(before.len() as u32, after.len() as u32);
    input.update_before(before.iter().copied());
    input.update_after(after.iter().copied());
    Diff::compute(Algorithm::Myers, &input)
}
