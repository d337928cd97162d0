//! From the names in a directive or a conditional line to whether they hold.

use std::path::PathBuf;

use harness_probes::{Answer, Status};
use harness_transcript::Condition;

use crate::error::{HookError, UnknownFeature};
use crate::suite::{Source, Test};
use crate::text::Suggestion;

/// Why a list of names does not hold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unmet {
    /// It asks for this case, and the test is another.
    Case(String),
    /// In the words of the probe, such as "missing feature: symbolic links".
    Feature(String),
}

/// Why there is no telling whether a feature holds. The test fails, as a skip would hide that.
#[derive(Clone, Debug)]
pub enum FeatureError {
    Unknown(UnknownFeature),
    NotInProfile { name: String, profile: PathBuf, suggestion: Suggestion },
    BrokenProbe { name: String, evidence: String },
    Hook(HookError),
}

/// Splits `no-NAME` into the name and whether it is wanted.
pub fn split_negation(name: &str) -> (&str, bool) {
    name.strip_prefix("no-").map_or((name, true), |name| (name, false))
}

/// Evaluates names for one test: its cases first, then features, which `lookup` answers.
pub fn conditions(
    test: &Test,
    lookup: impl Fn(&str) -> Result<Answer, FeatureError>,
) -> impl Fn(&[String]) -> Result<Condition<Unmet>, FeatureError> {
    let case_names = match &*test.source {
        Source::Transcript(transcript) if !test.case.is_empty() => transcript.case_names(),
        _ => Vec::new(),
    };
    move |names| {
        let is_case = |name: &str| case_names.iter().any(|case| case == name);
        let mut features = Vec::new();
        for written in names {
            let (name, wanted) = match split_negation(written) {
                // A case may itself be called `no-cache`.
                (name, _) if is_case(written) && !is_case(name) => (written.as_str(), true),
                split => split,
            };
            if !is_case(name) {
                features.push((name, wanted));
            } else if test.case.iter().any(|case| case == name) != wanted {
                return Ok(Condition::Fails(Unmet::Case(written.clone())));
            }
        }
        // Every name is looked up, so that an unknown one cannot hide behind a missing one.
        let mut condition = Condition::Holds;
        for (name, wanted) in features {
            let answer = lookup(name)?;
            if answer.status == Status::Broken {
                return Err(FeatureError::BrokenProbe {
                    name: name.into(),
                    evidence: answer.evidence,
                });
            }
            if let Some(why) = answer.unmet(wanted) {
                condition = Condition::Fails(Unmet::Feature(why));
            }
        }
        Ok(condition)
    }
}
