//! `harness [OPTIONS] [TESTS]...` and its subcommands.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use harness_sandbox::shell_quote;

use super::flags::{LimitFlags, MachineFlags, SelectionFlags, USAGE_STATUS, usage_status};
use super::merge::{self, MergeFlags};
use super::new::{self, NewFlags};
use super::run_flags::RunFlags;
use super::session::{discard_old_reports, list_tests, run_tests};
use super::{refused, watch};
use crate::error::Result;
use crate::inspect::{doctor, lint, plan};
use crate::settings::{Format, JunitShape, Overrides};
use crate::text::show;

const EXIT_STATUS: &str =
    "Exit status: 0 if all passed or were skipped, 1 if a test failed, 2 for wrong usage.";

/// Runs .t transcript tests: shell sessions with their expected output.
#[derive(Debug, Parser)]
#[command(
    name = "harness",
    version,
    args_conflicts_with_subcommands = true,
    disable_help_subcommand = true
)]
#[command(args_override_self = true, infer_long_args = true, max_term_width = 100)]
#[command(override_usage = "harness [OPTIONS] [TESTS]...  or  harness <COMMAND>")]
#[command(after_help = EXIT_STATUS)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    /// Print every flag
    #[arg(long, display_order = 100)]
    help_all: bool,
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

pub fn command() -> clap::Command {
    Cli::command().args(refused::arguments())
}

/// Like [`command`], but with a help that fits on one screen. The everyday flags are those without
/// a heading.
fn command_with_short_help() -> clap::Command {
    let hide_if_rare =
        |flag: clap::Arg| if flag.get_help_heading().is_some() { flag.hide(true) } else { flag };
    command().mut_args(hide_if_rare).after_help(None::<&str>)
}

pub fn main(arguments: Vec<OsString>) -> Result<u8> {
    let parsed = command_with_short_help()
        .try_get_matches_from(&arguments)
        .and_then(|matches| Ok((Cli::from_arg_matches(&matches)?, matches)));
    let (cli, matches) = match parsed {
        Ok(parsed) => parsed,
        Err(error) => {
            if error.use_stderr() {
                discard_reports_named_in(&arguments);
            }
            return Ok(usage_status(&error));
        }
    };
    refused::check(&matches).inspect_err(|_| discard_reports_named_in(&arguments))?;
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
        // These two are only listed for `--help`. `dispatch` hands them to their own parsers, so
        // they never get here.
        Some(Command::Have | Command::Cram) => Ok(USAGE_STATUS),
        None if cli.help_all => {
            let _ = command().print_help();
            Ok(0)
        }
        None if cli.run.list_tests => list_tests(&cli.run.settings()?),
        None if cli.run.watch || !cli.run.watch_path.is_empty() => {
            let paths = cli.run.watch_path.clone();
            watch::main(&cli.run.settings()?, &paths)
        }
        None => {
            let mut settings =
                cli.run.settings().inspect_err(|_| discard_reports_named_in(&arguments))?;
            // With --debug, no failure is recorded for --retest to find.
            settings.display.rerun = (!settings.debug).then(|| rerun_command(&arguments));
            run_tests(settings)
        }
    }
}

/// A run that fails on its command line must remove an earlier run's reports, or CI would take them
/// for its result. There are no parsed flags then, so this looks for `--FLAG PATH` and
/// `--FLAG=PATH` itself.
fn discard_reports_named_in(arguments: &[OsString]) {
    // The output of `merge` may be one of its inputs.
    if arguments.get(1).is_some_and(|word| word == "merge") {
        return;
    }
    let formats = [
        ("--report", Format::Json),
        ("--xunit", Format::Junit(JunitShape::RunTests)),
        ("--html", Format::Html),
    ];
    for (position, argument) in arguments.iter().enumerate() {
        let text = argument.to_str().unwrap_or_default();
        let (flag, path) = match text.split_once('=') {
            Some((flag, path)) => (flag, Some(path.into())),
            None => (text, arguments.get(position + 1).map(PathBuf::from)),
        };
        // Flags may be abbreviated, and three letters tell these from all others.
        let format = formats
            .iter()
            .find(|(name, _)| flag.len() >= "--rep".len() && name.starts_with(flag))
            .map(|(_, format)| *format);
        discard_old_reports(format.zip(path).as_slice());
    }
}

/// The same command with `--retest`, and without `--tmpdir`, whose folder is no longer empty.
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
