//! The command lines: which one was called, and the exit status it ends with.

mod bazel;
mod cram;
mod flags;
mod manuals;
mod merge;
mod native;
mod new;
mod refused;
mod watch;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use crate::error::Result;
use crate::inspect;
use crate::report::{self, Reporter};
use crate::run::{self, stage};
use crate::settings::{Selection, Settings};
use crate::shell::keeper;
use crate::suite::{self, Test};

/// Wrong usage or configuration.
const USAGE: u8 = 2;

fn exit_code(result: Result<u8>) -> ExitCode {
    ExitCode::from(result.unwrap_or_else(|error| {
        report::error(&error);
        USAGE
    }))
}

/// A run starts its own executable again, as keeper, as `hghave` and as warm-start client. Every
/// `main` that runs tests must ask this first.
pub fn internal_role() -> Option<ExitCode> {
    if let Some(code) = harness_warm::client_main() {
        return Some(code);
    }
    let arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
    match &arguments[..] {
        [flag, folder] if flag == keeper::FLAG => {
            Some(u8::from(keeper::serve(folder.as_ref()).is_err()).into())
        }
        [flag, test_dir, hg, forced, rest @ ..] if flag == stage::HGHAVE_FLAG => Some(exit_code(
            inspect::have::inside_test(test_dir.as_ref(), hg.as_ref(), forced, rest),
        )),
        [flag, share] if flag == manuals::FLAG => {
            let written = manuals::write(share.as_ref());
            Some(exit_code(
                written.map(|()| 0).map_err(|cause| crate::error::Error::at(share.as_ref(), cause)),
            ))
        }
        _ => None,
    }
}

pub fn main() -> ExitCode {
    internal_role().unwrap_or_else(|| exit_code(dispatch(std::env::args_os().collect())))
}

fn dispatch(arguments: Vec<OsString>) -> Result<u8> {
    let word = |index: usize| arguments.get(index).and_then(|argument| argument.to_str());
    let called_as = arguments.first().and_then(|program| Path::new(program).file_name()?.to_str());
    match (called_as, word(1)) {
        (Some("cram"), _) => cram::main(cram::Name::Cram, &arguments[1..]),
        (Some("prysk"), _) => cram::main(cram::Name::Prysk, &arguments[1..]),
        (Some("hghave"), _) => inspect::have::main(&arguments[1..]),
        (_, Some("cram")) => cram::main(cram::Name::Cram, &arguments[2..]),
        (_, Some("have")) => inspect::have::main(&arguments[2..]),
        _ => native::main(arguments),
    }
}

/// Prints clap's help or error, and gives its exit status.
fn usage_status(error: &clap::Error) -> u8 {
    let _ = error.print();
    if error.use_stderr() { USAGE } else { 0 }
}

/// Whether a transcript started this process. What a CI system says through the environment is
/// then meant for the outer run.
fn is_nested() -> bool {
    ["TESTTMP", "CRAMTMP"].iter().any(|name| std::env::var_os(name).is_some())
}

fn run_tests(mut settings: Settings) -> Result<u8> {
    if !is_nested() {
        bazel::apply(&mut settings)?;
    }
    run_selected(&settings, select(&settings)?)
}

fn select(settings: &Settings) -> Result<Vec<Test>> {
    let mut tests = suite::select(&settings.selection, &settings.overrides, &report::notice)?;
    tests.retain(|test| settings.wants(&test.name));
    Ok(tests)
}

/// `harness merge` needs it to tell whether the shards left out a test.
fn count_in_all_shards(settings: &Settings) -> Result<usize> {
    let whole = Selection { shard: None, ..settings.selection.clone() };
    let tests = suite::select(&whole, &settings.overrides, &|_| {})?;
    Ok(tests.iter().filter(|test| settings.wants(&test.name)).count())
}

fn run_selected(settings: &Settings, tests: Vec<Test>) -> Result<u8> {
    let mut reporter = Reporter::new(settings, &tests, || count_in_all_shards(settings))?;
    let summary = run::run(settings, tests, &mut reporter)?;
    reporter.finish()?;
    Ok(summary.exit_status())
}
