//! The `main` of a test target whose tests are transcripts.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use harness_sandbox::Interrupt;
use libtest_mimic::{Arguments, Completion, Failed, Trial};

use super::binaries::{self, Binaries};
use crate::cli::{USAGE_STATUS, internal_role};
use crate::error::Result;
use crate::report::{self, BufferedReporter};
use crate::run::{self, Verdict};
use crate::settings::{Overrides, Selection, Settings, Update};
use crate::suite::{self, Test};
use crate::text::show_path;

/// Makes each transcript a test, with the crate's binaries on `PATH`.
///
/// It is the `main` of a test target that has `harness = false`:
///
/// ```no_run
/// fn main() -> std::process::ExitCode {
///     harness::CargoTest::new(["tests/cli"]).run()
/// }
/// ```
///
/// `HARNESS_UPDATE=1 cargo test` accepts changed output.
#[derive(Clone, Debug)]
#[must_use = "nothing runs before `run` is called"]
pub struct CargoTest {
    names: Vec<OsString>,
    /// The programs given to [`CargoTest::binary`], the latest first.
    programs: Vec<PathBuf>,
    forbid_skip: bool,
}

impl CargoTest {
    /// Files or folders, relative to the package.
    pub fn new(tests: impl IntoIterator<Item = impl AsRef<Path>>) -> CargoTest {
        let names = tests.into_iter().map(|test| test.as_ref().into()).collect();
        CargoTest { names, programs: Vec::new(), forbid_skip: false }
    }

    /// Puts a program's folder first on `PATH`.
    ///
    /// The package's own programs are found without this, unless Cargo is older than 1.94 and is
    /// configured to build tests apart from them. Then give it `env!("CARGO_BIN_EXE_name")`.
    pub fn binary(mut self, program: impl AsRef<Path>) -> CargoTest {
        self.programs.insert(0, program.as_ref().to_owned());
        self
    }

    /// Fails a transcript that would be skipped; otherwise it counts as ignored.
    pub fn forbid_skip(mut self) -> CargoTest {
        self.forbid_skip = true;
        self
    }

    fn settings(&self, binaries: &Binaries) -> Settings {
        let update = std::env::var_os("HARNESS_UPDATE")
            .is_some_and(|value| !value.is_empty() && value != "0");
        Settings {
            selection: Selection { names: self.names.clone(), ..Selection::default() },
            overrides: Overrides {
                path: binaries.folders.clone(),
                unbuilt_programs: binaries.unbuilt.clone(),
                ..Overrides::default()
            },
            jobs: Some(1),
            forbid_skip: self.forbid_skip,
            update: if update { Update::Always } else { Update::Never },
            ..Settings::default()
        }
    }

    /// Reads the test runner's command line, and lists or runs the tests.
    ///
    /// The executable is started again for each test's helper processes, so `main` should do
    /// nothing before this.
    pub fn run(self) -> ExitCode {
        if let Some(status) = internal_role() {
            return status;
        }
        // libtest-mimic knows only the older spelling of this flag.
        let respell =
            |word: OsString| if word == "--no-capture" { "--nocapture".into() } else { word };
        let arguments = Arguments::from_iter(std::env::args_os().map(respell));
        match self.trials() {
            Ok(trials) => libtest_mimic::run(&arguments, trials).exit_code(),
            Err(error) => {
                report::error(&error);
                ExitCode::from(USAGE_STATUS)
            }
        }
    }

    /// One for each file. Its cases stay together, because an update needs them all.
    fn trials(&self) -> Result<Vec<Trial>> {
        let binaries = binaries::find(&self.programs)?;
        let settings = Arc::new(self.settings(&binaries));
        let mut tests = suite::select(&settings.selection, &settings.overrides, &|notice| {
            report::notice(&notice)
        })?;
        tests.sort_by(|a, b| (&a.file, &a.case).cmp(&(&b.file, &b.case)));
        let trial = |cases: &[Test]| {
            let (settings, cases) = (settings.clone(), cases.to_vec());
            Trial::ignorable_test(show_path(&cases[0].path), move || run_file(&settings, cases))
        };
        Ok(tests.chunk_by(|a, b| a.file == b.file).map(trial).collect())
    }
}

fn run_file(settings: &Settings, cases: Vec<Test>) -> Result<Completion, Failed> {
    if Interrupt::is_requested() {
        return Err("interrupted".into());
    }
    let _places = super::groups::enter(&cases[0])?;
    let mut reporter = BufferedReporter::default();
    let summary = run::run(settings, cases, &mut reporter)?;
    if summary.exit_status() != 0 {
        return Err(reporter.into_text().into());
    }
    let all_skipped = summary.outcomes.iter().all(|outcome| outcome.verdict == Verdict::Skipped);
    Ok(match summary.outcomes.first().filter(|_| all_skipped) {
        Some(skipped) => Completion::ignored_with(skipped.reason_text()),
        None => Completion::Completed,
    })
}
