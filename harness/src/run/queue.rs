//! The tests that have yet to start.

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use harness_sandbox::Interrupt;

use crate::settings::Repeat;
use crate::suite::Test;

/// The numbers of a project and of one of its groups.
type GroupId = (usize, usize);

pub struct Queue {
    /// Without those that a filter skips.
    pub tests: Vec<Arc<Test>>,
    /// For each test, the groups that it is in and their limits.
    groups: Vec<Vec<(GroupId, usize)>>,
    repeat: Repeat,
    state: Mutex<State>,
    /// Signalled when a test of a group has ended.
    has_room: Condvar,
}

#[derive(Default)]
struct State {
    turns_taken: usize,
    /// The tests whose turn came while one of their groups was full, by their index.
    waiting: VecDeque<usize>,
    running: HashMap<GroupId, usize>,
    is_closed: bool,
}

/// A test that may run now. It has its place in its groups until this is dropped.
pub struct Turn<'a> {
    pub test: &'a Arc<Test>,
    queue: &'a Queue,
    index: usize,
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        for (group, _) in &self.queue.groups[self.index] {
            self.queue.state().running.entry(*group).and_modify(|count| *count -= 1);
            self.queue.has_room.notify_all();
        }
    }
}

impl Queue {
    pub fn new(tests: &[Arc<Test>], repeat: Repeat) -> Queue {
        let tests: Vec<_> = tests.iter().filter(|test| test.filtered.is_none()).cloned().collect();
        let groups_of = |test: &Arc<Test>| {
            test.groups().map(|(number, limit)| ((test.project.number, number), limit)).collect()
        };
        let groups = tests.iter().map(groups_of).collect();
        Queue { tests, groups, repeat, state: Mutex::default(), has_room: Condvar::new() }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// How many tests it will hand out in all. `None` if it never ends.
    pub fn total(&self) -> Option<usize> {
        match self.repeat {
            Repeat::Forever if !self.tests.is_empty() => None,
            Repeat::Times(times) => Some(self.tests.len().saturating_mul(times)),
            Repeat::Once | Repeat::Forever => Some(self.tests.len()),
        }
    }

    /// The first test whose groups have room. If only others are left, this waits for one of them.
    pub fn take(&self) -> Option<Turn<'_>> {
        let mut state = self.state();
        while !state.is_closed && !Interrupt::is_requested() {
            if let Some(index) = self.first_with_room(&mut state) {
                for (group, _) in &self.groups[index] {
                    *state.running.entry(*group).or_default() += 1;
                }
                return Some(Turn { test: &self.tests[index], queue: self, index });
            }
            state.waiting.front()?;
            state = self.has_room.wait(state).unwrap_or_else(PoisonError::into_inner);
        }
        None
    }

    fn first_with_room(&self, state: &mut State) -> Option<usize> {
        // Tests that are repeated without end must not pile up without end.
        const MAX_REPEATS_WAITING: usize = 1000;
        let State { turns_taken, waiting, running, .. } = state;
        let has_room = |&index: &usize| {
            self.groups[index].iter().all(|(group, limit)| running.get(group).unwrap_or(&0) < limit)
        };
        if let Some(place) = waiting.iter().position(has_room) {
            return waiting.remove(place);
        }
        while waiting.len() < self.tests.len() + MAX_REPEATS_WAITING {
            let index = match self.repeat {
                Repeat::Once => *turns_taken,
                Repeat::Times(times) => *turns_taken / times,
                Repeat::Forever => turns_taken.checked_rem(self.tests.len())?,
            };
            self.tests.get(index)?;
            *turns_taken += 1;
            if has_room(&index) {
                return Some(index);
            }
            waiting.push_back(index);
        }
        None
    }

    /// No further test starts.
    pub fn close(&self) {
        self.state().is_closed = true;
    }
}
