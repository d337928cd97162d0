//! `--update` and `--interactive`: a file is rewritten once, when all its cases have finished.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use harness_sandbox::Interrupt;
use harness_transcript::{Cancel, CaseResult, Change, Refusal, Transcript, merge_cases};

use super::attempt::{Attempt, Proposal};
use super::compare::diff_of_changes;
use super::context::Run;
use super::err_file::forget_failure;
use super::event::{Choice, Observer};
use super::features::conditions;
use super::outcome::{Detail, Outcome, Problem, Reason, UpdateRefusal, Verdict};
use crate::dialect::CramSign;
use crate::files::replace_unchanged;
use crate::settings::Update;
use crate::suite::{Source, Test};

pub struct Updater<'a> {
    run: &'a Run<'a>,
    /// Becomes `Always` when the user answers "all".
    update: Update,
    /// Empty if nothing is to be updated.
    files: BTreeMap<PathBuf, PendingFile>,
}

#[derive(Default)]
struct PendingFile {
    /// How many of its cases are in this run.
    cases: usize,
    finished: Vec<Attempt>,
}

fn wants_change(attempt: &Attempt) -> bool {
    attempt.verdict() == Verdict::Failed
        && (!attempt.changes().is_empty() || matches!(attempt.proposal, Proposal::Whole { .. }))
}

/// `changes` are in the order of their commands.
fn has_change_for(changes: &[Change], command: usize) -> bool {
    changes.binary_search_by_key(&command, |change| change.command).is_ok()
}

fn refuse(attempt: &mut Attempt, line: Option<usize>, refusal: UpdateRefusal) {
    attempt.outcome.problems.push(Problem::new(line, Detail::NotUpdated(refusal.clone())));
    attempt.outcome.extend_reason(|failure| Reason::NotUpdated { failure, refusal });
}

impl<'a> Updater<'a> {
    pub fn new(run: &'a Run<'a>, tests: &[Arc<Test>]) -> Updater<'a> {
        let mut files: BTreeMap<PathBuf, PendingFile> = BTreeMap::new();
        for test in tests.iter().filter(|_| run.settings.update != Update::Never) {
            files.entry(test.file.clone()).or_default().cases += 1;
        }
        Updater { run, update: run.settings.update, files }
    }

    /// Returns the outcomes that are now final.
    pub fn add(&mut self, attempt: Attempt, observer: &mut dyn Observer) -> Vec<Outcome> {
        let Some(file) = self.files.get_mut(&attempt.outcome.test.file) else {
            return vec![attempt.outcome];
        };
        file.finished.push(attempt);
        if file.finished.len() < file.cases {
            return Vec::new();
        }
        let finished = std::mem::take(&mut file.finished);
        self.update_file(finished, observer)
    }

    /// Returns the outcomes that were still waiting for a case which never started.
    pub fn finish(&mut self, observer: &mut dyn Observer) -> Vec<Outcome> {
        let files = std::mem::take(&mut self.files).into_values();
        files.flat_map(|file| self.update_file(file.finished, observer)).collect()
    }

    fn update_file(
        &mut self,
        mut attempts: Vec<Attempt>,
        observer: &mut dyn Observer,
    ) -> Vec<Outcome> {
        attempts.sort_by(|a, b| a.outcome.test.case.cmp(&b.outcome.test.case));
        if attempts.iter().any(wants_change) && !Interrupt::is_requested() {
            let source = attempts[0].outcome.test.source.clone();
            if attempts[0].outcome.cram_sign.is_some_and(CramSign::forbids_update) {
                refuse(&mut attempts[0], None, UpdateRefusal::WrittenForCram);
            } else if let Source::Transcript(transcript) = &*source {
                self.update_transcript(transcript, &mut attempts, observer);
            } else {
                self.update_program(&mut attempts[0], observer);
            }
        }
        attempts.into_iter().map(|attempt| attempt.outcome).collect()
    }

    /// Asks the user, unless every change is to be accepted.
    fn accepts(
        &mut self,
        outcome: &Outcome,
        diff: impl FnOnce() -> Vec<u8>,
        observer: &mut dyn Observer,
    ) -> bool {
        if self.update == Update::Always {
            return true;
        }
        let choice = observer.confirm(outcome, &diff());
        if choice == Choice::AcceptAll {
            self.update = Update::Always;
        }
        choice != Choice::Reject
    }

    fn update_program(&mut self, attempt: &mut Attempt, observer: &mut dyn Observer) {
        let (Proposal::Whole { old, new }, outcome) = (&attempt.proposal, &attempt.outcome) else {
            return;
        };
        if self.accepts(outcome, || outcome.diff.clone(), observer) {
            match replace_unchanged(&outcome.test.expected_path(), old.as_deref(), new) {
                Ok(()) => self.mark_updated(attempt),
                Err(cause) => refuse(attempt, None, UpdateRefusal::CannotWrite(cause.into())),
            }
        }
    }

    /// One change for each command that needs one, which suits all cases, or the reason why no
    /// change does.
    fn merge(&self, transcript: &Transcript, attempts: &[Attempt]) -> Vec<Result<Change, Refusal>> {
        let project = self.run.project_of(&attempts[0].outcome.test);
        let conditions: Vec<_> = (attempts.iter())
            .map(|Attempt { outcome: Outcome { test, .. }, warm, late_answers, .. }| {
                conditions(test, |name| match late_answers.get(name) {
                    Some(answer) => Ok(answer.clone()),
                    None => project.feature(test.folder(), name, *warm),
                })
            })
            .collect();
        let mut results = Vec::new();
        for (attempt, conditions) in attempts.iter().zip(&conditions) {
            if let Proposal::Commands { judged, changes } = &attempt.proposal {
                results.push(CaseResult {
                    case: &attempt.outcome.test.case,
                    commands: judged,
                    changes,
                    conditions,
                });
            }
        }
        // Only Ctrl-C cancels this, and then nothing is written.
        let cancel = Cancel::new(None, &Interrupt::is_requested);
        merge_cases(transcript, &project.rules, &results, &cancel).unwrap_or_default()
    }

    fn update_transcript(
        &mut self,
        transcript: &Transcript,
        attempts: &mut [Attempt],
        observer: &mut dyn Observer,
    ) {
        let mut proposed = Vec::new();
        for merged in self.merge(transcript, attempts) {
            match merged {
                Ok(change) => proposed.push(change),
                Err(Refusal { line, kind }) => {
                    let affected = attempts
                        .iter_mut()
                        .filter(|attempt| has_change_for(attempt.changes(), line - 1));
                    affected.for_each(|attempt| {
                        refuse(attempt, Some(line), UpdateRefusal::Command(kind.clone()))
                    });
                }
            }
        }
        let accepted = self.choose(transcript, &proposed, attempts, observer);
        if accepted.is_empty() || Interrupt::is_requested() {
            return;
        }
        let written = write(&attempts[0].outcome.test, transcript, &accepted);
        for attempt in attempts.iter_mut().filter(|attempt| wants_change(attempt)) {
            if let Err(refusal) = &written {
                refuse(attempt, None, refusal.clone());
            } else if attempt
                .changes()
                .iter()
                .all(|change| has_change_for(&accepted, change.command))
            {
                self.mark_updated(attempt);
            }
        }
    }

    /// The changes that the user accepts.
    fn choose(
        &mut self,
        transcript: &Transcript,
        proposed: &[Change],
        attempts: &[Attempt],
        observer: &mut dyn Observer,
    ) -> Vec<Change> {
        let per_question =
            if self.update == Update::AskPerCommand { 1 } else { proposed.len().max(1) };
        let mut accepted = Vec::new();
        for changes in proposed.chunks(per_question) {
            let changed_case = attempts
                .iter()
                .find(|attempt| has_change_for(attempt.changes(), changes[0].command));
            let outcome = &changed_case.unwrap_or(&attempts[0]).outcome;
            // Only Ctrl-C cancels this, and then no question is asked.
            let cancel = Cancel::new(None, &Interrupt::is_requested);
            let diff =
                || diff_of_changes(&outcome.test, transcript, changes, &cancel).unwrap_or_default();
            if self.accepts(outcome, diff, observer) {
                accepted.extend_from_slice(changes);
            }
        }
        accepted
    }

    fn mark_updated(&self, attempt: &mut Attempt) {
        let outcome = &mut attempt.outcome;
        if matches!(outcome.reason, Some(Reason::Unsettled)) {
            return;
        } else if outcome.has_errors() {
            return outcome.problems.push(Problem::new(None, Detail::AcceptedInPart));
        }
        let _ = forget_failure(&outcome.test);
        outcome.reason = Some(Reason::Accepted);
        // cram counts a test as failed even when its new output was accepted.
        if self.run.settings.cram_command_line().is_none() {
            outcome.verdict = Verdict::Updated;
        }
    }
}

fn write(test: &Test, transcript: &Transcript, changes: &[Change]) -> Result<(), UpdateRefusal> {
    let (new, limit) = (transcript.render(changes), test.project.limits.transcript);
    if new.len() > limit.0 {
        return Err(UpdateRefusal::TooLarge(limit));
    }
    let written = replace_unchanged(&test.file, Some(&transcript.render([])), &new);
    written.map_err(|cause| UpdateRefusal::CannotWrite(cause.into()))
}
