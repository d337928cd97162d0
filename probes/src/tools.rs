//! Finds and runs outside programs, with the environment, folder and time limit of a [`Setup`].

use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::time::Duration;

use crate::finding::NotPresent;
use crate::locate::{find_python, find_shell};
use crate::once_map::OnceMap;
use crate::process;
use crate::setup::Setup;
use crate::tool_output::ToolOutput;
use crate::variables::Variables;

const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(30);

/// Variables that make a tool's output the same for every user.
const PLAIN_OUTPUT_VARIABLES: [(&str, &str); 4] = [
    // Messages are not translated.
    ("LANGUAGE", "C"),
    // Mercurial ignores the user's aliases and defaults.
    ("HGPLAIN", "1"),
    // rhg hands a command that it does not implement to hg, instead of failing.
    ("RHG_ON_UNSUPPORTED", "fallback"),
    // rustup does not download a toolchain just to answer `--version`.
    ("RUSTUP_AUTO_INSTALL", "0"),
];

/// A program's path and arguments.
type CommandLine = (PathBuf, Vec<OsString>);

pub(crate) struct Tools {
    /// The whole environment that tools get.
    pub env: Variables,
    /// The folder in which tools start, as an absolute path.
    pub work_dir: PathBuf,
    /// The folder in which shims should pick their programs, if that is another one.
    pub project_dir: Option<PathBuf>,
    time_limit: Option<Duration>,
    outputs: OnceMap<CommandLine, Result<Arc<ToolOutput>, NotPresent>>,
}

impl Tools {
    pub fn new(setup: &Setup) -> Tools {
        // Joining makes an empty path mean the current folder, and keeps an absolute one.
        let work_dir = Path::new(".").join(&setup.work_dir);
        Tools {
            env: Variables::new(setup.env.clone()),
            work_dir: if work_dir.is_absolute() { work_dir } else { absolute(&work_dir) },
            project_dir: setup.project_dir.clone(),
            time_limit: setup.tool_limit,
            outputs: OnceMap::default(),
        }
    }

    /// How long one tool may run: what the setup says, else `HGHAVE_TIMEOUT`, else the default.
    pub fn time_limit(&self) -> Result<Duration, NotPresent> {
        if let Some(limit) = self.time_limit {
            return Ok(limit);
        }
        let Some(text) = self.env.get("HGHAVE_TIMEOUT").filter(|text| !text.is_empty()) else {
            return Ok(DEFAULT_TIME_LIMIT);
        };
        text.to_str()
            .and_then(|text| Duration::try_from_secs_f64(text.parse().ok()?).ok())
            .filter(|limit| !limit.is_zero())
            .ok_or_else(|| {
                NotPresent::Broken(format!(
                    "HGHAVE_TIMEOUT is {text:?}, not a positive number of seconds"
                ))
            })
    }

    /// PATH, with its relative entries starting at the work folder and not at this process's.
    fn search_path(&self) -> Option<OsString> {
        let folders = std::env::split_paths(self.env.get("PATH")?);
        std::env::join_paths(folders.map(|folder| self.work_dir.join(folder))).ok()
    }

    pub fn python(&self) -> Result<PathBuf, NotPresent> {
        find_python(self.search_path().as_deref(), &self.work_dir)
            .ok_or_else(|| NotPresent::Missing("python3 is not on PATH".into()))
    }

    /// A command that gives this script to a POSIX shell.
    pub fn shell_command(&self, script: &str) -> Result<Command, NotPresent> {
        let mut command =
            if cfg!(windows) { self.windows_shell()? } else { self.command("/bin/sh")? };
        command.args(["-c", script]);
        Ok(command)
    }

    fn windows_shell(&self) -> Result<Command, NotPresent> {
        let path = self.search_path().unwrap_or_default();
        let shell = find_shell("sh".as_ref(), Some(&path), &self.work_dir).ok_or_else(|| {
            NotPresent::Broken(
                "there is no sh on PATH or beside git; install Git for Windows".into(),
            )
        })?;
        // The shell's own tools are in its folder.
        let folders = std::env::split_paths(&path).chain(shell.parent().map(PathBuf::from));
        let mut command = self.command(&shell)?;
        command.envs(std::env::join_paths(folders).map(|path| ("PATH", path)));
        Ok(command)
    }

    /// Finds a program as a shell in the work folder would.
    pub fn which(&self, program: impl AsRef<OsStr>) -> Result<PathBuf, NotPresent> {
        let program = program.as_ref();
        which::which_in(program, self.search_path(), &self.work_dir).map_err(|_| {
            let is_bare_name = Path::new(program).components().count() == 1;
            let problem = if is_bare_name { "is not on PATH" } else { "is not an executable file" };
            NotPresent::Missing(format!("{} {problem}", program.display()))
        })
    }

    /// Finds a program that the setup or a script's first line names. If that one is absent, the
    /// installation is at fault, so the probe is broken and the feature is not just missing.
    pub fn which_required(&self, program: impl AsRef<OsStr>) -> Result<PathBuf, NotPresent> {
        self.which(program).map_err(NotPresent::into_broken)
    }

    /// A command with the setup's environment and folder.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Result<Command, NotPresent> {
        // Starting would fail with "not found", which would be taken for a missing program.
        if !self.work_dir.is_dir() {
            let folder = self.work_dir.display();
            return Err(NotPresent::Broken(format!("{folder} is not a folder")));
        }
        let mut command = Command::new(program);
        command.env_clear().envs(self.env.iter()).current_dir(&self.work_dir);
        Ok(command)
    }

    /// Runs a program from PATH. If the same command line has run before, its output is reused.
    pub fn run_once(
        &self,
        program: impl AsRef<OsStr>,
        args: &[&str],
    ) -> Result<Arc<ToolOutput>, NotPresent> {
        let path = self.which(program)?;
        let command_line = (path.clone(), args.iter().map(OsString::from).collect());
        self.outputs.get_or_compute(command_line, || {
            let mut command = self.command(&path)?;
            if let Some(project_dir) = &self.project_dir {
                command.current_dir(project_dir);
            }
            self.run(command.args(args).envs(PLAIN_OUTPUT_VARIABLES)).map(Arc::new)
        })
    }

    /// Runs a command to its end, whatever its exit status. One that hangs or crashes is broken.
    pub fn run(&self, command: &mut Command) -> Result<ToolOutput, NotPresent> {
        let program = PathBuf::from(command.get_program());
        let shown = program.display();
        let output = process::output_within(command, self.time_limit()?).map_err(|error| {
            match error.kind() {
                ErrorKind::TimedOut => NotPresent::Broken(format!("{shown} {error}")),
                // The program was found on PATH, so it is a script whose interpreter is gone.
                ErrorKind::NotFound => {
                    NotPresent::Missing(format!("{shown} cannot start: {error}"))
                }
                _ => NotPresent::Broken(format!("{shown} cannot start: {error}")),
            }
        })?;
        // On Windows a crash is a status too: a negative one, other than that of `exit(-1)`.
        let Some(exit_code) = output.status.code().filter(|&code| code >= 0 || code == -1) else {
            return Err(NotPresent::Broken(format!("{shown} ended with {}", output.status)));
        };
        Ok(ToolOutput {
            program,
            exit_code,
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        })
    }
}

/// Makes a program's relative path absolute, because tools start in the work folder, where it
/// would mean something else. A bare name stays as it is, to be searched for on PATH.
pub(crate) fn absolute_unless_bare(program: &Path) -> PathBuf {
    if program.components().count() > 1 { absolute(program) } else { program.to_owned() }
}

fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or_else(|_| path.to_owned())
}
