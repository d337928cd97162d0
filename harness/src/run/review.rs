//! `--update` and `--interactive`: a file is rewritten once, when all its cases have finished.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::attempt::{Attempt, Proposal};
use super::features::conditions;
use super::verdict::{diff, diff_of_changes};
use super::{Choice, Observer, Outcome, Problem, ProblemKind, Run, Verdict};
use crate::files::replace_unchanged;
use crate::os::Stop;
use crate::settings::Update;
use crate::suite::Source;
use harness_transcript::{CaseResult, merge_cases};
use harness_transcript::{Change, Transcript};

pub(super) struct Review<'a> {
    run: &'a Run<'a>,
    update: Update,
    /// For each file: how many cases it has in this run, and those that have finished.
    files: BTreeMap<PathBuf, (usize, Vec<Attempt>)>,
}

impl Attempt {
    fn changes(&self) -> &[Change] {
        match &self.proposal {
            Proposal::Commands { changes, .. } => changes,
            _ => &[],
        }
    }

    fn wants_change(&self) -> bool {
        self.outcome.verdict == Verdict::Failed
            && (!self.changes().is_empty() || matches!(self.proposal, Proposal::Whole { .. }))
    }

    fn refuse(&mut self, line: Option<usize>, cause: &str) {
        self.outcome.reason = format!("{}, and not updated: {cause}", self.outcome.reason);
        self.outcome.problems.push(Problem::new(
            ProblemKind::Error,
            line,
            format!("not updated: {cause}"),
        ));
    }
}

impl<'a> Review<'a> {
    pub fn new(run: &'a Run<'a>) -> Review<'a> {
        let mut files: BTreeMap<PathBuf, (usize, Vec<Attempt>)> = BTreeMap::new();
        for test in run.queue.iter().filter(|_| run.settings.update != Update::Never) {
            files.entry(test.file.clone()).or_default().0 += 1;
        }
        Review { run, update: run.settings.update, files }
    }

    /// Returns the outcomes that are now final.
    pub fn add(&mut self, attempt: Attempt, observer: &mut dyn Observer) -> Vec<Outcome> {
        let Some((cases, finished)) = self.files.get_mut(&attempt.outcome.test.file) else {
            return vec![attempt.outcome];
        };
        finished.push(attempt);
        if finished.len() < *cases {
            return Vec::new();
        }
        let finished = std::mem::take(finished);
        self.settle(finished, observer)
    }

    /// For files some of whose cases never started.
    pub fn finish(&mut self, observer: &mut dyn Observer) -> Vec<Outcome> {
        std::mem::take(&mut self.files)
            .into_values()
            .flat_map(|(_, finished)| self.settle(finished, observer))
            .collect()
    }

    fn settle(&mut self, mut attempts: Vec<Attempt>, observer: &mut dyn Observer) -> Vec<Outcome> {
        attempts.sort_by(|a, b| a.outcome.test.case.cmp(&b.outcome.test.case));
        if let Some(first) =
            attempts.iter().find(|attempt| attempt.wants_change() && !Stop::is_requested())
        {
            match &*first.outcome.test.source.clone() {
                Source::Transcript(transcript) => {
                    self.update_transcript(transcript, &mut attempts, observer)
                }
                _ => self.update_program(&mut attempts[0], observer),
            }
        }
        attempts.into_iter().map(|attempt| attempt.outcome).collect()
    }

    fn accepts(
        &mut self,
        outcome: &Outcome,
        diff: impl FnOnce() -> Vec<u8>,
        observer: &mut dyn Observer,
    ) -> bool {
        let choice = if self.update == Update::Always {
            Choice::Accept
        } else {
            observer.confirm(outcome, &diff())
        };
        if choice == Choice::AcceptAll {
            self.update = Update::Always;
        }
        choice != Choice::Reject
    }

    fn update_program(&mut self, attempt: &mut Attempt, observer: &mut dyn Observer) {
        let Proposal::Whole { old, new } = &attempt.proposal else { return };
        let test = &attempt.outcome.test;
        if self.accepts(
            &attempt.outcome,
            || diff(test, old.as_deref().unwrap_or_default(), new),
            observer,
        ) {
            match replace_unchanged(&test.expected_path(), old.as_deref(), new) {
                Ok(()) => self.mark_updated(attempt),
                Err(cause) => attempt.refuse(None, &cause.to_string()),
            }
        }
    }

    fn merge(&self, transcript: &Transcript, attempts: &mut [Attempt]) -> Vec<Change> {
        let merged = {
            let conditions: Vec<_> = (attempts.iter())
                .map(|Attempt { outcome: Outcome { test, .. }, warm, late_answers, .. }| {
                    conditions(test, |name| {
                        let stage = &self.run.stages[&test.project.number];
                        let late = late_answers.get(name).cloned();
                        late.map_or_else(|| stage.feature(test.folder(), name, *warm), Ok)
                    })
                })
                .collect();
            let results =
                attempts.iter().zip(&conditions).filter_map(|(attempt, conditions)| match &attempt
                    .proposal
                {
                    Proposal::Commands { judged, changes } => Some(CaseResult {
                        case: &attempt.outcome.test.case,
                        commands: judged,
                        changes,
                        conditions,
                    }),
                    _ => None,
                });
            let rules = self.run.stages[&attempts[0].outcome.test.project.number].dialect.rules();
            merge_cases(transcript, rules, &results.collect::<Vec<_>>())
        };
        let mut refuse = |fault: crate::error::Fault| {
            let concerned = attempts.iter_mut().filter(|attempt| {
                attempt.changes().iter().any(|change| change.command + 1 == fault.line)
            });
            concerned.for_each(|attempt| attempt.refuse(Some(fault.line), &fault.message));
        };
        merged.into_iter().filter_map(|change| change.map_err(&mut refuse).ok()).collect()
    }

    fn update_transcript(
        &mut self,
        transcript: &Transcript,
        attempts: &mut [Attempt],
        observer: &mut dyn Observer,
    ) {
        let proposed = self.merge(transcript, attempts);
        let test = attempts[0].outcome.test.clone();
        let per_question =
            if self.update == Update::AskPerCommand { 1 } else { proposed.len().max(1) };
        let mut accepted: Vec<Change> = Vec::new();
        for changes in proposed.chunks(per_question) {
            let asks = |attempt: &&Attempt| {
                attempt
                    .changes()
                    .binary_search_by_key(&changes[0].command, |own| own.command)
                    .is_ok()
            };
            let outcome = &attempts.iter().find(asks).unwrap_or(&attempts[0]).outcome;
            if self.accepts(
                outcome,
                || diff_of_changes(&outcome.test, transcript, changes),
                observer,
            ) {
                accepted.extend_from_slice(changes);
            }
        }
        if accepted.is_empty() || Stop::is_requested() {
            return;
        }
        let (new, limit) = (transcript.render(&accepted), test.project.limits.transcript);
        let written = if new.len() > limit.0 {
            Err(format!(
                "it would be larger than the limit of {limit}; raise that with --max-transcript"
            ))
        } else {
            replace_unchanged(&test.file, Some(&transcript.render([])), &new)
                .map_err(|cause| cause.to_string())
        };
        for attempt in attempts.iter_mut().filter(|attempt| attempt.wants_change()) {
            let is_accepted = |change: &Change| {
                accepted.binary_search_by_key(&change.command, |other| other.command).is_ok()
            };
            match &written {
                Err(cause) => attempt.refuse(None, cause),
                Ok(()) if attempt.changes().iter().all(is_accepted) => self.mark_updated(attempt),
                Ok(()) => {}
            }
        }
    }

    fn mark_updated(&self, attempt: &mut Attempt) {
        let outcome = &mut attempt.outcome;
        if outcome.problems.iter().any(|problem| problem.kind == ProblemKind::Error) {
            outcome.problems.push(Problem::new(
                ProblemKind::Hint,
                None,
                "the new output was accepted as far as the test got",
            ));
            return;
        }
        let _ = std::fs::remove_file(&outcome.test.err_path);
        outcome.reason = Outcome::ACCEPTED.into();
        if !self.run.settings.updated_tests_fail {
            outcome.verdict = Verdict::Updated;
        }
    }
}
