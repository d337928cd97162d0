//! `harness have`, and `hghave` inside a test: the same command, with the project's features.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use harness_probes::Setup;

use crate::error::{Error, Result};
use crate::run::features::split_negation;
use crate::run::stage::{Stage, machine};
use crate::settings::{Overrides, Projects};
use crate::shell::RunDir;

pub fn main(arguments: &[OsString]) -> Result<u8> {
    have(None, Overrides::default(), arguments)
}

/// `project_dir` finds the project again; `hg` may be empty.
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
    have(Some(project_dir), overrides, arguments)
}

fn have(project_dir: Option<&Path>, overrides: Overrides, arguments: &[OsString]) -> Result<u8> {
    // No test runs, so the project's shell need not exist.
    let overrides = Overrides { shell: Some("/bin/sh".into()), ..overrides };
    let mut projects = Projects::new(&overrides)?;
    let folder =
        project_dir.map_or_else(|| projects.usual_test_folder(), |folder| Ok(folder.to_owned()))?;
    let project = projects.of(&folder)?;
    let run_dir = RunDir::create(None, false)?;
    let stage = Stage::new(&project, &folder, &run_dir, None)?;

    // Probes look at this folder and environment, as those of `hghave` do.
    let (of_tests, mut setup) = (stage.dialect.probe_setup(), Setup::from_process());
    (setup.hg, setup.python) = (of_tests.hg, of_tests.python);
    let mut machine = machine(&project, setup);
    let test_dir = std::env::var_os("TESTDIR").map_or(folder, PathBuf::from);
    for (name, _) in arguments
        .iter()
        .filter_map(|argument| argument.to_str())
        .filter(|word| !word.starts_with('-'))
        .map(split_negation)
    {
        stage
            .suite_feature(&test_dir, name)
            .map_err(Error)?
            .into_iter()
            .for_each(|answer| machine.record(answer));
    }
    Ok(harness_probes::cli::run(&machine, arguments.iter().cloned()))
}
