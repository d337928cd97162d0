//! One worker. It runs a test as often as it takes to get a result that can be believed.
//!
//! Warm start must never be what fails a test, so a warm failure is checked cold. That second run
//! must not give a flaky test a free retry. When a test fails after a warm call:
//!
//! 1. It is run cold. If it fails there too, that is the result. This run stops at the first
//!    difference, and is left out altogether if that difference was confirmed last time.
//! 2. If it passes cold, it is run warm again. If it then passes, it is flaky.
//! 3. If it keeps failing warm and passes cold, warm start is to blame, and it passes.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use super::attempt::{Attempt, Proposal};
use super::context::Run;
use super::execute::{Executor, Request};
use super::outcome::{Detail, Outcome, Problem, Reason, Timing, Verdict, WarmRerun};
use super::snapshot::Snapshot;
use super::stable::stabilize;
use crate::dialect::{self, CramSign};
use crate::files::fingerprint;
use crate::settings::Update;
use crate::suite::{FailureRecord, Source, Test};

/// How often a test that passed cold is tried warm again. Once would not be enough: a test that
/// fails every other time would fail, pass cold, and fail again.
const WARM_TRIES_AFTER_COLD_PASS: usize = 2;

pub struct Worker<'a> {
    pub number: usize,
    run: &'a Run<'a>,
    executor: Executor<'a>,
}

impl<'a> Worker<'a> {
    pub fn new(run: &'a Run<'a>, number: usize) -> io::Result<Worker<'a>> {
        Ok(Worker { number, run, executor: Executor::new(run, number)? })
    }

    /// `line` gets the line of the running command. `on_confirming` gets a warm failure that is
    /// about to be checked cold.
    pub fn run(
        &mut self,
        test: &Arc<Test>,
        line: &AtomicUsize,
        on_confirming: &dyn Fn(&Outcome),
    ) -> Attempt {
        let (run, start) = (self.run, self.run.began.elapsed());
        let mut attempts = Attempts::new(run, &mut self.executor, test, line, on_confirming);
        let mut attempt = attempts.with_retries();
        if run.settings.stable {
            let warm = attempt.warm;
            stabilize(&mut attempt, &run.project_of(test).rules, &mut |candidate| {
                attempts.executor.move_on();
                attempts.attempt_of(candidate, warm, None)
            });
        }
        let outcome = &mut attempt.outcome;
        outcome.timing = Some(Timing {
            worker: self.number,
            start,
            wall: run.began.elapsed() - start,
            cpu: attempt.cpu_time,
        });
        (outcome.warm_calls, outcome.cold_calls) =
            (attempts.calls.warm_calls, attempts.calls.cold_calls);
        if outcome.verdict == Verdict::Skipped && run.settings.forbid_skip {
            outcome.verdict = Verdict::Failed;
            outcome.extend_reason(Reason::SkipForbidden);
        }
        add_hints(&mut attempt);
        if !run.settings.debug {
            run.err_files.record(&mut attempt);
        }
        attempt
    }
}

fn add_hints(attempt: &mut Attempt) {
    let test = attempt.outcome.test.clone();
    if let (Source::Transcript(transcript), true) = (&*test.source, attempt.started) {
        let warning = |fault: harness_transcript::Fault| {
            Problem::new(Some(fault.line), Detail::CommandInProse(fault.kind))
        };
        attempt.outcome.problems.extend(transcript.commands_in_prose().into_iter().map(warning));
    }
    if let (Some(transcript), Verdict::Failed, true) =
        (test.transcript(), attempt.verdict(), test.project.dialect_is_assumed)
    {
        // Whoever wrote a `harness.toml` may name tests as they like.
        let counts = |sign: &CramSign| {
            !matches!(sign, CramSign::FileName | CramSign::FileNameAndVariable)
                || test.project.config_path.is_none()
        };
        attempt.outcome.cram_sign =
            dialect::signs_of_cram(&test.file, transcript, attempt.changes()).filter(counts);
    }
}

/// All the attempts at one test.
struct Attempts<'w, 'run> {
    run: &'run Run<'run>,
    executor: &'w mut Executor<'run>,
    test: &'w Arc<Test>,
    line: &'w AtomicUsize,
    on_confirming: &'w dyn Fn(&Outcome),
    /// The folder that tests share as it was before the first attempt, if it can be put back.
    snapshot: Option<Snapshot>,
    /// Whether an attempt has run, and so may have left something.
    has_run: bool,
    /// The calls of the first warm attempt.
    calls: harness_warm::Report,
}

impl<'w, 'run> Attempts<'w, 'run> {
    fn new(
        run: &'run Run<'run>,
        executor: &'w mut Executor<'run>,
        test: &'w Arc<Test>,
        line: &'w AtomicUsize,
        on_confirming: &'w dyn Fn(&Outcome),
    ) -> Self {
        // Tests that run side by side cannot count on each other's files, and putting the folder
        // back would take away another test's. There a repeated test gets a folder of its own.
        let may_repeat = run.warm_of(test).is_enabled() || run.settings.retries > 0;
        let shared =
            run.project_of(test).dialect.shared_folder().filter(|_| may_repeat && run.jobs == 1);
        let snapshot = shared.as_ref().map(Snapshot::take);
        Attempts {
            run,
            executor,
            test,
            line,
            on_confirming,
            snapshot,
            has_run: false,
            calls: Default::default(),
        }
    }

    fn attempt(&mut self, warm: bool) -> Attempt {
        self.attempt_of(self.test, warm, None)
    }

    fn attempt_of(
        &mut self,
        test: &Arc<Test>,
        warm: bool,
        stop_at: Option<&harness_transcript::Change>,
    ) -> Attempt {
        self.snapshot.as_ref().filter(|_| self.has_run).inspect(|snapshot| snapshot.restore());
        let isolated = self.has_run && self.snapshot.is_none();
        let attempt =
            self.executor.attempt(Request { test, warm, isolated, stop_at, line: self.line });
        if warm && !self.has_run {
            self.calls = attempt.warm_calls.clone();
        }
        self.has_run |= attempt.started;
        attempt
    }

    fn with_retries(&mut self) -> Attempt {
        let mut attempt = self.one_try();
        for try_number in (2..).take(self.run.settings.retries) {
            if attempt.verdict() != Verdict::Failed || !attempt.started {
                break;
            }
            let again = self.one_try();
            match again.verdict() {
                Verdict::Passed => {
                    return flaky(attempt, again, |failure| Reason::PassedOnRetry {
                        failure,
                        try_number,
                    });
                }
                Verdict::Failed | Verdict::Flaky => attempt = again,
                _ => break,
            }
        }
        attempt
    }

    /// One try, as `--retries` counts them. With warm start it can take several attempts.
    fn one_try(&mut self) -> Attempt {
        if !self.run.warm_of(self.test).is_enabled() {
            return self.attempt(false);
        }
        let warm = self.attempt(true);
        match warm.verdict() {
            // The test may be skipped only because it wants `no-warm`.
            Verdict::Skipped if !warm.started || warm.asked_about_warm => {
                Some(self.attempt(false)).filter(|cold| cold.started).unwrap_or(warm)
            }
            _ if self.run.settings.warm_check && warm.started => self.check_against_cold(warm),
            Verdict::Failed
                if !self.run.settings.debug && self.may_be_caused_by_warm_start(&warm) =>
            {
                self.confirm_cold(warm)
            }
            _ => warm,
        }
    }

    /// A difference that came before the first warm call is a real one. But an update writes the
    /// later differences too, and those must be what a cold run prints.
    fn may_be_caused_by_warm_start(&self, warm: &Attempt) -> bool {
        let decisive = warm.first_difference.filter(|_| self.run.settings.update == Update::Never);
        warm.warm_calls
            .first_warm_call
            .is_some_and(|call| decisive.is_none_or(|difference| call <= difference))
    }

    fn confirm_cold(&mut self, mut warm: Attempt) -> Attempt {
        let is_updating = self.run.settings.update != Update::Never;
        let difference = fingerprint_of_difference(&warm).filter(|_| !is_updating);
        let confirmed_last_time = || FailureRecord::read(self.test)?.confirmed_difference;
        if difference.is_some() && difference == confirmed_last_time() {
            warm.confirmed_difference = difference;
            return warm;
        }
        if !is_updating {
            (self.on_confirming)(&warm.outcome);
        }
        let mut cold =
            self.attempt_of(self.test, false, warm.changes().first().filter(|_| !is_updating));
        cold.outcome.warm_rerun = WarmRerun::Same;
        match cold.verdict() {
            Verdict::Failed if cold.stopped_at_change => {
                warm.outcome.warm_rerun = WarmRerun::Same;
                Attempt { confirmed_difference: difference, ..warm }
            }
            Verdict::Failed if cold.outcome.diff == warm.outcome.diff => {
                Attempt { confirmed_difference: difference, ..cold }
            }
            Verdict::Passed => self.tell_flaky_from_warm_only(warm, cold),
            // Being skipped cold, by `#require warm`, does not make it right.
            Verdict::Skipped => warm,
            _ => cold,
        }
    }

    fn tell_flaky_from_warm_only(&mut self, warm: Attempt, mut cold: Attempt) -> Attempt {
        for _ in 0..WARM_TRIES_AFTER_COLD_PASS {
            let again = self.attempt(true);
            match again.verdict() {
                Verdict::Passed => {
                    let mut result = flaky(warm, cold, Reason::FlakyAfterWarm);
                    if self.run.settings.retries == 0 {
                        result.outcome.verdict = Verdict::Failed;
                    }
                    return result;
                }
                Verdict::Interrupted => return again,
                _ => {}
            }
        }
        cold.outcome.warm_rerun = WarmRerun::PassedCold;
        (cold.outcome.problems, cold.outcome.diff) = (warm.outcome.problems, warm.outcome.diff);
        cold
    }

    /// `--warm-check`: any difference between the two runs fails the test.
    fn check_against_cold(&mut self, warm: Attempt) -> Attempt {
        if warm.verdict() == Verdict::Interrupted {
            return warm;
        }
        let cold = self.attempt(false);
        let verdicts = (warm.verdict(), cold.verdict());
        // A test that has `#require warm` cannot be run both ways.
        if !cold.started && cold.verdict() == Verdict::Skipped {
            return warm;
        }
        if verdicts.1 == Verdict::Interrupted
            || (verdicts.0 == verdicts.1 && warm.outcome.diff == cold.outcome.diff)
        {
            return cold;
        }
        let mut shown = if cold.verdict() == Verdict::Failed { cold } else { warm };
        shown.set_verdict(
            Verdict::Failed,
            Reason::WarmDiffers { warm: verdicts.0, cold: verdicts.1 },
        );
        shown
    }
}

/// The result of a test that failed and then passed. It shows the failure, but proposes no update.
fn flaky(
    failed: Attempt,
    mut passed: Attempt,
    reason: impl FnOnce(Box<Reason>) -> Reason,
) -> Attempt {
    let Outcome { reason: failure, problems, diff, .. } = failed.outcome;
    passed.outcome =
        Outcome { verdict: Verdict::Flaky, reason: failure, problems, diff, ..passed.outcome };
    passed.outcome.extend_reason(reason);
    passed
}

/// Equal for two runs only if the test's file and its new output are. `None` if the test failed in
/// some other way than by printing something else.
fn fingerprint_of_difference(attempt: &Attempt) -> Option<String> {
    let differs_in_output =
        !attempt.outcome.has_errors() && !matches!(attempt.proposal, Proposal::Nothing);
    let new_text = differs_in_output.then(|| attempt.text_with_new_output())??;
    Some(fingerprint([&new_text[..], &attempt.outcome.diff]))
}
