//! The verdict that follows from how a test ended, apart from what it printed.

use bstr::ByteSlice;
use harness_sandbox::{Ending, Exit, StepOutput};
use harness_transcript::{Language, Step, Transcript};

use super::attempt::Attempt;
use super::outcome::{
    Command, CommandTime, Detail, EarlyEnd, Excerpt, Obstacle, Problem, Reason, Verdict,
};
use crate::dialect::SkipMessage;
use crate::text::show;

pub const SUCCESS: Ending = Ending::Exit(Exit::Status(0));
pub const SKIP: Ending = Ending::Exit(Exit::Status(80));

/// Aligning output with the expected lines takes about a hundred bytes of memory for each line. The
/// output limit does not cover that, so the number of lines has a limit of its own.
pub const MAX_LINES_TO_DIFF: usize = 1_200_000;

/// Where and how a script stopped following its transcript.
#[derive(Clone, Copy, Debug)]
pub struct Stop {
    /// The first step that has no complete output.
    pub step: usize,
    how: EarlyEnd,
}

impl Stop {
    /// `None` if every step ran. `running` is the step whose marker came last, if the script did
    /// not reach its end.
    pub fn find(
        transcript: &Transcript,
        steps: &[Step],
        outputs: &[StepOutput],
        running: Option<usize>,
        ending: Ending,
    ) -> Option<Stop> {
        // If a marker is missing although a later one came, the step before it has swallowed it,
        // for example in an unclosed quote.
        let first_missed = outputs.iter().position(|step| !step.started);
        if let Some(missed) = first_missed
            .filter(|&missed| missed > 0 && running.is_none_or(|running| missed < running))
        {
            let is_shell = steps[missed - 1].language == Language::Shell;
            let how = if is_shell { EarlyEnd::UnclosedCommand } else { EarlyEnd::Python };
            return Some(Stop { step: missed - 1, how });
        }
        let step = running.filter(|&running| running < outputs.len())?;
        // A last command may `exit 0` or `exec`. But an unclosed here-document also ends the shell
        // with status 0, so a command that has one is not trusted.
        let ends_on_purpose = step + 1 == steps.len()
            && outputs[step].started
            && ending == SUCCESS
            && !has_here_document(transcript, &steps[step]);
        (!ends_on_purpose).then_some(Stop { step, how: EarlyEnd::Shell(ending) })
    }

    pub fn report(
        self,
        attempt: &mut Attempt,
        transcript: &Transcript,
        steps: &[Step],
        outputs: &[StepOutput],
        ending: Ending,
    ) {
        let (step, how) = (&steps[self.step], self.how);
        let line = step.source.start + 1;
        let reason = match how {
            EarlyEnd::Shell(ending) if !matches!(ending, Ending::Exit(Exit::Status(_))) => {
                Reason::Ended(ending)
            }
            _ => Reason::EndedEarly { line, how },
        };
        let not_reached = outputs.iter().filter(|step| !step.started).count();
        let detail = Detail::EndedEarly { how, command: command(transcript, step), not_reached };
        let output = excerpt(&outputs[self.step].output);
        fail_or_interrupt(attempt, ending, reason, Problem { line: Some(line), detail, output });
        if how == EarlyEnd::Shell(SUCCESS) && has_here_document(transcript, step) {
            attempt
                .outcome
                .problems
                .push(Problem::new(Some(line), Detail::MaybeUnclosedHereDocument));
        }
    }
}

fn has_here_document(transcript: &Transcript, step: &Step) -> bool {
    step.source.clone().any(|index| transcript.line(index).contains_str("<<"))
}

/// Status 80 skips a test, unless it came from a probe that broke.
pub fn skip(attempt: &mut Attempt, message: SkipMessage) {
    match message {
        SkipMessage::Reason(text) => {
            attempt.set_verdict(Verdict::Skipped, Reason::SkippedItself(text.as_deref().map(show)));
        }
        SkipMessage::ProbeFailed(line) => {
            attempt.fail_with(vec![(None, Obstacle::ProbeFailed(show(&line)))])
        }
    }
}

/// Fails the test unless it ended with status 0. `output` is shown if no diff shows it.
pub fn check_ending(attempt: &mut Attempt, ending: Ending, output: &[u8]) {
    let reason = match (ending, &attempt.outcome.reason) {
        (SUCCESS, _) => return,
        (Ending::Exit(exit), Some(Reason::OutputChanged)) => Reason::OutputChangedAndExit(exit),
        _ => Reason::Ended(ending),
    };
    let problem = Problem { line: None, detail: Detail::Ended(ending), output: excerpt(output) };
    fail_or_interrupt(attempt, ending, reason, problem);
}

fn fail_or_interrupt(attempt: &mut Attempt, ending: Ending, reason: Reason, problem: Problem) {
    attempt.fail(reason, problem);
    if ending == Ending::Interrupted {
        attempt.outcome.verdict = Verdict::Interrupted;
    }
}

/// The problem to report instead of a diff, if this output is too long for one.
pub fn too_long_to_diff(output: &[u8], line: Option<usize>) -> Option<Problem> {
    let lines = memchr::memchr2_iter(b'\n', b'\r', output).count();
    (lines > MAX_LINES_TO_DIFF).then(|| Problem {
        line,
        detail: Detail::TooLongToDiff { lines },
        output: excerpt(output),
    })
}

fn shorten(line: &[u8], max_length: usize) -> String {
    show(&line[..line.len().min(max_length)]) + if line.len() > max_length { "..." } else { "" }
}

pub fn excerpt(output: &[u8]) -> Excerpt {
    const LINES_AT_EACH_END: usize = 12;
    let shorten = |line| shorten(line, 300);
    let mut lines = output.lines();
    let first = lines.by_ref().take(LINES_AT_EACH_END).map(shorten).collect();
    let mut last: Vec<String> = lines.by_ref().rev().take(LINES_AT_EACH_END).map(shorten).collect();
    last.reverse();
    Excerpt { first, lines_between: memchr::memchr_iter(b'\n', lines.as_bytes()).count(), last }
}

pub fn command(transcript: &Transcript, step: &Step) -> Command {
    match step.language {
        Language::Exit => Command::AtExit,
        _ => Command::Line(shorten(transcript.content(step.source.start), 100)),
    }
}

pub fn slowest_commands(
    transcript: &Transcript,
    steps: &[Step],
    outputs: &[StepOutput],
) -> Vec<CommandTime> {
    let mut timed: Vec<_> = steps.iter().zip(outputs).filter(|(_, seen)| seen.started).collect();
    timed.sort_by_key(|(_, seen)| std::cmp::Reverse(seen.elapsed));
    let describe = |(step, seen): (&Step, &StepOutput)| CommandTime {
        line: step.source.start + 1,
        command: command(transcript, step),
        elapsed: seen.elapsed,
    };
    timed.into_iter().take(10).map(describe).collect()
}
