//! The result of running a test once: its outcome, and what the runner needs to go on from it.

use std::collections::BTreeMap;
use std::fs;
use std::sync::Arc;
use std::time::Instant;

use harness_probes::Answer;
use harness_sandbox::CpuTime;
use harness_transcript::{Change, Judged};

use super::outcome::{Detail, Obstacle, Outcome, Problem, Reason, Verdict};
use crate::suite::{Source, Test};

/// What could be accepted as the test's new expected output.
#[derive(Debug, Default)]
pub enum Proposal {
    #[default]
    Nothing,
    Commands {
        judged: Vec<Judged>,
        changes: Vec<Change>,
    },
    /// For a program's `.out` file, which may not exist yet.
    Whole {
        old: Option<Vec<u8>>,
        new: Vec<u8>,
    },
}

#[derive(Debug)]
pub struct Attempt {
    pub outcome: Outcome,
    pub proposal: Proposal,
    /// Whether programs were to start warm.
    pub warm: bool,
    /// Whether any of it ran.
    pub started: bool,
    pub cpu_time: CpuTime,
    /// New answers for the features that the test may have changed while it ran.
    pub late_answers: BTreeMap<String, Answer>,
    /// What its calls of Python programs did.
    pub warm_calls: harness_warm::Report,
    /// Whether it asked `hghave` about the feature `warm`.
    pub asked_about_warm: bool,
    /// When the first command with changed output had ended.
    pub first_difference: Option<Instant>,
    /// Whether it was cut short because it had shown the difference that it was to confirm.
    pub stopped_at_change: bool,
    /// A fingerprint of its difference, once a cold run has confirmed that.
    pub confirmed_difference: Option<String>,
}

impl Attempt {
    /// An attempt that passes unless something is found.
    pub fn new(test: &Arc<Test>, warm: bool) -> Attempt {
        Attempt {
            outcome: Outcome::new(test, Verdict::Passed, None),
            proposal: Proposal::Nothing,
            warm,
            started: false,
            cpu_time: CpuTime::default(),
            late_answers: BTreeMap::new(),
            warm_calls: harness_warm::Report::default(),
            stopped_at_change: false,
            asked_about_warm: false,
            first_difference: None,
            confirmed_difference: None,
        }
    }

    pub fn verdict(&self) -> Verdict {
        self.outcome.verdict
    }

    pub fn set_verdict(&mut self, verdict: Verdict, reason: Reason) {
        (self.outcome.verdict, self.outcome.reason) = (verdict, Some(reason));
    }

    pub fn fail(&mut self, reason: Reason, problem: Problem) {
        self.set_verdict(Verdict::Failed, reason);
        self.outcome.problems.push(problem);
    }

    /// Each obstacle becomes a problem, and the first is the reason.
    pub fn fail_with(&mut self, obstacles: Vec<(Option<usize>, Obstacle)>) {
        if let Some((line, obstacle)) = obstacles.first().cloned() {
            self.set_verdict(Verdict::Failed, Reason::Obstacle { line, obstacle });
        }
        let problem = |(line, obstacle)| Problem::new(line, Detail::Obstacle(obstacle));
        self.outcome.problems.extend(obstacles.into_iter().map(problem));
    }

    pub fn changes(&self) -> &[Change] {
        match &self.proposal {
            Proposal::Commands { changes, .. } => changes,
            Proposal::Nothing | Proposal::Whole { .. } => &[],
        }
    }

    /// The file of expected output as this attempt would have it. `None` if that is too large.
    pub fn text_with_new_output(&self) -> Option<Vec<u8>> {
        let test = &self.outcome.test;
        match (&self.proposal, &*test.source) {
            (Proposal::Whole { new, .. }, _) => Some(new.clone()),
            (_, Source::Transcript(transcript)) => Some(transcript.render(self.changes())),
            _ if test.size > test.project.limits.transcript.0 as u64 => None,
            _ => Some(fs::read(test.expected_path()).unwrap_or_default()),
        }
    }
}
