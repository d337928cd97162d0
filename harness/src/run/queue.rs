//! The tests that have yet to start.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use harness_sandbox::Interrupt;

use crate::settings::Repeat;
use crate::suite::Test;

pub struct Queue {
    /// Without those that a filter skips.
    pub tests: Vec<Arc<Test>>,
    repeat: Repeat,
    turns_taken: AtomicUsize,
    is_closed: AtomicBool,
}

impl Queue {
    pub fn new(tests: &[Arc<Test>], repeat: Repeat) -> Queue {
        let tests = tests.iter().filter(|test| test.filtered.is_none()).cloned().collect();
        Queue { tests, repeat, turns_taken: AtomicUsize::new(0), is_closed: AtomicBool::new(false) }
    }

    /// How many tests it will hand out in all. `None` if it never ends.
    pub fn total(&self) -> Option<usize> {
        match self.repeat {
            Repeat::Forever if !self.tests.is_empty() => None,
            Repeat::Times(times) => Some(self.tests.len().saturating_mul(times)),
            Repeat::Once | Repeat::Forever => Some(self.tests.len()),
        }
    }

    pub fn take(&self) -> Option<&Arc<Test>> {
        if self.is_closed.load(Ordering::SeqCst) || Interrupt::is_requested() {
            return None;
        }
        let turn = self.turns_taken.fetch_add(1, Ordering::SeqCst);
        match self.repeat {
            Repeat::Once => self.tests.get(turn),
            Repeat::Times(times) => self.tests.get(turn / times),
            Repeat::Forever => self.tests.get(turn.checked_rem(self.tests.len())?),
        }
    }

    /// No further test starts.
    pub fn close(&self) {
        self.is_closed.store(true, Ordering::SeqCst);
    }
}
