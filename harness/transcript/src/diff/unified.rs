//! A unified diff, on bytes, that `patch` applies.

use std::ops::Range;

use super::lines::common_lines;
use crate::cancel::{Cancel, Cancelled};

/// How many unchanged lines are shown on each side of an edit.
const CONTEXT: usize = 3;

/// The differences between two texts, under these file names, in the form that `patch` applies. It
/// is empty if the texts are equal.
pub fn unified_diff(
    old_name: &[u8],
    new_name: &[u8],
    old: &[u8],
    new: &[u8],
    cancel: &Cancel,
) -> Result<Vec<u8>, Cancelled> {
    let old: Vec<&[u8]> = old.split_inclusive(|&byte| byte == b'\n').collect();
    let new: Vec<&[u8]> = new.split_inclusive(|&byte| byte == b'\n').collect();
    // Each edit is a range of old lines and the range of new ones that replaces it.
    let mut edits: Vec<(Range<usize>, Range<usize>)> = Vec::new();
    let mut next = (0, 0);
    for pair in common_lines(&old, &new, cancel)?.into_iter().chain([(old.len(), new.len())]) {
        if pair != next {
            edits.push((next.0..pair.0, next.1..pair.1));
        }
        next = (pair.0 + 1, pair.1 + 1);
    }
    if edits.is_empty() {
        return Ok(Vec::new());
    }
    let mut diff = [b"--- ", &quoted(old_name)[..], b"\n+++ ", &quoted(new_name), b"\n"].concat();
    // Edits whose context would touch share a hunk.
    for group in edits.chunk_by(|earlier, later| later.0.start - earlier.0.end <= 2 * CONTEXT) {
        let (first, last) = (&group[0], &group[group.len() - 1]);
        let before = first.0.start.min(CONTEXT);
        let after = (old.len() - last.0.end).min(CONTEXT);
        let span = |start: usize, end: usize| {
            let length = end + after - (start - before);
            format!("{},{length}", start - before + usize::from(length > 0))
        };
        diff.extend(
            format!(
                "@@ -{} +{} @@\n",
                span(first.0.start, last.0.end),
                span(first.1.start, last.1.end)
            )
            .bytes(),
        );
        let mut next = first.0.start - before;
        for (removed, added) in group {
            push_lines(&mut diff, b' ', &old[next..removed.start]);
            push_lines(&mut diff, b'-', &old[removed.clone()]);
            push_lines(&mut diff, b'+', &new[added.clone()]);
            next = removed.end;
        }
        push_lines(&mut diff, b' ', &old[next..next + after]);
    }
    Ok(diff)
}

fn push_lines(diff: &mut Vec<u8>, sign: u8, lines: &[&[u8]]) {
    for line in lines {
        diff.push(sign);
        diff.extend(*line);
        if !line.ends_with(b"\n") {
            diff.extend(b"\n\\ No newline at end of file\n");
        }
    }
}

/// A file name in the C syntax that `patch` reads, if it needs that.
fn quoted(name: &[u8]) -> Vec<u8> {
    let special = |byte: &u8| byte.is_ascii_control() || b"\"\\".contains(byte);
    if !name.iter().any(|byte| special(byte) || *byte == b' ') {
        return name.to_vec();
    }
    let escaped = name.iter().flat_map(|byte| {
        if special(byte) { format!("\\{byte:03o}").into_bytes() } else { vec![*byte] }
    });
    [b'"'].into_iter().chain(escaped).chain([b'"']).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn diff(old: &str, new: &str) -> String {
        String::from_utf8(
            unified_diff(b"a b", b"c", old.as_bytes(), new.as_bytes(), &Cancel::never()).unwrap(),
        )
        .unwrap()
    }

    #[test]
    fn distant_edits_get_a_hunk_each() {
        assert_eq!(
            diff("a\n1\n2\n3\n4\n5\n6\n7\nb", "1\n2\n3\n4\n5\n6\n7\nc\n"),
            "--- \"a b\"\n+++ c\n@@ -1,4 +1,3 @@\n-a\n 1\n 2\n 3\n@@ -6,4 +5,4 @@\n 5\n 6\n 7\n-b\n\\ No newline at end of file\n+c\n"
        );
    }

    #[test]
    fn an_empty_side_starts_at_line_zero() {
        assert_eq!(diff("", "a\n"), "--- \"a b\"\n+++ c\n@@ -0,0 +1,1 @@\n+a\n");
        assert_eq!(diff("a\n", "a\n"), "");
    }
}
