//! Comparing what a test printed with what its file expects.

use std::borrow::Cow;
use std::time::{Duration, Instant};

use bstr::ByteSlice;
use harness_sandbox::{Capture, Ending, Interrupt, Markers, StepOutput};
use harness_transcript::{
    Cancel, Cancelled, Change, Judge, JudgeError, Judged, Printed, Rules, SearchError, Step,
    Transcript, unified_diff,
};

use super::attempt::{Attempt, Proposal};
use super::features::{FeatureError, Unmet, conditions};
use super::outcome::{Detail, Obstacle, Problem, Reason, Verdict};
use super::project::PreparedProject;
use super::verdict::{self, SKIP, Stop};
use crate::dialect::Launch;
use crate::suite::Test;
use crate::text::path_bytes;

/// What keeps a comparison from coming to a verdict.
enum Failure {
    Obstacle(Option<usize>, Obstacle),
    /// The time limit passed, or the run was interrupted.
    Cancelled,
}

impl From<Cancelled> for Failure {
    fn from(_: Cancelled) -> Failure {
        Failure::Cancelled
    }
}

impl From<JudgeError<FeatureError>> for Failure {
    fn from(error: JudgeError<FeatureError>) -> Failure {
        match error {
            JudgeError::Condition(at) => {
                Failure::Obstacle(Some(at.line), Obstacle::Feature(at.kind))
            }
            JudgeError::Cancelled(_) => Failure::Cancelled,
        }
    }
}

/// Compares the output of one attempt.
pub struct Comparison<'a> {
    pub project: &'a PreparedProject,
    pub test: &'a Test,
    pub launch: &'a Launch,
    pub warm: bool,
    pub started: Instant,
    /// The time limit, which covers running and comparing together.
    pub timeout: Option<Duration>,
}

impl Comparison<'_> {
    fn cancel(&self) -> Cancel<'static> {
        // A test that has used up its time still gets a moment, so that its diff can be shown.
        const GRACE_PERIOD: Duration = Duration::from_secs(1);
        let deadline = self.timeout.and_then(|limit| self.started.checked_add(limit));
        Cancel::new(
            deadline.map(|deadline| deadline.max(Instant::now() + GRACE_PERIOD)),
            &Interrupt::is_requested,
        )
    }

    /// The project's rules, under which this test's temporary folder also matches as `$TMPDIR`.
    fn rules(&self, output: &[u8]) -> Rules {
        let temp_dir = self.launch.temp_dir.as_deref().map(path_bytes);
        let alias = temp_dir.filter(|path| output.contains_str(path)).map(|path| {
            // It may lie inside a folder whose name is replaced in the output, such as `$TESTDIR`.
            let mut as_compared = Cow::from(path);
            let _ = self.substitute(path, &mut [&mut as_compared], &self.cancel());
            (as_compared.into_owned(), "$TMPDIR")
        });
        Rules { path_alias: alias, ..self.project.rules.clone() }
    }

    /// Applies the dialect's substitutions, then the project's, then the suite's hooks. `whole` is
    /// the test's entire output.
    fn substitute(
        &self,
        whole: &[u8],
        outputs: &mut [&mut Cow<[u8]>],
        cancel: &Cancel,
    ) -> Result<(), Failure> {
        let substitutions =
            self.launch.substitutions.iter().chain(&self.test.project.substitutions);
        for substitution in substitutions.filter(|substitution| substitution.may_apply(whole)) {
            for output in outputs.iter_mut() {
                match substitution.apply(output, cancel) {
                    Ok(None) => {}
                    Ok(Some(new)) => **output = new.into(),
                    Err(SearchError::Cancelled(cause)) => return Err(cause.into()),
                    Err(cause) => {
                        return Err(Failure::Obstacle(None, Obstacle::Substitution(cause)));
                    }
                }
            }
        }
        let rewritten = self.project.dialect.rewrite(self.test.folder(), outputs);
        rewritten.map_err(|cause| Failure::Obstacle(None, Obstacle::Hook(cause)))
    }

    /// Records in the attempt why the comparison could not finish. `at` is the step that was being
    /// compared, if any.
    fn report(&self, attempt: &mut Attempt, failure: Failure, at: Option<(&Transcript, &Step)>) {
        match failure {
            _ if Interrupt::is_requested() => {
                attempt.set_verdict(Verdict::Interrupted, Reason::Ended(Ending::Interrupted))
            }
            Failure::Obstacle(line, obstacle) => attempt.fail_with(vec![(line, obstacle)]),
            Failure::Cancelled => {
                let command = at.map(|(transcript, step)| verdict::command(transcript, step));
                let line = at.map(|(_, step)| step.source.start + 1);
                let reason = Reason::Ended(Ending::TimedOut(self.timeout.unwrap_or_default()));
                attempt.fail(reason, Problem::new(line, Detail::ComparisonTimedOut(command)));
            }
        }
    }

    /// Whether step `number`, which has ended while the test still runs, needs exactly this change.
    pub fn confirms(
        &self,
        change: &Change,
        transcript: &Transcript,
        steps: &[Step],
        number: usize,
        markers: &Markers,
        output: &[u8],
    ) -> bool {
        let (cancel, rules) = (self.cancel(), self.rules(output));
        let mut seen = markers.split(output, steps.len()).swap_remove(number);
        let conditions =
            conditions(self.test, |name| self.project.feature(self.test.folder(), name, self.warm));
        let judge = Judge { transcript, rules: &rules, conditions: &conditions, cancel: &cancel };
        if self.substitute(output, &mut [&mut seen.output], &cancel).is_err() {
            return false;
        }
        let printed = Printed { output: &seen.output, status: seen.status.unwrap_or(0) };
        verdict::too_long_to_diff(printed.output, None).is_none()
            && matches!(judge.passes(&steps[number], printed), Ok(false))
            && judge.correct(&steps[number], printed).is_ok_and(|(own, _)| own == *change)
    }

    /// Gives the attempt of a transcript its verdict.
    pub fn transcript(
        &self,
        attempt: &mut Attempt,
        transcript: &Transcript,
        mut steps: Vec<Step>,
        markers: &Markers,
        capture: &Capture,
    ) {
        let running = Some(markers.current_step().unwrap_or(0)).filter(|&step| step != steps.len());
        let mut outputs = markers.split(&capture.output, steps.len());
        self.place_exit_output(transcript, &mut steps, &mut outputs);
        let stop = Stop::find(transcript, &steps, &outputs, running, capture.ending);

        let cancel = self.cancel();
        // A step that was cut off after a megabyte or more is only shown as an excerpt, so applying
        // substitutions to it would be wasted time.
        let rewritable =
            outputs.iter_mut().filter(|step| step.status.is_some() || step.output.len() < 1 << 20);
        let mut rewritable: Vec<_> = rewritable.map(|step| &mut step.output).collect();
        if let Err(failure) = self.substitute(&capture.output, &mut rewritable, &cancel) {
            return self.report(attempt, failure, None);
        }
        if capture.ending == SKIP {
            let outputs: Vec<&[u8]> = outputs.iter().map(|step| &*step.output).collect();
            return verdict::skip(attempt, self.project.dialect.skip_message(&outputs));
        }

        // A test can change some features while it runs, for example by editing its hgrc. Its
        // conditional lines are judged by the answers that hold afterwards.
        let late_answers = self.project.answers_after(self.test, transcript, self.launch);
        attempt.late_answers = late_answers.clone();
        let conditions = conditions(self.test, |name| match late_answers.get(name) {
            Some(answer) => Ok(answer.clone()),
            None => self.project.feature(self.test.folder(), name, self.warm),
        });
        let rules = self.rules(&capture.output);
        let judge = Judge { transcript, rules: &rules, conditions: &conditions, cancel: &cancel };
        let (mut judged, mut changes) = (Vec::new(), Vec::new());
        let finished = &steps[..stop.map_or(steps.len(), |stop| stop.step)];
        let mut failure = None;
        for (number, (step, seen)) in finished.iter().zip(&outputs).enumerate() {
            let printed = Printed { output: &seen.output, status: seen.status.unwrap_or(0) };
            let had_passed = attempt.verdict() == Verdict::Passed;
            match judge_step(attempt, &judge, step, printed) {
                Ok(change) => changes.extend(change),
                Err(cause) => {
                    failure = Some((cause, Some((transcript, step))));
                    break;
                }
            }
            judged.push(Judged::new(step, printed, &self.test.case));
            if had_passed && attempt.verdict() == Verdict::Failed {
                attempt.first_difference = markers.end_of_step(number);
            }
        }
        match diff_of_changes(self.test, transcript, &changes, &self.cancel()) {
            Ok(diff) => attempt.outcome.diff = diff,
            Err(cause) => failure = failure.or(Some((cause.into(), None))),
        }
        attempt.proposal = Proposal::Commands { judged, changes };
        attempt.outcome.slowest_commands = verdict::slowest_commands(transcript, &steps, &outputs);
        if let Some((failure, at)) = failure {
            self.report(attempt, failure, at);
        }
        match stop {
            Some(stop) => stop.report(attempt, transcript, &steps, &outputs, capture.ending),
            None => verdict::check_ending(attempt, capture.ending, b""),
        }
    }

    /// What the shell prints after the last command is expected at the very end of the file: after
    /// that command's status, and after any prose. This moves the last entry of `outputs` there.
    fn place_exit_output(
        &self,
        transcript: &Transcript,
        steps: &mut Vec<Step>,
        outputs: &mut Vec<StepOutput>,
    ) {
        let Some(mut at_exit) = outputs.pop().filter(|at_exit| !at_exit.output.is_empty()) else {
            return;
        };
        let (Some(last_step), Some(last)) = (steps.last_mut(), outputs.last_mut()) else { return };
        let last_line = transcript.indices().last().map(|index| transcript.line(index));
        if self.launch.script_style.may_lose_last_newline
            && last_line.is_some_and(|line| line.contains_str("no-eol"))
        {
            at_exit.output.to_mut().pop_if(|byte| *byte == b'\n');
        }
        if let Some(step) = transcript.split_exit_step(last_step) {
            steps.push(step);
            outputs.push(StepOutput { status: Some(0), elapsed: Duration::ZERO, ..at_exit });
        } else {
            let printed =
                Printed { output: &last.output, status: last.status.replace(0).unwrap_or(0) };
            last.output = [printed.as_whole_lines(), at_exit.output.into_owned()].concat().into();
        }
    }

    /// Gives the attempt of a Python program its verdict. `expected` is its `.out` file.
    pub fn program(&self, attempt: &mut Attempt, expected: Option<Vec<u8>>, capture: &Capture) {
        match capture.ending {
            SKIP => verdict::skip(attempt, self.project.dialect.skip_message(&[&capture.output])),
            Ending::Exit(_) => {
                if let Err(failure) = self.program_output(attempt, expected, &capture.output) {
                    return self.report(attempt, failure, None);
                }
                verdict::check_ending(attempt, capture.ending, b"");
            }
            cut_short => verdict::check_ending(attempt, cut_short, &capture.output),
        }
    }

    fn program_output(
        &self,
        attempt: &mut Attempt,
        expected: Option<Vec<u8>>,
        printed: &[u8],
    ) -> Result<(), Failure> {
        let (mut output, cancel) = (Cow::from(printed), self.cancel());
        self.substitute(printed, &mut [&mut output], &cancel)?;
        let mut old = Cow::from(expected.as_deref().unwrap_or_default());
        if self.project.rules.windows {
            // Git may have checked the expected output out with CRLF too.
            (old, output) = (old.replace("\r\n", "\n").into(), output.replace("\r\n", "\n").into());
        }
        if old == output {
            return Ok(());
        }
        if let Some(problem) = verdict::too_long_to_diff(&output, None) {
            attempt.fail(Reason::OutputChanged, problem);
        } else {
            attempt.outcome.diff = diff(self.test, &old, &output, &cancel)?;
            attempt.fail(Reason::OutputChanged, Problem::new(None, Detail::OutputChanged(None)));
            attempt.proposal = Proposal::Whole { old: expected, new: output.into_owned() };
        }
        Ok(())
    }
}

/// Fails the attempt if this step's output has changed, and returns the change that would make it
/// pass.
fn judge_step(
    attempt: &mut Attempt,
    judge: &Judge<Unmet, FeatureError>,
    step: &Step,
    printed: Printed,
) -> Result<Option<Change>, Failure> {
    if judge.passes(step, printed)? {
        return Ok(None);
    }
    let line = Some(step.source.start + 1);
    if let Some(problem) = verdict::too_long_to_diff(printed.output, line) {
        attempt.fail(Reason::OutputChanged, problem);
        return Ok(None);
    }
    let (change, hints) = judge.correct(step, printed)?;
    let command = verdict::command(judge.transcript, step);
    attempt.fail(Reason::OutputChanged, Problem::new(line, Detail::OutputChanged(Some(command))));
    let hints =
        hints.into_iter().map(|hint| Problem::new(Some(hint.line), Detail::Hint(hint.kind)));
    attempt.outcome.problems.extend(hints);
    Ok(Some(change))
}

pub fn diff(test: &Test, old: &[u8], new: &[u8], cancel: &Cancel) -> Result<Vec<u8>, Cancelled> {
    unified_diff(path_bytes(&test.expected_path()), path_bytes(&test.err_path), old, new, cancel)
}

pub fn diff_of_changes(
    test: &Test,
    transcript: &Transcript,
    changes: &[Change],
    cancel: &Cancel,
) -> Result<Vec<u8>, Cancelled> {
    if changes.is_empty() {
        return Ok(Vec::new());
    }
    diff(test, &transcript.render_for_diff([]), &transcript.render_for_diff(changes), cancel)
}
