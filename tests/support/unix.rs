//! What only Unix has. Tests that call these need the feature `no-windows`.

use std::path::Path;
use std::process::{Child, Command};

/// `name` is such as `INT`.
pub fn signal(process: &Child, name: &str) {
    let kill = format!("kill -s {name} {}", process.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

pub fn chmod(mode: &str, path: &Path) {
    assert!(Command::new("chmod").arg(mode).arg(path).status().unwrap().success());
}

/// Whether a process still runs. One that has ended but was not yet waited for does not.
pub fn is_alive(pid: i32) -> bool {
    let state =
        Command::new("ps").args(["-o", "stat=", "-p", &pid.to_string()]).output().unwrap().stdout;
    !matches!(state.trim_ascii(), [] | [b'Z', ..])
}
