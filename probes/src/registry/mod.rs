//! The built-in features.
//!
//! `group` and `family` define how a feature is written down. Each of the other files is one group
//! of features. To add a feature, add an entry to its group's list:
//!
//! ```text
//! probe(NAME, DESCRIPTION, REMEDY, By(|host| host.has_program("xz")))
//! ```

mod constants;
mod family;
mod filesystem;
mod group;
mod mercurial;
mod platform;
mod python;
mod run;
mod tls;
mod tools;
mod version_control;

use crate::answer::Feature;
use crate::finding::{Finding, join_evidence};
use crate::host::Host;
use family::{Release, VersionFamily};
use group::{Check, Group, Probe};

/// In the order in which they are listed.
static GROUPS: [&Group; 9] = [
    &constants::GROUP,
    &filesystem::GROUP,
    &platform::GROUP,
    &tls::GROUP,
    &mercurial::GROUP,
    &run::GROUP,
    &python::GROUP,
    &version_control::GROUP,
    &tools::GROUP,
];

/// A built-in feature: one with a probe of its own, or one version of a family.
pub(crate) enum BuiltIn {
    Single(&'static Group, &'static Probe),
    Versioned(&'static Group, &'static VersionFamily, Release),
}

/// The features that `--list-features` shows, group by group.
pub(crate) fn listed() -> impl Iterator<Item = BuiltIn> {
    GROUPS.into_iter().flat_map(|group| {
        let singles = group.probes.iter().map(move |probe| BuiltIn::Single(group, probe));
        let versioned = group.families.iter().flat_map(move |family| {
            family.releases().map(move |release| BuiltIn::Versioned(group, family, release))
        });
        singles.chain(versioned)
    })
}

/// The feature of this name. It may be a version of a family that is not listed.
pub(crate) fn find(name: &str) -> Option<BuiltIn> {
    GROUPS.into_iter().find_map(|group| {
        match group.probes.iter().find(|probe| probe.name == name) {
            Some(probe) => Some(BuiltIn::Single(group, probe)),
            None => group.families.iter().find_map(|family| {
                Some(BuiltIn::Versioned(group, family, family.release_in(name)?))
            }),
        }
    })
}

impl BuiltIn {
    pub fn feature(&self) -> Feature {
        let (group, name, description) = match self {
            BuiltIn::Single(group, probe) => {
                (group, probe.name.to_owned(), probe.description.to_owned())
            }
            BuiltIn::Versioned(group, family, release) => {
                (group, family.name(*release), family.description(*release))
            }
        };
        Feature { name, group: group.name.to_owned(), description }
    }

    pub fn remedy(&self) -> Option<String> {
        match self {
            BuiltIn::Single(_, probe) => {
                Some(probe.remedy.to_owned()).filter(|text| !text.is_empty())
            }
            BuiltIn::Versioned(_, family, release) => {
                Some(format!("install {}", family.description(*release)))
            }
        }
    }

    /// The fact that the probe will ask Python for.
    pub fn fact(&self) -> Option<&'static str> {
        match self {
            BuiltIn::Single(_, probe) => match probe.check {
                Check::By(_) => None,
                Check::Fact(fact) | Check::FactAnd(fact, _) | Check::FactAtLeast(fact, _) => {
                    Some(fact)
                }
            },
            BuiltIn::Versioned(_, family, _) => family.fact(),
        }
    }

    /// Whether the probe starts a program, and so is worth a thread of its own.
    pub fn is_slow(&self) -> bool {
        let (BuiltIn::Single(group, _) | BuiltIn::Versioned(group, ..)) = self;
        group.starts_programs || self.fact().is_some()
    }

    pub fn check(&self, host: &Host) -> Finding {
        match self {
            BuiltIn::Single(_, probe) => match probe.check {
                Check::By(check) => check(host),
                Check::Fact(fact) => host.python.fact(fact),
                Check::FactAnd(fact, check) => {
                    join_evidence([host.python.fact(fact)?, check(host)?])
                }
                Check::FactAtLeast(fact, minimum) => host.python.fact_at_least(fact, minimum),
            },
            BuiltIn::Versioned(_, family, release) => family.check(host, *release),
        }
    }
}
