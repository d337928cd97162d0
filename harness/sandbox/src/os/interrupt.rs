//! The request to stop a run, from a signal or from a closed standard output.

use std::io::{self, Write};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use signal_hook::consts::{SIGHUP, SIGINT, SIGPIPE, SIGTERM, SIGXFSZ};

use super::channel::{Handle, wait_for_any};

/// Whether the run was asked to stop. There is one for the whole process.
#[derive(Debug)]
pub struct Interrupt {
    /// The number of the signal that asked, or 0.
    signal: Arc<AtomicUsize>,
    /// A request writes a byte. Nobody reads it, so it wakes everyone who waits, now or later.
    reader: UnixStream,
    writer: UnixStream,
}

static INTERRUPT: OnceLock<Interrupt> = OnceLock::new();

fn is_ignored(signal: i32) -> bool {
    // SAFETY: all zeroes is a valid `sigaction`, and without a new action the call only reads.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

impl Interrupt {
    /// From the first call on, Ctrl-C, SIGTERM and SIGHUP ask the run to stop instead of ending the
    /// process.
    pub fn listen() -> io::Result<&'static Interrupt> {
        if let Some(interrupt) = INTERRUPT.get() {
            return Ok(interrupt);
        }
        let (reader, writer) = UnixStream::pair()?;
        let mut is_first = false;
        let interrupt = INTERRUPT.get_or_init(|| {
            is_first = true;
            Interrupt { signal: Arc::default(), reader, writer }
        });
        // With two sets of handlers, the first Ctrl-C would count as the second.
        if !is_first {
            return Ok(interrupt);
        }
        // A second Ctrl-C ends the process at once; the keepers still end the tests.
        let had_ctrl_c = Arc::new(AtomicBool::new(false));
        signal_hook::flag::register_conditional_shutdown(SIGINT, 130, had_ctrl_c.clone())?;
        signal_hook::flag::register(SIGINT, had_ctrl_c)?;
        for signal in [SIGINT, SIGTERM, SIGHUP] {
            // Under `nohup`, SIGHUP is ignored and must stay so.
            if signal != SIGHUP || !is_ignored(signal) {
                signal_hook::flag::register_usize(
                    signal,
                    interrupt.signal.clone(),
                    signal as usize,
                )?;
                signal_hook::low_level::pipe::register(signal, interrupt.writer.try_clone()?)?;
            }
        }
        // A file-size limit then shows as an error of the write, like a full disk.
        signal_hook::flag::register(SIGXFSZ, Arc::default())?;
        Ok(interrupt)
    }

    /// Asks to stop, as SIGPIPE would, because nobody reads standard output any more.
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

    /// Whether the run was asked to stop.
    pub fn is_requested() -> bool {
        INTERRUPT.get().is_some_and(|interrupt| interrupt.exit_status().is_some())
    }

    /// Sleeps for this long, or until the run is asked to stop.
    pub fn sleep(&self, time: Duration) {
        wait_for_any([self.handle()], Some(time));
    }

    pub(crate) fn handle(&self) -> Handle<'_> {
        Handle(self.reader.as_fd())
    }
}
