//! The request to stop a run, from a signal or from a closed standard output.

use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crate::os::{self, Wakeup};

/// The same on every Unix. Windows has no such signal, but gets the same exit status.
const SIGPIPE: usize = 13;

/// Whether the run was asked to stop. There is one for the whole process.
#[derive(Debug)]
pub struct Interrupt {
    /// The number of the signal that asked, or 0.
    signal: Arc<AtomicUsize>,
    pub(crate) wakeup: Wakeup,
}

static INTERRUPT: OnceLock<Interrupt> = OnceLock::new();

impl Interrupt {
    /// From the first call on, Ctrl-C, SIGTERM and SIGHUP ask the run to stop instead of ending the
    /// process. On Windows, Ctrl-C and Ctrl-Break do. A second Ctrl-C ends the process at once,
    /// which still ends the tests.
    pub fn listen() -> io::Result<&'static Interrupt> {
        if let Some(interrupt) = INTERRUPT.get() {
            return Ok(interrupt);
        }
        let (wakeup, mut is_first) = (Wakeup::new()?, false);
        let interrupt = INTERRUPT.get_or_init(|| {
            is_first = true;
            Interrupt { signal: Arc::default(), wakeup }
        });
        // With two sets of handlers, the first Ctrl-C would count as the second.
        if is_first {
            os::listen_for_stop_signals(&interrupt.signal, &interrupt.wakeup)?;
        }
        Ok(interrupt)
    }

    /// Asks to stop, as SIGPIPE would, because nobody reads standard output any more.
    pub fn output_closed(&self) {
        if self.signal.compare_exchange(0, SIGPIPE, Ordering::SeqCst, Ordering::SeqCst).is_ok() {
            self.wakeup.wake();
        }
    }

    /// The status that a shell would give a process which died of the signal.
    pub fn exit_status(&self) -> Option<u8> {
        Some(self.signal.load(Ordering::SeqCst))
            .filter(|&signal| signal != 0)
            .map(|signal| 128 + signal as u8)
    }

    /// Whether the run was asked to stop.
    pub fn is_requested() -> bool {
        INTERRUPT.get().is_some_and(|interrupt| interrupt.exit_status().is_some())
    }

    /// Sleeps for this long, or until the run is asked to stop.
    pub fn sleep(&self, time: Duration) {
        let began = Instant::now();
        while let (Some(left), None) = (time.checked_sub(began.elapsed()), self.exit_status()) {
            self.wakeup.sleep(left);
        }
    }
}
