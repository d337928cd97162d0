//! From the names in a transcript to whether they hold.

use std::collections::{BTreeMap, BTreeSet};

use harness_probes::{Answer, Status};

use super::stage::Stage;
use crate::dialect::Launch;
use crate::suite::{Source, Test};
use harness_transcript::Need;
use harness_transcript::{Condition, Kind, Transcript};

/// Splits `no-NAME` into the name and whether it is wanted.
pub fn split_negation(name: &str) -> (&str, bool) {
    name.strip_prefix("no-").map_or((name, true), |name| (name, false))
}

/// New answers for those features of conditional lines that the test may have changed. As under
/// run-tests.py, a condition that a directive has already asked keeps its answer.
pub(super) fn answers_after(
    stage: &Stage,
    test: &Test,
    transcript: &Transcript,
    launch: &Launch,
) -> BTreeMap<String, Answer> {
    let mut lists: BTreeSet<Vec<String>> = (transcript.indices())
        .filter(|&index| transcript.kind(index) == Kind::Output)
        .map(|index| Need::split(transcript.indented(index)).1.names())
        .filter(|names| !names.is_empty())
        .collect();
    for (index, _) in transcript.directives() {
        lists.remove(&transcript.arguments(index));
    }
    let cases = transcript.case_names();
    let names: BTreeSet<&str> = lists.iter().flatten().map(|name| split_negation(name).0).collect();
    (names.into_iter().filter(|name| !cases.iter().any(|case| case == name)))
        .filter_map(|name| Some((name.into(), stage.feature_after(test.folder(), launch, name)?)))
        .collect()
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
