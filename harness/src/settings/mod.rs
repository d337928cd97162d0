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

/// Which tests run, and in which order.
#[derive(Debug, Default)]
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
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Style {
    #[default]
    Native,
    /// cram's, with the answer that `--yes` or `--no` gives to every question.
    Cram { answer: Option<bool> },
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
pub struct Reports {}
