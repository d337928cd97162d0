//! The system calls, by the numbers and layouts of x86-64 Linux.
//!
//! No signal has a handler, so only a stop can interrupt a call. Every new descriptor is closed on
//! `exec`, so none needs closing before the full client starts.
#![allow(unsafe_code)]

use core::arch::asm;
use core::ffi::{CStr, c_char};

use crate::protocol::MOST_DESCRIPTORS;

pub type Descriptor = i32;
pub const SIGKILL: i32 = 9;

const EINTR: isize = 4;
const CLOEXEC: usize = 0o2000000;
const O_DIRECTORY: usize = 0o200000;
const O_PATH: usize = 0o10000000;
const AF_UNIX: u16 = 1;
const SOL_SOCKET: usize = 1;
const SIGNAL_SET_SIZE: usize = 8;

#[derive(Clone, Copy)]
enum Call {
    Read = 0,
    Write = 1,
    Open = 2,
    Close = 3,
    Stat = 4,
    Poll = 7,
    Sigaction = 13,
    Sigprocmask = 14,
    Ioctl = 16,
    Getpid = 39,
    Socket = 41,
    Connect = 42,
    Sendmsg = 46,
    Setsockopt = 54,
    Execve = 59,
    Kill = 62,
    Readlink = 89,
    Umask = 95,
    Getrlimit = 97,
    Getuid = 102,
    Getgid = 104,
    Geteuid = 107,
    Getegid = 108,
    Getppid = 110,
    Getgroups = 115,
    Capget = 125,
    Getpriority = 140,
    Prctl = 157,
    SchedGetaffinity = 204,
    Getdents64 = 217,
    ExitGroup = 231,
    Signalfd4 = 289,
}

/// Makes a system call with its arguments cast to words. An error is negative.
macro_rules! call {
    ($name:ident $(, $argument:expr)*) => { system_call(Call::$name, &[$($argument as usize),*]) };
}

/// # Safety
/// Pointers among `arguments` must be valid for what the call does with them.
unsafe fn system_call(call: Call, arguments: &[usize]) -> isize {
    let word = |index| arguments.get(index).copied().unwrap_or(0);
    loop {
        let result: isize;
        // SAFETY: the caller vouches for the arguments, and the kernel changes only these registers.
        unsafe {
            asm!(
                "syscall",
                inlateout("rax") call as isize => result,
                in("rdi") word(0), in("rsi") word(1), in("rdx") word(2),
                in("r10") word(3), in("r8") word(4),
                lateout("rcx") _, lateout("r11") _,
                options(nostack),
            );
        }
        if result != -EINTR {
            return result;
        }
    }
}

fn checked(result: isize) -> Option<i32> {
    (result >= 0).then_some(result as i32)
}

fn open(path: &CStr, flags: usize) -> Option<Descriptor> {
    // SAFETY: the path ends in a NUL.
    checked(unsafe { call!(Open, path.as_ptr(), flags | CLOEXEC) })
}

pub fn open_folder(path: &CStr) -> Option<Descriptor> {
    open(path, O_PATH | O_DIRECTORY)
}

pub fn close(descriptor: Descriptor) {
    // SAFETY: no pointers.
    unsafe { call!(Close, descriptor) };
}

/// One whole message or record; both are small enough to come in one piece.
pub fn read<const SIZE: usize>(descriptor: Descriptor) -> Option<[u8; SIZE]> {
    let mut bytes = [0; SIZE];
    // SAFETY: the buffer has the given size.
    (unsafe { call!(Read, descriptor, &raw mut bytes, SIZE) } == SIZE as isize).then_some(bytes)
}

pub fn complain(message: &[u8]) {
    // SAFETY: the message has the given size.
    unsafe { call!(Write, 2, message.as_ptr(), message.len()) };
}

/// Whether each standard stream is closed or a terminal, and whether there is one to talk to.
pub fn describe_streams(mut add: impl FnMut(&[u8])) {
    const TCGETS: usize = 0x5401;
    let mut settings = [0u8; 64];
    for stream in 0..3 {
        // SAFETY: a `termios` fits in the buffer.
        add(&unsafe { call!(Ioctl, stream, TCGETS, &raw mut settings) }.to_ne_bytes());
    }
    add(&[u8::from(open(c"/dev/tty", 0).map(close).is_some())]);
}

/// Who this process is and what it can see.
pub fn describe_identity(mut add: impl FnMut(&[u8])) {
    const PR_GET_NO_NEW_PRIVS: usize = 39;
    const CAPABILITIES_OF_SELF: [u32; 2] = [0x2008_0522, 0];
    const GROUPS: usize = 256;
    let spaces = [
        c"/proc/self/ns/mnt",
        c"/proc/self/ns/net",
        c"/proc/self/ns/pid",
        c"/proc/self/ns/user",
        c"/proc/self/ns/uts",
    ];
    let mut buffer = [0u8; GROUPS * 4];
    let mut header = CAPABILITIES_OF_SELF;
    // SAFETY: each answer fits in the buffer, and the paths end in a NUL.
    unsafe {
        for id in [call!(Getuid), call!(Geteuid), call!(Getgid), call!(Getegid)] {
            add(&id.to_ne_bytes());
        }
        add(&call!(Prctl, PR_GET_NO_NEW_PRIVS).to_ne_bytes());
        let groups = call!(Getgroups, GROUPS, &raw mut buffer);
        // A process with more groups than fit is like no other.
        add(&if groups < 0 { -call!(Getpid) } else { groups }.to_ne_bytes());
        add(&buffer);
        add(&call!(Capget, &raw mut header, &raw mut buffer).to_ne_bytes());
        add(&buffer[..24]);
        for space in spaces {
            add(&call!(Readlink, space.as_ptr(), &raw mut buffer, 32).to_ne_bytes());
            add(&buffer[..32]);
        }
        add(&call!(Stat, c"/".as_ptr(), &raw mut buffer).to_ne_bytes());
        // The device and the inode.
        add(&buffer[..16]);
    }
}

/// The umask, priority, limits and allowed cores.
pub fn describe_attributes(mut add: impl FnMut(&[u8])) {
    const RESOURCES: usize = 16;
    let mut buffer = [0u8; 128];
    // SAFETY: each answer fits in the buffer.
    unsafe {
        let mask = call!(Umask, 0);
        call!(Umask, mask);
        add(&mask.to_ne_bytes());
        add(&call!(Getpriority, 0, 0).to_ne_bytes());
        for resource in 0..RESOURCES {
            call!(Getrlimit, resource, &raw mut buffer);
            add(&buffer[..16]);
        }
        call!(SchedGetaffinity, 0, buffer.len(), &raw mut buffer);
        add(&buffer);
    }
}

/// Fills `numbers` with the open descriptors and counts them; `None` if they do not fit.
pub fn list_descriptors(numbers: &mut [Descriptor]) -> Option<usize> {
    const NAME_OFFSET: usize = 19;
    let listing = open(c"/proc/self/fd", O_DIRECTORY)?;
    let mut buffer = [0u8; 1024];
    let mut count = 0;
    loop {
        // SAFETY: the buffer has the given size.
        let size = checked(unsafe { call!(Getdents64, listing, &raw mut buffer, buffer.len()) })?;
        if size == 0 {
            close(listing);
            return Some(count);
        }
        let mut entries = buffer.get(..size as usize)?;
        while let Some((&[.., low, high, _], name)) = entries.split_first_chunk::<NAME_OFFSET>() {
            let name = CStr::from_bytes_until_nul(name).ok()?.to_str().ok()?;
            if let Some(number) = name.parse().ok().filter(|&number| number != listing) {
                *numbers.get_mut(count)? = number;
                count += 1;
            }
            entries = entries.get(usize::from(u16::from_ne_bytes([low, high]))..)?;
        }
    }
}

pub fn socket() -> Option<Descriptor> {
    const SOCK_STREAM: usize = 1;
    // SAFETY: no pointers.
    checked(unsafe { call!(Socket, AF_UNIX, SOCK_STREAM | CLOEXEC) })
}

/// Limits each wait to send or receive; 0 lifts the limit.
pub fn set_timeout(socket: Descriptor, seconds: u64) -> Option<()> {
    const SO_RCVTIMEO: usize = 20;
    const SO_SNDTIMEO: usize = 21;
    let time = [seconds, 0];
    [SO_RCVTIMEO, SO_SNDTIMEO].into_iter().try_for_each(|option| {
        // SAFETY: the `timeval` has the given size.
        let result = unsafe { call!(Setsockopt, socket, SOL_SOCKET, option, &raw const time, 16) };
        checked(result).map(drop)
    })
}

pub fn connect(socket: Descriptor, path: &[u8]) -> Option<()> {
    let mut address = [0u8; 110];
    address[..2].copy_from_slice(&AF_UNIX.to_ne_bytes());
    address.get_mut(2..2 + path.len())?.copy_from_slice(path);
    // SAFETY: the address has the given size.
    checked(unsafe { call!(Connect, socket, &raw const address, address.len()) }).map(drop)
}

/// `None` unless all of `parts` was sent.
pub fn send<const COUNT: usize>(socket: Descriptor, parts: [&[u8]; COUNT]) -> Option<()> {
    send_with(socket, parts, &[])
}

pub fn send_descriptors(socket: Descriptor, descriptors: &[Descriptor]) -> Option<()> {
    const SCM_RIGHTS: i32 = 1;
    // A `cmsghdr`, of which the length takes two numbers, and its data.
    let mut control = [0; 4 + 1 + MOST_DESCRIPTORS];
    let control = control.get_mut(..4 + descriptors.len())?;
    let header = [size_of_val(control) as i32, 0, SOL_SOCKET as i32, SCM_RIGHTS];
    control[..4].copy_from_slice(&header);
    control[4..].copy_from_slice(descriptors);
    send_with(socket, [b"F"], control)
}

fn send_with<const COUNT: usize>(
    socket: Descriptor,
    parts: [&[u8]; COUNT],
    control: &[i32],
) -> Option<()> {
    const MSG_NOSIGNAL: usize = 0x4000;
    let vectors = parts.map(|part| [part.as_ptr() as usize, part.len()]);
    let (control, control_size) = (control.as_ptr() as usize, size_of_val(control));
    let message = [0, 0, vectors.as_ptr() as usize, COUNT, control, control_size, 0];
    // SAFETY: `message` is a `msghdr` whose buffers have the given sizes.
    let sent = unsafe { call!(Sendmsg, socket, &raw const message, MSG_NOSIGNAL) };
    (sent == parts.iter().map(|part| part.len() as isize).sum::<isize>()).then_some(())
}

/// Waits until one of the two can be read, and names it; `first` if both can.
pub fn wait_for_either(first: Descriptor, second: Descriptor) -> Option<Descriptor> {
    const POLLIN: i32 = 1;
    // Each is a `pollfd`, with the events that occurred in the upper half of its second number.
    let mut watched = [[first, POLLIN], [second, POLLIN]];
    // SAFETY: there are two of them.
    checked(unsafe { call!(Poll, &raw mut watched, 2, -1_isize) })?;
    Some(if watched[0][1] == POLLIN { second } else { first })
}

pub fn parent_id() -> isize {
    // SAFETY: no pointers.
    unsafe { call!(Getppid) }
}

/// The ignored signals; the lowest bit is signal 1.
pub fn ignored_signals() -> u64 {
    const SIG_IGN: usize = 1;
    // The C library keeps these for its threads, and lets no program set them.
    const RESERVED: [usize; 2] = [32, 33];
    let is_ignored = |signal: &usize| {
        let mut action = [0usize; 4];
        // SAFETY: with no new action, this only fills in the old one, which has four words.
        unsafe { call!(Sigaction, *signal, 0, &raw mut action, SIGNAL_SET_SIZE) };
        action[0] == SIG_IGN && !RESERVED.contains(signal)
    };
    (1..=64).filter(is_ignored).fold(0, |bits, signal| bits | 1 << (signal - 1))
}

/// The blocked signals; the lowest bit is signal 1.
pub fn blocked_signals() -> u64 {
    let mut blocked = 0;
    // SAFETY: with no new mask, this only fills in the old one.
    unsafe { call!(Sigprocmask, 0, 0, &raw mut blocked, SIGNAL_SET_SIZE) };
    blocked
}

/// Blocks just `signals`, and returns those that were blocked.
pub fn block_signals(signals: u64) -> u64 {
    const SIG_SETMASK: usize = 2;
    let mut before = 0;
    // SAFETY: both sets have the given size.
    unsafe {
        call!(Sigprocmask, SIG_SETMASK, &raw const signals, &raw mut before, SIGNAL_SET_SIZE)
    };
    before
}

/// Where blocked signals can be read.
pub fn signal_queue() -> Option<Descriptor> {
    let all = u64::MAX;
    // SAFETY: the set has the given size.
    checked(unsafe { call!(Signalfd4, -1_isize, &raw const all, SIGNAL_SET_SIZE, CLOEXEC) })
}

pub fn take_signal(queue: Descriptor) -> Option<i32> {
    read::<128>(queue)?.first_chunk().copied().map(i32::from_ne_bytes)
}

/// Signals one process, never a group.
pub fn send_signal(pid: u32, signal: i32) {
    if let Ok(pid @ 1..) = i32::try_from(pid) {
        // SAFETY: no pointers.
        unsafe { call!(Kill, pid, signal) };
    }
}

/// Ends this process as the fork ended, given its status from `waitpid`.
pub fn end_like(status: i32) -> ! {
    const PR_SET_DUMPABLE: usize = 4;
    let signal = status & 0x7f;
    if signal == 0 {
        exit(status >> 8 & 0xff);
    }
    let default_action = [0usize; 4];
    // SAFETY: an action has four words.
    unsafe {
        // The fork has left a core file if one was wanted.
        call!(Prctl, PR_SET_DUMPABLE, 0);
        call!(Sigaction, signal, &raw const default_action, 0, SIGNAL_SET_SIZE);
        block_signals(!(1 << (signal - 1)));
        call!(Kill, call!(Getpid), signal);
    }
    exit(128 + signal)
}

pub fn exit(code: i32) -> ! {
    loop {
        // SAFETY: no pointers.
        unsafe { call!(ExitGroup, code) };
    }
}

/// Returns only if it fails.
///
/// # Safety
/// Both lists must hold C strings and end in null.
pub unsafe fn exec(
    program: &CStr,
    arguments: *const *const c_char,
    variables: *const *const c_char,
) {
    // SAFETY: the caller vouches for the lists.
    unsafe { call!(Execve, program.as_ptr(), arguments, variables) };
}
