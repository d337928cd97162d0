//! Ctrl-C and Ctrl-Break.

use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use signal_hook::consts::SIGINT;
use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler};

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

static RECEIVED: OnceLock<Arc<AtomicUsize>> = OnceLock::new();

/// Windows calls this in a thread of its own. Other events get the default, which ends the process.
extern "system" fn on_console_event(event: u32) -> i32 {
    let (CTRL_C_EVENT | CTRL_BREAK_EVENT, Some(received)) = (event, RECEIVED.get()) else {
        return 0;
    };
    if received.swap(SIGINT as usize, Ordering::SeqCst) == SIGINT as usize {
        signal_hook::low_level::exit(128 + SIGINT);
    }
    1
}

/// Makes Ctrl-C and Ctrl-Break store the number of SIGINT in `received`.
///
/// The C library's `signal` would do less: it drops its handler for a moment at each event, and
/// signal-hook's use of it crashes under Wine.
pub fn listen_for_stop_signals(received: &Arc<AtomicUsize>, _wakeup: &Wakeup) -> io::Result<()> {
    RECEIVED.get_or_init(|| received.clone());
    // SAFETY: the handler is a plain function, which any thread may call at any time.
    let is_set = unsafe { SetConsoleCtrlHandler(Some(on_console_event), 1) != 0 };
    if is_set { Ok(()) } else { Err(io::Error::last_os_error()) }
}
