//! The verdict on one command.

use super::actual::Actual;
use super::ending::Presence;
use super::expected::Expected;
use super::output::{self, Printed};
use super::rules::Rules;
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
    pub(crate) fn expected(&self, index: usize) -> Result<(Expected<'a>, Role), Located<E>> {
        let line = Expected::new(self.transcript, index, self.rules);
        let role = match line.presence {
            Presence::Always => Role::Required,
            Presence::Optional => Role::Optional,
            Presence::When(_) => match (self.conditions)(&line.presence.names()) {
                Ok(Condition::Holds) => Role::Required,
                Ok(Condition::Fails(_)) => Role::Inactive,
                Err(error) => return Err(Located::at(index, error)),
            },
        };
        Ok((line, role))
    }

    /// Whether the command printed what the step expects.
    ///
    /// Each printed line goes to the first expected line that matches it, and only lines that are
    /// not required may be passed over on the way.
    pub fn passes(&self, step: &Step, printed: Printed) -> Result<bool, Located<E>> {
        let mut pending = step.expected.clone();
        if let Some(status) = output::status_line(printed.status) {
            let last =
                pending.next_back().map(|index| Expected::new(self.transcript, index, self.rules));
            if !last.is_some_and(|last| self.matches_status(&last, &status)) {
                return Ok(false);
            }
        }
        for line in output::lines(printed.output) {
            let actual = Actual::new(&line, self.rules);
            loop {
                let Some(index) = pending.next() else { return Ok(false) };
                if self.transcript.content(index) == &*line {
                    break;
                }
                match self.expected(index)? {
                    (_, Role::Inactive) => {}
                    (expected, _) if expected.matches(&actual) => break,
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

    pub(crate) fn matches_status(&self, expected: &Expected, status: &[u8]) -> bool {
        expected.written == status
            || (self.rules.patterns_match_written_form
                && expected.matches(&Actual::new(status, self.rules)))
    }
}
