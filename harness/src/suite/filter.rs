//! `--exclude`, `--blacklist`, `--whitelist` and `--keywords`.

use std::collections::HashSet;
use std::path::{Component, Path, PathBuf};

use bstr::ByteSlice;

use harness_transcript::{Cancel, Pattern};

use super::test::{Filtered, Source, Test};
use crate::error::{Result, UsageError};
use crate::files::read_text;
use crate::notice::{Notice, Notify};
use crate::os::os_string;
use crate::settings::Selection;
use crate::text::path_bytes;

/// The path without any `./`.
fn normalize(name: &[u8]) -> PathBuf {
    Path::new(&os_string(name)).components().filter(|part| *part != Component::CurDir).collect()
}

/// One name a line; `#` starts a comment.
fn read_lists(lists: &[PathBuf], kind: &'static str, notify: Notify) -> Result<HashSet<PathBuf>> {
    let mut names = HashSet::new();
    for list in lists {
        if !list.exists() {
            notify(Notice::MissingList { kind, path: list.clone() });
            continue;
        }
        let text = read_text(list)?;
        let entries =
            text.lines().filter_map(|line| line.split_str("#").next()).map(<[u8]>::trim_ascii);
        names.extend(entries.filter(|entry| !entry.is_empty()).map(normalize));
    }
    Ok(names)
}

/// A shell pattern as a regular expression. `*` crosses folders.
fn from_glob(glob: &str) -> String {
    let mut pattern = String::new();
    let mut rest = glob;
    while let Some(first) = rest.chars().next() {
        rest = &rest[first.len_utf8()..];
        let class = rest
            .split_once(']')
            .filter(|(members, _)| first == '[' && !matches!(*members, "" | "!"));
        match (first, class) {
            ('*', _) => pattern.push_str(".*"),
            ('?', _) => pattern.push('.'),
            (_, Some((members, after))) => {
                let (negation, members) =
                    members.strip_prefix('!').map_or(("", members), |members| ("^", members));
                pattern.extend([
                    "[",
                    negation,
                    &members.replace('\\', r"\\").replace('^', r"\^"),
                    "]",
                ]);
                rest = after;
            }
            (_, None) => pattern.push_str(&regex::escape(first.encode_utf8(&mut [0; 4]))),
        }
    }
    pattern
}

fn exclusion(text: &str) -> Result<Pattern> {
    let plain = |name: &str| regex::escape(&normalize(name.as_bytes()).to_string_lossy());
    let pattern = match text.split_once(':') {
        Some(("re", pattern)) => pattern.to_owned(),
        Some(("glob", glob)) => from_glob(glob),
        Some(("plain", name)) => plain(name),
        _ => plain(text),
    };
    Pattern::whole(pattern.as_bytes())
        .map_err(|cause| UsageError::ExcludePattern { pattern: text.into(), cause }.into())
}

fn has_keywords(test: &Test, keywords: &str) -> bool {
    let mut text = match &*test.source {
        Source::Transcript(transcript) => transcript.render_for_diff([]),
        _ => read_text(&test.file).unwrap_or_default(),
    };
    text.extend(test.file.file_name().unwrap_or_default().as_encoded_bytes());
    text.make_ascii_lowercase();
    keywords.split_whitespace().all(|word| text.contains_str(word.to_ascii_lowercase()))
}

/// Marks the tests that are to be skipped.
pub fn apply(selection: &Selection, tests: &mut [Test], notify: Notify) -> Result<()> {
    let exclusions =
        selection.excludes.iter().map(|text| exclusion(text)).collect::<Result<Vec<_>>>()?;
    let blacklist = read_lists(&selection.blacklists, "blacklist", notify)?;
    let whitelist = read_lists(&selection.whitelists, "whitelist", notify)?;
    for test in tests {
        let names = [&*test.path, Path::new(test.path.file_name().unwrap_or_default())];
        let matches = |pattern: &Pattern| {
            names
                .map(path_bytes)
                .into_iter()
                .chain([test.name.as_bytes()])
                .any(|name| pattern.is_match(name, &Cancel::never()) == Ok(true))
        };
        test.filtered = if exclusions.iter().any(matches) {
            Some(Filtered::Excluded)
        } else if names.iter().any(|name| whitelist.contains(*name)) {
            None
        } else if names.iter().any(|name| blacklist.contains(*name)) {
            Some(Filtered::Blacklisted)
        } else {
            selection
                .keywords
                .as_ref()
                .filter(|keywords| !has_keywords(test, keywords))
                .map(|_| Filtered::NoKeyword)
        };
    }
    Ok(())
}
