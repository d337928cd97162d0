//! The verdict on one command.

use std::ops::Range;

use super::actual::Actual;
use super::expected::{Expected, WORK_PER_LINE};
use super::output::{self, Printed};
use super::rules::Rules;
use crate::cancel::{Cancel, Cancelled};
use crate::ending::{Presence, Repeat};
use crate::located::Located;
use crate::transcript::{Condition, Conditions, Step, Transcript};

/// Compares the output of commands with a transcript, for one case on one machine.
pub struct Judge<'a, R, E> {
    /// The file that holds the expected output.
    pub transcript: &'a Transcript,
    /// The dialect's rules.
    pub rules: &'a Rules,
    /// Evaluates the names of `(feature !)` lines.
    pub conditions: &'a Conditions<'a, R, E>,
    /// Says when to stop comparing.
    pub cancel: &'a Cancel<'a>,
}

/// Why a [`Judge`] has no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum JudgeError<E> {
    /// The caller's conditions returned this error for a `(feature !)` line.
    #[error("{0}")]
    Condition(Located<E>),
    /// The caller stopped it.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

/// What an expected line asks for in this case, on this machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// It must be printed.
    Required,
    /// It may be printed.
    Optional,
    /// Its condition does not hold, so it is ignored.
    Inactive,
}

impl<'a, R, E> Judge<'a, R, E> {
    pub(crate) fn expected(&self, index: usize) -> Result<(Expected<'a>, Role), JudgeError<E>> {
        let line = Expected::new(self.transcript, index, self.rules);
        self.cancel.spend(WORK_PER_LINE + line.written.len())?;
        let role = match line.presence {
            Presence::Always => Role::Required,
            Presence::Optional => Role::Optional,
            Presence::When(_) => match (self.conditions)(&line.presence.names()) {
                Ok(Condition::Holds) => Role::Required,
                Ok(Condition::Fails(_)) => Role::Inactive,
                Err(error) => return Err(JudgeError::Condition(Located::at(index, error))),
            },
        };
        let may_be_missing = role == Role::Required && line.repeat == Some(Repeat::AnyNumber);
        Ok((line, if may_be_missing { Role::Optional } else { role }))
    }

    /// Whether the command printed what the step expects.
    pub fn passes(&self, step: &Step, printed: Printed) -> Result<bool, JudgeError<E>> {
        let mut lines = step.expected.clone();
        if let Some(status) = output::status_line(printed.status) {
            let Some(last) = lines.next_back() else { return Ok(false) };
            if !self.matches_status(&Expected::new(self.transcript, last, self.rules), &status)? {
                return Ok(false);
            }
        }
        // Whatever matches line by line also matches with repetition, which is slower to try.
        let matches = self.matches_line_by_line(lines.clone(), printed)?
            || self.matches_with_repetition(lines, printed)?;
        Ok(matches && step.stray.is_empty())
    }

    /// Each printed line goes to the first expected line that matches it, and only lines that are
    /// not required may be passed over on the way.
    fn matches_line_by_line(
        &self,
        mut pending: Range<usize>,
        printed: Printed,
    ) -> Result<bool, JudgeError<E>> {
        for line in output::lines(printed.output) {
            self.cancel.spend(WORK_PER_LINE + line.len())?;
            let actual = Actual::new(&line, self.rules);
            loop {
                let Some(index) = pending.next() else { return Ok(false) };
                if self.transcript.content(index) == &*line {
                    break;
                }
                match self.expected(index)? {
                    (_, Role::Inactive) => {}
                    (expected, _) if expected.matches(&actual, self.cancel)? => break,
                    (_, Role::Optional) => {}
                    (_, Role::Required) => return Ok(false),
                }
            }
        }
        for index in pending {
            if self.expected(index)?.1 == Role::Required || printed.ends_mid_line() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Follows every way to give the printed lines to the expected ones at once, so that each pair
    /// is compared once at most. It is false if no line repeats.
    fn matches_with_repetition(
        &self,
        lines: Range<usize>,
        printed: Printed,
    ) -> Result<bool, JudgeError<E>> {
        let repeats = |index| Expected::new(self.transcript, index, self.rules).repeat.is_some();
        if !lines.clone().any(repeats) {
            return Ok(false);
        }
        let lines: Vec<_> = lines.map(|index| self.expected(index)).collect::<Result<_, _>>()?;
        // Adds a position, and those that can be reached from it without a printed line. Positions
        // are added in ascending order, so one that is not past the last is there already.
        let reach = |positions: &mut Vec<usize>, position: usize| {
            if positions.last().is_none_or(|&last| last < position) {
                let skipped =
                    lines[position..].iter().take_while(|(_, role)| *role != Role::Required);
                positions.extend(position..=position + skipped.count());
            }
        };
        // The expected lines that the next printed line may go to.
        let mut positions = Vec::new();
        reach(&mut positions, 0);
        for line in output::lines(printed.output) {
            let (actual, mut next) = (Actual::new(&line, self.rules), Vec::new());
            for position in positions {
                let Some((expected, role)) = lines.get(position) else { continue };
                self.cancel.spend(WORK_PER_LINE)?;
                if expected.written == &*line
                    || (*role != Role::Inactive && expected.matches(&actual, self.cancel)?)
                {
                    if expected.repeat.is_some() && *role != Role::Inactive {
                        reach(&mut next, position);
                    }
                    reach(&mut next, position + 1);
                }
            }
            if next.is_empty() {
                return Ok(false);
            }
            positions = next;
        }
        Ok(positions.last() == Some(&lines.len()))
    }

    /// Whether a line accepts the exit status, which is given as `[N]`.
    pub(crate) fn matches_status(
        &self,
        expected: &Expected,
        status: &[u8],
    ) -> Result<bool, Cancelled> {
        Ok(expected.written == status
            || (self.rules.patterns_match_written_form
                && expected.matches(&Actual::new(status, self.rules), self.cancel)?))
    }
}
