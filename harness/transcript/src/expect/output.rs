//! A command's output as the lines that a transcript holds.

use std::borrow::Cow;

pub const NO_EOL: &[u8] = b" (no-eol)";

/// Lines without their newline. A lone carriage return ends a line too, and stays in it. A line
/// that no newline ends gets ` (no-eol)`.
pub fn lines(mut rest: &[u8]) -> impl Iterator<Item = Cow<'_, [u8]>> {
    std::iter::from_fn(move || {
        if rest.is_empty() {
            return None;
        }
        let mut end = memchr::memchr2(b'\n', b'\r', rest).map_or(rest.len(), |at| at + 1);
        if rest[end - 1] == b'\r' && rest.get(end) == Some(&b'\n') {
            end += 1;
        }
        let line;
        (line, rest) = rest.split_at(end);
        Some(line.strip_suffix(b"\n").map_or_else(|| [line, NO_EOL].concat().into(), Cow::Borrowed))
    })
}

pub fn status_line(status: i32) -> Option<Vec<u8>> {
    (status != 0).then(|| format!("[{status}]").into_bytes())
}

pub fn looks_like_status(line: &[u8]) -> bool {
    matches!(line, [b'[', digits @ .., b']'] if !digits.is_empty() && digits.iter().all(u8::is_ascii_digit))
}
