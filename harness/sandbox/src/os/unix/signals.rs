//! The signals that ask a run to stop, and waking those who wait.

use std::io::{self, Write};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::Duration;

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

use super::channel::{Handle, wait_for_any};

/// Ends every wait, now or later: it writes a byte that nobody reads.
#[derive(Debug)]
pub struct Wakeup {
    reader: UnixStream,
    writer: UnixStream,
}

impl Wakeup {
    pub fn new() -> io::Result<Wakeup> {
        UnixStream::pair().map(|(reader, writer)| Wakeup { reader, writer })
    }

    pub fn wake(&self) {
        let _ = (&self.writer).write(b"!");
    }

    /// Sleeps for this long at most.
    pub fn sleep(&self, time: Duration) {
        wait_for_any([self.handle()], Some(time));
    }

    pub(super) fn handle(&self) -> Handle<'_> {
        Handle(self.reader.as_fd())
    }
}

/// Makes Ctrl-C, SIGTERM and SIGHUP store their number in `received`.
pub fn listen_for_stop_signals(received: &Arc<AtomicUsize>, wakeup: &Wakeup) -> io::Result<()> {
    let had_ctrl_c = Arc::new(AtomicBool::new(false));
    signal_hook::flag::register_conditional_shutdown(SIGINT, 130, had_ctrl_c.clone())?;
    signal_hook::flag::register(SIGINT, had_ctrl_c)?;
    for signal in [SIGINT, SIGTERM, SIGHUP] {
        // Under `nohup`, SIGHUP is ignored and must stay so.
        if signal != SIGHUP || !is_ignored(signal) {
            signal_hook::flag::register_usize(signal, received.clone(), signal as usize)?;
            signal_hook::low_level::pipe::register(signal, wakeup.writer.try_clone()?)?;
        }
    }
    // A file-size limit then shows as an error of the write, like a full disk.
    signal_hook::flag::register(SIGXFSZ, Arc::default()).map(drop)
}

fn is_ignored(signal: i32) -> bool {
    // SAFETY: all zeroes is a valid `sigaction`, and without a new action the call only reads.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}
