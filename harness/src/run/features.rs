//! From the names in a transcript to whether they hold.

use harness_probes::{Answer, Status};

use crate::suite::{Source, Test};
use crate::transcript::Condition;

/// Splits `no-NAME` into the name and whether it is wanted.
pub fn split_negation(name: &str) -> (&str, bool) {
    name.strip_prefix("no-").map_or((name, true), |name| (name, false))
}

/// Evaluates names for one test: its cases first, then features, which `lookup` answers.
pub fn conditions(
    test: &Test,
    lookup: impl Fn(&str) -> Result<Answer, String>,
) -> impl Fn(&[String]) -> Result<Condition, String> {
    let case_names = match &*test.source {
        Source::Transcript(transcript) if !test.case.is_empty() => transcript.case_names(),
        _ => Vec::new(),
    };
    move |names| {
        let is_case = |name: &str| case_names.iter().any(|case| case == name);
        let mut features = Vec::new();
        for whole in names {
            // A case may itself be called `no-cache`.
            let (name, wanted) = Some(split_negation(whole))
                .filter(|(name, _)| is_case(name) || !is_case(whole))
                .unwrap_or((whole, true));
            if !is_case(name) {
                features.push((name, wanted));
            } else if test.case.iter().any(|case| case == name) != wanted {
                return Ok(Condition::Fails(format!("only for case {whole}")));
            }
        }
        // Every name is looked up, so that an unknown one cannot hide behind a missing one.
        let mut condition = Condition::Holds;
        for (name, wanted) in features {
            let answer = lookup(name)?;
            if answer.status == Status::Broken {
                return Err(format!("the probe for `{name}` is broken: {}", answer.evidence));
            }
            condition = answer.unmet(wanted).map_or(condition, Condition::Fails);
        }
        Ok(condition)
    }
}
