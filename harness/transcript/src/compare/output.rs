//! A command's output as the lines that a transcript holds.

use std::borrow::Cow;

use crate::ending::NO_EOL;

/// What a command did.
#[derive(Clone, Copy, Debug)]
pub struct Printed<'a> {
    /// Its standard output and standard error, merged.
    pub output: &'a [u8],
    /// Its exit status.
    pub status: i32,
}

impl Printed<'_> {
    /// The output and the status as whole lines, so that more output can be appended to them.
    pub fn as_whole_lines(self) -> Vec<u8> {
        let all = lines(self.output).chain(status_line(self.status).map(Into::into));
        all.flat_map(|line| [&line[..], b"\n"].concat()).collect()
    }

    /// Whether the output stops in the middle of a line. Under run-tests.py no optional line may
    /// follow such a line, and a transcript must pass under both runners or neither.
    pub(crate) fn ends_mid_line(self) -> bool {
        !matches!(self.output.last(), None | Some(b'\n' | b'\r'))
    }
}

/// Splits output into lines without their newline. A lone carriage return ends a line too, and
/// stays in it. A line that no newline ends gets ` (no-eol)`.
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

/// The line `[N]` that stands for an exit status other than 0.
pub fn status_line(status: i32) -> Option<Vec<u8>> {
    (status != 0).then(|| format!("[{status}]").into_bytes())
}

pub fn looks_like_status(line: &[u8]) -> bool {
    matches!(line, [b'[', digits @ .., b']'] if !digits.is_empty() && digits.iter().all(u8::is_ascii_digit))
}
