//! Every call that is particular to Linux, and all `unsafe`.
#![allow(unsafe_code)]

use std::ffi::{CStr, OsStr, OsString};
use std::io::{self, IoSlice, IsTerminal, Read};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, OwnedFd, RawFd};
use std::os::unix::ffi::OsStrExt;
pub(crate) use std::os::unix::fs::symlink;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::os::unix::process::CommandExt;
pub(crate) use std::os::unix::process::parent_id;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::sync::atomic::{AtomicU8, Ordering};
use std::time::Duration;
use std::{env, fs, ptr};

use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::fs::{Mode, OFlags};
use rustix::net::{SendAncillaryBuffer, SendAncillaryMessage, SendFlags, Shutdown};
use rustix::process::Resource;

/// Linux passes at most 253 descriptors in a message, and one is the current folder.
pub(crate) const MAX_INHERITED: usize = 252;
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

pub(crate) fn os_string(bytes: &[u8]) -> OsString {
    OsStr::from_bytes(bytes).to_owned()
}

/// Whether there is a terminal to talk to.
pub(crate) fn has_terminal() -> bool {
    io::stdin().is_terminal()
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

/// Describes who this process is, what it can see and what it may use. A fork inherits all that
/// from the runner, so it can stand in only for a process with the same description.
pub(crate) fn privileges() -> String {
    use Resource::*;
    use rustix::process::{getegid, geteuid, getgid, getgroups, getuid};
    let ids = (getuid(), geteuid(), getgid(), getegid(), getgroups().ok());
    let namespaces = ["mnt", "net", "pid", "user", "uts"]
        .map(|namespace| fs::read_link(format!("/proc/self/ns/{namespace}")).ok());
    let root = fs::metadata("/").map(|root| (root.dev(), root.ino())).ok();
    let capabilities = rustix::thread::capabilities(None).ok();
    let capabilities = capabilities.map(|sets| (sets.effective.bits(), sets.permitted.bits()));
    let no_new_privileges = rustix::thread::no_new_privs().ok();
    let limits = [As, Core, Cpu, Data, Fsize, Memlock, Nofile, Nproc, Rttime, Sigpending, Stack]
        .map(rustix::process::getrlimit)
        .map(|limit| (limit.current, limit.maximum));
    let priority = rustix::process::getpriority_process(None).ok();
    let cores = rustix::thread::sched_getaffinity(None).ok();
    format!(
        "{:?}",
        (ids, namespaces, root, capabilities, no_new_privileges, limits, priority, cores)
    )
}

/// Reads the umask by setting it, so only a process with one thread may call this.
pub(crate) fn umask() -> u32 {
    let mask = rustix::process::umask(Mode::empty());
    rustix::process::umask(mask);
    mask.bits()
}

/// Tells one state of a file from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FileVersion {
    is_folder: bool,
    identity: (u64, u64),
    /// The size, and the time of the last change in seconds and nanoseconds.
    content: (u64, i64, i64),
}

impl FileVersion {
    /// For a folder, a version that stays the same as entries come and go.
    pub(crate) fn without_entries(self) -> FileVersion {
        if self.is_folder { FileVersion { content: (0, 0, 0), ..self } } else { self }
    }
}

/// The version of the file that `path` leads to, if there is one.
pub(crate) fn version(path: &Path) -> Option<FileVersion> {
    let file = fs::metadata(path).ok()?;
    let content = (file.size(), file.ctime(), file.ctime_nsec());
    Some(FileVersion { is_folder: file.is_dir(), identity: (file.dev(), file.ino()), content })
}

pub(crate) fn create_private_folder(path: &Path) -> io::Result<()> {
    fs::DirBuilder::new().recursive(true).mode(0o700).create(path)
}

/// Puts this executable at `path`, as a hard link if it is on the same file system.
pub(crate) fn link_or_copy_executable(path: &Path) -> io::Result<()> {
    let own = env::current_exe()?;
    if fs::hard_link(&own, path).is_err() {
        let mut copy = fs::File::create_new(path)?;
        io::copy(&mut fs::File::open(&own)?, &mut copy)?;
        copy.set_permissions(fs::metadata(own)?.permissions())?;
        // A process that another thread is just starting shares the open file, and nothing can run
        // a file that is open for writing. It shares the lock too, which tells when it has let go.
        copy.lock()?;
        drop(copy);
        fs::File::open(path)?.lock_shared()?;
    }
    Ok(())
}

/// Makes `path` another name for `copy`, which is a copy of this executable.
///
/// A hard link is still a client after a test has resolved its path. A symbolic link to the
/// original is for file systems that have no hard links, or that forbid executing.
pub(crate) fn link_executable(copy: &Path, path: &Path) -> io::Result<()> {
    let can_run = rustix::fs::access(copy, rustix::fs::Access::EXEC_OK).is_ok();
    if can_run && fs::hard_link(copy, path).is_ok() {
        return Ok(());
    }
    symlink(env::current_exe()?, path)
}

/// The descriptors that the caller handed down. Call this before opening anything.
pub(crate) fn inherited_descriptors() -> io::Result<Vec<RawFd>> {
    let mut numbers: Vec<RawFd> = fs::read_dir("/proc/self/fd")?
        .filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok())
        .collect();
    let closed = CLOSED_STREAMS.load(Ordering::Relaxed);
    numbers.retain(|&number| number > 2 || closed & (1 << number) == 0);
    // SAFETY: asking for the flags of any number is harmless. The listing's own is gone by now.
    numbers.retain(|&number| unsafe { libc::fcntl(number, libc::F_GETFD) } == 0);
    Ok(numbers)
}

/// One end of a connection, over which open files can be sent too.
pub(crate) struct Socket(UnixStream);

impl Socket {
    pub(crate) fn pair() -> io::Result<(Socket, Socket)> {
        UnixStream::pair().map(|(one, other)| (Socket(one), Socket(other)))
    }

    pub(crate) fn set_read_timeout(&self, limit: Duration) -> io::Result<()> {
        self.0.set_read_timeout(Some(limit))
    }

    pub(crate) fn set_write_timeout(&self, limit: Duration) -> io::Result<()> {
        self.0.set_write_timeout(Some(limit))
    }
}

impl Read for &Socket {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&self.0).read(buffer)
    }
}

/// Where clients connect.
pub(crate) struct Listener(UnixListener);

impl Listener {
    pub(crate) fn accept(&self) -> io::Result<Socket> {
        self.0.accept().map(|(stream, _)| Socket(stream))
    }
}

/// Sends one byte with the current folder, and then the `inherited_descriptors`.
pub(crate) fn send_inherited(socket: &Socket, numbers: &[RawFd]) -> io::Result<()> {
    let folder = open_folder(Path::new("."))?;
    let mut files = vec![folder.as_fd()];
    // SAFETY: inherited descriptors stay open until `close_inherited`.
    files.extend(numbers.iter().map(|&number| unsafe { BorrowedFd::borrow_raw(number) }));
    send_with_files(socket, b"F", &files)
}

/// Closes the `inherited_descriptors`, so that a pipe ends when the program closes it.
pub(crate) fn close_inherited(numbers: &[RawFd]) {
    for &number in numbers {
        // SAFETY: nothing in this process owns them, and the client prints nothing afterwards.
        unsafe { libc::close(number) };
    }
}

/// Sends all of `bytes`. With the first of them goes a copy of `attached`, if there is one.
pub(crate) fn send(socket: &Socket, bytes: &[u8], attached: Option<&Socket>) -> io::Result<()> {
    send_with_files(socket, bytes, attached.map(|other| other.0.as_fd()).as_slice())
}

fn send_with_files(socket: &Socket, mut bytes: &[u8], files: &[BorrowedFd]) -> io::Result<()> {
    let mut space = vec![MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(files.len()))];
    let mut control = SendAncillaryBuffer::new(&mut space);
    if !files.is_empty() && !control.push(SendAncillaryMessage::ScmRights(files)) {
        return Err(io::Error::other("too many open files"));
    }
    while !bytes.is_empty() {
        let data = [IoSlice::new(bytes)];
        let send = || rustix::net::sendmsg(&socket.0, &data, &mut control, SendFlags::NOSIGNAL);
        bytes = &bytes[rustix::io::retry_on_intr(send)?..];
        control.clear();
    }
    Ok(())
}

fn open_folder(path: &Path) -> io::Result<OwnedFd> {
    let flags = OFlags::PATH | OFlags::DIRECTORY | OFlags::CLOEXEC;
    Ok(rustix::fs::open(path, flags, Mode::empty())?)
}

/// Calls `action` with another name for `path`, short enough for a socket's address.
fn with_short_path<T>(path: &Path, action: fn(PathBuf) -> io::Result<T>) -> io::Result<T> {
    let folder = open_folder(path.parent().unwrap_or(path))?;
    let short = PathBuf::from(format!("/proc/self/fd/{}", folder.as_raw_fd()));
    action(short.join(path.file_name().unwrap_or_default()))
}

pub(crate) fn listen(path: &Path) -> io::Result<Listener> {
    with_short_path(path, UnixListener::bind).map(Listener)
}

pub(crate) fn connect(path: &Path) -> io::Result<Socket> {
    with_short_path(path, UnixStream::connect).map(Socket)
}

/// Makes `accept` fail, also in a thread that is waiting in it.
pub(crate) fn stop_listening(listener: &Listener) {
    let _ = rustix::net::shutdown(&listener.0, Shutdown::Both);
}

/// Lets the other side read to the end. Its answers still arrive.
pub(crate) fn finish_writing(socket: &Socket) {
    let _ = rustix::net::shutdown(&socket.0, Shutdown::Write);
}

/// Whether the other side has closed the socket.
pub(crate) fn is_hung_up(socket: &Socket) -> bool {
    let mut watched = [PollFd::new(&socket.0, PollFlags::empty())];
    rustix::event::poll(&mut watched, Some(&Timespec::default())).is_ok_and(|count| count > 0)
}

/// Starts `command` in a session of its own, with default signal handling and `input` as its
/// standard input.
pub(crate) fn spawn_server(mut command: Command, input: Socket) -> io::Result<Child> {
    // SAFETY: the closure makes only system calls, which are safe between fork and exec.
    unsafe {
        command.pre_exec(|| {
            libc::setsid();
            for signal in 1..=LAST_SIGNAL {
                libc::signal(signal, libc::SIG_DFL);
            }
            set_blocked_signals(0);
            Ok(())
        });
    }
    command.stdin(OwnedFd::from(input.0)).spawn()
}

/// Kills a process from `spawn_server` with its process group, and collects it.
pub(crate) fn kill_session_leader(process: &mut Child) {
    // Once it has been collected, its id may belong to another process.
    if let Ok(None) = process.try_wait() {
        let group = rustix::process::Pid::from_child(process);
        let _ = rustix::process::kill_process_group(group, rustix::process::Signal::KILL);
        let _ = process.wait();
    }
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
    pub(crate) fn run(&self, pid: i32, socket: &Socket) -> io::Result<()> {
        loop {
            let mut watched = [socket.0.as_fd(), self.queue.as_fd()]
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
fn send_signal(pid: i32, signal: i32) {
    if pid > 0 {
        // SAFETY: kill has no preconditions.
        unsafe { libc::kill(pid, signal) };
    }
}

/// Kills the fork, and then this process.
pub(crate) fn kill_both(fork: i32) -> ! {
    send_signal(fork, libc::SIGKILL);
    exit_like(libc::SIGKILL)
}

/// Ends this process as the fork ended, given its status from `waitpid`.
pub(crate) fn exit_like(status: i32) -> ! {
    let mut code = libc::WEXITSTATUS(status);
    if libc::WIFSIGNALED(status) {
        let signal = libc::WTERMSIG(status);
        // The fork has left a core file if one was wanted.
        let _ =
            rustix::process::set_dumpable_behavior(rustix::process::DumpableBehavior::NotDumpable);
        // SAFETY: restoring the default action has no preconditions.
        unsafe { libc::signal(signal, libc::SIG_DFL) };
        set_blocked_signals(!(1 << (signal - 1)));
        send_signal(std::process::id() as i32, signal);
        code = 128 + signal;
    }
    // SAFETY: the client has nothing to flush.
    unsafe { libc::_exit(code) }
}
