//! Stopping a long comparison at a deadline, or when the user asks.

use std::cell::Cell;
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

/// How much work is done between two checks: about a millisecond's. A unit of work is roughly one
/// byte that is looked at.
const WORK_PER_CHECK: usize = 1 << 20;
/// How often a thread that waits for a background job checks.
const WAIT_PER_CHECK: Duration = Duration::from_millis(10);

/// Why a comparison was stopped before it had an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Cancelled {
    /// The deadline passed.
    #[error("timed out while comparing output")]
    TimedOut,
    /// The caller's function asked to stop.
    #[error("interrupted while comparing output")]
    Interrupted,
}

/// Says when a comparison must stop.
///
/// Loops count their work here, and the clock and the caller's function are consulted only after
/// about a millisecond of it. So short comparisons cost nothing extra, and finish even when the
/// deadline has passed. Use one value for all the comparisons of a test, so that many short ones
/// add up.
pub struct Cancel<'a> {
    deadline: Option<Instant>,
    interrupted: &'a dyn Fn() -> bool,
    unchecked_work: Cell<usize>,
}

impl<'a> Cancel<'a> {
    /// Stops at the deadline, if there is one, or once `interrupted` returns true.
    pub fn new(deadline: Option<Instant>, interrupted: &'a dyn Fn() -> bool) -> Cancel<'a> {
        Cancel { deadline, interrupted, unchecked_work: Cell::new(0) }
    }

    /// Never stops.
    pub fn never() -> Cancel<'static> {
        Cancel::new(None, &|| false)
    }

    /// Counts `work`, and checks whether to stop if enough has added up.
    #[inline]
    pub(crate) fn spend(&self, work: usize) -> Result<(), Cancelled> {
        self.unchecked_work.set(self.unchecked_work.get().saturating_add(work));
        if self.unchecked_work.get() < WORK_PER_CHECK { Ok(()) } else { self.check() }
    }

    #[cold]
    fn check(&self) -> Result<(), Cancelled> {
        if (self.interrupted)() {
            return Err(Cancelled::Interrupted);
        }
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(Cancelled::TimedOut);
        }
        self.unchecked_work.set(0);
        Ok(())
    }

    /// Runs a job on a thread of its own, and stops waiting for it when it is cancelled.
    ///
    /// One search of the `regex` crate cannot be interrupted, and a huge pattern on a long line
    /// takes minutes. The cost of this remedy is that an abandoned job keeps a core busy until its
    /// current search ends. The `Cancel` that it is given then tells it to start no other.
    pub(crate) fn in_background<T: Send + 'static>(
        &self,
        job: impl Fn(&Cancel) -> T + Send + Sync + 'static,
    ) -> Result<T, Cancelled> {
        self.check()?;
        let shared = Arc::new((job, AtomicBool::new(false)));
        let (sender, receiver) = mpsc::channel();
        let for_thread = Arc::clone(&shared);
        let spawned = thread::Builder::new().spawn(move || {
            let (job, abandoned) = &*for_thread;
            let _ = sender.send(job(&Cancel::new(None, &|| abandoned.load(Ordering::Relaxed))));
        });
        let (job, abandoned) = &*shared;
        // If the system has no thread to spare, a late answer is better than none.
        let Ok(thread) = spawned else { return Ok(job(self)) };
        loop {
            match receiver.recv_timeout(WAIT_PER_CHECK) {
                Ok(result) => return Ok(result),
                Err(mpsc::RecvTimeoutError::Timeout) => {
                    self.check().inspect_err(|_| abandoned.store(true, Ordering::Relaxed))?;
                }
                Err(mpsc::RecvTimeoutError::Disconnected) => {
                    resume_unwind(thread.join().expect_err("only a panic sends no result"))
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_passed_deadline_stops_only_long_work_and_stays_passed() {
        let cancel = Cancel::new(Some(Instant::now()), &|| false);
        assert_eq!(cancel.spend(100), Ok(()));
        assert_eq!(cancel.spend(WORK_PER_CHECK), Err(Cancelled::TimedOut));
        assert_eq!(cancel.spend(1), Err(Cancelled::TimedOut));
    }

    #[test]
    fn a_background_job_is_abandoned_and_told_so() {
        let checks = Cell::new(0);
        let on_second_check = || checks.replace(checks.get() + 1) > 0;
        let (sender, receiver) = mpsc::channel();
        let result = Cancel::new(None, &on_second_check).in_background(move |cancel| {
            while cancel.spend(WORK_PER_CHECK).is_ok() {
                thread::yield_now();
            }
            sender.send(()).unwrap();
        });
        assert_eq!(result, Err(Cancelled::Interrupted));
        assert_eq!(receiver.recv(), Ok(()));
    }
}
