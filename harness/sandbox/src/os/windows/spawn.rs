//! Starting a job's first process.
//!
//! It must be in its Job Object from the moment it exists: one that is added later may have started
//! a child by then, or lose its runner in between. `std::process::Command` cannot arrange that, so
//! this calls `CreateProcessW` itself.

use std::ffi::OsStr;
use std::io;
use std::os::windows::ffi::OsStrExt;
use std::os::windows::io::{AsRawHandle, BorrowedHandle, FromRawHandle, OwnedHandle, RawHandle};
use std::ptr::{null, null_mut};
use std::time::Duration;

use windows_sys::Win32::Foundation::{HANDLE_FLAG_INHERIT, SetHandleInformation, WAIT_OBJECT_0};
use windows_sys::Win32::System::Threading::{
    CREATE_NEW_PROCESS_GROUP, CREATE_UNICODE_ENVIRONMENT, CreateProcessW,
    DeleteProcThreadAttributeList, EXTENDED_STARTUPINFO_PRESENT, GetExitCodeProcess,
    InitializeProcThreadAttributeList, PROC_THREAD_ATTRIBUTE_HANDLE_LIST,
    PROC_THREAD_ATTRIBUTE_JOB_LIST, PROCESS_INFORMATION, STARTF_USESTDHANDLES, STARTUPINFOEXW,
    UpdateProcThreadAttribute, WaitForSingleObject,
};

use super::job_object::JobObject;
use crate::job::{Environment, Job};
use crate::os::command_line;

pub struct Process {
    pub id: u32,
    handle: OwnedHandle,
}

impl Process {
    /// Returns whether it has exited.
    pub fn wait(&self, timeout: Duration) -> bool {
        let milliseconds = timeout.as_millis() as u32;
        // SAFETY: the handle is open.
        unsafe { WaitForSingleObject(self.handle.as_raw_handle(), milliseconds) == WAIT_OBJECT_0 }
    }

    /// Call this once it has exited.
    pub fn exit_status(&self) -> io::Result<i32> {
        let mut status = 0;
        // SAFETY: the handle is open, and `status` outlives the call.
        check(unsafe { GetExitCodeProcess(self.handle.as_raw_handle(), &mut status) })?;
        Ok(status as i32)
    }
}

pub fn check(succeeded: i32) -> io::Result<()> {
    if succeeded == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

fn wide(text: impl AsRef<OsStr>) -> Vec<u16> {
    text.as_ref().encode_wide().collect()
}

fn with_nul(mut text: Vec<u16>) -> io::Result<Vec<u16>> {
    if text.contains(&0) {
        return Err(io::Error::new(io::ErrorKind::InvalidInput, "a name or value holds a NUL"));
    }
    text.push(0);
    Ok(text)
}

/// Windows wants the variables sorted without regard to case.
fn environment_block(environment: &Environment) -> io::Result<Vec<u16>> {
    let mut variables: Vec<_> = environment.iter().collect();
    variables.sort_by_cached_key(|(name, _)| name.to_ascii_uppercase());
    let mut block = Vec::new();
    for (name, value) in variables {
        block.extend(with_nul([wide(name), wide("="), wide(value)].concat())?);
    }
    block.extend([0, 0]);
    Ok(block)
}

/// The process inherits `input` and `output`, which also takes its errors, and no other handle.
pub fn spawn(
    job: &Job,
    job_object: &JobObject,
    input: BorrowedHandle,
    output: BorrowedHandle,
) -> io::Result<Process> {
    let program = with_nul(wide(job.arguments.first().ok_or(io::ErrorKind::InvalidInput)?))?;
    let mut command = with_nul(command_line::join(job.arguments.iter().map(wide)))?;
    let (folder, environment) = (with_nul(wide(job.folder))?, environment_block(job.environment)?);
    let copies = [input.try_clone_to_owned()?, output.try_clone_to_owned()?];
    let streams = copies.each_ref().map(AsRawHandle::as_raw_handle);
    let jobs = [job_object.handle()];
    let attributes: [(u32, &[RawHandle]); 2] =
        [(PROC_THREAD_ATTRIBUTE_HANDLE_LIST, &streams), (PROC_THREAD_ATTRIBUTE_JOB_LIST, &jobs)];
    // In a process group of its own, a test does not get the user's Ctrl-C. The runner ends it.
    let flags =
        CREATE_NEW_PROCESS_GROUP | CREATE_UNICODE_ENVIRONMENT | EXTENDED_STARTUPINFO_PRESENT;

    let mut startup = STARTUPINFOEXW::default();
    let info = &mut startup.StartupInfo;
    (info.cb, info.dwFlags) = (size_of::<STARTUPINFOEXW>() as u32, STARTF_USESTDHANDLES);
    (info.hStdInput, info.hStdOutput, info.hStdError) = (streams[0], streams[1], streams[1]);
    let mut started = PROCESS_INFORMATION::default();
    // SAFETY: the attribute list has the size that the system asks for, and is deleted after its
    // use. All strings end in NUL, and they and the handles outlive the calls. The two handles in
    // `started` are ours.
    unsafe {
        for stream in streams {
            check(SetHandleInformation(stream, HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT))?;
        }
        let (count, mut size) = (attributes.len() as u32, 0);
        InitializeProcThreadAttributeList(null_mut(), count, 0, &mut size);
        let mut storage = vec![0usize; size.div_ceil(size_of::<usize>())];
        let list = storage.as_mut_ptr().cast();
        check(InitializeProcThreadAttributeList(list, count, 0, &mut size))?;
        startup.lpAttributeList = list;
        let filled = attributes.into_iter().try_for_each(|(kind, handles)| {
            let (kind, value, size) =
                (kind as usize, handles.as_ptr().cast(), size_of_val(handles));
            check(UpdateProcThreadAttribute(list, 0, kind, value, size, null_mut(), null()))
        });
        let created = filled.and_then(|()| {
            check(CreateProcessW(
                program.as_ptr(),
                command.as_mut_ptr(),
                null(),
                null(),
                1,
                flags,
                environment.as_ptr().cast(),
                folder.as_ptr(),
                (&raw const startup).cast(),
                &mut started,
            ))
        });
        DeleteProcThreadAttributeList(list);
        created?;
        drop(OwnedHandle::from_raw_handle(started.hThread));
        Ok(Process {
            id: started.dwProcessId,
            handle: OwnedHandle::from_raw_handle(started.hProcess),
        })
    }
}
