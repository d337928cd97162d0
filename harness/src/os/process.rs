//! Starting, watching and ending processes, for the single-threaded keeper.

use std::ffi::CString;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::time::Duration;

pub use rustix::process::Signal;
use rustix::process::{Pid, WaitOptions};

use super::platform;
pub use super::platform::{ADOPTS_ORPHANS, children, command_line, is_running};

/// How a process ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Status(i32),
    Signal(i32),
}

pub fn signal_name(signal: i32) -> String {
    signal_hook::low_level::signal_name(signal)
        .map_or_else(|| format!("signal {signal}"), str::to_owned)
}

/// Leaves the terminal, adopts orphans, and becomes deaf to all signals that a test could send.
/// Returns the socket that came as standard error, and one that is readable when a child ends.
pub fn become_keeper() -> io::Result<(UnixStream, UnixStream)> {
    let _ = rustix::process::setsid();
    platform::adopt_orphans();
    // What the runner inherited, such as a CI log's pipe, is none of a test's business.
    let listed = std::fs::read_dir("/dev/fd").into_iter().flatten().flatten();
    let inherited: Vec<i32> =
        listed.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect();
    // SAFETY: nothing in this process owns a descriptor yet, and the set is filled before its use.
    unsafe {
        inherited
            .into_iter()
            .filter(|&descriptor| descriptor > 2)
            .for_each(|descriptor| _ = libc::close(descriptor));
        let mut blocked = MaybeUninit::uninit();
        libc::sigfillset(blocked.as_mut_ptr());
        libc::sigdelset(blocked.as_mut_ptr(), libc::SIGCHLD);
        libc::sigprocmask(libc::SIG_SETMASK, blocked.as_ptr(), std::ptr::null_mut());
    }
    let (child_ended, writer) = UnixStream::pair()?;
    child_ended.set_nonblocking(true)?;
    signal_hook::low_level::pipe::register(libc::SIGCHLD, writer)?;
    Ok((io::stderr().as_fd().try_clone_to_owned()?.into(), child_ended))
}

/// Returns the previous one.
pub fn set_umask(mask: u32) -> u32 {
    rustix::process::umask(rustix::fs::Mode::from_raw_mode(mask as _)).as_raw_mode() as _
}

/// Starts `arguments[0]` as the leader of a new group, with every signal at its default and none
/// blocked. `Command` would need a full `fork` for that, which costs more than a short test.
pub fn spawn(
    arguments: &[Vec<u8>],
    environment: &[Vec<u8>],
    input: BorrowedFd,
    output: BorrowedFd,
) -> io::Result<i32> {
    let strings = |list: &[Vec<u8>]| {
        list.iter().map(|item| CString::new(&item[..])).collect::<Result<Vec<_>, _>>()
    };
    let pointers = |list: &[CString]| {
        list.iter()
            .map(|item| item.as_ptr().cast_mut())
            .chain([std::ptr::null_mut()])
            .collect::<Vec<_>>()
    };
    let (arguments, environment) = (strings(arguments)?, strings(environment)?);
    let program = arguments.first().ok_or(io::ErrorKind::InvalidInput)?;
    let (argv, envp) = (pointers(&arguments), pointers(&environment));
    let flags =
        libc::POSIX_SPAWN_SETPGROUP | libc::POSIX_SPAWN_SETSIGDEF | libc::POSIX_SPAWN_SETSIGMASK;
    let mut pid = 0;
    // SAFETY: each structure is initialised before its use and destroyed after it; the pointer
    // lists end in null, and the strings behind them outlive the call.
    let error = unsafe {
        let (mut actions, mut attributes, mut signals) =
            (MaybeUninit::uninit(), MaybeUninit::uninit(), MaybeUninit::uninit());
        let (actions, attributes, signals) =
            (actions.as_mut_ptr(), attributes.as_mut_ptr(), signals.as_mut_ptr());
        libc::posix_spawn_file_actions_init(actions);
        for (from, to) in [(input, 0), (output, 1), (output, 2)] {
            libc::posix_spawn_file_actions_adddup2(actions, from.as_raw_fd(), to);
        }
        libc::posix_spawnattr_init(attributes);
        libc::posix_spawnattr_setflags(attributes, flags as libc::c_short);
        libc::sigemptyset(signals);
        libc::posix_spawnattr_setsigmask(attributes, signals);
        libc::sigfillset(signals);
        libc::posix_spawnattr_setsigdefault(attributes, signals);
        let error = libc::posix_spawn(
            &mut pid,
            program.as_ptr(),
            actions,
            attributes,
            argv.as_ptr(),
            envp.as_ptr(),
        );
        libc::posix_spawnattr_destroy(attributes);
        libc::posix_spawn_file_actions_destroy(actions);
        error
    };
    if error == 0 { Ok(pid) } else { Err(io::Error::from_raw_os_error(error)) }
}

/// Collects every child that has ended. Returns whether any child is left.
pub fn reap(mut ended: impl FnMut(i32, Exit)) -> bool {
    loop {
        match rustix::process::wait(WaitOptions::NOHANG) {
            Ok(Some((pid, status))) => {
                let exit = status.terminating_signal().map(Exit::Signal);
                ended(
                    pid.as_raw_nonzero().get(),
                    exit.unwrap_or(Exit::Status(status.exit_status().unwrap_or(1))),
                );
            }
            Ok(None) => return true,
            Err(_) => return false,
        }
    }
}

pub fn kill(pid: i32, signal: Signal) {
    if let Some(pid) = Pid::from_raw(pid.max(0)) {
        let _ = rustix::process::kill_process(pid, signal);
    }
}

pub fn kill_group(leader: i32, signal: Signal) {
    if let Some(leader) = Pid::from_raw(leader.max(0)) {
        let _ = rustix::process::kill_process_group(leader, signal);
    }
}

/// The user and system time of all children collected so far.
pub fn children_times() -> [Duration; 2] {
    // SAFETY: all zeroes is a valid `rusage`, which the call fills.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    [usage.ru_utime, usage.ru_stime]
        .map(|time| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000))
}
