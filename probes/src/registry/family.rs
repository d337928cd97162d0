//! Names such as `hg63` and `py311`, which mean "at least that version".

use std::ops::RangeInclusive;

use crate::finding::Finding;
use crate::host::Host;

/// A major and a minor version.
pub(crate) type Release = [u64; 2];

/// All the features that differ only in their version.
pub(crate) struct VersionFamily {
    /// What stands before the digits, such as `hg`.
    pub prefix: &'static str,
    /// What is versioned, as in "Mercurial 6.3 or later".
    pub subject: &'static str,
    /// The versions that `--list-features` shows, as ranges of major and of minor versions. Names
    /// outside these ranges work too.
    pub listed: &'static [(RangeInclusive<u64>, RangeInclusive<u64>)],
    pub numbering: Numbering,
    pub check: VersionCheck,
}

/// Where the dot goes in a name with three digits.
pub(crate) enum Numbering {
    /// `py311` is 3.11.
    LongMinor,
    /// `hg112` is 11.2. It cannot mean 1.12, because Mercurial 1 ended at 1.9.
    /// Three digits that do not start with 1 are refused: `hg710` could be 7.10 or 71.0.
    LongMajor,
}

/// How the installed version is compared with the one in the name.
pub(crate) enum VersionCheck {
    /// The function gets the minimum version, and decides.
    By(fn(&Host, &[u64]) -> Finding),
    /// A fact of `facts.py` gives the version.
    Fact(&'static str),
}

impl VersionFamily {
    /// The versions to list.
    pub fn releases(&self) -> impl Iterator<Item = Release> {
        self.listed.iter().cloned().flat_map(|(majors, minors)| {
            majors.flat_map(move |major| minors.clone().map(move |minor| [major, minor]))
        })
    }

    /// The version that a name of this family stands for: 6.3 for `hg63`.
    pub fn release_in(&self, name: &str) -> Option<Release> {
        let digits = name.strip_prefix(self.prefix)?.chars().map(|c| c.to_digit(10).map(u64::from));
        match (digits.collect::<Option<Vec<_>>>()?.as_slice(), &self.numbering) {
            (&[major, minor], _) => Some([major, minor]),
            (&[major, tens @ 1..=9, units], Numbering::LongMinor) => {
                Some([major, tens * 10 + units])
            }
            (&[1, units, minor], Numbering::LongMajor) => Some([10 + units, minor]),
            _ => None,
        }
    }

    pub fn name(&self, [major, minor]: Release) -> String {
        format!("{}{major}{minor}", self.prefix)
    }

    pub fn description(&self, [major, minor]: Release) -> String {
        format!("{} {major}.{minor} or later", self.subject)
    }

    pub fn fact(&self) -> Option<&'static str> {
        match self.check {
            VersionCheck::By(_) => None,
            VersionCheck::Fact(fact) => Some(fact),
        }
    }

    pub fn check(&self, host: &Host, minimum: Release) -> Finding {
        match self.check {
            VersionCheck::By(check) => check(host, &minimum),
            VersionCheck::Fact(fact) => host.python.fact_at_least(fact, &minimum),
        }
    }
}
