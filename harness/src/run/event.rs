//! What a run tells its [`Observer`]. Reporters see these events and nothing else of the run.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::time::{Duration, SystemTime};

use harness_probes::Answer;
use harness_warm::ColdReason;

use super::outcome::{Outcome, SetupFailure, Verdict};
use crate::coverage::Totals;
use crate::dialect::CramSign;
use crate::error::Error;
use crate::notice::Notice;
use crate::suite::{Filtered, Test};

/// A run sends one `Began`, then one `Finished` for each test, and one `Ended`. The other events
/// may come in between, and a `Notice` may also come first.
pub enum Event<'a> {
    /// Something slow or surprising, outside any test.
    Notice(&'a Notice),
    Began(&'a RunStart<'a>),
    /// A worker has begun a test. `line` is the line number of the running command, counted from 1,
    /// and changes as the test goes on.
    Started {
        test: &'a Arc<Test>,
        worker: usize,
        line: &'a Arc<AtomicUsize>,
    },
    /// A test failed warm, as this outcome shows, and is now being run cold to make sure.
    Confirming(&'a Outcome),
    /// A test has its final result. This is also sent for a test that a filter kept from starting.
    Finished(&'a Outcome),
    /// Nothing happened for a moment.
    Tick {
        is_stopping: bool,
    },
    Ended(&'a Summary),
}

/// Someone who follows a run. All calls come from one thread.
pub trait Observer {
    fn observe(&mut self, event: &Event);

    /// Asks the user whether to accept the change that `diff` shows.
    fn confirm(&mut self, _outcome: &Outcome, _diff: &[u8]) -> Choice {
        Choice::Reject
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Choice {
    Accept,
    Reject,
    /// Accept this change and every later one.
    AcceptAll,
}

/// What is known when the first test is about to start.
pub struct RunStart<'a> {
    /// All tests of the run, including those that a filter skips.
    pub tests: &'a [Arc<Test>],
    /// How many outcomes there will be, apart from those for which [`Outcome::is_ignored`] holds.
    /// `None` if the run has no end.
    pub total: Option<usize>,
    /// How often each test will run, if the run has an end.
    pub repetitions: usize,
    pub jobs: usize,
    /// The seed of a random order.
    pub seed: Option<u64>,
    /// False under `--debug`, where tests print straight to the terminal.
    pub compares_output: bool,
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
    pub notes: Vec<Note>,
    pub kept_folders: Vec<PathBuf>,
    /// Whether every test got its turn, and no script around them failed.
    pub complete: bool,
    /// False under `--debug`.
    pub compared_output: bool,
    /// If a signal stopped the run, the exit status for that: 128 plus the signal's number.
    pub stopped_with: Option<u8>,
}

/// Something to read beside a run's result.
#[derive(Debug)]
pub enum Note {
    ForcedFeatures(Vec<String>),
    /// `before` or `after` has failed, which fails the run.
    SetupFailed(SetupFailure),
    OutputNotCompared,
    HashSeed(OsString),
    WrittenForCram {
        test: PathBuf,
        sign: CramSign,
    },
    /// How many calls started warm, in a run that was to start some.
    WarmCalls {
        warm: usize,
        cold: usize,
    },
    ColdCalls {
        program: String,
        calls: usize,
        reason: ColdReason,
    },
    /// Calls of this program are not seen, so they cannot be counted.
    ColdProgram {
        path: PathBuf,
        reason: ColdReason,
    },
    /// No call went through warm start, and there is no telling why.
    NoCallSeen,
    /// Warm start was asked for on a system that has none.
    WarmUnsupported,
    /// Starting Python seems to have taken most of a slow run.
    TryWarm,
    /// How many tests `--affected` has left out.
    LeftOut(usize),
    Coverage(Totals),
    /// The coverage is missing or too low, which fails the run.
    CoverageFailed(Error),
}

/// The figures of the closing line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub ran: usize,
    pub skipped: usize,
    pub failed: usize,
}

impl Summary {
    /// Counts as run-tests.py does. A skipped test does not count as run, except that one which
    /// `--keywords` leaves out counts as both run and skipped.
    pub fn counts(&self) -> Counts {
        let count = |is_counted: &dyn Fn(&Outcome) -> bool| {
            self.outcomes.iter().filter(|outcome| is_counted(outcome)).count()
        };
        Counts {
            ran: count(&|outcome| {
                outcome.test.filtered == Some(Filtered::NoKeyword)
                    || !matches!(outcome.verdict, Verdict::Skipped | Verdict::Interrupted)
            }),
            skipped: count(&|outcome| outcome.verdict == Verdict::Skipped),
            failed: count(&|outcome| outcome.verdict == Verdict::Failed),
        }
    }

    pub fn exit_status(&self) -> u8 {
        let lacks_coverage = self.notes.iter().any(|note| matches!(note, Note::CoverageFailed(_)));
        let has_failed = self.counts().failed > 0 || self.has_setup_failed();
        self.stopped_with.unwrap_or(if has_failed { 1 } else { 2 * u8::from(lacks_coverage) })
    }

    pub fn has_setup_failed(&self) -> bool {
        self.notes.iter().any(|note| matches!(note, Note::SetupFailed(_)))
    }
}
