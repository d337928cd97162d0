//! From what a test did to its verdict, and what to say about it.

use bstr::ByteSlice;

use super::attempt::{Attempt, Proposal};
use super::{CommandTime, Outcome, Problem, ProblemKind, Verdict};
use crate::error::Fault;
use crate::os::process::{Exit, signal_name};
use crate::settings::Size;
use crate::shell::{Capture, Ending, StepOutput};
use crate::suite::Test;
use crate::text::{count, path_bytes, show};
use harness_transcript::{Change, Language, Step, Transcript};
use harness_transcript::{Judge, Judged, Printed, hints, unified_diff};

const SKIP: Ending = Ending::Exit(Exit::Status(80));
const SUCCESS: Ending = Ending::Exit(Exit::Status(0));
pub(super) const OUTPUT_CHANGED: &str = "output changed";
/// Aligning takes about a hundred bytes a line, which the output limit does not count.
const MOST_LINES_TO_DIFF: usize = 1_200_000;

/// The step at which a script stopped following its transcript.
#[derive(Clone, Copy, Debug)]
pub(super) enum Cut {
    /// The shell ended, or was ended, during this step.
    During(usize),
    /// The shell went on, but took the steps after this one for part of it.
    Swallowing(usize),
}

pub(super) fn cut(outputs: &[StepOutput], last_marked: Option<usize>) -> Option<Cut> {
    let running = last_marked.unwrap_or(0);
    match outputs.iter().position(|step| !step.started) {
        Some(missed) if missed > 0 && missed < running => Some(Cut::Swallowing(missed - 1)),
        _ => (running < outputs.len()).then_some(Cut::During(running)),
    }
}

pub(super) fn ran_to_its_end(ending: Ending) -> bool {
    matches!(ending, Ending::Exit(_)) && ending != SKIP
}

/// The reason for the summary, and the words for the place where it happened.
fn describe(ending: Ending) -> (String, String) {
    match ending {
        Ending::Exit(Exit::Status(status)) => (
            format!("returned error code {status}"),
            format!("the shell ended with status {status}"),
        ),
        Ending::Exit(Exit::Signal(signal)) => (
            format!("killed by signal: {signal}"),
            format!("the shell was killed by {}", signal_name(signal)),
        ),
        Ending::TimedOut(limit) => {
            (Outcome::TIMED_OUT.into(), format!("timed out after {} s", limit.as_secs_f64()))
        }
        Ending::OutputLimit(limit) => (
            "output limit exceeded".into(),
            format!("stopped at the output limit of {} (see --max-output)", Size(limit)),
        ),
        Ending::Interrupted => ("interrupted".into(), "interrupted".into()),
    }
}

fn shorten(line: &[u8], most: usize) -> String {
    show(&line[..line.len().min(most)]) + if line.len() > most { "..." } else { "" }
}

/// The first and the last lines.
fn excerpt(output: &[u8]) -> Vec<String> {
    const EACH_END: usize = 12;
    let mut lines = output.lines();
    let mut shown: Vec<String> =
        lines.by_ref().take(EACH_END).map(|line| shorten(line, 300)).collect();
    let last: Vec<String> =
        lines.by_ref().rev().take(EACH_END).map(|line| shorten(line, 300)).collect();
    let between = memchr::memchr_iter(b'\n', lines.as_bytes()).count();
    shown.extend((between > 0).then(|| format!("[{} left out]", count(between, "line"))));
    shown.extend(last.into_iter().rev());
    shown
}

/// Status 80 skips, with the last reason that `hghave` printed, unless a probe broke.
fn skip(attempt: &mut Attempt, outputs: &[&[u8]]) {
    let last_after = |prefix: &[u8]| {
        outputs.iter().flat_map(|output| output.lines()).rfind(|line| line.starts_with(prefix))
    };
    let error =
        last_after(b"hghave check failed: ").or_else(|| last_after(b"skipped: unknown feature: "));
    if let Some(line) = error {
        let reason = show(line.strip_prefix(b"skipped: ").unwrap_or(line));
        attempt.fail(&reason, Problem::new(ProblemKind::Error, None, &reason));
    } else {
        attempt.outcome.verdict = Verdict::Skipped;
        attempt.outcome.reason = last_after(b"skipped: ")
            .map_or("skipped".into(), |line| show(&line[b"skipped: ".len()..]));
    }
}

fn end_badly(attempt: &mut Attempt, ending: Ending, reason: String, problem: Problem) {
    attempt.fail(reason, problem);
    if ending == Ending::Interrupted {
        attempt.outcome.verdict = Verdict::Interrupted;
    }
}

/// The verdict where there is nothing to compare.
pub(super) fn of_ending(attempt: &mut Attempt, capture: &Capture, output: Option<&[u8]>) {
    match capture.ending {
        SUCCESS => {}
        SKIP => skip(attempt, output.as_slice()),
        ending => {
            let (reason, words) = describe(ending);
            let message = if matches!(ending, Ending::Exit(_)) { reason.clone() } else { words };
            let problem = Problem {
                output: excerpt(output.unwrap_or_default()),
                ..Problem::new(ProblemKind::Error, None, message)
            };
            let reason = match attempt.outcome.verdict {
                Verdict::Failed if matches!(ending, Ending::Exit(_)) => {
                    format!("{} and {reason}", attempt.outcome.reason)
                }
                _ => reason,
            };
            end_badly(attempt, ending, reason, problem);
        }
    }
}

pub(super) fn diff(test: &Test, old: &[u8], new: &[u8]) -> Vec<u8> {
    unified_diff(path_bytes(&test.expected_path()), path_bytes(&test.err_path), old, new)
}

pub(super) fn diff_of_changes(test: &Test, transcript: &Transcript, changes: &[Change]) -> Vec<u8> {
    diff(test, &transcript.render_for_diff([]), &transcript.render_for_diff(changes))
}

fn too_long_to_diff(output: &[u8], line: Option<usize>) -> Option<Problem> {
    let lines = memchr::memchr2_iter(b'\n', b'\r', output).count();
    let message = format!(
        "printed {lines} lines, which is past the limit of {MOST_LINES_TO_DIFF} for a diff"
    );
    (lines > MOST_LINES_TO_DIFF).then(|| Problem {
        output: excerpt(output),
        ..Problem::new(ProblemKind::Error, line, message)
    })
}

pub(super) fn of_program(
    attempt: &mut Attempt,
    expected: Option<Vec<u8>>,
    output: Vec<u8>,
    capture: &Capture,
) {
    let old = expected.as_deref().unwrap_or_default();
    if old != output {
        if let Some(problem) = too_long_to_diff(&output, None) {
            attempt.fail(OUTPUT_CHANGED, problem);
        } else {
            attempt.outcome.diff = diff(&attempt.outcome.test, old, &output);
            attempt.fail(
                OUTPUT_CHANGED,
                Problem::new(ProblemKind::OutputChanged, None, OUTPUT_CHANGED),
            );
            attempt.proposal = Proposal::Whole { old: expected, new: output };
        }
    }
    of_ending(attempt, capture, None);
}

fn has_here_document(transcript: &Transcript, step: &Step) -> bool {
    step.source.clone().any(|index| transcript.line(index).contains_str("<<"))
}

fn command(transcript: &Transcript, step: &Step) -> String {
    match step.language {
        Language::Exit => "what the shell prints as it exits".into(),
        _ => shorten(transcript.indented(step.source.start), 100),
    }
}

pub(super) fn of_transcript(
    attempt: &mut Attempt,
    judge: Judge,
    steps: &[Step],
    outputs: &[StepOutput],
    cut: Option<Cut>,
    capture: &Capture,
) -> Result<(), Fault> {
    let transcript = judge.transcript;
    if capture.ending == SKIP {
        skip(attempt, &outputs.iter().map(|step| &*step.output).collect::<Vec<_>>());
        return Ok(());
    }
    // A last command may `exit 0` or `exec`. An unclosed here-document ends a shell just as quietly.
    let ends_on_purpose = |number: usize| {
        number + 1 == steps.len()
            && outputs[number].started
            && capture.ending == SUCCESS
            && !has_here_document(transcript, &steps[number])
    };
    let cut = cut.filter(|cut| !matches!(*cut, Cut::During(number) if ends_on_purpose(number)));
    let finished =
        &steps[..cut.map_or(steps.len(), |(Cut::During(number) | Cut::Swallowing(number))| number)];

    let (mut judged, mut changes) = (Vec::new(), Vec::new());
    for (step, seen) in finished.iter().zip(outputs) {
        let printed = Printed { output: &seen.output, status: seen.status.unwrap_or(0) };
        judged.push(Judged::new(step, printed, &attempt.outcome.test.case));
        if judge.passes(step, printed)? {
            continue;
        }
        let line = Some(step.source.start + 1);
        if let Some(problem) = too_long_to_diff(printed.output, line) {
            attempt.fail(OUTPUT_CHANGED, problem);
            continue;
        }
        let (change, pattern_faults) = judge.correct(step, printed)?;
        let message = format!("{OUTPUT_CHANGED}: {}", command(transcript, step));
        attempt.fail(OUTPUT_CHANGED, Problem::new(ProblemKind::OutputChanged, line, message));
        let notes = pattern_faults.into_iter().chain(hints(transcript, step, &change));
        attempt.outcome.problems.extend(notes.map(|note| Problem::of(ProblemKind::Hint, &note)));
        changes.push(change);
    }
    if !changes.is_empty() {
        attempt.outcome.diff = diff_of_changes(&attempt.outcome.test, transcript, &changes);
    }
    attempt.proposal = Proposal::Commands { judged, changes };
    attempt.outcome.slowest_commands = slowest(transcript, steps, outputs);
    match cut {
        Some(cut) => report_cut(attempt, transcript, steps, outputs, cut, capture.ending),
        None => of_ending(attempt, capture, None),
    }
    Ok(())
}

fn report_cut(
    attempt: &mut Attempt,
    transcript: &Transcript,
    steps: &[Step],
    outputs: &[StepOutput],
    cut: Cut,
    ending: Ending,
) {
    let (Cut::During(number) | Cut::Swallowing(number)) = cut;
    let (step, line) = (&steps[number], steps[number].source.start + 1);
    let (reason, words) = match (cut, describe(ending)) {
        (Cut::Swallowing(_), _) if step.language != Language::Shell => {
            (format!("Python ended early, at line {line}"), "Python ended here".into())
        }
        (Cut::Swallowing(_), _) => (
            format!("unclosed command at line {line}"),
            "an unclosed quote, here-document or block swallowed the commands after this one"
                .into(),
        ),
        (Cut::During(_), (_, words)) if matches!(ending, Ending::Exit(Exit::Status(_))) => {
            (format!("the shell ended early, at line {line}"), words.replace("ended", "ended here"))
        }
        (Cut::During(_), described) => described,
    };
    let missed = outputs.iter().filter(|step| !step.started).count();
    let message =
        format!("{words}, {} not reached: {}", count(missed, "command"), command(transcript, step));
    let problem = Problem {
        output: excerpt(&outputs[number].output),
        ..Problem::new(ProblemKind::Error, Some(line), message)
    };
    end_badly(attempt, ending, reason, problem);
    if matches!(cut, Cut::During(_)) && ending == SUCCESS && has_here_document(transcript, step) {
        attempt.outcome.problems.push(Problem::new(
            ProblemKind::Hint,
            Some(line),
            "is its here-document closed?",
        ));
    }
}

fn slowest(transcript: &Transcript, steps: &[Step], outputs: &[StepOutput]) -> Vec<CommandTime> {
    let mut timed: Vec<_> = steps.iter().zip(outputs).filter(|(_, seen)| seen.started).collect();
    timed.sort_by_key(|(_, seen)| std::cmp::Reverse(seen.elapsed));
    let describe = |(step, seen): (&Step, &StepOutput)| CommandTime {
        line: step.source.start + 1,
        command: command(transcript, step),
        elapsed: seen.elapsed,
    };
    timed.into_iter().take(10).map(describe).collect()
}
