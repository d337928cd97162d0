//! Finding a job's processes where the system does not hand orphans to the keeper.
//!
//! On macOS and the BSDs, and under emulators such as qemu-user, a daemon becomes a child of `init`
//! and nothing leads from the keeper to it. So the keeper reads the table of all processes. One
//! belongs to the job if
//!
//! 1. it is in the keeper's session, which only `setsid` leaves,
//! 2. its environment holds the keeper's *mark*, a variable with a random name, or
//! 3. it descends from the keeper or from such a process, or was found to belong before.
//!
//! A daemon escapes only if it leaves the session, is orphaned, and also clears or overwrites its
//! environment.

use std::collections::HashSet;
use std::ffi::{OsStr, OsString};

use rustix::process::{Resource, getrlimit, setrlimit};
use sysinfo::{Process, ProcessRefreshKind, ProcessStatus, ProcessesToUpdate, System, UpdateKind};

const MARK_PREFIX: &str = "HARNESS_JOB_";

pub struct MarkedProcesses {
    table: System,
    /// As `NAME=value`.
    mark: OsString,
    /// The id and start time of each process that the last search found.
    found: HashSet<(u32, u64)>,
}

impl MarkedProcesses {
    pub fn new() -> MarkedProcesses {
        // On Linux, sysinfo raises the limit on open files once, and tests would inherit that.
        let limit = getrlimit(Resource::Nofile);
        sysinfo::set_open_files_limit(0);
        let _ = setrlimit(Resource::Nofile, limit);
        let mark = format!("{MARK_PREFIX}{:016X}=1", fastrand::u64(..)).into();
        MarkedProcesses { table: System::new(), mark, found: HashSet::new() }
    }

    /// What to add to a job's environment. If this run is itself a test, the outer keeper's mark
    /// is passed on too.
    pub fn marks(&self) -> impl Iterator<Item = OsString> {
        let outer = std::env::vars_os()
            .filter(|(name, _)| name.as_encoded_bytes().starts_with(MARK_PREFIX.as_bytes()));
        outer.map(|(name, value)| [name, value].join(OsStr::new("="))).chain([self.mark.clone()])
    }

    /// The ids of the job's living processes.
    pub fn find(&mut self) -> Vec<i32> {
        // A process that forks and exits while the table is read can hide its child from one search.
        self.search();
        if self.found.is_empty() {
            self.search();
        }
        self.found.iter().map(|&(id, _)| id as i32).collect()
    }

    fn search(&mut self) {
        let details = ProcessRefreshKind::nothing().without_tasks();
        let details = details.with_environ(UpdateKind::OnlyIfNotSet);
        self.table.refresh_processes_specifics(ProcessesToUpdate::All, true, details);
        let (keeper, all) = (std::process::id(), self.table.processes());
        let key = |process: &Process| (process.pid().as_u32(), process.start_time());
        // SAFETY: the call takes only a number. That of rustix cannot return a kernel thread's 0.
        let is_in_session =
            |process: &Process| unsafe { libc::getsid(key(process).0 as i32) } == keeper as i32;
        // macOS and FreeBSD list the kernel, everyone's ancestor, as 0. To `getsid` that means us.
        let roots: HashSet<sysinfo::Pid> = (all.values())
            .filter(|process| {
                key(process).0 == keeper
                    || self.found.contains(&key(process))
                    || process.environ().contains(&self.mark)
                    || (key(process).0 != 0 && is_in_session(process))
            })
            .map(Process::pid)
            .collect();
        let belongs = |process: &&Process| {
            let lineage = std::iter::successors(Some(*process), |child| all.get(&child.parent()?));
            // The table is not read in one instant, so it could hold a cycle.
            lineage.take(all.len()).any(|ancestor| roots.contains(&ancestor.pid()))
        };
        let living = all.values().filter(|process| process.status() != ProcessStatus::Zombie);
        self.found = living.filter(belongs).map(key).filter(|&(id, _)| id != keeper).collect();
    }

    /// Empty if the system does not tell.
    pub fn command_line(&mut self, id: i32) -> Vec<u8> {
        let id = sysinfo::Pid::from_u32(id as u32);
        let details = ProcessRefreshKind::nothing().without_tasks().with_cmd(UpdateKind::Always);
        self.table.refresh_processes_specifics(ProcessesToUpdate::Some(&[id]), false, details);
        let words = self.table.process(id).map(Process::cmd).unwrap_or_default();
        words.join(OsStr::new(" ")).into_encoded_bytes()
    }
}
