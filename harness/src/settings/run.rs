//! The settings that hold for a whole run.

use std::ffi::OsString;
use std::path::PathBuf;

use super::dialect::CramProgram;
use super::output::{Cover, CoverageFiles, Display, Reports};
use super::project::Overrides;

#[derive(Debug, Default)]
pub struct Settings {
    pub selection: Selection,
    pub overrides: Overrides,
    /// `None` takes the project's number, or else about one for each processor.
    pub jobs: Option<usize>,
    pub repeat: Repeat,
    /// Further tries for a test that fails.
    pub retries: usize,
    pub stop_at_first_failure: bool,
    pub forbid_skip: bool,
    pub update: Update,
    /// Run a changed test again before it is updated, and loosen the lines that vary.
    pub stable: bool,
    /// Run each test both warm and cold, and fail it if the results differ.
    pub warm_check: bool,
    /// Show tests' output as it comes, and compare nothing.
    pub debug: bool,
    pub keep_tmpdir: bool,
    pub tmpdir: Option<PathBuf>,
    /// Measure which code the tests run.
    pub cover: Option<Cover>,
    pub display: Display,
    pub reports: Reports,
}

impl Settings {
    /// Whether cram's or prysk's command line was used. `None` for the native command.
    pub fn cram_command_line(&self) -> Option<CramProgram> {
        self.overrides.cram.as_ref().map(|options| options.program)
    }

    pub fn coverage_files(&self) -> CoverageFiles {
        let folder = self.selection.outputdir.as_deref().unwrap_or(".".as_ref());
        let folder = std::path::absolute(folder).unwrap_or_else(|_| folder.into());
        let Cover { annotate, html } = self.cover.unwrap_or_default();
        CoverageFiles {
            data: folder.join(".coverage"),
            lcov: folder.join("lcov.info"),
            annotated: annotate.then(|| folder.join("annotated")),
            html: html.then(|| folder.join("htmlcov")),
        }
    }

    /// The files and folders that such a run writes, or that one with `--cover` has written.
    pub fn outputs(&self) -> Vec<PathBuf> {
        let CoverageFiles { data, lcov, annotated, html } = self.coverage_files();
        let testreport = self.reports.testreport.then(|| lcov.with_file_name("report.json"));
        let Selection { timings, coverage_map, .. } = self.selection.clone();
        let others = [annotated, html, testreport, timings, coverage_map, self.tmpdir.clone()];
        let reports = self.reports.files.iter().map(|(_, path)| path.clone());
        reports.chain([data, lcov]).chain(others.into_iter().flatten()).collect()
    }

    pub fn keeps_folders(&self) -> bool {
        self.keep_tmpdir || self.tmpdir.is_some()
    }
}

/// Which tests run, and in which order.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    /// Files, folders and `FILE#CASE`.
    pub names: Vec<OsString>,
    pub test_lists: Vec<PathBuf>,
    /// Whether finding no test at all is fine.
    pub may_be_empty: bool,
    pub keywords: Option<String>,
    pub blacklists: Vec<PathBuf>,
    pub whitelists: Vec<PathBuf>,
    pub excludes: Vec<String>,
    pub changed_since: Option<String>,
    /// Leave out the tests that cannot notice what has changed since the coverage map was made.
    pub affected: bool,
    /// `None` is the project's map in the cache.
    pub coverage_map: Option<PathBuf>,
    pub retest: bool,
    pub restart: bool,
    pub order: Order,
    pub shard: Option<Shard>,
    /// Bazel's `--test_filter`: only tests whose names hold a match run.
    pub name_filter: Option<regex::Regex>,
    pub timings: Option<PathBuf>,
    /// Where `.err` files go instead of beside their tests.
    pub outputdir: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Order {
    #[default]
    LongestFirst,
    /// Like `LongestFirst`, but also uses the times that run-tests.py left in `.testtimes`.
    ByRuntime,
    AsGiven,
    Random {
        seed: u64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    /// Counted from 1.
    pub index: usize,
    pub total: usize,
}

/// How often each test runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Repeat {
    #[default]
    Once,
    Times(usize),
    Forever,
}

/// When changed output is written into the transcript.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Update {
    #[default]
    Never,
    Always,
    AskPerCommand,
    AskPerFile,
}
