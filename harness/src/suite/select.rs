//! The steps from a [`Selection`] to the tests of a run, in their order.

use super::test::{Filtered, Test};
use super::timings::Timings;
use super::{changed, failures, filter, find, load, order};
use crate::error::Result;
use crate::notice::{NothingSelected, Notice, Notify};
use crate::settings::{Overrides, Project, Projects, Selection, Shard};

/// A misspelt pattern would let tests overlap now and then. `tests` are all that the project has.
fn warn_of_empty_groups(project: &Project, tests: &[Test], notify: Notify) {
    for pattern in project.groups.iter().flat_map(|group| &group.tests) {
        if !tests.iter().any(|test| pattern.matches(test.path_in_project())) {
            let config = project.config_path.clone().unwrap_or_default();
            notify(Notice::EmptyGroup { config, pattern: pattern.0.to_string() });
        }
    }
}

/// The tests in the order in which they start, including those that a filter skips.
pub fn select(selection: &Selection, overrides: &Overrides, notify: Notify) -> Result<Vec<Test>> {
    let outputdir = selection.outputdir.as_deref();
    let mut projects = Projects::new(overrides)?;
    let mut tests = Vec::new();
    let cram_program = overrides.cram.as_ref().map(|options| options.program);
    for wanted in find::files(selection, cram_program, &mut projects)? {
        let project = projects.of(wanted.file.parent().unwrap_or(&wanted.file))?;
        tests.extend(load::tests_of(&wanted, &project, outputdir)?);
    }
    failures::separate_namesakes(&mut tests);
    if selection.names.is_empty() && selection.test_lists.is_empty() {
        warn_of_empty_groups(&*projects.here()?, &tests, notify);
    }

    // A run of no tests succeeds, which could hide a mistake. So the first step that leaves no test
    // tells the user why.
    let mut had_tests = !tests.is_empty();
    let mut explain_if_empty = |tests: &[Test], cause: NothingSelected| {
        if tests.iter().all(|test| test.filtered.is_some()) && std::mem::take(&mut had_tests) {
            notify(Notice::NothingSelected(cause));
        }
    };
    if let Some(revision) = &selection.changed_since {
        changed::retain_changed(&mut tests, revision, &mut projects, notify)?;
        explain_if_empty(&tests, NothingSelected::NoneChanged { revision: revision.clone() });
    }
    filter::apply(selection, &mut tests, notify)?;
    let lacks_keywords = tests.iter().any(|test| test.filtered == Some(Filtered::NoKeyword));
    let keywords = selection.keywords.clone().filter(|_| lacks_keywords);
    explain_if_empty(
        &tests,
        keywords.map_or(NothingSelected::AllExcluded, NothingSelected::NoneHasKeywords),
    );

    let timings = selection.timings.as_deref().map(Timings::read).transpose()?.unwrap_or_default();
    // Every shard must compute the same split. So this comes before the steps that use what only
    // this machine knows: its cached timings and its earlier failures.
    if let Some(shard @ Shard { index, total }) = selection.shard {
        order::retain_shard(&mut tests, shard, &timings);
        explain_if_empty(&tests, NothingSelected::EmptyShard { index, total });
    }
    order::sort(&mut tests, selection.order, timings);
    if selection.retest || selection.restart {
        failures::find_old_err_files(&mut tests, outputdir);
    }
    if selection.retest {
        tests.retain(|test| {
            failures::failed_last_time(test) || failures::cannot_be_remembered(test)
        });
        explain_if_empty(&tests, NothingSelected::NoneFailed);
    }
    if selection.restart {
        match tests.iter().position(failures::failed_last_time) {
            Some(first_failed) => drop(tests.drain(..first_failed)),
            None => notify(Notice::NoFailureToRestartFrom),
        }
    }
    if let Some(filter) = &selection.name_filter {
        tests.retain(|test| filter.is_match(&test.name));
        explain_if_empty(&tests, NothingSelected::NoneMatchesBazelFilter);
    }
    tests.iter_mut().enumerate().for_each(|(position, test)| test.position = position);
    Ok(tests)
}
