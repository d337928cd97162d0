//! A Job Object: a set of processes that their children join and none can leave.

use std::ffi::OsString;
use std::io;
use std::os::windows::ffi::OsStringExt;
use std::os::windows::io::{AsRawHandle, HandleOrNull, OwnedHandle, RawHandle};
use std::ptr::{null, null_mut};
use std::time::Duration;

use windows_sys::Win32::System::JobObjects::{
    CreateJobObjectW, JOB_OBJECT_LIMIT_DIE_ON_UNHANDLED_EXCEPTION,
    JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE, JOBOBJECT_BASIC_ACCOUNTING_INFORMATION,
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION, JobObjectBasicAccountingInformation,
    JobObjectBasicProcessIdList, JobObjectExtendedLimitInformation, QueryInformationJobObject,
    SetInformationJobObject, TerminateJobObject,
};
use windows_sys::Win32::System::Threading::{
    OpenProcess, PROCESS_NAME_WIN32, PROCESS_QUERY_LIMITED_INFORMATION, QueryFullProcessImageNameW,
};

use crate::job::CpuTime;

const MAX_LISTED: usize = 100;

/// `JOBOBJECT_BASIC_PROCESS_ID_LIST`, with room for more than one id.
#[repr(C)]
struct ProcessIds {
    assigned: u32,
    listed: u32,
    ids: [usize; MAX_LISTED],
}

/// Its processes are killed when it is dropped, and when the runner dies in any way.
pub struct JobObject(OwnedHandle);

impl JobObject {
    pub fn new() -> io::Result<JobObject> {
        // SAFETY: both arguments may be null, and the result is null or a handle that we own.
        let handle = unsafe { HandleOrNull::from_raw_handle(CreateJobObjectW(null(), null())) };
        let job = JobObject(handle.try_into().map_err(|_| io::Error::last_os_error())?);
        let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
        // Without the second flag, a program that crashes waits for someone to close a dialog.
        limits.BasicLimitInformation.LimitFlags =
            JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE | JOB_OBJECT_LIMIT_DIE_ON_UNHANDLED_EXCEPTION;
        let (class, size) = (JobObjectExtendedLimitInformation, size_of_val(&limits) as u32);
        // SAFETY: `limits` is the structure of this class, and outlives the call.
        let is_set = unsafe {
            SetInformationJobObject(job.handle(), class, (&raw const limits).cast(), size) != 0
        };
        if is_set { Ok(job) } else { Err(io::Error::last_os_error()) }
    }

    pub fn handle(&self) -> RawHandle {
        self.0.as_raw_handle()
    }

    /// Fills in as much of `answer` as the system can. `T` must consist of plain numbers.
    unsafe fn query<T>(&self, class: i32, mut answer: T) -> T {
        let (address, size) = ((&raw mut answer).cast(), size_of::<T>() as u32);
        // SAFETY: the system writes at most `size` bytes, and any bytes are a valid `T`.
        unsafe { QueryInformationJobObject(self.handle(), class, address, size, null_mut()) };
        answer
    }

    fn accounting(&self) -> JOBOBJECT_BASIC_ACCOUNTING_INFORMATION {
        // SAFETY: the structure consists of plain numbers.
        unsafe { self.query(JobObjectBasicAccountingInformation, Default::default()) }
    }

    pub fn is_empty(&self) -> bool {
        self.accounting().ActiveProcesses == 0
    }

    pub fn cpu_time(&self) -> CpuTime {
        let totals = self.accounting();
        let time = |ticks: i64| Duration::from_nanos(ticks.unsigned_abs().saturating_mul(100));
        CpuTime { user: time(totals.TotalUserTime), system: time(totals.TotalKernelTime) }
    }

    /// The paths of the programs that run in it, apart from the process `first`.
    pub fn programs_besides(&self, first: u32) -> Vec<Vec<u8>> {
        let empty = ProcessIds { assigned: 0, listed: 0, ids: [0; MAX_LISTED] };
        // SAFETY: the structure consists of plain numbers.
        let list = unsafe { self.query(JobObjectBasicProcessIdList, empty) };
        let ids = list.ids.iter().take(list.listed as usize).map(|&id| id as u32);
        ids.filter(|&id| id != first).filter_map(program_of).collect()
    }

    /// The processes take a moment to go: see [`JobObject::is_empty`].
    pub fn kill_all(&self) {
        // SAFETY: the handle is open.
        unsafe { TerminateJobObject(self.handle(), 1) };
    }
}

fn program_of(id: u32) -> Option<Vec<u8>> {
    let mut path = [0; 1024];
    let mut length = path.len() as u32;
    // SAFETY: the handle is null or ours, and `length` is the size of `path`.
    let is_known = unsafe {
        let process = OpenProcess(PROCESS_QUERY_LIMITED_INFORMATION, 0, id);
        let process = OwnedHandle::try_from(HandleOrNull::from_raw_handle(process)).ok()?;
        let handle = process.as_raw_handle();
        QueryFullProcessImageNameW(handle, PROCESS_NAME_WIN32, path.as_mut_ptr(), &mut length) != 0
    };
    is_known.then(|| OsString::from_wide(&path[..length as usize]).into_encoded_bytes())
}
