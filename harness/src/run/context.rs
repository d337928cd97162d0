//! What all workers of a run share.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use harness_sandbox::{Environment, RunDir};

use super::err_file::ErrFiles;
use super::outcome::SetupFailure;
use super::project::PreparedProject;
use super::warm::WarmProject;
use crate::coverage::Recorder;
use crate::settings::Settings;
use crate::suite::Test;

pub struct Run<'a> {
    pub settings: &'a Settings,
    pub run_dir: &'a RunDir,
    /// By the project's number.
    pub projects: BTreeMap<usize, PreparedProject>,
    /// By the project's number.
    pub warm: BTreeMap<usize, WarmProject>,
    /// What each project's `before` has given, by the project's number.
    pub before: OnceLock<BTreeMap<usize, Result<Environment, SetupFailure>>>,
    /// Under `--cover`.
    pub recorder: Option<Recorder>,
    pub err_files: ErrFiles,
    pub jobs: usize,
    pub began: Instant,
    pub sandboxes_made: AtomicUsize,
}

impl Run<'_> {
    /// Named as under run-tests.py, where each test's folder is in `$HGTMP/childN`.
    pub fn new_sandbox_path(&self) -> PathBuf {
        let number = self.sandboxes_made.fetch_add(1, Ordering::Relaxed);
        self.run_dir.tests().join(format!("child{number}"))
    }
    pub fn project_of(&self, test: &Test) -> &PreparedProject {
        &self.projects[&test.project.number]
    }

    pub fn warm_of(&self, test: &Test) -> &WarmProject {
        &self.warm[&test.project.number]
    }
}
