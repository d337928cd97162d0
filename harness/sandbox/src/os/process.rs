//! Watching and ending processes.

use std::fmt;
use std::io::{self, Read};
use std::mem::MaybeUninit;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::process::Child;
use std::time::Duration;

use rustix::process::{Pid, WaitOptions};
use serde::{Deserialize, Serialize};

use super::channel::{Channel, Handle};
use super::platform;

/// How a process ended.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
pub enum Exit {
    /// It exited with this status.
    Status(i32),
    /// The signal with this number ended it.
    Signal(i32),
}

impl Exit {
    pub(crate) const KILLED: Exit = Exit::Signal(libc::SIGKILL);
}

/// The usual name of a signal, such as `SIGTERM`.
pub fn signal_name(signal: i32) -> String {
    signal_hook::low_level::signal_name(signal)
        .map_or_else(|| format!("signal {signal}"), str::to_owned)
}

/// What can be asked of a process.
#[derive(Clone, Copy)]
pub enum Signal {
    /// End, after cleaning up.
    Terminate,
    /// End now.
    Kill,
    /// Go on, if stopped.
    Continue,
}

impl Signal {
    fn native(self) -> rustix::process::Signal {
        match self {
            Signal::Terminate => rustix::process::Signal::TERM,
            Signal::Kill => rustix::process::Signal::KILL,
            Signal::Continue => rustix::process::Signal::CONT,
        }
    }
}

/// A process, or the process group that it leads.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct ProcessId(pub(super) i32);

impl fmt::Display for ProcessId {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl ProcessId {
    pub fn of(child: &Child) -> ProcessId {
        ProcessId(child.id() as i32)
    }

    pub fn parse(text: &str) -> Option<ProcessId> {
        text.parse().ok().map(ProcessId)
    }

    /// To `kill`, zero and negative numbers mean whole groups of processes, so they are refused.
    fn native(self) -> Option<Pid> {
        Pid::from_raw(self.0.max(0))
    }

    pub fn signal(self, signal: Signal) {
        let _ = self.native().map(|pid| rustix::process::kill_process(pid, signal.native()));
    }

    pub fn signal_group(self, signal: Signal) {
        let _ = self.native().map(|pid| rustix::process::kill_process_group(pid, signal.native()));
    }

    pub fn has_group_members(self) -> bool {
        self.native().is_some_and(|pid| rustix::process::test_kill_process_group(pid).is_ok())
    }

    /// Empty if the system does not tell.
    pub fn command_line(self) -> Vec<u8> {
        platform::command_line(self.0)
    }
}

/// The keeper's child processes.
pub struct Children {
    /// Gets a byte whenever one ends.
    ended: UnixStream,
    can_list: bool,
    adopts_orphans: bool,
}

impl Children {
    /// Whether every process that a job leaves behind turns up in [`Children::list`] in the end.
    pub fn lists_orphans(&self) -> bool {
        self.can_list && self.adopts_orphans
    }

    /// Includes those that have ended but are not collected yet. Empty if the system does not tell.
    pub fn list(&self) -> Vec<ProcessId> {
        let listed = self.can_list.then(|| platform::children(std::process::id() as i32));
        listed.into_iter().flatten().map(ProcessId).collect()
    }

    /// Collects every child that has ended. Returns whether any child is left.
    pub fn collect_ended(&self, mut ended: impl FnMut(ProcessId, Exit)) -> bool {
        let _ = (&self.ended).read(&mut [0; 256]);
        loop {
            match rustix::process::wait(WaitOptions::NOHANG) {
                Ok(Some((pid, status))) => {
                    let exited = Exit::Status(status.exit_status().unwrap_or(1));
                    let exit = status.terminating_signal().map_or(exited, Exit::Signal);
                    ended(ProcessId(pid.as_raw_nonzero().get()), exit);
                }
                Ok(None) => return true,
                Err(_) => return false,
            }
        }
    }

    /// Becomes ready when a child ends.
    pub fn handle(&self) -> Handle<'_> {
        Handle(self.ended.as_fd())
    }
}

/// Leaves the terminal, adopts orphans, and blocks all signals that a test could send. Returns the
/// channel to the runner, which came as standard error. No other thread may be running.
pub fn become_keeper() -> io::Result<(Channel, Children)> {
    let _ = rustix::process::setsid();
    let adopts_orphans = platform::adopt_orphans();
    close_inherited_descriptors();
    // SAFETY: the set is filled before it is read.
    unsafe {
        let mut blocked = MaybeUninit::uninit();
        libc::sigfillset(blocked.as_mut_ptr());
        libc::sigdelset(blocked.as_mut_ptr(), libc::SIGCHLD);
        libc::sigprocmask(libc::SIG_SETMASK, blocked.as_ptr(), std::ptr::null_mut());
    }
    let (ended, writer) = UnixStream::pair()?;
    ended.set_nonblocking(true)?;
    signal_hook::low_level::pipe::register(libc::SIGCHLD, writer)?;
    let runner = Channel(io::stderr().as_fd().try_clone_to_owned()?.into());
    Ok((runner, Children { ended, can_list: platform::can_list_processes(), adopts_orphans }))
}

/// What the runner inherited, such as the pipe to a CI log, must not reach a test.
fn close_inherited_descriptors() {
    let inherited: Vec<i32> = match std::fs::read_dir("/dev/fd") {
        Ok(listed) => {
            listed.flatten().filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect()
        }
        // `/dev/fd` is a link into `/proc`, which may be missing.
        Err(_) => (0..1024).collect(),
    };
    for descriptor in inherited.into_iter().filter(|&descriptor| descriptor > 2) {
        // SAFETY: nothing in this process owns a descriptor yet.
        unsafe { libc::close(descriptor) };
    }
}

/// The user and system time of all children collected so far.
pub fn cpu_time_of_children() -> [Duration; 2] {
    // SAFETY: all zeroes is a valid `rusage`, which the call fills.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    [usage.ru_utime, usage.ru_stime]
        .map(|time| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000))
}
