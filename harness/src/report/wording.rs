//! The words for all that a run has to say about its tests. No other code words these, and no code
//! reads these words back.

use std::fmt::{self, Display, Formatter};

use harness_sandbox::{Ending, Exit, signal_name};
use harness_warm::ColdReason;

use crate::dialect::CramSign;
use crate::run::{
    Command, Detail, EarlyEnd, Excerpt, FeatureError, MAX_LINES_TO_DIFF, Note, Obstacle, Outcome,
    Reason, SetupCause, SetupFailure, Unmet, UpdateRefusal, Verdict,
};
use crate::settings::Size;
use crate::text::{count, show_path};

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

impl Outcome {
    /// Empty for a plain pass.
    pub fn reason_text(&self) -> String {
        self.reason.as_ref().map(Reason::to_string).unwrap_or_default()
    }
}

impl Display for Reason {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Reason::Filtered(filtered) => filtered.fmt(out),
            Reason::EmptyFile => write!(out, "empty"),
            Reason::Unmet(unmet) => unmet.fmt(out),
            Reason::SkippedItself(words) => out.write_str(words.as_deref().unwrap_or("skipped")),
            Reason::SkipForbidden(skip) => write!(out, "{skip}, but skipping is forbidden"),
            Reason::OutputChanged => write!(out, "output changed"),
            Reason::OutputChangedAndExit(exit) => {
                write!(out, "output changed and {}", short_ending(Ending::Exit(*exit)))
            }
            Reason::Ended(ending) => out.write_str(&short_ending(*ending)),
            Reason::EndedEarly { line, how } => match how {
                EarlyEnd::Shell(_) => write!(out, "the shell ended early, at line {line}"),
                EarlyEnd::Python => write!(out, "Python ended early, at line {line}"),
                EarlyEnd::UnclosedCommand => write!(out, "unclosed command at line {line}"),
            },
            Reason::Obstacle { line: Some(line), obstacle } => {
                write!(out, "line {line}: {obstacle}")
            }
            Reason::Obstacle { line: None, obstacle } => obstacle.fmt(out),
            Reason::PassedOnRetry { failure, try_number } => {
                write!(out, "{failure}, then passed on try {try_number}")
            }
            Reason::FlakyAfterWarm(failure) => {
                write!(out, "{failure}, then passed both cold and warm: the test is flaky")
            }
            Reason::WarmDiffers { warm, cold } if warm == cold => {
                write!(out, "{} both warm and cold, with different output", warm.word())
            }
            Reason::WarmDiffers { warm, cold } => {
                write!(out, "{} warm but {} cold", warm.word(), cold.word())
            }
            Reason::NotUpdated { failure, refusal } => {
                write!(out, "{failure}, and not updated: {refusal}")
            }
            Reason::Unsettled => write!(out, "its output varies in a way that no glob settles"),
            Reason::Accepted => write!(out, "new output accepted"),
        }
    }
}

/// For the summary's list of failures.
fn short_ending(ending: Ending) -> String {
    match ending {
        Ending::Exit(Exit::Status(status)) => format!("returned error code {status}"),
        Ending::Exit(Exit::Signal(signal)) => format!("killed by signal: {signal}"),
        Ending::TimedOut(_) => "timed out".into(),
        Ending::OutputLimit(_) => "output limit exceeded".into(),
        Ending::Interrupted | Ending::Cancelled => "interrupted".into(),
    }
}

/// For the command at which it happened.
fn ending_here(ending: Ending) -> String {
    match ending {
        Ending::Exit(Exit::Status(status)) => format!("the shell ended here with status {status}"),
        Ending::Exit(Exit::Signal(signal)) => {
            format!("the shell was killed by {}", signal_name(signal))
        }
        Ending::TimedOut(limit) => format!("timed out after {} s", limit.as_secs_f64()),
        Ending::OutputLimit(limit) => {
            format!("stopped at the output limit of {} (see --max-output)", Size(limit))
        }
        Ending::Interrupted | Ending::Cancelled => short_ending(ending),
    }
}

impl Display for Detail {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Detail::OutputChanged(Some(command)) => write!(out, "output changed: {command}"),
            Detail::OutputChanged(None) => write!(out, "output changed"),
            Detail::TooLongToDiff { lines } => {
                write!(
                    out,
                    "printed {lines} lines, \
                     which is past the limit of {MAX_LINES_TO_DIFF} for a diff"
                )
            }
            Detail::ComparisonTimedOut(Some(command)) => {
                write!(out, "timed out while comparing the output of: {command}")
            }
            Detail::ComparisonTimedOut(None) => write!(out, "timed out while comparing the output"),
            Detail::Obstacle(obstacle) => obstacle.fmt(out),
            Detail::Ended(ending @ Ending::Exit(_)) => out.write_str(&short_ending(*ending)),
            Detail::Ended(ending) => out.write_str(&ending_here(*ending)),
            Detail::EndedEarly { how, command, not_reached } => {
                let what = match how {
                    EarlyEnd::Shell(ending) => &ending_here(*ending),
                    EarlyEnd::Python => "Python ended here",
                    EarlyEnd::UnclosedCommand => {
                        "an unclosed quote, here-document or block \
                         swallowed the commands after this one"
                    }
                };
                write!(out, "{what}, {} not reached: {command}", count(*not_reached, "command"))
            }
            Detail::NotUpdated(refusal) => write!(out, "not updated: {refusal}"),
            Detail::Hint(hint) => hint.fmt(out),
            Detail::MaybeUnclosedHereDocument => write!(out, "is its here-document closed?"),
            Detail::CommandInProse(fault) => fault.fmt(out),
            Detail::Loosened(line) => write!(out, "this varies, and is now: {line}"),
            Detail::Unsettled => write!(
                out,
                "this varies and could not be settled; sort or filter it, or use (glob*) or (re)"
            ),
            Detail::AcceptedInPart => {
                write!(out, "the new output was accepted as far as the test got")
            }
            Detail::ErrFileUnwritable { path, cause, is_remembered } => {
                let consequence = if *is_remembered {
                    ""
                } else {
                    "; the cache cannot note this failure for --retest either"
                };
                write!(out, "cannot update {}: {cause}{consequence}", show_path(path))
            }
        }
    }
}

impl Display for Obstacle {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Obstacle::Fault(fault) => fault.fmt(out),
            Obstacle::Feature(error) => error.fmt(out),
            Obstacle::ProbeFailed(line) => out.write_str(line),
            Obstacle::NoPython => write!(out, "could not be run: there is no python3 on PATH"),
            Obstacle::CannotRun(cause) => write!(out, "could not be run: {cause}"),
            Obstacle::Substitution(cause) => write!(out, "a substitution failed: {cause}"),
            Obstacle::Hook(error) => error.fmt(out),
            Obstacle::Variable(error) => error.fmt(out),
            Obstacle::CannotPlace(cause) => {
                write!(out, "cannot put this into the test's folder: {cause}")
            }
            Obstacle::Setup(failure) => failure.fmt(out),
        }
    }
}

impl Display for SetupFailure {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "the set-up script {} ", show_path(&self.script))?;
        match &self.cause {
            SetupCause::Ended(Ending::Exit(Exit::Status(_))) => write!(out, "failed"),
            SetupCause::Ended(ending) => write!(out, "failed: {}", short_ending(*ending)),
            SetupCause::CannotRun(cause) => write!(out, "could not be run: {cause}"),
            SetupCause::BadLine(line) => {
                write!(out, "wrote a line to $HARNESS_ENV that is not NAME=value: {line}")
            }
        }
    }
}

impl Display for UpdateRefusal {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            UpdateRefusal::Command(refusal) => refusal.fmt(out),
            UpdateRefusal::WrittenForCram => {
                write!(out, "it seems to be written for cram; use `harness cram -i`")
            }
            UpdateRefusal::TooLarge(limit) => {
                write!(
                    out,
                    "it would be larger than the limit of {limit}; raise that with --max-transcript"
                )
            }
            UpdateRefusal::CannotWrite(cause) => cause.fmt(out),
        }
    }
}

impl Display for Unmet {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Unmet::Case(case) => write!(out, "only for case {case}"),
            Unmet::Feature(words) => out.write_str(words),
        }
    }
}

impl Display for FeatureError {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            FeatureError::Unknown(unknown) => unknown.fmt(out),
            FeatureError::NotInProfile { name, profile, suggestion } => {
                write!(out, "feature `{name}` is not in {}{suggestion}", show_path(profile))
            }
            FeatureError::BrokenProbe { name, evidence } => {
                write!(out, "the probe for `{name}` is broken: {evidence}")
            }
            FeatureError::Hook(error) => error.fmt(out),
        }
    }
}

impl Display for Command {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Command::Line(line) => out.write_str(line),
            Command::AtExit => write!(out, "what the shell prints as it exits"),
        }
    }
}

impl Excerpt {
    pub fn lines(&self) -> Vec<String> {
        let gap = (self.lines_between > 0)
            .then(|| format!("[{} left out]", count(self.lines_between, "line")));
        self.first.iter().cloned().chain(gap).chain(self.last.iter().cloned()).collect()
    }
}

impl Display for Note {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let because = |reason: &ColdReason| {
            let advice = reason.advice().map(|advice| format!("; {advice}")).unwrap_or_default();
            format!("because {reason}{advice}")
        };
        match self {
            Note::ForcedFeatures(names) => write!(out, "Forced features: {}", names.join(" ")),
            Note::SetupFailed(failure) => {
                write!(out, "Error: {failure}")?;
                let lines = failure.output.lines();
                lines
                    .iter()
                    .try_for_each(|line| write!(out, "\n{}", format!("| {line}").trim_end()))
            }
            Note::OutputNotCompared => write!(out, "Output was not compared (--debug)."),
            Note::HashSeed(seed) => write!(out, "python hash seed: {}", seed.display()),
            Note::WrittenForCram { test, sign } => {
                let test = show_path(test);
                match sign {
                    CramSign::Mentions(word) => {
                        write!(out, "{test} uses {word}, which only cram's rules provide.")
                    }
                    CramSign::ExpectsRealPath => write!(
                        out,
                        "{test} expects a real path, as under cram, \
                         where these rules print a variable."
                    ),
                    CramSign::ProjectUsesCram => {
                        write!(out, "This project's build files mention cram.")
                    }
                    CramSign::FileNameAndVariable | CramSign::FileName => {
                        write!(out, "Was {test} written for cram or prysk?")
                    }
                }?;
                write!(
                    out,
                    " Try `harness cram`, \
                     or set dialect = \"cram\" or \"mercurial\" in harness.toml."
                )
            }
            Note::WarmCalls { warm, cold } => {
                write!(out, "Warm start: {} warm, {cold} cold.", count(*warm, "call"))
            }
            Note::ColdCalls { program, calls, reason } => {
                write!(
                    out,
                    "  {} of {program} started cold {}",
                    count(*calls, "call"),
                    because(reason)
                )
            }
            Note::ColdProgram { path, reason } => {
                write!(out, "  {} always starts cold {}", show_path(path), because(reason))
            }
            Note::WarmUnsupported => {
                write!(out, "Warm start needs Linux, so all calls started cold.")
            }
            Note::NoCallSeen => write!(
                out,
                "  No call was seen. Tests must find Python, or the program, by its name on the \
                 PATH that they are given."
            ),
            Note::LeftOut(tests) => {
                write!(out, "--affected left out {}, counted as skipped.", count(*tests, "test"))
            }
            Note::Coverage(totals) => totals.fmt(out),
            Note::CoverageFailed(error) => write!(out, "Error: {error}"),
            Note::TryWarm => write!(out, "Much of this run went into starting Python. Try --warm."),
        }
    }
}
