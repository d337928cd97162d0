//! Everything that stops the command with exit status 2, and the words for it.
//!
//! What goes wrong in a single test only fails that test, and is a `run::Reason` instead.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use harness_probes::ProfileError;
use harness_sandbox::RunDirError;
use harness_transcript::{EncodingError, PatternError};

use crate::text::{Suggestion, count, show, show_path};

pub type Result<T, E = Error> = std::result::Result<T, E>;

const SHELL_ADVICE: &str = if cfg!(windows) {
    "; install Git for Windows or MSYS2, or name a POSIX shell with --shell (WSL's cannot be used)"
} else {
    ""
};

/// Wrong usage or configuration, or a machine on which no test can start.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Usage(#[from] UsageError),
    #[error("{}: {cause}", show_path(.path))]
    File { path: PathBuf, cause: FileError },
    #[error("{}:{line}: {cause}", show_path(.path))]
    Config { path: PathBuf, line: usize, cause: Box<ConfigError> },
    #[error(
        "cannot install Mercurial {version}, which harness.toml pins: {cause}\n\
         To use another hg, put it on PATH or name it with --with-hg."
    )]
    Install { version: String, cause: InstallError },
    #[error("{}", show(format!("{platform}: {cause}").as_bytes()))]
    Merge { platform: String, cause: MergeError },
    #[error(transparent)]
    Changed(#[from] ChangedError),
    #[error(transparent)]
    Coverage(#[from] CoverageError),
    #[error(transparent)]
    Hook(#[from] HookError),
    #[error(transparent)]
    RunDir(#[from] RunDirError),
    #[error("the current folder: {0}")]
    CurrentFolder(io::Error),
    #[error("cannot listen for signals: {0}")]
    Signals(io::Error),
    #[error("cannot start {jobs} workers: {cause}")]
    Workers { jobs: usize, cause: rayon::ThreadPoolBuildError },
    #[error("shell not found: {}{SHELL_ADVICE}", .0.display())]
    NoShell(OsString),
    #[error("`{0}` should start warm, but it is not on PATH")]
    NoWarmProgram(String),
    #[error("there is no report for the platform {0}")]
    NoReportForPlatform(String),
    #[error(
        "cannot tell where Cargo built `{0}`, and will not test another copy of it; \
         add .binary(env!(\"CARGO_BIN_EXE_{0}\")) to CargoTest"
    )]
    NoCargoBinary(String),
    #[error(
        "cannot tell where Cargo built this package's programs; \
         run this test through `cargo test`, or name them with CargoTest::binary"
    )]
    NoCargoBinaries,
}

impl Error {
    pub fn at(path: &Path, cause: impl Into<FileError>) -> Error {
        Error::File { path: path.to_owned(), cause: cause.into() }
    }
}

/// A command line, or a variable that stands for one, that makes no sense.
#[derive(Debug, thiserror::Error)]
pub enum UsageError {
    #[error("no such file: {}", show_path(.0))]
    NoSuchFile(PathBuf),
    #[error("no such test: {name}{suggestion}")]
    NoSuchTest { name: String, suggestion: Suggestion },
    #[error(
        "no tests found in {}",
        .0.iter().map(|place| show_path(place)).collect::<Vec<_>>().join(", ")
    )]
    NoTests(Vec<PathBuf>),
    #[error("options --{0} and --{1} are mutually exclusive")]
    ExclusiveOptions(&'static str, &'static str),
    #[error("--{flag} is not supported: {advice}")]
    UnsupportedFlag { flag: &'static str, advice: &'static str },
    #[error("--shard-index must be between 1 and {total}, not {index}")]
    ShardIndex { index: usize, total: usize },
    #[error("invalid --exclude pattern `{pattern}`: {cause}")]
    ExcludePattern { pattern: String, cause: PatternError },
    #[error("--feature: {0}")]
    ForcedFeature(UnknownFeature),
    #[error("--with-chg and --with-rhg need an hg to fall back on; name one with --with-hg")]
    AcceleratorWithoutHg,
    #[error("--coverage-map needs --cover or --affected")]
    UnusedCoverageMap,

    #[error("unclosed quote in `{0}`")]
    UnclosedQuote(String),
    #[error("unclosed quote in ${0}")]
    UnclosedQuoteInVariable(&'static str),
    #[error("the shell's name is empty")]
    EmptyShellName,
    #[error("a transcript's command cannot hold a carriage return")]
    CarriageReturnInCommand,
    #[error("${variable} must be a number, not {value:?}")]
    NotANumber { variable: &'static str, value: OsString },
    #[error("$TEST_SHARD_INDEX must be between 0 and {}", .total - 1)]
    BazelShardIndex { total: usize },
    #[error("--shard-index cannot be used with $TEST_TOTAL_SHARDS")]
    BazelShardAndFlag,
    #[error("invalid $TESTBRIDGE_TEST_ONLY: {0}")]
    BazelFilter(regex::Error),
}

/// What is wrong with a file or folder as a whole.
#[derive(Debug, thiserror::Error)]
pub enum FileError {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error(transparent)]
    Encoding(#[from] EncodingError),
    #[error(transparent)]
    Profile(#[from] ProfileError),
    #[error("version {found} is not known to this harness, which reads version {known}")]
    UnknownVersion { found: i64, known: i64 },
    #[error("harness.toml names this in `tests`, but it does not exist")]
    MissingTestFolder,
    #[error("harness.toml names this under [setup], but it is no file")]
    MissingSetupFile,
    #[error("no case `{0}`; it has no #testcases")]
    NoCases(String),
    #[error("no case `{case}`{}", .suggestion.or_list("its cases are", .known))]
    UnknownCase { case: String, known: Vec<String>, suggestion: Suggestion },
    #[error("--feature: there is no `{name}` here{suggestion}")]
    FeatureNotInProfile { name: String, suggestion: Suggestion },
    #[error("{0} needs an executable file")]
    NotExecutable(&'static str),
    #[error("--local found neither .local-venv/bin/hg nor hg here; run `make local`")]
    NoLocalHg,
    #[error("the folder for --runtestdir does not exist")]
    MissingRuntestdir,
    #[error("Cargo should have built this program, but it does not exist")]
    MissingBinary,
    #[error("cannot be watched: {0}")]
    CannotWatch(io::Error),
    #[error("this names a folder, not a test")]
    FolderAsTestName,
    #[error("exists already; choose another name")]
    TestExists,
    #[error("not a timings file: {0}")]
    NotTimings(serde_json::Error),
    #[error("not a file written by --report: {0}")]
    NotAReport(serde_json::Error),
    #[error("not a coverage map: {0}")]
    NotAMap(serde_json::Error),
    #[error("line {0} is not LCOV, or the file is cut short")]
    NotLcov(usize),
    #[error("this is {kind}; name a file for the result with {flag}")]
    NoMergeOutput { kind: &'static str, flag: &'static str },
    #[error("none of the files to merge is {0}")]
    NoMergeInput(&'static str),
    #[error("this is not {0}, and will not be replaced by one")]
    HoldsOtherThan(&'static str),
    #[error("this is coverage.py's data; join such files with `coverage combine`")]
    CoverageDataInMerge,
    #[error("the report holds no run")]
    ReportWithoutRun,
    #[error("this report is of a run with --debug, which compares no output")]
    ReportOfDebugRun,
    #[error("two reports cannot share a file")]
    SharedReportFile,
    #[error("this is the name of a test; give the report another")]
    ReportNamedLikeTest,
    #[error("cannot write the report: {0}")]
    CannotWriteReport(io::Error),
}

/// What is wrong with one line of `harness.toml` or `.cramrc`.
#[derive(Debug, thiserror::Error)]
pub enum ConfigError {
    #[error("this is not UTF-8, as TOML must be")]
    NotUtf8,
    /// `kind` is "key" or "value".
    #[error("unknown {kind} `{name}`{}", .suggestion.or_list("known are", .known))]
    Unknown { kind: &'static str, name: String, known: Vec<String>, suggestion: Suggestion },
    /// In the words of the TOML parser, or of the type that refused the value.
    #[error("{0}")]
    Toml(String),
    #[error("expected `[cram]`, or `key = value` below it")]
    NotIni,
    #[error("--{key}: invalid value: '{value}'")]
    InvalidValue { key: String, value: String },
    #[error("--{key}: invalid boolean value: '{value}'")]
    InvalidBoolean { key: String, value: String },
}

/// Why the pinned Mercurial could not be installed.
#[derive(Debug, thiserror::Error)]
pub enum InstallError {
    #[error("there is no cache folder; set XDG_CACHE_HOME")]
    NoCache,
    #[error("there is no python3 on PATH")]
    NoPython,
    #[error("{}: {}", show_path(.0), .1)]
    Cache(PathBuf, io::Error),
    #[error("{0}: {1}")]
    CannotStart(InstallStep, io::Error),
    /// With the last lines that the step printed.
    #[error("{0}\n  {lines}", lines = .1.join("\n  "))]
    Failed(InstallStep, Vec<String>),
}

/// A step of the installation. It displays as what its failure means.
#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum InstallStep {
    #[error("python3 could not make a virtual environment (on Debian, install python3-venv)")]
    Venv,
    #[error("pip failed; check the network connection and that this release exists")]
    Pip,
    #[error(
        "pip succeeded, but its hg does not run; look for `target` or `prefix` in `pip config list`"
    )]
    TrialRun,
}

/// Why `--changed` cannot tell what has changed.
#[derive(Debug, thiserror::Error)]
pub enum ChangedError {
    #[error("--changed needs a Mercurial or Git repository")]
    NoRepository,
    #[error("--changed needs hg in this repository")]
    NoHg,
    #[error("--changed: {}: {}", .0.display(), .1)]
    CannotStart(OsString, io::Error),
    /// With what the program printed to standard error.
    #[error("--changed: {}: {}", .0.display(), .1.trim_end())]
    Failed(OsString, String),
}

/// Why `--cover` or `--affected` cannot do its work.
#[derive(Debug, thiserror::Error)]
pub enum CoverageError {
    #[error("--cover and --affected take the tests of one project at a time")]
    SeveralProjects,
    #[error(
        "the source `{0}` is neither a file or folder of the project nor a package that the tests' \
         Python finds; set `source` under [coverage] in harness.toml"
    )]
    NoSource(String),
    #[error(
        "--cover found no Python, Rust or C to measure; set `source` under [coverage] in harness.toml"
    )]
    NoCode,
    #[error(
        "--cover needs coverage.py; install it with: {} -m pip install 'coverage>=7.13'",
        show_path(.0)
    )]
    NoCoveragePy(PathBuf),
    #[error(
        "no test ran any measured code. Check that `source` under [coverage] names the copy that \
         the tests run. Build Rust with `-C instrument-coverage`, and C with \
         `clang -fprofile-instr-generate -fcoverage-mapping`."
    )]
    NothingMeasured,
    #[error(
        "a test wrote an LLVM profile, but its program was not found; \
         list it in `programs` under [coverage] in harness.toml"
    )]
    NoProgram,
    #[error(
        "--cover needs the llvm-profdata and llvm-cov of your compiler's LLVM; run \
         `rustup component add llvm-tools`, install that LLVM, or set LLVM_PROFDATA and LLVM_COV{}",
        .0.as_ref().map(|cause| format!("\n{cause}")).unwrap_or_default()
    )]
    NoLlvm(Option<ToolError>),
    #[error("coverage: {0}")]
    Tool(#[from] ToolError),
}

/// A program that reads coverage data has given no result.
#[derive(Debug, thiserror::Error)]
pub enum ToolError {
    #[error("{}: {message}", show_path(.program))]
    Failed { program: PathBuf, message: String },
    #[error(transparent)]
    Io(#[from] io::Error),
}

const SHARD_ADVICE: &str = "give every shard the same tests and the same --timings file";

/// Why the reports of one platform do not make a whole run.
#[derive(Debug, thiserror::Error)]
pub enum MergeError {
    #[error(
        "{0} are not shards of one run; if they are of two platforms, name each with --platform"
    )]
    NotShards(TwoFiles),
    #[error("{0} split the tests into {1} and {2} shards")]
    ShardTotals(TwoFiles, usize, usize),
    #[error("{0} are shards of {1} and of {2} tests")]
    TestCounts(TwoFiles, usize, usize),
    #[error(
        "{0} ran different tests, or different versions of them; is one left from an earlier run?"
    )]
    DifferentTests(TwoFiles),
    #[error("{0} are of different commits; is one left from an earlier run?")]
    DifferentCommits(TwoFiles),
    #[error("{} claims to be shard {index} of {total}", show_path(.path))]
    ShardOutOfRange { path: PathBuf, index: usize, total: usize },
    #[error("shard {index} of {total} is in both {files}")]
    ShardTwice { index: usize, total: usize, files: TwoFiles },
    #[error("shard {index} of {total} is missing")]
    ShardMissing { index: usize, total: usize },
    #[error(
        "shards {} of {total} are missing",
        .indices.iter().map(usize::to_string).collect::<Vec<_>>().join(", ")
    )]
    ShardsMissing { indices: Vec<usize>, total: usize },
    #[error("{missing} of {total} shards are missing")]
    ManyShardsMissing { missing: usize, total: usize },
    #[error("{name} is in both {files}; {SHARD_ADVICE}")]
    TestTwice { name: String, files: TwoFiles },
    #[error("no shard ran {}; {SHARD_ADVICE}", count(*.0, "test"))]
    TestsMissing(usize),
}

#[derive(Debug, thiserror::Error)]
#[error("{} and {}", show_path(.0), show_path(.1))]
pub struct TwoFiles(pub PathBuf, pub PathBuf);

/// A value in `[env]` cannot be expanded.
#[derive(Clone, Debug, thiserror::Error)]
#[error(
    "`{name}` in [env] needs ${missing}, which is not set{}",
    if .name == .missing { " before; entries cannot define each other" } else { "" }
)]
pub struct UnsetVariable {
    pub name: String,
    pub missing: String,
}

/// A name that no probe, `harness.toml` or hook of the suite defines.
#[derive(Clone, Debug, thiserror::Error)]
#[error("unknown feature `{name}`{suggestion}")]
pub struct UnknownFeature {
    pub name: String,
    pub suggestion: Suggestion,
}

/// A suite's own Python, such as `hghaveaddon.py`, gave no answer. During a run this only fails the
/// tests that needed the answer.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}: {cause}", show_path(.hook))]
pub struct HookError {
    pub hook: PathBuf,
    pub cause: HookFailure,
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum HookFailure {
    #[error("it needs Python, and there is no python3 on PATH")]
    NoPython,
    #[error("no answer within {0} s")]
    TimedOut(u64),
    #[error("Python ended without an answer")]
    Ended,
    /// In Python's words.
    #[error("{0}")]
    Raised(String),
    #[error(transparent)]
    Io(std::sync::Arc<io::Error>),
}

impl From<io::Error> for HookFailure {
    fn from(cause: io::Error) -> HookFailure {
        HookFailure::Io(cause.into())
    }
}
