//! The types in which the built-in features are written down.

use super::family::VersionFamily;
use crate::finding::Finding;
use crate::host::Host;

/// Features that are listed under one heading.
pub(crate) struct Group {
    pub name: &'static str,
    /// Whether its probes mostly start programs, and so gain from running in parallel.
    pub starts_programs: bool,
    pub probes: &'static [Probe],
    pub families: &'static [VersionFamily],
}

/// One feature, and how to check for it.
pub(crate) struct Probe {
    /// What a test writes after `#require`.
    pub name: &'static str,
    /// A noun phrase that reads well after "missing feature:".
    pub description: &'static str,
    /// How to get the feature. It is empty if nothing can be done.
    pub remedy: &'static str,
    pub check: Check,
}

/// How a feature is checked. A fact is a question for Python: see [`crate::python`].
///
/// A function could ask for a fact too. Naming the fact here lets the facts of many features be
/// collected beforehand, and answered in one start of Python.
pub(crate) enum Check {
    /// The function decides.
    By(fn(&Host) -> Finding),
    /// The fact must hold.
    Fact(&'static str),
    /// The fact must hold, and the function must agree.
    FactAnd(&'static str, fn(&Host) -> Finding),
    /// The fact must hold, with this version or a later one.
    FactAtLeast(&'static str, &'static [u64]),
}

/// A short way to write a [`Probe`].
pub(crate) const fn probe(
    name: &'static str,
    description: &'static str,
    remedy: &'static str,
    check: Check,
) -> Probe {
    Probe { name, description, remedy, check }
}
