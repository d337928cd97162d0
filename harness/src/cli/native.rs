//! `harness [OPTIONS] [TESTS]...` and its subcommands.

use std::env;
use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, ColorChoice, CommandFactory, FromArgMatches, Parser, Subcommand};

use super::flags::{LimitFlags, MachineFlags, ReportFlags, SelectionFlags};
use super::merge::{self, MergeFlags};
use super::new::{self, NewFlags};
use super::{is_nested, refused, run_tests, usage_status, watch};
use crate::error::Result;
use crate::inspect::{doctor, lint, list, plan};
use crate::settings::{Display, Overrides, Progress, Repeat, Settings, Style, Timeout, Update};
use crate::text::{shell_quote, show};

/// Runs .t transcript tests: shell sessions with their expected output.
#[derive(Debug, Parser)]
#[command(
    name = "harness",
    version,
    args_conflicts_with_subcommands = true,
    disable_help_subcommand = true
)]
#[command(args_override_self = true, infer_long_args = true, max_term_width = 100)]
#[command(
    after_help = "Exit status: 0 if all passed or were skipped, 1 if a test failed, 2 for wrong usage."
)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    run: RunFlags,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Record a command and its output as a new transcript
    New(NewFlags),
    /// Show what this machine supports, and which tests that costs
    Doctor {
        /// The tests to consider [default: the project's]
        tests: Vec<OsString>,
        /// Print the machine's profile, for `harness plan --profile`
        #[arg(long)]
        json: bool,
        /// The profile's name [default: the system and processor]
        #[arg(long, requires = "json")]
        name: Option<String>,
        #[command(flatten)]
        machine: MachineFlags,
    },
    /// Say which tests would run or be skipped, here or on other platforms
    Plan {
        /// A platform's `harness doctor --json`; give one for each
        #[arg(long, value_name = "FILE")]
        profile: Vec<PathBuf>,
        /// Exit with 1 if a test or an #if branch runs nowhere
        #[arg(long)]
        fail_uncovered: bool,
        /// Print JSON, with a matrix for CI
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        selection: Box<SelectionFlags>,
        #[command(flatten)]
        machine: MachineFlags,
    },
    /// Find faults in transcripts without running them
    Lint {
        /// Files or folders [default: the project's]
        tests: Vec<OsString>,
        /// Mercurial's helper folder, whose hghave.py may define features
        #[arg(long, value_name = "DIR")]
        runtestdir: Option<PathBuf>,
        #[command(flatten)]
        limits: LimitFlags,
    },
    /// Join the reports of shards and platforms into one
    Merge(MergeFlags),
    /// Check for features, like hghave
    Have,
    /// Run tests with the command line and rules of cram and prysk
    Cram,
}

const NOT_WITH_WATCH: [&str; 5] = ["update", "repeat_forever", "list_tests", "tap", "tmpdir"];

#[derive(Args, Debug)]
struct RunFlags {
    /// Accept changed output into the transcripts
    #[arg(short, long, conflicts_with_all = ["interactive", "debug", "repeat_forever", "runs_per_test"], display_order = 0)]
    update: bool,
    /// Ask about each command whose output changed
    #[arg(short, long, conflicts_with_all = ["debug", "repeat_forever", "runs_per_test"], display_order = 1)]
    interactive: bool,
    /// Run this many tests at once [default: one for each processor]
    #[arg(
        short,
        long,
        value_name = "N",
        env = "HGTEST_JOBS",
        hide_env_values = true,
        display_order = 2
    )]
    jobs: Option<NonZeroUsize>,
    /// Show a line for each test, and what had to be killed
    #[arg(short, long, display_order = 3)]
    verbose: bool,
    /// Start no more tests after a failure
    #[arg(short, long, display_order = 4)]
    first: bool,
    /// Stop a test after this long; 0 never does [default: 360]
    #[arg(
        short,
        long,
        value_name = "SECONDS",
        env = "HGTEST_TIMEOUT",
        hide_env_values = true,
        display_order = 7
    )]
    timeout: Option<Timeout>,

    #[command(flatten)]
    selection: SelectionFlags,
    /// Print the tests' names and run nothing
    #[arg(long, help_heading = "Selecting")]
    list_tests: bool,

    /// Run transcripts with this shell [default: sh]
    #[arg(long, env = "HGTEST_SHELL", hide_env_values = true, help_heading = "Running")]
    shell: Option<String>,
    /// Show commands and output as they come; compare nothing
    #[arg(short, long, help_heading = "Running")]
    debug: bool,
    /// Try a failing test this many more times; one that then passes is flaky
    #[arg(
        long,
        value_name = "N",
        default_value_t = 0,
        hide_default_value = true,
        help_heading = "Running"
    )]
    retries: usize,
    /// Run each test this many times
    #[arg(long, value_name = "N", help_heading = "Running")]
    runs_per_test: Option<NonZeroUsize>,
    /// Run the tests again and again; with --first, until one fails
    #[arg(long = "loop", help_heading = "Running")]
    repeat_forever: bool,
    /// Stay, and run each test again when its file changes
    #[arg(long, conflicts_with_all = NOT_WITH_WATCH, help_heading = "Running")]
    watch: bool,
    /// Like --watch, and run all tests when this file or folder changes
    #[arg(long, value_name = "PATH", conflicts_with_all = NOT_WITH_WATCH, help_heading = "Running")]
    watch_path: Vec<PathBuf>,
    /// Fail a test that would be skipped
    #[arg(long, help_heading = "Running")]
    forbid_skip: bool,
    /// The timeout of tests that `#require slow` [default: 1500]
    #[arg(
        long,
        value_name = "SECONDS",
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
    #[arg(short, long, env = "HGTEST_PORT", hide_env_values = true, value_parser = clap::value_parser!(u16).range(1..), help_heading = "Running")]
    port: Option<u16>,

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
    #[arg(long, conflicts_with_all = ["interactive", "debug", "list_tests", "time", "view", "progress_mode"], help_heading = "Reporting")]
    tap: bool,
    /// When to annotate failing lines for GitHub; auto does so in GitHub Actions
    #[arg(long, value_name = "WHEN", default_value_t, help_heading = "Reporting")]
    annotations: ColorChoice,
    #[command(flatten)]
    reports: ReportFlags,

    #[command(flatten)]
    machine: MachineFlags,
    #[command(flatten)]
    limits: LimitFlags,
}

impl RunFlags {
    fn settings(self) -> Result<Settings> {
        let mut overrides = Overrides {
            timeout: self.timeout,
            slow_timeout: self.slowtimeout,
            shell: self.shell,
            limits: self.limits.table(),
            ..self.machine.overrides()
        };
        overrides.hg.first_port = self.port;
        Ok(Settings {
            selection: self.selection.check()?,
            name_filter: None,
            overrides,
            jobs: self.jobs.map(usize::from),
            repeat: match self.runs_per_test {
                _ if self.repeat_forever => Repeat::Forever,
                Some(times) => Repeat::Times(times.get()),
                None => Repeat::Once,
            },
            retries: self.retries,
            stop_at_first_failure: self.first,
            forbid_skip: self.forbid_skip,
            update: match (self.update, self.interactive) {
                (true, _) => Update::Always,
                (false, true) => Update::AskPerCommand,
                (false, false) => Update::Never,
            },
            updated_tests_fail: false,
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

pub fn command() -> clap::Command {
    Cli::command().args(refused::arguments())
}

pub fn main(arguments: Vec<OsString>) -> Result<u8> {
    let parsed = command()
        .try_get_matches_from(&arguments)
        .and_then(|matches| Ok((Cli::from_arg_matches(&matches)?, matches)));
    let (cli, matches) = match parsed {
        Ok(parsed) => parsed,
        Err(error) => return Ok(usage_status(&error)),
    };
    refused::check(&matches)?;
    match cli.command {
        Some(Command::Doctor { tests, json, name, machine }) => {
            doctor::main(tests, &machine.overrides(), json, name)
        }
        Some(Command::Plan { profile, fail_uncovered, json, selection, machine }) => {
            plan::main(&selection.check()?, &machine.overrides(), &profile, json, fail_uncovered)
        }
        Some(Command::Lint { tests, runtestdir, limits }) => {
            let mut overrides = Overrides { limits: limits.table(), ..Overrides::default() };
            overrides.hg.runtestdir =
                runtestdir.and_then(|folder| std::path::absolute(folder).ok());
            lint::main(tests, &overrides)
        }
        Some(Command::New(flags)) => new::main(flags),
        Some(Command::Merge(flags)) => merge::main(flags),
        // Listed for `--help`; they have command lines of their own, and never get here.
        Some(Command::Have | Command::Cram) => Ok(super::USAGE),
        None if cli.run.list_tests => list::main(&cli.run.settings()?),
        None if cli.run.watch || !cli.run.watch_path.is_empty() => {
            let paths = cli.run.watch_path.clone();
            watch::main(&cli.run.settings()?, &paths)
        }
        None => {
            let mut settings = cli.run.settings()?;
            // With --debug, no failure is recorded for --retest to find.
            settings.display.rerun = (!settings.debug).then(|| rerun_command(&arguments));
            run_tests(settings)
        }
    }
}

/// The same command with `--retest`, less the `--tmpdir` that cannot be used twice.
fn rerun_command(arguments: &[OsString]) -> String {
    let mut words = Vec::new();
    let mut rest = arguments.iter().map(|argument| argument.as_encoded_bytes());
    while let Some(word) = rest.next() {
        match word {
            b"--tmpdir" => drop(rest.next()),
            b"--retest" | b"-r" => {}
            _ if word.starts_with(b"--tmpdir=") => {}
            _ => words.push(show(&shell_quote(word))),
        }
    }
    words.insert(words.len().min(1), "--retest".into());
    words.join(" ")
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_flags_are_consistent() {
        super::command().debug_assert();
    }
}
