//! Watching and ending processes.

use std::ffi::OsString;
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
use super::marked::MarkedProcesses;
use super::platform;
use crate::job::Exit;

pub const KILLED: Exit = Exit::Signal(libc::SIGKILL);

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

    pub fn is_among(self, ids: &[u32]) -> bool {
        u32::try_from(self.0).is_ok_and(|id| ids.contains(&id))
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
}

/// How the keeper learns what a job has left.
enum Tracking {
    /// Every orphan becomes its child.
    Adoption,
    Search(Box<MarkedProcesses>),
    /// The system lists no processes, so only the job's process group can be ended.
    None,
}

/// The keeper's descendants.
pub struct Children {
    /// Gets a byte whenever a child ends.
    ended: UnixStream,
    tracking: Tracking,
}

impl Children {
    /// Whether what a job leaves behind turns up in [`Children::list`] in the end.
    pub fn lists_orphans(&self) -> bool {
        !matches!(self.tracking, Tracking::None)
    }

    /// Whether a job can have processes left although the keeper has no child.
    pub fn may_have_strays(&self) -> bool {
        matches!(self.tracking, Tracking::Search(_))
    }

    /// What a job's environment must hold, each as `NAME=value`.
    pub fn marks(&self) -> Vec<OsString> {
        match &self.tracking {
            Tracking::Search(marked) => marked.marks().collect(),
            Tracking::Adoption | Tracking::None => Vec::new(),
        }
    }

    /// It may include children that have ended but are not collected yet.
    pub fn list(&mut self) -> Vec<ProcessId> {
        let ids = match &mut self.tracking {
            Tracking::Adoption => platform::children(std::process::id() as i32),
            Tracking::Search(marked) => marked.find(),
            Tracking::None => Vec::new(),
        };
        ids.into_iter().map(ProcessId).collect()
    }

    /// Empty if the system does not tell.
    pub fn command_line(&mut self, process: ProcessId) -> Vec<u8> {
        match &mut self.tracking {
            Tracking::Adoption => platform::command_line(process.0),
            Tracking::Search(marked) => marked.command_line(process.0),
            Tracking::None => Vec::new(),
        }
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
    let tracking = match (platform::can_list_processes(), adopts_orphans) {
        (true, true) => Tracking::Adoption,
        (true, false) => Tracking::Search(Box::new(MarkedProcesses::new())),
        (false, _) => Tracking::None,
    };
    Ok((runner, Children { ended, tracking }))
}

/// What the runner inherited, such as the pipe to a CI log, must not reach a test.
fn close_inherited_descriptors() {
    let inherited: Vec<i32> = match std::fs::read_dir("/dev/fd") {
        // Elsewhere that folder lists only the standard streams, unless fdescfs is mounted.
        Ok(listed) if cfg!(any(target_os = "linux", target_os = "macos")) => {
            listed.flatten().filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect()
        }
        // `/dev/fd` is a link into `/proc`, which may be missing.
        _ => (0..1024).collect(),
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
