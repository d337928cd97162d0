//! Version numbers: finding one in a tool's output, and comparing it.

use std::fmt;

/// Dotted numbers, compared part by part, with absent parts taken as zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Version(Vec<u64>);

impl Version {
    pub fn new(parts: &[u64]) -> Version {
        Version(parts.to_vec())
    }

    /// Reads a string that is a version and nothing else.
    pub fn parse(text: &str) -> Option<Version> {
        // Rust would parse "+1" as a number.
        let number = |part: &str| part.parse().ok().filter(|_| !part.starts_with('+'));
        text.split('.').map(number).collect::<Option<_>>().map(Version)
    }

    /// The version in what a tool prints for `--version`. This is the first dotted number, else
    /// the first number that is a word of its own: in `x264 v12` it is 12.
    pub fn find(text: &str) -> Option<Version> {
        let dotted = text
            .split(|c: char| !c.is_ascii_digit() && c != '.')
            .filter_map(|word| Version::parse(word.trim_matches('.')))
            .find(|version| version.0.len() > 1);
        dotted.or_else(|| {
            text.split(|c: char| !c.is_alphanumeric())
                .find_map(|word| Version::parse(word.strip_prefix('v').unwrap_or(word)))
        })
    }

    pub fn parts(&self) -> &[u64] {
        &self.0
    }

    pub fn at_least(&self, minimum: &[u64]) -> bool {
        let padded = self.0.iter().chain(std::iter::repeat(&0));
        padded.take(minimum.len()).ge(minimum)
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts: Vec<String> = self.0.iter().map(u64::to_string).collect();
        f.write_str(&parts.join("."))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_version_in_a_banner() {
        for (banner, expected) in [
            ("git version 2.39.5 (Apple Git-154)", Some("2.39.5")),
            ("bzip2, a compressor.  Version 1.0.8, 13-Jul-2019.", Some("1.0.8")),
            ("go version go1.22.1 linux/amd64", Some("1.22.1")),
            ("7.3rc1+hg12.abc", Some("7.3")),
            ("x264 v12", Some("12")),
            ("less 590 (GNU regular expressions)", Some("590")),
            ("sqlite3: no version here...", None),
        ] {
            let found = Version::find(banner).map(|version| version.to_string());
            assert_eq!(found.as_deref(), expected, "{banner}");
        }
    }

    #[test]
    fn compares_numbers_and_pads_with_zeros() {
        assert!(Version::new(&[2, 10]).at_least(&[2, 9]));
        assert!(Version::new(&[2]).at_least(&[2, 0, 0]));
        assert!(Version::new(&[3, 0, 1]).at_least(&[2, 30]));
        assert!(!Version::new(&[2, 30]).at_least(&[2, 30, 1]));
        assert!(!Version::new(&[2, 9, 9]).at_least(&[2, 10]));
    }
}
