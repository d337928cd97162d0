//! The request to stop a run, from a signal or from a closed standard output.

use std::io::{self, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use signal_hook::consts::{SIGHUP, SIGINT, SIGPIPE, SIGTERM, SIGXFSZ};

#[derive(Debug)]
pub struct Stop {
    signal: Arc<AtomicUsize>,
    /// Never read, so it stays readable for everyone who waits on it.
    reader: UnixStream,
    writer: UnixStream,
}

static STOP: OnceLock<Stop> = OnceLock::new();

fn is_ignored(signal: i32) -> bool {
    // SAFETY: all zeroes is a valid `sigaction`, and without a new action the call only reads.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

impl Stop {
    /// From the first call on, Ctrl-C, SIGTERM and SIGHUP ask to stop instead of ending the process.
    pub fn listen() -> io::Result<&'static Stop> {
        if let Some(stop) = STOP.get() {
            return Ok(stop);
        }
        let (reader, writer) = UnixStream::pair()?;
        let stop = STOP.get_or_init(|| Stop { signal: Arc::default(), reader, writer });
        let impatient = Arc::new(AtomicBool::new(false));
        // A second Ctrl-C ends the process at once; the keepers still end the tests.
        signal_hook::flag::register_conditional_shutdown(SIGINT, 130, impatient.clone())?;
        signal_hook::flag::register(SIGINT, impatient)?;
        for signal in [SIGINT, SIGTERM, SIGHUP] {
            if signal != SIGHUP || !is_ignored(signal) {
                signal_hook::flag::register_usize(signal, stop.signal.clone(), signal as usize)?;
                signal_hook::low_level::pipe::register(signal, stop.writer.try_clone()?)?;
            }
        }
        // A file-size limit then shows as an error of the write, like a full disk.
        signal_hook::flag::register(SIGXFSZ, Arc::default())?;
        Ok(stop)
    }

    /// Stops as if by SIGPIPE.
    pub fn output_closed(&self) {
        if self
            .signal
            .compare_exchange(0, SIGPIPE as usize, Ordering::SeqCst, Ordering::SeqCst)
            .is_ok()
        {
            let _ = (&self.writer).write(b"!");
        }
    }

    /// The status that a shell would give a process which died of the signal.
    pub fn exit_status(&self) -> Option<u8> {
        Some(self.signal.load(Ordering::SeqCst))
            .filter(|&signal| signal != 0)
            .map(|signal| 128 + signal as u8)
    }

    pub fn is_requested() -> bool {
        STOP.get().is_some_and(|stop| stop.exit_status().is_some())
    }
}

impl AsFd for Stop {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.reader.as_fd()
    }
}
