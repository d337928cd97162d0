//! The verdict on one command.

use super::actual::Actual;
use super::expected::{Expected, WORK_PER_LINE};
use super::output::{self, Printed};
use super::rules::Rules;
use crate::cancel::{Cancel, Cancelled};
use crate::ending::Presence;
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
        Ok((line, role))
    }

    /// Whether the command printed what the step expects.
    ///
    /// Each printed line goes to the first expected line that matches it, and only lines that are
    /// not required may be passed over on the way.
    pub fn passes(&self, step: &Step, printed: Printed) -> Result<bool, JudgeError<E>> {
        let mut pending = step.expected.clone();
        if let Some(status) = output::status_line(printed.status) {
            let Some(last) = pending.next_back() else { return Ok(false) };
            if !self.matches_status(&Expected::new(self.transcript, last, self.rules), &status)? {
                return Ok(false);
            }
        }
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
        Ok(step.stray.is_empty())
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
