//! `--changed`: the files that version control says differ from a revision.

use std::collections::HashSet;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use crate::dialect::changed_in_hg;
use crate::error::{Error, Result};
use crate::files::absolute;
use crate::os::os_string;
use crate::settings::Projects;

/// Absolute paths. The nearest repository above the current folder is asked.
pub fn files(
    revision: &str,
    projects: &mut Projects,
    notice: &dyn Fn(&str),
) -> Result<HashSet<PathBuf>> {
    let here = projects.current_dir.clone();
    let git = |arguments: &[&str]| {
        let mut command = Command::new("git");
        command.args(arguments);
        command
    };
    let commands = match here
        .ancestors()
        .find(|folder| folder.join(".hg").is_dir() || folder.join(".git").exists())
    {
        None => return Err(Error("--changed needs a Mercurial or Git repository".into())),
        Some(root) if root.join(".hg").is_dir() => {
            vec![changed_in_hg(&projects.here()?.flavor, revision, &here, notice)?]
        }
        Some(_) => vec![
            git(&["diff", "--name-only", "-z", "--relative", "--end-of-options", revision, "--"]),
            git(&["ls-files", "-z", "--others", "--exclude-standard"]),
        ],
    };
    let mut files = HashSet::new();
    for mut command in commands {
        let program = command.get_program().display().to_string();
        let failure = |cause: &str| Error(format!("--changed: {program}: {}", cause.trim_end()));
        let output =
            command.stdin(Stdio::null()).output().map_err(|cause| failure(&cause.to_string()))?;
        if !output.status.success() {
            return Err(failure(&String::from_utf8_lossy(&output.stderr)));
        }
        files.extend(
            output
                .stdout
                .split(|&byte| byte == 0)
                .map(|name| absolute(&here, os_string(name).as_ref())),
        );
    }
    Ok(files)
}
