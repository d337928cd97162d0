//! `--affected`: leaving out the tests that cannot notice what has changed.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use super::changes::{Cause, Changes};
use super::map::{Map, Record, options_of};
use super::snapshot;
use super::sources::{Input, Sources};
use crate::error::{CoverageError, Result};
use crate::settings::{Order, Selection};
use crate::suite::{self, Filtered, Test, Timings};

/// Why each test was chosen, by its name.
#[derive(Debug, Default)]
pub struct Choice {
    pub causes: BTreeMap<String, Cause>,
    /// The cause, if it is one that concerns every test.
    pub for_all: Option<Cause>,
}

impl Sources {
    pub(super) fn test_key(&self, test: &Test) -> String {
        test.case.iter().fold(self.key(&test.file), |key, case| format!("{key}#{case}"))
    }

    /// The project as it is now, without any record, and the files that it was made from.
    pub(super) fn survey(
        &self,
        earlier: Option<&Map>,
        outputs: Vec<PathBuf>,
    ) -> Result<(Map, BTreeMap<String, Input>)> {
        let mut outputs = self.output_keys(outputs);
        outputs.extend(earlier.iter().flat_map(|map| map.outputs.iter().cloned()));
        let (inputs, nothing) = (self.inputs(&outputs), Default::default());
        let time = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u64;
        let files =
            snapshot::take(&inputs, self.python.as_ref(), earlier.map_or(&nothing, |it| &it.files));
        let map = Map {
            time,
            options: options_of(&self.project),
            sources_hold_project: self.hold_the_project(),
            outputs,
            files: files.map_err(CoverageError::Tool)?,
            tests: BTreeMap::new(),
        };
        Ok((map, inputs))
    }

    /// The files whose change may select a test.
    pub fn watched(&self, outputs: Vec<PathBuf>) -> BTreeSet<PathBuf> {
        self.inputs(&self.output_keys(outputs)).into_values().map(|input| input.path).collect()
    }
}

/// Marks the tests to leave out, and puts the quickest of the others first. `outputs` are the files
/// that this run will write.
pub fn choose(
    sources: &Sources,
    selection: &Selection,
    outputs: Vec<PathBuf>,
    tests: &mut Vec<Test>,
) -> Result<Choice> {
    let old = Map::find(selection.coverage_map.as_deref(), &sources.project)?;
    let (mut choice, mut timings) = (Choice::default(), Timings::default());
    choice.for_all = match &old {
        None => Some(Cause::NoMap),
        Some(old) if old.tests.values().all(|record| record.ran.is_empty()) => {
            Some(Cause::EmptyMap)
        }
        Some(old) => {
            let (mut new, _) = sources.survey(Some(old), outputs)?;
            let placeholder =
                |test: &Test| Record { needs: vec![sources.key(&test.file)], ..Record::default() };
            new.tests =
                tests.iter().map(|test| (sources.test_key(test), placeholder(test))).collect();
            let changes = Changes::between(old, &new);
            suite::find_old_err_files(tests, selection.outputdir.as_deref());
            for test in tests.iter_mut().filter(|test| test.filtered.is_none()) {
                let record = old.tests.get(&sources.test_key(test));
                let time =
                    record.and_then(|record| Duration::try_from_secs_f64(record.seconds).ok());
                time.inspect(|&time| timings.set(&test.name, time));
                match cause_for(test, record, &changes, &new, sources) {
                    Some(cause) => drop(choice.causes.insert(test.name.clone(), cause)),
                    None => test.filtered = Some(Filtered::Unaffected),
                }
            }
            changes.for_all
        }
    };
    if !matches!(selection.order, Order::Random { .. }) {
        suite::sort_quickest_first(tests, timings);
    }
    Ok(choice)
}

fn cause_for(
    test: &Test,
    record: Option<&Record>,
    changes: &Changes,
    now: &Map,
    sources: &Sources,
) -> Option<Cause> {
    // A test that `[coverage] ignore` names could change unseen.
    let record = record.filter(|_| now.files.contains_key(&sources.key(&test.file)));
    let Some(record) = record else { return Some(Cause::NotRecorded) };
    let has_failed = || record.failed || suite::failed_last_time(test);
    changes.concerning(record).or_else(|| has_failed().then_some(Cause::FailedLastTime))
}
