//! The built-in features. Each file is a group, and a new probe is one entry in its list.

mod constants;
mod family;
mod filesystem;
mod mercurial;
mod platform;
mod python;
mod run;
mod tls;
mod tools;
mod version_control;

use crate::Feature;
use crate::finding::{Finding, all};
use crate::host::Host;
use family::{Family, Release};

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

pub(crate) struct Group {
    name: &'static str,
    /// Whether its probes mostly start programs, and so gain from running in parallel.
    starts_programs: bool,
    probes: &'static [Probe],
    families: &'static [Family],
}

pub(crate) struct Probe {
    name: &'static str,
    description: &'static str,
    /// Empty if nothing can be done.
    remedy: &'static str,
    check: Check,
}

enum Check {
    /// A function decides.
    By(fn(&Host) -> Finding),
    /// A fact of `facts.py` decides.
    Fact(&'static str),
    /// The fact must hold, and the function must agree.
    FactAnd(&'static str, fn(&Host) -> Finding),
    /// The fact must give this version or a later one.
    FactAtLeast(&'static str, &'static [u64]),
}

const fn probe(
    name: &'static str,
    description: &'static str,
    remedy: &'static str,
    check: Check,
) -> Probe {
    Probe { name, description, remedy, check }
}

/// A feature of the registry.
pub(crate) enum BuiltIn {
    Single(&'static Group, &'static Probe),
    Versioned(&'static Group, &'static Family, Release),
}

pub(crate) fn listed() -> impl Iterator<Item = BuiltIn> {
    GROUPS.into_iter().flat_map(|group| {
        let singles = group.probes.iter().map(move |probe| BuiltIn::Single(group, probe));
        let versioned = group.families.iter().flat_map(move |family| {
            family.releases().map(move |release| BuiltIn::Versioned(group, family, release))
        });
        singles.chain(versioned)
    })
}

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

    pub fn may_wait(&self) -> bool {
        let (BuiltIn::Single(group, _) | BuiltIn::Versioned(group, ..)) = self;
        group.starts_programs || self.fact().is_some()
    }

    pub fn check(&self, host: &Host) -> Finding {
        match self {
            BuiltIn::Single(_, probe) => match probe.check {
                Check::By(check) => check(host),
                Check::Fact(fact) => host.fact(fact),
                Check::FactAnd(fact, check) => all([host.fact(fact)?, check(host)?]),
                Check::FactAtLeast(fact, minimum) => host.fact_at_least(fact, minimum),
            },
            BuiltIn::Versioned(_, family, release) => family.check(host, *release),
        }
    }
}
