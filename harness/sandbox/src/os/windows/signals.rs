//! Ctrl-C and Ctrl-Break.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::time::Duration;

use signal_hook::consts::{SIGBREAK, SIGINT};

/// No wait here lasts longer, because neither a pipe nor a signal can end it.
pub(super) const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// Those who wait look for themselves every [`POLL_INTERVAL`], so this has nothing to do.
#[derive(Debug)]
pub struct Wakeup;

impl Wakeup {
    pub fn new() -> io::Result<Wakeup> {
        Ok(Wakeup)
    }

    pub fn wake(&self) {}

    /// Sleeps for this long at most.
    pub fn sleep(&self, time: Duration) {
        std::thread::sleep(time.min(POLL_INTERVAL));
    }
}

/// Makes Ctrl-C and Ctrl-Break store the number of SIGINT in `received`.
pub fn listen_for_stop_signals(received: &Arc<AtomicUsize>, _wakeup: &Wakeup) -> io::Result<()> {
    for signal in [SIGINT, SIGBREAK] {
        signal_hook::flag::register_usize(signal, received.clone(), SIGINT as usize)?;
    }
    Ok(())
}
