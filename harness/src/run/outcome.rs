//! The result of one test, as facts. `report/wording.rs` puts them into words.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use harness_sandbox::{CpuTime, Ending, Exit, JobError};
use harness_transcript::{HintKind, RefusalKind, SearchError};
use serde::{Deserialize, Serialize};

use super::features::{FeatureError, Unmet};
use crate::dialect::CramSign;
use crate::error::{HookError, UnsetVariable};
use crate::platform::HOST;
use crate::settings::Size;
use crate::suite::{FileFault, Filtered, Test};

/// How many calls that were meant to start warm started cold, by the program and the reason.
pub type ColdCalls = BTreeMap<(String, harness_warm::ColdReason), usize>;

#[derive(Clone, Debug)]
pub struct Outcome {
    pub test: Arc<Test>,
    pub verdict: Verdict,
    /// There is one for every verdict but `Passed`.
    pub reason: Option<Reason>,
    pub problems: Vec<Problem>,
    /// A unified diff, or nothing.
    pub diff: Vec<u8>,
    /// `None` if a filter kept it from starting.
    pub timing: Option<Timing>,
    /// The few slowest, slowest first.
    pub slowest_commands: Vec<CommandTime>,
    /// The command lines of the processes that it left behind.
    pub killed: Vec<String>,
    pub kept_folder: Option<PathBuf>,
    pub warm_rerun: WarmRerun,
    /// How many of its calls started warm.
    pub warm_calls: usize,
    pub cold_calls: ColdCalls,
    /// Set if it failed by Mercurial's rules and seems to be written for cram's.
    pub cram_sign: Option<CramSign>,
}

impl Outcome {
    pub fn new(test: &Arc<Test>, verdict: Verdict, reason: Option<Reason>) -> Outcome {
        Outcome {
            test: test.clone(),
            verdict,
            reason,
            problems: Vec::new(),
            diff: Vec::new(),
            timing: None,
            slowest_commands: Vec::new(),
            killed: Vec::new(),
            kept_folder: None,
            warm_rerun: WarmRerun::None,
            warm_calls: 0,
            cold_calls: ColdCalls::new(),
            cram_sign: None,
        }
    }

    /// Whether `--keywords` or `--affected` left the test out. It counts as skipped, but the terminal
    /// does not list it.
    pub fn is_ignored(&self) -> bool {
        matches!(self.test.filtered, Some(Filtered::NoKeyword | Filtered::Unaffected))
    }

    pub fn has_errors(&self) -> bool {
        self.problems.iter().any(|problem| problem.kind() == ProblemKind::Error)
    }

    /// Wraps the reason in one that adds to it.
    pub(super) fn extend_reason(&mut self, wrap: impl FnOnce(Box<Reason>) -> Reason) {
        self.reason = self.reason.take().map(Box::new).map(wrap);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    Passed,
    /// Failed, and passed on a later try.
    Flaky,
    /// Its new output was accepted.
    Updated,
    Skipped,
    Failed,
    /// Stopped by a signal to the runner, before it had a result.
    Interrupted,
}

/// Whether a test was run again cold after it had failed warm.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WarmRerun {
    None,
    /// It was, and warm start made no difference.
    Same,
    /// It passes only cold. The problems and the diff are those of the warm run.
    PassedCold,
}

/// In short, why a test did not simply pass.
#[derive(Clone, Debug)]
pub enum Reason {
    Filtered(Filtered),
    EmptyFile,
    /// A `#require` does not hold.
    Unmet(Unmet),
    /// It ended with status 80, maybe after printing why.
    SkippedItself(Option<String>),
    SkipForbidden(Box<Reason>),
    OutputChanged,
    OutputChangedAndExit(Exit),
    /// It did not end with status 0.
    Ended(Ending),
    EndedEarly {
        line: usize,
        how: EarlyEnd,
    },
    Obstacle {
        line: Option<usize>,
        obstacle: Obstacle,
    },
    /// It passed on this try, counted from 1.
    PassedOnRetry {
        failure: Box<Reason>,
        try_number: usize,
    },
    /// It failed warm, and then passed both cold and warm.
    FlakyAfterWarm(Box<Reason>),
    /// `--warm-check` got these two verdicts, or two failures with different output.
    WarmDiffers {
        warm: Verdict,
        cold: Verdict,
    },
    NotUpdated {
        failure: Box<Reason>,
        refusal: UpdateRefusal,
    },
    Accepted,
    /// `--stable` could not make it pass twice.
    Unsettled,
}

/// How a script stopped following its transcript.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EarlyEnd {
    /// The shell ended, or was ended, during a command.
    Shell(Ending),
    /// The interpreter of inline Python ended before its last statement.
    Python,
    /// The shell went on, but took the commands that follow for part of this one.
    UnclosedCommand,
}

/// What keeps a test from being run or judged.
#[derive(Clone, Debug)]
pub enum Obstacle {
    Fault(FileFault),
    Feature(FeatureError),
    /// The line with which `hghave`, called by the test, said that it could not answer.
    ProbeFailed(String),
    NoPython,
    CannotRun(Arc<JobError>),
    Substitution(SearchError),
    Hook(HookError),
    Variable(UnsetVariable),
    /// A fixture or a `file=` block could not be put into the test's folder.
    CannotPlace(Arc<io::Error>),
    Setup(Box<SetupFailure>),
}

/// A script under `[setup]` has failed.
#[derive(Clone, Debug)]
pub struct SetupFailure {
    pub script: PathBuf,
    pub cause: SetupCause,
    pub output: Excerpt,
}

impl SetupFailure {
    pub(super) fn new(script: &Path, cause: SetupCause) -> SetupFailure {
        let here = std::env::current_dir().unwrap_or_default();
        let script = HOST.with_slashes(script.strip_prefix(here).unwrap_or(script));
        SetupFailure { script, cause, output: Excerpt::default() }
    }
}

#[derive(Clone, Debug)]
pub enum SetupCause {
    Ended(Ending),
    CannotRun(Arc<JobError>),
    /// It wrote this line to `$HARNESS_ENV`.
    BadLine(String),
}

/// Why changed output was not written into the file.
#[derive(Clone, Debug)]
pub enum UpdateRefusal {
    Command(RefusalKind),
    WrittenForCram,
    TooLarge(Size),
    CannotWrite(Arc<io::Error>),
}

/// One thing to say about a place in a test.
#[derive(Clone, Debug)]
pub struct Problem {
    /// Counted from 1; `None` for the file as a whole.
    pub line: Option<usize>,
    pub detail: Detail,
    /// An excerpt of output that no diff shows.
    pub output: Excerpt,
}

#[derive(Clone, Debug)]
pub enum Detail {
    /// The command is `None` if the test is a Python program.
    OutputChanged(Option<Command>),
    TooLongToDiff {
        lines: usize,
    },
    /// The time limit passed while this command's output was being compared.
    ComparisonTimedOut(Option<Command>),
    Obstacle(Obstacle),
    /// Every command ran, but the shell or program did not end with status 0.
    Ended(Ending),
    EndedEarly {
        how: EarlyEnd,
        command: Command,
        not_reached: usize,
    },
    NotUpdated(UpdateRefusal),
    Hint(HintKind),
    MaybeUnclosedHereDocument,
    /// A line of prose looks like a command. This is said even if the test passes.
    CommandInProse(harness_transcript::FaultKind),
    AcceptedInPart,
    /// `--stable` has written this glob.
    Loosened(String),
    /// `--stable` found no way to write what varies here.
    Unsettled,
    /// `is_remembered` says whether `--retest` will find the failure all the same.
    ErrFileUnwritable {
        path: PathBuf,
        cause: Arc<io::Error>,
        is_remembered: bool,
    },
}

/// How a [`Problem`] is shown. This is a field of the report format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum ProblemKind {
    /// The command printed something else; the diff shows what.
    OutputChanged,
    /// Helps to understand another problem.
    Hint,
    Error,
}

impl Problem {
    pub fn new(line: Option<usize>, detail: Detail) -> Problem {
        Problem { line, detail, output: Excerpt::default() }
    }

    pub fn kind(&self) -> ProblemKind {
        match self.detail {
            Detail::OutputChanged(_) => ProblemKind::OutputChanged,
            Detail::TooLongToDiff { .. }
            | Detail::ComparisonTimedOut(_)
            | Detail::Obstacle(_)
            | Detail::Ended(_)
            | Detail::EndedEarly { .. }
            | Detail::Unsettled
            | Detail::NotUpdated(_) => ProblemKind::Error,
            Detail::Hint(_)
            | Detail::MaybeUnclosedHereDocument
            | Detail::CommandInProse(_)
            | Detail::AcceptedInPart
            | Detail::Loosened(_)
            | Detail::ErrFileUnwritable { .. } => ProblemKind::Hint,
        }
    }
}

/// The first and last lines of some output, shortened and without control characters.
#[derive(Clone, Debug, Default)]
pub struct Excerpt {
    pub first: Vec<String>,
    pub lines_between: usize,
    pub last: Vec<String>,
}

/// A step of a transcript, as messages name it.
#[derive(Clone, Debug)]
pub enum Command {
    /// Its first line, shortened.
    Line(String),
    /// What the shell prints as it exits.
    AtExit,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Timing {
    pub worker: usize,
    /// Since the run began.
    pub start: Duration,
    pub wall: Duration,
    pub cpu: CpuTime,
}

#[derive(Clone, Debug)]
pub struct CommandTime {
    pub line: usize,
    pub command: Command,
    pub elapsed: Duration,
}
