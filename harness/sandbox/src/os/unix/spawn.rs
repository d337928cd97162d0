//! Starting a job's first process.
//!
//! It must lead a new process group, with no signal blocked or ignored. `std::process::Command`
//! can only arrange that in a full `fork`, which costs more than a short test does. So this calls
//! `posix_spawn` itself.

use std::ffi::{CString, OsString};
use std::fs::File;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::process::ProcessId;
use crate::job::SPARE_DESCRIPTOR;

pub struct Spawn<'a> {
    pub arguments: &'a [OsString],
    /// Each as `NAME=value`.
    pub environment: &'a [OsString],
    pub folder: &'a Path,
    pub umask: Option<u32>,
    /// The file for standard input.
    pub script: Option<&'a Path>,
    /// The named pipe for both output streams. Without one, this process's streams are shared.
    pub output: Option<&'a Path>,
}

/// This changes the working folder and the umask for a moment, so no other thread may be running.
pub fn spawn(job: &Spawn) -> io::Result<ProcessId> {
    let set_umask = |mask: u32| {
        rustix::process::umask(rustix::fs::Mode::from_raw_mode(mask as _)).as_raw_mode() as _
    };
    std::env::set_current_dir(job.folder)?;
    let own_umask = job.umask.map(set_umask);
    let result = connect_and_spawn(job);
    own_umask.map(set_umask);
    let _ = std::env::set_current_dir("/");
    result
}

fn connect_and_spawn(job: &Spawn) -> io::Result<ProcessId> {
    let Some(output) = job.output else { return posix_spawn(job, &[(1, 2)]) };
    // Some programs check whether their input is a pipe, as it is under run-tests.py and cram.
    let (empty_input, _) = io::pipe()?;
    let output = open_for_writing(output)?;
    let mut copies = vec![(output.as_raw_fd(), 1), (output.as_raw_fd(), 2)];
    let Some(script) = job.script else {
        copies.push((empty_input.as_raw_fd(), 0));
        return posix_spawn(job, &copies);
    };
    let script = File::open(script)?;
    // A descriptor that is copied onto itself would still be closed when the program starts.
    let empty_input = rustix::io::fcntl_dupfd_cloexec(empty_input, SPARE_DESCRIPTOR + 1)?;
    copies.extend([(script.as_raw_fd(), 0), (empty_input.as_raw_fd(), SPARE_DESCRIPTOR)]);
    posix_spawn(job, &copies)
}

/// Opening a named pipe waits for a reader, for ever if the runner has just been killed. So this
/// opens a reader of its own first.
fn open_for_writing(pipe: &Path) -> io::Result<File> {
    let _reader = File::options().read(true).write(true).open(pipe)?;
    File::options().write(true).open(pipe)
}

/// `copies` are pairs of one of our descriptors and the number that it gets in the new process.
fn posix_spawn(job: &Spawn, copies: &[(RawFd, RawFd)]) -> io::Result<ProcessId> {
    let strings = |list: &[OsString]| {
        list.iter().map(|item| CString::new(item.as_bytes())).collect::<Result<Vec<_>, _>>()
    };
    let pointers = |list: &[CString]| {
        let pointers = list.iter().map(|item| item.as_ptr().cast_mut());
        pointers.chain([std::ptr::null_mut()]).collect::<Vec<_>>()
    };
    let (arguments, environment) = (strings(job.arguments)?, strings(job.environment)?);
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
        for &(from, to) in copies {
            libc::posix_spawn_file_actions_adddup2(actions, from, to);
        }
        libc::posix_spawnattr_init(attributes);
        libc::posix_spawnattr_setflags(attributes, flags as libc::c_short);
        libc::sigemptyset(signals);
        libc::posix_spawnattr_setsigmask(attributes, signals);
        libc::sigfillset(signals);
        libc::posix_spawnattr_setsigdefault(attributes, signals);
        let (argv, envp) = (argv.as_ptr(), envp.as_ptr());
        let error = libc::posix_spawn(&mut pid, program.as_ptr(), actions, attributes, argv, envp);
        libc::posix_spawnattr_destroy(attributes);
        libc::posix_spawn_file_actions_destroy(actions);
        error
    };
    if error == 0 { Ok(ProcessId(pid)) } else { Err(io::Error::from_raw_os_error(error)) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::os::unix::channel::OutputPipe;

    #[test]
    fn the_output_opens_although_the_runner_is_gone() {
        let folder = tempfile::tempdir().unwrap();
        let pipe = folder.path().join("output");
        drop(OutputPipe::open(&pipe).unwrap());
        let (sender, opened) = std::sync::mpsc::channel();
        std::thread::spawn(move || sender.send(open_for_writing(&pipe).is_ok()));
        assert_eq!(opened.recv_timeout(std::time::Duration::from_secs(60)), Ok(true));
    }
}
