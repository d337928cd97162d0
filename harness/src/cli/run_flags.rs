//! The flags of a run, as the native command takes them.

use std::env;
use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, ColorChoice};

use super::flags::{CoverFlags, LimitFlags, MachineFlags, ReportFlags, SelectionFlags};
use super::session::is_nested;
use crate::error::Result;
use crate::settings::{
    Display, Overrides, Progress, Repeat, Settings, Style, Timeout, Update, Whole,
};

const NOT_WITH_WATCH: [&str; 5] = ["update", "repeat_forever", "list_tests", "tap", "tmpdir"];

#[derive(Args, Debug)]
pub struct RunFlags {
    /// Accept changed output into the transcripts
    #[arg(
        short,
        long,
        conflicts_with_all = ["interactive", "debug", "repeat_forever", "runs_per_test"],
        display_order = 0
    )]
    update: bool,
    /// Ask about each command whose output changed
    #[arg(
        short,
        long,
        conflicts_with_all = ["debug", "repeat_forever", "runs_per_test"],
        display_order = 1
    )]
    interactive: bool,
    /// Run this many tests at once [default: all cores]
    #[arg(short, long, value_name = "N", env = "HGTEST_JOBS", hide_env = true, display_order = 2)]
    jobs: Option<Whole<1>>,
    /// Show a line for each test, and killed processes
    #[arg(short, long, display_order = 3)]
    verbose: bool,
    /// Start no more tests after a failure
    #[arg(short, long, display_order = 4)]
    first: bool,
    /// Stop a test after this long; 0 is never [default: 6m]
    #[arg(
        short,
        long,
        value_name = "TIME",
        env = "HGTEST_TIMEOUT",
        hide_env = true,
        display_order = 7
    )]
    timeout: Option<Timeout>,

    #[command(flatten)]
    selection: SelectionFlags,
    /// Print the tests' names and run nothing
    #[arg(long, help_heading = "Selecting")]
    pub list_tests: bool,

    /// With --update: run a changed test again, and write globs for what varies
    #[arg(long, requires = "update", help_heading = "Running")]
    stable: bool,
    /// Run transcripts with this shell [default: sh]
    #[arg(long, env = "HGTEST_SHELL", hide_env_values = true, help_heading = "Running")]
    shell: Option<String>,
    /// Show commands and output as they come; compare nothing
    #[arg(short, long, help_heading = "Running")]
    debug: bool,
    /// Try a failing test this many more times; one that then passes is flaky
    #[arg(long, value_name = "N", help_heading = "Running")]
    retries: Option<Whole<0>>,
    /// Run each test this many times
    #[arg(long, value_name = "N", help_heading = "Running")]
    runs_per_test: Option<Whole<1>>,
    /// Run the tests again and again; with --first, until one fails
    #[arg(long = "loop", help_heading = "Running")]
    repeat_forever: bool,
    /// Stay, and run each test again when its file changes
    #[arg(long, conflicts_with_all = NOT_WITH_WATCH, help_heading = "Running")]
    pub watch: bool,
    /// Like --watch, and run all tests when this file or folder changes
    #[arg(long, value_name = "PATH", conflicts_with_all = NOT_WITH_WATCH, help_heading = "Running")]
    pub watch_path: Vec<PathBuf>,
    /// Run each test both warm and cold, and fail it if the results differ
    #[arg(
        long,
        conflicts_with_all = ["no_warm", "update", "interactive", "debug", "with_chg", "with_rhg"],
        help_heading = "Running"
    )]
    warm_check: bool,
    /// Fail a test that would be skipped
    #[arg(long, help_heading = "Running")]
    forbid_skip: bool,
    /// The timeout of tests that `#require slow` [default: 1500]
    #[arg(
        long,
        value_name = "TIME",
        env = "HGTEST_SLOWTIMEOUT",
        hide_env_values = true,
        help_heading = "Running"
    )]
    slowtimeout: Option<Timeout>,
    /// Keep the tests' temporary folders
    #[arg(long, help_heading = "Running")]
    keep_tmpdir: bool,
    /// Run tests in this new folder, and keep it
    #[arg(long, value_name = "DIR", help_heading = "Running")]
    tmpdir: Option<PathBuf>,
    /// The lowest port to give to tests [default: 20059]
    #[arg(short, long, env = "HGTEST_PORT", hide_env_values = true, help_heading = "Running")]
    port: Option<Whole<1, 65_535>>,

    /// When to use colour
    #[arg(
        long,
        value_name = "WHEN",
        env = "HGRUNTESTSCOLOR",
        hide_env_values = true,
        default_value_t,
        help_heading = "Reporting"
    )]
    color: ColorChoice,
    /// How to show progress
    #[arg(long, value_name = "MODE", help_heading = "Reporting")]
    progress_mode: Option<Progress>,
    /// Show no diffs
    #[arg(short, long, help_heading = "Reporting")]
    nodiff: bool,
    /// Do not list skipped tests
    #[arg(short = 'S', long, help_heading = "Reporting")]
    noskips: bool,
    /// List each test's times, and the slowest commands
    #[arg(long, help_heading = "Reporting")]
    time: bool,
    /// Show differences with this program, given the test and its .err file
    #[arg(long, value_name = "PROGRAM", help_heading = "Reporting")]
    view: Option<OsString>,
    /// Print the Test Anything Protocol instead of the usual output
    #[arg(
        long,
        conflicts_with_all = [
            "interactive", "debug", "list_tests", "time", "view", "progress_mode"
        ],
        help_heading = "Reporting"
    )]
    tap: bool,
    /// When to annotate failing lines for GitHub; auto does so in GitHub Actions
    #[arg(long, value_name = "WHEN", default_value_t, help_heading = "Reporting")]
    annotations: ColorChoice,
    #[command(flatten)]
    reports: ReportFlags,
    #[command(flatten)]
    cover: CoverFlags,

    #[command(flatten)]
    machine: MachineFlags,
    #[command(flatten)]
    limits: LimitFlags,
}

impl RunFlags {
    pub fn settings(self) -> Result<Settings> {
        let mut overrides = Overrides {
            timeout: self.timeout,
            slow_timeout: self.slowtimeout,
            shell: self.shell,
            limits: self.limits.table(),
            ..self.machine.overrides()
        };
        overrides.hg.first_port = self.port.map(|port| port.0 as u16);
        if self.warm_check {
            overrides.warm = Some(true);
        }
        let selection = self.selection.check()?;
        Ok(Settings {
            cover: self.cover.settings(&selection)?,
            selection,

            overrides,
            jobs: self.jobs.map(usize::from),
            repeat: match self.runs_per_test {
                _ if self.repeat_forever => Repeat::Forever,
                Some(times) => Repeat::Times(times.0),
                None => Repeat::Once,
            },
            retries: self.retries.map_or(0, usize::from),
            stop_at_first_failure: self.first,
            forbid_skip: self.forbid_skip,
            update: match (self.update, self.interactive) {
                (true, _) => Update::Always,
                (false, true) => Update::AskPerCommand,
                (false, false) => Update::Never,
            },
            stable: self.stable,
            warm_check: self.warm_check,
            debug: self.debug,
            keep_tmpdir: self.keep_tmpdir,
            tmpdir: self.tmpdir,
            display: Display {
                color: self.color,
                verbose: self.verbose,
                hide_diffs: self.nodiff,
                hide_skips: self.noskips,
                progress: self.progress_mode,
                times: self.time,
                viewer: self.view,
                style: if self.tap { Style::Tap } else { Style::Native },
                annotate: match self.annotations {
                    ColorChoice::Auto => {
                        env::var_os("GITHUB_ACTIONS").is_some_and(|value| value == "true")
                            && !is_nested()
                    }
                    forced => forced == ColorChoice::Always,
                },
                rerun: None,
            },
            reports: self.reports.settings(),
        })
    }
}
