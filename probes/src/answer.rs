//! What the library reports about a feature.

use serde::{Deserialize, Serialize};

/// The name and description of something that a machine may have.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Feature {
    /// What a test writes after `#require`.
    pub name: String,
    /// The heading it is listed under.
    pub group: String,
    /// A noun phrase that reads well after "missing feature:".
    pub description: String,
}

/// What a probe found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// The machine has the feature.
    Present,
    /// The machine lacks the feature.
    Missing,
    /// The probe could not tell, so neither `NAME` nor `no-NAME` holds.
    Broken,
}

/// Whether a machine has a feature, and why we think so.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Answer {
    /// The feature's name, without `no-`.
    pub name: String,
    /// The heading it is listed under.
    pub group: String,
    /// A noun phrase that reads well after "missing feature:".
    pub description: String,
    /// What the probe found.
    pub status: Status,
    /// One line on what was seen, such as `git 2.47.3 at /usr/bin/git`.
    pub evidence: String,
    /// How to get a missing feature, where there is a way.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub remedy: Option<String>,
}

impl Answer {
    /// Why a requirement on this feature does not hold, or `None` if it does.
    ///
    /// `wanted` is true for the requirement `NAME`, and false for `no-NAME`. A broken probe
    /// satisfies neither, and its reason begins `hghave check failed: NAME`.
    pub fn unmet(&self, wanted: bool) -> Option<String> {
        match (self.status, wanted) {
            (Status::Present, true) | (Status::Missing, false) => None,
            (Status::Missing, true) => Some(format!("missing feature: {}", self.description)),
            (Status::Present, false) => Some(format!("system supports {}", self.description)),
            (Status::Broken, _) => {
                Some(format!("hghave check failed: {}: {}", self.name, self.evidence))
            }
        }
    }
}

/// A name that is neither built in, defined nor forced.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[error("unknown feature: {name}{}", did_you_mean(.suggestion.as_deref()))]
pub struct UnknownFeature {
    /// The name as it was asked.
    pub name: String,
    /// The nearest known name, if one is near.
    pub suggestion: Option<String>,
}

fn did_you_mean(suggestion: Option<&str>) -> String {
    suggestion.map(|name| format!(" (did you mean {name}?)")).unwrap_or_default()
}

/// Splits `NAME` or `no-NAME` into the name and whether the feature is wanted.
pub(crate) fn split_negation(requirement: &str) -> (&str, bool) {
    match requirement.strip_prefix("no-") {
        Some(name) => (name, false),
        None => (requirement, true),
    }
}
