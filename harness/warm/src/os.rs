//! The system calls of the warm-start client.

use std::ffi::{CStr, OsStr};
use std::io::{self, IoSlice, Read};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, OwnedFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicU8, Ordering};
use std::{fs, ptr};

use rustix::event::{PollFd, PollFlags};
use rustix::fs::{Mode, OFlags};
use rustix::net::{SendAncillaryBuffer, SendAncillaryMessage, SendFlags};
use rustix::process::{Resource, Rlimit};

const LAST_SIGNAL: i32 = 64;

/// One bit for each standard stream that was closed when the process started.
static CLOSED_STREAMS: AtomicU8 = AtomicU8::new(0);

// Rust's runtime opens /dev/null in place of a closed stream, so look before it does.
#[used]
#[unsafe(link_section = ".init_array")]
static NOTE_CLOSED_STREAMS: extern "C" fn() = {
    extern "C" fn note() {
        for stream in 0..3 {
            // SAFETY: asking for the flags of any number is harmless.
            if unsafe { libc::fcntl(stream, libc::F_GETFD) } < 0 {
                CLOSED_STREAMS.fetch_or(1 << stream, Ordering::Relaxed);
            }
        }
    }
    note
};

/// The path given to `execve`, with its links unresolved.
pub(crate) fn executed_path() -> Option<PathBuf> {
    // SAFETY: getauxval has no preconditions.
    let address = unsafe { libc::getauxval(libc::AT_EXECFN) } as *const libc::c_char;
    // SAFETY: AT_EXECFN is a C string on the first stack, which lives as long as the process.
    let path = (!address.is_null()).then(|| unsafe { CStr::from_ptr(address) })?;
    Some(OsStr::from_bytes(path.to_bytes()).into())
}

/// Whether the caller closed a standard stream, or there is a terminal to talk to.
pub(crate) fn has_unusual_streams() -> bool {
    use std::io::IsTerminal;
    CLOSED_STREAMS.load(Ordering::Relaxed) != 0
        || io::stdin().is_terminal()
        || io::stdout().is_terminal()
        || io::stderr().is_terminal()
        || fs::File::open("/dev/tty").is_ok()
}

/// Replaces this process, leaving streams and the signal mask as the caller set them.
pub(crate) fn exec(command: &mut Command) -> io::Error {
    let closed = CLOSED_STREAMS.load(Ordering::Relaxed);
    let blocked = blocked_signals();
    // SAFETY: the closure makes only system calls, and nothing uses the streams afterwards.
    unsafe {
        command.pre_exec(move || {
            for stream in (0..3).filter(|stream| closed & (1 << stream) != 0) {
                libc::close(stream);
            }
            set_blocked_signals(blocked);
            Ok(())
        });
    }
    command.exec()
}

/// Who this process is and what it can see: a fork of another process must not differ in it.
pub(crate) fn identity() -> String {
    use rustix::process::{getegid, geteuid, getgid, getgroups, getuid};
    let spaces = ["mnt", "net", "pid", "user", "uts"]
        .map(|space| fs::read_link(format!("/proc/self/ns/{space}")).ok());
    let root = fs::metadata("/").map(|root| (root.dev(), root.ino())).ok();
    let ids = (getuid(), geteuid(), getgid(), getegid(), getgroups().ok());
    let powers = (rustix::thread::capabilities(None).ok(), rustix::thread::no_new_privs().ok());
    let powers = (powers.0.map(|sets| (sets.effective.bits(), sets.permitted.bits())), powers.1);
    format!("{ids:?} {powers:?} {spaces:?} {root:?}")
}

/// What a server inherits from the client that starts it, and hands to every fork.
pub(crate) fn inherited_attributes() -> Vec<u64> {
    use Resource::*;
    let mask = rustix::process::umask(Mode::empty());
    rustix::process::umask(mask);
    let priority = rustix::process::getpriority_process(None).unwrap_or(0);
    let mut attributes = vec![u64::from(mask.bits()), priority as u64];
    for resource in [
        As, Core, Cpu, Data, Fsize, Locks, Memlock, Msgqueue, Nice, Nofile, Nproc, Rss, Rtprio,
        Rttime, Sigpending, Stack,
    ] {
        let Rlimit { current, maximum } = rustix::process::getrlimit(resource);
        attributes.extend([current, maximum].map(|limit| limit.unwrap_or(u64::MAX)));
    }
    if let Ok(cores) = rustix::thread::sched_getaffinity(None) {
        let allowed = (0..rustix::thread::CpuSet::MAX_CPU).filter(|&core| cores.is_set(core));
        attributes.extend(allowed.map(|core| core as u64));
    }
    attributes
}

/// The descriptors that the caller handed down. Call this before opening anything.
pub(crate) fn inherited_descriptors() -> io::Result<Vec<RawFd>> {
    let mut numbers: Vec<RawFd> = fs::read_dir("/proc/self/fd")?
        .filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok())
        .collect();
    // SAFETY: asking for the flags of any number is harmless. The listing's own is gone by now.
    numbers.retain(|&number| unsafe { libc::fcntl(number, libc::F_GETFD) } == 0);
    Ok(numbers)
}

/// Sends the current folder, and then the `inherited_descriptors`.
pub(crate) fn send_descriptors(socket: &UnixStream, numbers: &[RawFd]) -> io::Result<()> {
    let folder = open_folder(Path::new("."))?;
    let mut descriptors = vec![folder.as_fd()];
    // SAFETY: inherited descriptors stay open until `close_descriptors`.
    descriptors.extend(numbers.iter().map(|&n| unsafe { BorrowedFd::borrow_raw(n) }));
    let mut space = vec![MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(descriptors.len()))];
    let mut control = SendAncillaryBuffer::new(&mut space);
    if !control.push(SendAncillaryMessage::ScmRights(&descriptors)) {
        return Err(io::Error::other("too many open files"));
    }
    rustix::net::sendmsg(socket, &[IoSlice::new(b"F")], &mut control, SendFlags::NOSIGNAL)?;
    Ok(())
}

/// Closes the `inherited_descriptors`, so that a pipe ends when the program closes it.
pub(crate) fn close_descriptors(numbers: Vec<RawFd>) {
    for number in numbers {
        // SAFETY: nothing in this process owns them, and the client prints nothing afterwards.
        unsafe { libc::close(number) };
    }
}

fn open_folder(path: &Path) -> io::Result<OwnedFd> {
    let flags = OFlags::PATH | OFlags::DIRECTORY | OFlags::CLOEXEC;
    Ok(rustix::fs::open(path, flags, Mode::empty())?)
}

/// Calls `action` with a path to `folder/name` that fits in a socket address.
pub(crate) fn with_short_path<T>(
    folder: &Path,
    name: &str,
    action: impl FnOnce(PathBuf) -> io::Result<T>,
) -> io::Result<T> {
    let folder = open_folder(folder)?;
    action(format!("/proc/self/fd/{}/{name}", folder.as_raw_fd()).into())
}

/// Starts `command` as an orphan in a session of its own, with default signal handling and
/// none of the `inherited` descriptors.
pub(crate) fn spawn_daemon(command: &mut Command, inherited: &[RawFd]) -> io::Result<()> {
    let inherited = inherited.to_vec();
    // SAFETY: the client has one thread, and the closure makes only system calls.
    unsafe {
        command.pre_exec(move || {
            libc::setsid();
            match libc::fork() {
                -1 => return Err(io::Error::last_os_error()),
                0 => {}
                _ => libc::_exit(0),
            }
            for &number in inherited.iter().filter(|&&number| number > 2) {
                libc::close(number);
            }
            for signal in 1..=LAST_SIGNAL {
                libc::signal(signal, libc::SIG_DFL);
            }
            set_blocked_signals(0);
            Ok(())
        });
    }
    // If the caller ignores SIGCHLD there is nothing to wait for.
    let _ = command.spawn()?.wait();
    Ok(())
}

fn signal_bits(mut test: impl FnMut(i32) -> bool) -> u64 {
    (1..=LAST_SIGNAL)
        .filter(|&signal| test(signal))
        .fold(0, |bits, signal| bits | 1 << (signal - 1))
}

fn signal_set(bits: u64) -> libc::sigset_t {
    // SAFETY: all zeros is the empty set, and sigaddset rejects numbers it does not allow.
    unsafe {
        let mut set = std::mem::zeroed();
        for signal in (1..=LAST_SIGNAL).filter(|signal| bits >> (signal - 1) & 1 != 0) {
            libc::sigaddset(&mut set, signal);
        }
        set
    }
}

/// The ignored signals; the lowest bit is signal 1.
pub(crate) fn ignored_signals() -> u64 {
    // SAFETY: with no new action, sigaction only fills in the old one.
    signal_bits(|signal| unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    })
}

/// The blocked signals; the lowest bit is signal 1.
pub(crate) fn blocked_signals() -> u64 {
    let mut set = signal_set(0);
    // SAFETY: with no new mask, sigprocmask only fills in the old one.
    unsafe { libc::sigprocmask(libc::SIG_BLOCK, ptr::null(), &mut set) };
    // SAFETY: the set is initialised.
    signal_bits(|signal| unsafe { libc::sigismember(&set, signal) } == 1)
}

fn set_blocked_signals(bits: u64) {
    // SAFETY: the set is initialised, and the old one is not asked for.
    unsafe { libc::sigprocmask(libc::SIG_SETMASK, &signal_set(bits), ptr::null_mut()) };
}

/// Holds back every signal, to pass it on to the fork. Dropping it lets them in again.
pub(crate) struct SignalRelay {
    queue: fs::File,
    blocked_before: u64,
}

impl SignalRelay {
    pub(crate) fn new() -> io::Result<Self> {
        // SAFETY: the set is initialised.
        let queue = unsafe { libc::signalfd(-1, &signal_set(u64::MAX), libc::SFD_CLOEXEC) };
        if queue < 0 {
            return Err(io::Error::last_os_error());
        }
        let blocked_before = blocked_signals();
        set_blocked_signals(u64::MAX);
        // SAFETY: signalfd has just made this descriptor.
        let queue = unsafe { fs::File::from_raw_fd(queue) };
        Ok(Self { queue, blocked_before })
    }

    /// Passes signals on to `pid` until `socket` has something to read.
    pub(crate) fn run(&self, pid: u32, socket: &UnixStream) -> io::Result<()> {
        loop {
            let mut watched = [socket.as_fd(), self.queue.as_fd()]
                .map(|fd| PollFd::from_borrowed_fd(fd, PollFlags::IN));
            rustix::io::retry_on_intr(|| rustix::event::poll(&mut watched, None))?;
            if !watched[0].revents().is_empty() {
                return Ok(());
            }
            let mut record = [0; size_of::<libc::signalfd_siginfo>()];
            (&self.queue).read_exact(&mut record)?;
            let [a, b, c, d, ..] = record;
            send_signal(pid, i32::from_ne_bytes([a, b, c, d]));
        }
    }
}

impl Drop for SignalRelay {
    fn drop(&mut self) {
        set_blocked_signals(self.blocked_before);
    }
}

/// Signals one process, never a group.
pub(crate) fn send_signal(pid: u32, signal: i32) {
    if let Ok(pid @ 1..) = i32::try_from(pid) {
        // SAFETY: kill has no preconditions.
        unsafe { libc::kill(pid, signal) };
    }
}

/// Ends this process as the fork ended, given its status from `waitpid`.
pub(crate) fn end_like(status: i32) -> ! {
    let mut code = libc::WEXITSTATUS(status);
    if libc::WIFSIGNALED(status) {
        let signal = libc::WTERMSIG(status);
        // The fork has left a core file if one was wanted.
        let _ =
            rustix::process::set_dumpable_behavior(rustix::process::DumpableBehavior::NotDumpable);
        // SAFETY: restoring the default action has no preconditions.
        unsafe { libc::signal(signal, libc::SIG_DFL) };
        set_blocked_signals(!(1 << (signal - 1)));
        send_signal(std::process::id(), signal);
        code = 128 + signal;
    }
    // SAFETY: the client has nothing to flush.
    unsafe { libc::_exit(code) }
}
