//! `[[groups]]` under `cargo test`.
//!
//! There each file is a run of its own, on another thread or even in another process. So a group
//! is a set of lock files, one for each of its jobs.

use std::fs::{self, File};
use std::io;
use std::time::Duration;

use harness_sandbox::Interrupt;

use crate::files::{cache_dir, fingerprint};
use crate::suite::Test;
use crate::text::path_bytes;

/// Waits until each group of the test has room. The places are held until the files are dropped.
pub fn enter(test: &Test) -> io::Result<Vec<File>> {
    let enter_group = |(group, jobs): (usize, usize)| loop {
        let folder = cache_dir().unwrap_or_else(std::env::temp_dir).join("groups");
        fs::create_dir_all(&folder)?;
        let project = fingerprint([path_bytes(&test.project.root)]);
        for job in 0..jobs {
            let path = folder.join(format!("{project}-{group}-{job}.lock"));
            let file = File::options().write(true).create(true).truncate(false).open(path)?;
            match file.try_lock() {
                Err(fs::TryLockError::WouldBlock) => {}
                locked => return Ok(locked.map(|()| file)?),
            }
        }
        if Interrupt::is_requested() {
            return Err(io::ErrorKind::Interrupted.into());
        }
        std::thread::sleep(Duration::from_millis(20));
    };
    test.groups().map(enter_group).collect()
}
