//! The verdict on one command.

use super::actual::Actual;
use super::line::{Expected, Need};
use super::{Rules, output};
use crate::fault::Fault;
use crate::transcript::{Condition, Conditions, Step, Transcript};

/// What a command did.
#[derive(Clone, Copy, Debug)]
pub struct Printed<'a> {
    pub output: &'a [u8],
    pub status: i32,
}

impl Printed<'_> {
    /// Output that reads as the same lines and status, and that more lines can follow.
    pub fn as_whole_lines(self) -> Vec<u8> {
        let lines =
            output::lines(self.output).chain(output::status_line(self.status).map(Into::into));
        lines.flat_map(|line| [&line[..], b"\n"].concat()).collect()
    }

    /// Whether the output stops in the middle of a line. Under run-tests.py no optional line may
    /// follow such a line, and a transcript must pass under both runners or neither.
    pub(super) fn ends_mid_line(self) -> bool {
        !matches!(self.output.last(), None | Some(b'\n' | b'\r'))
    }
}

#[derive(Clone, Copy)]
pub struct Judge<'a> {
    pub transcript: &'a Transcript,
    pub rules: &'a Rules,
    pub conditions: &'a Conditions<'a>,
}

/// What an expected line asks for in this case, on this machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Required,
    Optional,
    Inactive,
}

impl<'a> Judge<'a> {
    pub(super) fn expected(&self, index: usize) -> Result<(Expected<'a>, Role), Fault> {
        let line = Expected::new(self.transcript, index, self.rules);
        let role = match line.need {
            Need::Always => Role::Required,
            Need::Optional => Role::Optional,
            Need::When(_) => match (self.conditions)(&line.need.names()) {
                Ok(Condition::Holds) => Role::Required,
                Ok(Condition::Fails(_)) => Role::Inactive,
                Err(message) => return Err(Fault::at(index, message)),
            },
        };
        Ok((line, role))
    }

    /// Each printed line goes to the first expected line that matches it, and only lines that are
    /// not required may be passed over on the way.
    pub fn passes(&self, step: &Step, printed: Printed) -> Result<bool, Fault> {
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
                if self.transcript.indented(index) == &*line {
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

    pub(super) fn matches_status(&self, expected: &Expected, status: &[u8]) -> bool {
        expected.written == status
            || (self.rules.patterns_see_spelling
                && expected.matches(&Actual::new(status, self.rules)))
    }
}
