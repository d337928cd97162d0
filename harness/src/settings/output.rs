//! What the terminal shows, and which report files are written.

use std::ffi::OsString;
use std::path::PathBuf;

use super::dialect::CramProgram;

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
        program: CramProgram,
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

/// What `--cover` is to write besides its data.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cover {
    pub annotate: bool,
    pub html: bool,
}

/// Where a measured run leaves its results. The paths are absolute.
pub struct CoverageFiles {
    /// coverage.py's own file.
    pub data: PathBuf,
    pub lcov: PathBuf,
    pub annotated: Option<PathBuf>,
    pub html: Option<PathBuf>,
}

/// The files that a run writes when it ends.
#[derive(Clone, Debug, Default)]
pub struct Reports {
    pub files: Vec<(Format, PathBuf)>,
    /// Whether to write run-tests.py's `report.json`, whose place depends on the tests.
    pub testreport: bool,
    /// What reports call this machine. `None`: its system and processor.
    pub platform: Option<String>,
    /// Whether the `--timings` file must not be written to, as under Bazel.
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
    Cram(CramProgram),
    /// A suite for each platform.
    Platforms,
}
