//! Limits on a search by `fancy-regex`.
//!
//! The engine's own limit counts backtracks. But one step can read the whole line, so
//! `(?:(?=.*z).)*` would run for hours on a long line without reaching that limit, and the engine
//! has no way to be cancelled. It does accept any type as its input, though. [`TimedInput`] checks
//! the time whenever the engine reads it, and unwinds out of the engine to stop it.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::{Duration, Instant};

use fancy_regex::Input;

use super::error::SearchError;
use crate::cancel::Cancel;

/// The clock is read after steps that could have read this many bytes. Most matches end sooner.
const BYTES_PER_CLOCK_READING: usize = 1 << 16;
/// No more than this is counted between two readings of the clock. A longer gap means that the
/// process was not running, as after Ctrl-Z.
const LONGEST_COUNTED_GAP: Duration = Duration::from_millis(100);

/// The time that is left for the backtracking searches that share it.
#[derive(Clone, Debug)]
pub struct Budget(pub(super) Cell<Duration>);

impl Default for Budget {
    fn default() -> Budget {
        Budget(Cell::new(Duration::from_secs(3)))
    }
}

impl Budget {
    /// A budget for finding every match in a text, which grows with the text's length.
    pub fn for_text(text: &[u8]) -> Budget {
        let extra = Duration::from_micros(4 * text.len() as u64);
        Budget(Cell::new(Budget::default().0.get() + extra))
    }

    /// Runs one search of the engine on `text`, and takes the time that it needs from the budget.
    pub(super) fn search<T>(
        &self,
        text: &[u8],
        cancel: &Cancel,
        search: impl FnOnce(&TimedInput) -> fancy_regex::Result<T>,
    ) -> Result<T, SearchError> {
        let (untimed_bytes, last_reading) = Default::default();
        let input = TimedInput { text, budget: self, cancel, untimed_bytes, last_reading };
        match catch_unwind(AssertUnwindSafe(|| search(&input))) {
            Ok(result) => result.map_err(|_| SearchError::GaveUp),
            Err(payload) => match payload.downcast() {
                Ok(error) => Err(*error),
                Err(panic) => resume_unwind(panic),
            },
        }
    }
}

/// The text of a search. Reading it unwinds with a [`SearchError`] once the search must stop.
pub(super) struct TimedInput<'a> {
    text: &'a [u8],
    budget: &'a Budget,
    cancel: &'a Cancel<'a>,
    /// How many bytes the engine can have read, at most, since the clock was last read.
    untimed_bytes: Cell<usize>,
    last_reading: Cell<Option<Instant>>,
}

impl TimedInput<'_> {
    fn read(&self) -> &[u8] {
        self.untimed_bytes.set(self.untimed_bytes.get() + self.text.len() + 64);
        if self.untimed_bytes.get() >= BYTES_PER_CLOCK_READING
            && let Err(error) = self.check_limits()
        {
            // Unlike `panic!`, this prints nothing.
            resume_unwind(Box::new(error));
        }
        self.text
    }

    fn check_limits(&self) -> Result<(), SearchError> {
        self.cancel.spend(self.untimed_bytes.take())?;
        let now = Instant::now();
        let gap = self.last_reading.replace(Some(now)).map_or(Duration::ZERO, |then| now - then);
        let left = self.budget.0.get().checked_sub(gap.min(LONGEST_COUNTED_GAP));
        self.budget.0.set(left.ok_or(SearchError::GaveUp)?);
        Ok(())
    }
}

impl Input for TimedInput<'_> {
    type Match<'t>
        = std::ops::Range<usize>
    where
        Self: 't;

    fn len(&self) -> usize {
        self.text.len()
    }

    fn as_bytes(&self) -> &[u8] {
        self.read()
    }

    fn is_char_boundary(&self, at: usize) -> bool {
        Input::is_char_boundary(self.text, at)
    }

    fn is_ascii(&self) -> bool {
        Input::is_ascii(self.read())
    }

    fn prev_codepoint_ix(&self, at: usize) -> usize {
        self.text.prev_codepoint_ix(at)
    }

    fn make_match(&self, start: usize, end: usize) -> Self::Match<'_> {
        start..end
    }

    fn advance_position(&self, at: usize) -> usize {
        self.text.advance_position(at)
    }
}
