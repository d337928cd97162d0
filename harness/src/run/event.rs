//! All that running and reporting share.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::time::{Duration, SystemTime};

use harness_probes::Answer;
use serde::{Deserialize, Serialize};

use crate::error::Fault;
use crate::suite::{Filtered, Test};

pub enum Event<'a> {
    /// Something slow or surprising, outside any test.
    Notice(&'a str),
    /// `total` counts the outcomes to come, if there is an end.
    Began {
        tests: &'a [Arc<Test>],
        total: Option<usize>,
        jobs: usize,
    },
    /// `line` is that of the running command, from 1, and changes as the test goes on.
    Started {
        test: &'a Arc<Test>,
        worker: usize,
        line: &'a Arc<AtomicUsize>,
    },
    Finished(&'a Outcome),
    /// Nothing happened for a moment.
    Tick,
    Ended(&'a Summary),
}

pub trait Observer {
    fn observe(&mut self, event: &Event);

    /// Asks the user whether to accept the change that `diff` shows.
    fn confirm(&mut self, outcome: &Outcome, diff: &[u8]) -> Choice;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Choice {
    Accept,
    Reject,
    /// This change and every later one.
    AcceptAll,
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

impl Verdict {
    pub fn word(self) -> &'static str {
        match self {
            Verdict::Passed => "passed",
            Verdict::Flaky => "flaky",
            Verdict::Updated => "updated",
            Verdict::Skipped => "skipped",
            Verdict::Failed => "failed",
            Verdict::Interrupted => "interrupted",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum ProblemKind {
    /// The command printed something else; the diff shows what.
    OutputChanged,
    /// Helps to understand another problem.
    Hint,
    Error,
}

/// One thing to say about a place in a test.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Problem {
    pub kind: ProblemKind,
    /// Counted from 1; `None` for the file as a whole.
    pub line: Option<usize>,
    pub message: String,
    /// An excerpt of output that no diff shows, without control characters.
    pub output: Vec<String>,
}

impl Problem {
    pub fn new(kind: ProblemKind, line: Option<usize>, message: impl Into<String>) -> Problem {
        Problem { kind, line, message: message.into(), output: Vec::new() }
    }

    pub fn of(kind: ProblemKind, fault: &Fault) -> Problem {
        Problem::new(kind, Some(fault.line), &fault.message)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Timing {
    pub worker: usize,
    /// Since the run began.
    pub start: Duration,
    pub wall: Duration,
    pub user: Duration,
    pub system: Duration,
}

#[derive(Clone, Debug)]
pub struct CommandTime {
    pub line: usize,
    pub command: String,
    pub elapsed: Duration,
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub test: Arc<Test>,
    pub verdict: Verdict,
    /// A few words, for any verdict but `Passed`.
    pub reason: String,
    pub problems: Vec<Problem>,
    /// A unified diff, or nothing.
    pub diff: Vec<u8>,
    /// `None` if a filter kept it from starting.
    pub timing: Option<Timing>,
    /// The few slowest, slowest first.
    pub slowest_commands: Vec<CommandTime>,
    /// Processes that it left, by their command lines.
    pub killed: Vec<String>,
    pub kept_folder: Option<PathBuf>,
    /// Whether it failed warm and was run again cold.
    pub reran_cold: bool,
    /// Whether it then passed. The problems and the diff are those of the warm run.
    pub warm_differed: bool,
}

impl Outcome {
    pub const TIMED_OUT: &str = "timed out";
    pub const ACCEPTED: &str = "new output accepted";

    pub fn new(test: &Arc<Test>, verdict: Verdict, reason: impl Into<String>) -> Outcome {
        Outcome {
            test: test.clone(),
            verdict,
            reason: reason.into(),
            problems: Vec::new(),
            diff: Vec::new(),
            timing: None,
            slowest_commands: Vec::new(),
            killed: Vec::new(),
            kept_folder: None,
            reran_cold: false,
            warm_differed: false,
        }
    }

    /// Whether `--keywords` passed it over, which is not worth a line.
    pub fn is_ignored(&self) -> bool {
        self.test.filtered == Some(Filtered::NoKeyword)
    }
}

#[derive(Debug)]
pub struct Summary {
    /// In the order in which they finished.
    pub outcomes: Vec<Outcome>,
    pub began: SystemTime,
    pub elapsed: Duration,
    pub jobs: usize,
    /// The features that were asked for.
    pub features: Vec<Answer>,
    /// Lines to read beside the result, such as forced features.
    pub notes: Vec<String>,
    pub kept_folder: Option<PathBuf>,
    /// Whether every test got its turn.
    pub complete: bool,
    /// 128 and the signal, if one stopped the run.
    pub stopped_with: Option<u8>,
}

/// The figures of the closing line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Counts {
    pub ran: usize,
    pub skipped: usize,
    pub failed: usize,
}

impl Summary {
    pub fn with_verdict(&self, verdict: Verdict) -> impl Iterator<Item = &Outcome> {
        self.outcomes.iter().filter(move |outcome| outcome.verdict == verdict)
    }

    /// As run-tests.py counts: a skipped test did not run, but one without the keywords did both.
    pub fn counts(&self) -> Counts {
        let ran = |outcome: &&Outcome| {
            outcome.is_ignored()
                || !matches!(outcome.verdict, Verdict::Skipped | Verdict::Interrupted)
        };
        Counts {
            ran: self.outcomes.iter().filter(ran).count(),
            skipped: self.with_verdict(Verdict::Skipped).count(),
            failed: self.with_verdict(Verdict::Failed).count(),
        }
    }

    pub fn exit_status(&self) -> u8 {
        self.stopped_with.unwrap_or(u8::from(self.counts().failed > 0))
    }
}
