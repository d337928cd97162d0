//! `harness have`, and `hghave` inside a test: the same command, with the project's features.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use harness_probes::Setup;

use crate::error::Result;
use crate::run::{PreparedProject, WARM_ASKED_VARIABLE, create_run_dir, machine, split_negation};
use crate::settings::{Overrides, Projects};

pub fn main(arguments: &[OsString]) -> Result<u8> {
    have(None, Overrides::default(), arguments)
}

/// `project_dir` is a folder of the test's project. `hg` is empty if there is none.
pub fn inside_test(
    project_dir: &Path,
    hg: &Path,
    forced: &OsStr,
    arguments: &[OsString],
) -> Result<u8> {
    let forced_features = forced.to_string_lossy().split_whitespace().map(str::to_owned).collect();
    let mut overrides = Overrides { forced_features, ..Overrides::default() };
    overrides.hg.with_hg = Some(hg.to_owned()).filter(|hg| hg.is_absolute());
    overrides.hg.runtestdir = std::env::var_os("RUNTESTDIR").map(PathBuf::from);
    // A test that skips itself after asking this gets another chance, cold.
    if let Some(file) = std::env::var_os(WARM_ASKED_VARIABLE)
        && named_features(arguments).any(|name| name == "warm")
    {
        let _ = std::fs::write(file, "");
    }
    have(Some(project_dir), overrides, arguments)
}

fn have(project_dir: Option<&Path>, overrides: Overrides, arguments: &[OsString]) -> Result<u8> {
    let mut projects = Projects::new(&overrides)?;
    let folder =
        project_dir.map_or_else(|| projects.usual_test_folder(), |folder| Ok(folder.to_owned()))?;
    let project = projects.of(&folder)?;
    let run_dir = create_run_dir(None)?;
    let prepared = PreparedProject::new(&project, &folder, &run_dir, None)?;
    // The probes look at the current folder and environment, but at the project's hg and Python.
    let (of_tests, mut setup) = (prepared.dialect.probe_setup(), Setup::from_process());
    (setup.hg, setup.python) = (of_tests.hg, of_tests.python);
    let mut machine = machine(&project, setup);
    let test_dir = std::env::var_os("TESTDIR").map_or(folder, PathBuf::from);
    for name in named_features(arguments) {
        prepared
            .suite_feature(&test_dir, name)?
            .into_iter()
            .for_each(|answer| machine.record(answer));
    }
    Ok(harness_probes::cli::run(&machine, arguments.iter().cloned()))
}

fn named_features(arguments: &[OsString]) -> impl Iterator<Item = &str> {
    let words = arguments.iter().filter_map(|argument| argument.to_str());
    words.filter(|word| !word.starts_with('-')).map(|word| split_negation(word).0)
}
