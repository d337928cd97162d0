//! Transcripts as tests of `cargo test` and `cargo nextest`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use libtest_mimic::{Arguments, Completion, Failed, Trial};

use crate::os::Stop;
use crate::report::{self, Transcriber};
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
    path: Vec<PathBuf>,
    forbid_skip: bool,
}

impl CargoTest {
    /// Files or folders, relative to the package.
    pub fn new(tests: impl IntoIterator<Item = impl AsRef<Path>>) -> CargoTest {
        // Cargo builds tests in `deps`, inside the folder of the binaries.
        let binaries =
            std::env::current_exe().ok().and_then(|test| Some(test.parent()?.parent()?.to_owned()));
        let names = tests.into_iter().map(|test| test.as_ref().into()).collect();
        CargoTest { names, path: binaries.into_iter().collect(), forbid_skip: false }
    }

    /// Puts a program's folder first on `PATH`. Give it `env!("CARGO_BIN_EXE_name")` if Cargo is
    /// configured to build tests apart from binaries.
    pub fn binary(mut self, program: impl AsRef<Path>) -> CargoTest {
        self.path.splice(..0, program.as_ref().parent().map(Path::to_owned));
        self
    }

    /// Fails a transcript that would be skipped; otherwise it counts as ignored.
    pub fn forbid_skip(mut self) -> CargoTest {
        self.forbid_skip = true;
        self
    }

    fn settings(&self) -> Settings {
        let update = std::env::var_os("HARNESS_UPDATE")
            .is_some_and(|value| !value.is_empty() && value != "0");
        Settings {
            selection: Selection { names: self.names.clone(), ..Selection::default() },
            overrides: Overrides { path: self.path.clone(), ..Overrides::default() },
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
        if let Some(code) = crate::cli::internal_role() {
            return code;
        }
        let settings = self.settings();
        let mut tests =
            match suite::select(&settings.selection, &settings.overrides, &report::notice) {
                Ok(tests) => tests,
                Err(error) => {
                    report::error(&error);
                    return ExitCode::from(2);
                }
            };
        tests.sort_by(|a, b| (&a.file, &a.case).cmp(&(&b.file, &b.case)));
        // The cases of a file stay together, as an update needs them all.
        let trial = |cases: &[Test]| {
            let (settings, cases) = (self.settings(), cases.to_vec());
            Trial::ignorable_test(show_path(&cases[0].path), move || run_file(&settings, cases))
        };
        let trials = tests.chunk_by(|a, b| a.file == b.file).map(trial).collect();
        libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
    }
}

fn run_file(settings: &Settings, cases: Vec<Test>) -> Result<Completion, Failed> {
    if Stop::is_requested() {
        return Err("interrupted".into());
    }
    let mut transcriber = Transcriber::default();
    let summary = run::run(settings, cases, &mut transcriber)?;
    if summary.exit_status() != 0 {
        return Err(transcriber.into_text().into());
    }
    let all_skipped = summary.outcomes.iter().all(|outcome| outcome.verdict == Verdict::Skipped);
    Ok(match summary.outcomes.first().filter(|_| all_skipped) {
        Some(skipped) => Completion::ignored_with(&skipped.reason),
        None => Completion::Completed,
    })
}
