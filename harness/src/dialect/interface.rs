//! What the rest of the runner may ask of a dialect.

use std::borrow::Cow;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use harness_probes::{Answer, Setup};
use harness_sandbox::{Environment, Ports, RunDir, Sandbox};
use harness_transcript::{Grammar, Rules, Substitution};
use harness_warm::Program;

use super::environment::Inherited;
use crate::error::{HookError, Result};
use crate::notice::Notify;

/// The rules of a dialect that are known before anything runs.
pub trait Dialect {
    /// Which kinds of line its transcripts have.
    fn grammar(&self, indent: usize) -> Grammar;

    /// How expected lines are matched and new ones are written.
    fn rules(&self) -> Rules;

    fn default_shell(&self) -> &'static str;

    /// Whether an empty file counts as skipped. Otherwise it passes.
    fn skips_empty_files(&self) -> bool;

    /// Whether this test is a Python program whose output is kept in `NAME.py.out`.
    fn is_program(&self, file: &Path) -> bool;

    /// Picks the tests among the names of a folder's files.
    fn list(&self, names: Vec<OsString>) -> Listing;

    /// The programs that a bare `--warm` means.
    fn usual_warm_programs(&self) -> Vec<String>;

    /// Finds the programs under test and writes the files that all tests share.
    fn prepare(&self, run: RunContext) -> Result<Box<dyn PreparedDialect>>;
}

/// What a folder offers when it is named instead of a test.
pub struct Listing {
    pub tests: Vec<OsString>,
    /// Whether the folders in it may hold tests too. Otherwise they hold fixtures.
    pub descend: bool,
}

/// What a dialect is given once per run.
pub struct RunContext<'a> {
    /// The environment that tests start from.
    pub environment: Inherited,
    pub run_dir: &'a RunDir,
    /// An empty folder for the dialect's own files.
    pub own_dir: &'a Path,
    /// The folder of `harness.toml`, or the current one.
    pub project_root: &'a Path,
    /// The folder of the first test.
    pub test_dir: &'a Path,
    pub shell: &'a Path,
    /// Tells the user that something is being installed. If this is `None`, nothing is installed.
    pub notify: Option<Notify<'a>>,
}

/// A dialect that is ready to start tests.
pub trait PreparedDialect: Send + Sync {
    /// Makes one test's folder and files.
    fn launch(&self, test: TestContext) -> io::Result<Launch>;

    /// The folder that holds all tests' folders, which `--keep-tmpdir` keeps.
    fn temp_root(&self) -> &Path;

    /// The folder through which one test may hand files to the next, if suites count on that.
    fn shared_folder(&self) -> Option<SharedFolder> {
        None
    }

    /// The environment that all tests have in common, before each gets its own variables.
    fn shared_environment(&self) -> Environment;

    /// An environment like a test's, with made-up values for the variables that differ by test.
    fn sample_environment(&self) -> Environment;

    /// The programs to start warm under this name, if the dialect puts it on `PATH` itself.
    fn supplied_programs(&self, _name: &str) -> Option<Vec<Program>> {
        None
    }

    /// What probes look at.
    fn probe_setup(&self) -> Setup;

    /// The features whose answer a test can change while it runs.
    fn changeable_features(&self) -> &'static [&'static str] {
        &[]
    }

    /// What the probes of those features look at once a test has run.
    fn probe_setup_after(&self, _launch: &Launch) -> Setup {
        self.probe_setup()
    }

    /// A feature that the suite's own hooks define. `built_in` says whether we know it too.
    fn suite_feature(
        &self,
        _test_dir: &Path,
        _name: &str,
        _built_in: bool,
    ) -> Result<Option<Answer>, HookError> {
        Ok(None)
    }

    /// Lets the suite's own hooks rewrite each command's output.
    fn rewrite(&self, _test_dir: &Path, _outputs: &mut [&mut Cow<[u8]>]) -> Result<(), HookError> {
        Ok(())
    }

    /// Reads the output of a test that ended with status 80, which asks for a skip.
    fn skip_message(&self, outputs: &[&[u8]]) -> SkipMessage {
        SkipMessage::last_reason(outputs)
    }

    /// The `PYTHONHASHSEED` that the tests were given, which is needed to repeat a failure.
    fn hash_seed(&self) -> Option<OsString> {
        None
    }
}

/// What a dialect is given for each test.
pub struct TestContext<'a> {
    /// As reports show it.
    pub name: &'a str,
    /// The absolute path of the test's file.
    pub file: &'a Path,
    pub case: &'a [String],
    /// The test's place in the order of the run, from 0.
    pub position: usize,
    pub timeout: Option<Duration>,
    /// The folder of the warm-start clients, if this attempt uses them.
    pub warm_bin: Option<&'a Path>,
    /// Whether to keep the test away from the folders that it usually shares with other tests,
    /// because an earlier attempt of its own has left things there.
    pub isolated: bool,
    pub ports: &'a mut Ports,
    pub sandbox: &'a mut Sandbox,
}

impl<'a> TestContext<'a> {
    pub(super) fn test_dir(&self) -> &'a Path {
        self.file.parent().unwrap_or(self.file)
    }
}

/// A folder that all tests share.
pub struct SharedFolder {
    pub path: PathBuf,
    /// The folder in it that tests use for temporary files. The others belong to single tests.
    pub temp: PathBuf,
}

/// How to start one test.
pub struct Launch {
    /// The folder in which it starts.
    pub folder: PathBuf,
    /// Where to write its script, inside the sandbox.
    pub script_path: PathBuf,
    pub script_style: ScriptStyle,
    pub environment: Environment,
    pub umask: Option<u32>,
    /// The file in which the test lists its daemons.
    pub pid_file: Option<PathBuf>,
    pub substitutions: Vec<Substitution>,
    /// Its `$TMPDIR`. A transcript may spell it as the path or as the variable.
    pub temp_dir: Option<PathBuf>,
}

/// What a dialect wants of a test's script.
#[derive(Debug, Default)]
pub struct ScriptStyle {
    pub input: ScriptInput,
    /// Lines that go before the first command.
    pub prologue: Vec<u8>,
    /// Whether a plain `cd` that fails ends the test, so that nothing runs in the wrong folder.
    pub guard_cd: bool,
    /// Whether `--debug` shows each command before its output.
    pub traces: bool,
    /// The interpreter for inline Python and for tests that are Python programs.
    pub python: Option<PathBuf>,
    /// Whether the original runner loses the newline that ends an exit trap's output, so that
    /// transcripts may expect ` (no-eol)` there.
    pub may_lose_last_newline: bool,
}

/// Where the shell reads the script.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ScriptInput {
    #[default]
    File,
    StandardInput,
}

/// What a test printed before it asked to be skipped.
pub enum SkipMessage {
    /// The text after the last `skipped: `, if there is one.
    Reason(Option<Vec<u8>>),
    /// `hghave` could not answer, so the test must fail rather than be skipped.
    ProbeFailed(Vec<u8>),
}

impl SkipMessage {
    /// The last line of any output that starts with `prefix`.
    pub(super) fn last_line<'a>(outputs: &[&'a [u8]], prefix: &str) -> Option<&'a [u8]> {
        let mut lines = outputs.iter().flat_map(|output| bstr::ByteSlice::lines(*output));
        lines.rfind(|line| line.starts_with(prefix.as_bytes()))
    }

    pub(super) fn last_reason(outputs: &[&[u8]]) -> SkipMessage {
        const PREFIX: &str = "skipped: ";
        SkipMessage::Reason(
            Self::last_line(outputs, PREFIX).map(|line| line[PREFIX.len()..].into()),
        )
    }
}
