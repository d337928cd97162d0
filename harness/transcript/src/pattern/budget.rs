//! A time limit for `fancy-regex`. Its own limit counts backtracks, but one step can read the
//! whole line, so `(?:(?=.*z).)*` would take hours on a long one without reaching it.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::{Duration, Instant};

use fancy_regex::Input;

/// The clock is read after steps that could have read this many bytes. Most matches end sooner.
const BYTES_PER_READING: usize = 1 << 16;
/// A longer time between two readings was spent waiting, as after Ctrl-Z.
const LONGEST_CHARGE: Duration = Duration::from_millis(100);

/// A match was neither found nor ruled out within the limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the pattern backtracks too much; simplify its look-around or back-references")]
pub struct GaveUp;

/// The time that is left for the searches that share it.
#[derive(Debug)]
pub struct Budget(pub(crate) Cell<Duration>);

impl Default for Budget {
    fn default() -> Budget {
        Budget(Cell::new(Duration::from_secs(3)))
    }
}

impl Budget {
    /// For searching all of a text, which honestly takes longer the longer it is.
    pub(crate) fn for_text(text: &[u8]) -> Budget {
        let extra = Duration::from_micros(4 * text.len() as u64);
        Budget(Cell::new(Budget::default().0.get() + extra))
    }

    pub(crate) fn search<T>(
        &self,
        text: &[u8],
        search: impl FnOnce(&TimedInput) -> fancy_regex::Result<T>,
    ) -> Result<T, GaveUp> {
        let input = TimedInput { text, budget: self, unread: Cell::new(0), read: Cell::new(None) };
        match catch_unwind(AssertUnwindSafe(|| search(&input))) {
            Ok(result) => result.map_err(|_| GaveUp),
            Err(payload) if payload.is::<GaveUp>() => Err(GaveUp),
            Err(payload) => resume_unwind(payload),
        }
    }
}

/// A text that unwinds out of the engine, which has no other way to be stopped.
pub(crate) struct TimedInput<'a> {
    text: &'a [u8],
    budget: &'a Budget,
    /// The most that the steps since the last reading of the clock can have cost.
    unread: Cell<usize>,
    read: Cell<Option<Instant>>,
}

impl TimedInput<'_> {
    fn charged(&self) -> &[u8] {
        self.unread.set(self.unread.get() + self.text.len() + 64);
        if self.unread.get() >= BYTES_PER_READING {
            self.unread.set(0);
            let now = Instant::now();
            let spent = self.read.replace(Some(now)).map_or(Duration::ZERO, |then| now - then);
            match self.budget.0.get().checked_sub(spent.min(LONGEST_CHARGE)) {
                Some(left) => self.budget.0.set(left),
                None => resume_unwind(Box::new(GaveUp)),
            }
        }
        self.text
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
        self.charged()
    }

    fn is_char_boundary(&self, at: usize) -> bool {
        Input::is_char_boundary(self.text, at)
    }

    fn is_ascii(&self) -> bool {
        Input::is_ascii(self.charged())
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
