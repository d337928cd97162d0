//! Connects a run to coverage: where the sources are, and what measuring them has given.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::event::Note;
use super::outcome::{Outcome, Verdict};
use super::project::{PreparedProject, create_run_dir};
use super::warm::WarmSetup;
use crate::coverage::{self, Choice, Context, Recorder, Sources, TestResult};
use crate::error::{CoverageError, Result};
use crate::notice::Notify;
use crate::settings::{Selection, Settings};
use crate::suite::Test;

/// The project of all these tests. `None` if none of them is to run.
pub fn only_project(
    projects: &BTreeMap<usize, PreparedProject>,
) -> Result<Option<&PreparedProject>> {
    if projects.len() > 1 {
        Err(CoverageError::SeveralProjects.into())
    } else {
        Ok(projects.values().next())
    }
}

pub fn sources_of(project: &PreparedProject, tests: &[Test]) -> Result<Sources> {
    let setup = project.dialect.probe_setup();
    let mut environment = project.dialect.shared_environment();
    // A value that needs a variable of a running test is not known yet.
    let _ = crate::dialect::apply_configured(&project.settings.env, &mut environment);
    let usual = setup.python.or_else(|| {
        harness_probes::find_python(
            crate::dialect::get(&environment, "PATH"),
            &project.settings.root,
        )
    });
    // Reading all tests for their scripts takes a while, and is seldom needed.
    let of_scripts = std::iter::once_with(|| {
        project.with_warm_setup(tests.iter(), |setup: &WarmSetup| setup.interpreters())
    });
    Sources::find(Context {
        project: &project.settings,
        tests,
        environment,
        has_hg: setup.hg.is_some(),
        pythons: Box::new(usual.into_iter().chain(of_scripts.flatten())),
    })
}

/// The sources, outside a run. `None` if no test is to run.
pub fn find_sources(tests: &[Test], notify: Notify) -> Result<Option<Sources>> {
    let run_dir = create_run_dir(None)?;
    let projects = PreparedProject::for_tests(tests, &run_dir, Some(notify))?;
    only_project(&projects)?.map(|project| sources_of(project, tests)).transpose()
}

/// Applies `--affected`. `outputs` are the files that the run will write.
pub fn choose_affected(
    selection: &Selection,
    outputs: Vec<PathBuf>,
    tests: &mut Vec<Test>,
    notify: Notify,
) -> Result<Choice> {
    match find_sources(tests, notify)? {
        Some(sources) => coverage::choose(&sources, selection, outputs, tests),
        None => Ok(Choice::default()),
    }
}

/// Writes the coverage of a run that is over.
pub fn finish(recorder: Recorder, settings: &Settings, outcomes: &[Outcome]) -> Vec<Note> {
    let results: Vec<TestResult> = (outcomes.iter())
        .filter(|outcome| outcome.test.filtered.is_none())
        .map(|outcome| TestResult {
            test: &outcome.test,
            failed: matches!(
                outcome.verdict,
                Verdict::Failed | Verdict::Flaky | Verdict::Interrupted
            ),
            skipped: outcome.verdict == Verdict::Skipped,
            time: outcome.timing.unwrap_or_default().wall,
        })
        .collect();
    // A part of a suite may well run none of the sources.
    let is_whole = settings.selection.shard.is_none() && !settings.selection.affected;
    let totals = match recorder.finish(&results) {
        Ok(totals) => totals,
        Err(error) => return vec![Note::CoverageFailed(error)],
    };
    let missing = totals.unmeasured_pythons.first().cloned().map(CoverageError::NoCoveragePy);
    let is_empty =
        is_whole && !totals.has_run_code && results.iter().any(|it| !it.skipped && !it.failed);
    let failure = missing.or(is_empty.then_some(CoverageError::NothingMeasured));
    [Note::Coverage(totals)]
        .into_iter()
        .chain(failure.map(|it| Note::CoverageFailed(it.into())))
        .collect()
}
