//! What a run was asked to do. [`Settings`] hold for the whole run. Each test also belongs to a
//! [`Project`], which joins the `harness.toml` above it with the flags' [`Overrides`].

mod config;
mod cramrc;
mod project;
mod units;

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

pub use config::LimitsTable;
pub use cramrc::Cramrc;
pub use project::{Overrides, Project, Projects};
pub use units::{Size, Timeout};

pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(360);

#[derive(Debug, Default)]
pub struct Settings {
    pub selection: Selection,
    /// Of the selected tests, only those run whose names hold a match.
    pub name_filter: Option<regex::Regex>,
    pub overrides: Overrides,
    /// `None`: the project's number, else one for each processor.
    pub jobs: Option<usize>,
    pub repeat: Repeat,
    /// Further tries for a test that fails.
    pub retries: usize,
    pub stop_at_first_failure: bool,
    pub forbid_skip: bool,
    pub update: Update,
    /// Whether a test whose new output was accepted still counts as failed.
    pub updated_tests_fail: bool,
    /// Show tests' output as it comes, and compare nothing.
    pub debug: bool,
    pub keep_tmpdir: bool,
    pub tmpdir: Option<PathBuf>,
    pub display: Display,
    pub reports: Reports,
}

impl Settings {
    pub fn wants(&self, test_name: &str) -> bool {
        self.name_filter.as_ref().is_none_or(|filter| filter.is_match(test_name))
    }
}

/// Which tests run, and in which order.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    pub names: Vec<OsString>,
    pub test_lists: Vec<PathBuf>,
    /// Whether finding no test at all is fine.
    pub may_be_empty: bool,
    pub keywords: Option<String>,
    pub blacklists: Vec<PathBuf>,
    pub whitelists: Vec<PathBuf>,
    pub excludes: Vec<String>,
    pub changed_since: Option<String>,
    pub retest: bool,
    pub restart: bool,
    pub order: Order,
    pub shard: Option<Shard>,
    pub timings: Option<PathBuf>,
    /// Where `.err` files go instead of beside their tests.
    pub outputdir: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Order {
    #[default]
    LongestFirst,
    /// The same, also by the times that run-tests.py left in `.testtimes`.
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

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Repeat {
    #[default]
    Once,
    Times(usize),
    Forever,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Update {
    #[default]
    Never,
    Always,
    AskPerCommand,
    AskPerFile,
}

/// What the terminal shows.
#[derive(Clone, Debug, Default)]
pub struct Display {
    pub style: Style,
    pub color: clap::ColorChoice,
    pub verbose: bool,
    pub hide_diffs: bool,
    pub hide_skips: bool,
    pub progress: Option<Progress>,
    pub times: bool,
    /// A program that shows differences instead of us.
    pub viewer: Option<OsString>,
    /// Whether to print workflow commands for GitHub Actions.
    pub annotate: bool,
    /// The command line that runs the failed tests again.
    pub rerun: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Style {
    #[default]
    Native,
    /// cram's, with the answer that `--yes` or `--no` gives to every question.
    Cram {
        answer: Option<bool>,
    },
    Tap,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Progress {
    /// A character for each test
    Dots,
    /// A line for each test
    Line,
}

/// The files that a run writes when it ends.
#[derive(Clone, Debug, Default)]
pub struct Reports {
    pub files: Vec<(Format, PathBuf)>,
    /// Whether to write run-tests.py's `report.json`, whose place depends on the tests.
    pub testreport: bool,
    /// What reports call this machine. `None`: its system and processor.
    pub platform: Option<String>,
    pub timings_are_read_only: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// run-tests.py's `report.json`.
    Testreport,
    Junit(JunitShape),
    /// Our own, which `harness merge` reads.
    Json,
    Html,
}

impl Format {
    /// The formats for which a file was named.
    pub fn wanted<const N: usize>(flags: [(Format, Option<PathBuf>); N]) -> Vec<(Format, PathBuf)> {
        flags.into_iter().filter_map(|(format, path)| Some((format, path?))).collect()
    }
}

/// How a JUnit file names its suites and cases.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JunitShape {
    RunTests,
    Cram,
    /// A suite for each platform.
    Platforms,
}
