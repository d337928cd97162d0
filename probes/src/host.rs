//! What probes look through: the setup's environment and tools, each run once.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use crate::finding::{Finding, Lack, excerpt, present_if};
use crate::memo::Memo;
use crate::version::Version;
use crate::{Setup, hg, process, python};

const DEFAULT_TOOL_LIMIT: Duration = Duration::from_secs(30);

/// Added for the tools whose output is read: English, no aliases, no refusal from rhg to pass a
/// command on, and no toolchain downloaded to answer `--version`.
const PLAIN_ANSWERS: [(&str, &str); 4] = [
    ("LANGUAGE", "C"),
    ("HGPLAIN", "1"),
    ("RHG_ON_UNSUPPORTED", "fallback"),
    ("RUSTUP_AUTO_INSTALL", "0"),
];

/// A program's path and arguments.
type Invocation = (PathBuf, Vec<OsString>);

pub(crate) struct Host {
    pub setup: Setup,
    runs: Memo<Invocation, Result<Arc<Run>, Lack>>,
    pub installation: OnceLock<Result<hg::Installation, Lack>>,
    pub facts: python::Facts,
}

impl Host {
    pub fn new(mut setup: Setup) -> Host {
        // Tools start in the work folder, where a relative path would mean something else.
        let anchor = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        if !setup.work_dir.is_absolute() {
            setup.work_dir = anchor(&Path::new(".").join(&setup.work_dir));
        }
        for program in [&mut setup.hg, &mut setup.python].into_iter().flatten() {
            if program.components().count() > 1 {
                *program = anchor(program);
            }
        }
        Host {
            setup,
            runs: Memo::default(),
            installation: OnceLock::new(),
            facts: python::Facts::default(),
        }
    }

    pub fn var(&self, name: &str) -> Option<&OsStr> {
        self.setup.env.get(OsStr::new(name)).map(OsString::as_os_str)
    }

    /// Evidence never shows a variable's value, which may be a secret: profiles get published.
    pub fn var_is_set(&self, name: &str) -> Finding {
        match self.var(name) {
            Some(_) => Ok(format!("{name} is set")),
            None => Err(Lack::Missing(format!("{name} is not set"))),
        }
    }

    pub fn var_is_filled(&self, name: &str) -> Finding {
        match self.var(name) {
            Some(value) if value.is_empty() => Err(Lack::Missing(format!("{name} is empty"))),
            _ => self.var_is_set(name),
        }
    }

    pub fn var_equals(&self, name: &str, expected: &str) -> Finding {
        self.var_is_set(name)?;
        let equal = self.var(name) == Some(OsStr::new(expected));
        present_if(equal, format!("{name} is {}\"{expected}\"", if equal { "" } else { "not " }))
    }

    /// The folder above the one that a variable names.
    pub fn parent_of_var(&self, name: &str) -> Result<PathBuf, Lack> {
        self.var_is_filled(name)?;
        Ok(self.setup.work_dir.join(self.var(name).unwrap_or_default()).join(".."))
    }

    pub fn tool_limit(&self) -> Result<Duration, Lack> {
        match (self.setup.tool_limit, self.var("HGHAVE_TIMEOUT").filter(|text| !text.is_empty())) {
            (Some(limit), _) => Ok(limit),
            (None, None) => Ok(DEFAULT_TOOL_LIMIT),
            (None, Some(text)) => text
                .to_str()
                .and_then(|text| Duration::try_from_secs_f64(text.parse().ok()?).ok())
                .filter(|limit| !limit.is_zero())
                .ok_or_else(|| {
                    Lack::Broken(format!(
                        "HGHAVE_TIMEOUT is {text:?}, not a positive number of seconds"
                    ))
                }),
        }
    }

    /// Finds a program as a shell in the work folder would.
    pub fn which(&self, program: impl AsRef<OsStr>) -> Result<PathBuf, Lack> {
        let program = program.as_ref();
        let work_dir = &self.setup.work_dir;
        let path = self.var("PATH").and_then(|path| {
            std::env::join_paths(std::env::split_paths(path).map(|dir| work_dir.join(dir))).ok()
        });
        which::which_in(program, path, work_dir).map_err(|_| {
            let is_bare = Path::new(program).components().count() == 1;
            let problem = if is_bare { "is not on PATH" } else { "is not an executable file" };
            Lack::Missing(format!("{} {problem}", program.display()))
        })
    }

    pub fn has_program(&self, program: &str) -> Finding {
        Ok(format!("{program} at {}", self.which(program)?.display()))
    }

    /// A command with the setup's environment and folder.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Result<Command, Lack> {
        let work_dir = &self.setup.work_dir;
        if !work_dir.is_dir() {
            return Err(Lack::Broken(format!("{} is not a folder", work_dir.display())));
        }
        let mut command = Command::new(program);
        command.env_clear().envs(&self.setup.env).current_dir(work_dir);
        Ok(command)
    }

    /// Runs a program from PATH, unless the same command line has run before.
    pub fn tool(&self, program: impl AsRef<OsStr>, args: &[&str]) -> Result<Arc<Run>, Lack> {
        let path = self.which(program)?;
        let invocation = (path.clone(), args.iter().map(OsString::from).collect());
        self.runs.get_or_compute(invocation, || {
            let mut command = self.command(&path)?;
            self.run(command.args(args).envs(PLAIN_ANSWERS)).map(Arc::new)
        })
    }

    /// Runs a command. One that cannot start is missing; one that hangs or crashes is broken.
    pub fn run(&self, command: &mut Command) -> Result<Run, Lack> {
        let program = PathBuf::from(command.get_program());
        let shown = program.display();
        let output = process::output_within(command, self.tool_limit()?).map_err(|error| {
            match error.kind() {
                std::io::ErrorKind::TimedOut => Lack::Broken(format!("{shown} {error}")),
                // A script whose interpreter is gone.
                std::io::ErrorKind::NotFound => {
                    Lack::Missing(format!("{shown} cannot start: {error}"))
                }
                _ => Lack::Broken(format!("{shown} cannot start: {error}")),
            }
        })?;
        if output.status.code().is_none() {
            return Err(Lack::Broken(format!("{shown} ended with {}", output.status)));
        }
        Ok(Run {
            program,
            status: output.status,
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        })
    }
}

/// A tool that ran to its end.
pub(crate) struct Run {
    pub program: PathBuf,
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    fn lines(&self) -> impl Iterator<Item = &str> {
        self.stdout.lines().chain(self.stderr.lines()).filter(|line| !line.trim().is_empty())
    }

    /// The exit status and the tool's complaint: the line that says so, else its last.
    pub fn outcome(&self) -> String {
        let status = format!("exited with status {}", self.status.code().unwrap_or(-1));
        let is_complaint =
            |line: &&str| ["error:", "fatal:", "abort:"].iter().any(|word| line.starts_with(word));
        let last = || self.stderr.lines().rfind(|line| !line.trim().is_empty());
        match self.stderr.lines().find(is_complaint).or_else(last) {
            Some(line) => format!("{status}: {}", excerpt(line)),
            None => status,
        }
    }

    pub fn succeeded(&self) -> Result<&Run, Lack> {
        if self.status.success() {
            return Ok(self);
        }
        Err(Lack::Missing(format!("{} {}", self.program.display(), self.outcome())))
    }

    /// The rest of the first line that has `marker`, which tells a tool from others of its name.
    pub fn after(&self, marker: &str) -> Result<&str, Lack> {
        match self.lines().find_map(|line| line.split_once(marker)) {
            Some((_, rest)) => Ok(rest),
            None => Err(Lack::Missing(format!(
                "{} printed \"{}\", not \"{marker}\"",
                self.program.display(),
                excerpt(self.lines().next().unwrap_or_default())
            ))),
        }
    }

    /// Present if the tool printed `marker`, whatever its exit status.
    pub fn mentions(&self, marker: &str) -> Finding {
        Ok(self.evidence(Version::find(self.after(marker)?).as_ref()))
    }

    /// Present if the tool succeeded and printed `marker`.
    pub fn says(&self, marker: &str) -> Finding {
        self.succeeded()?.mentions(marker)
    }

    /// The version that follows `marker`, and the evidence for it.
    pub fn version_after(&self, marker: &str) -> Result<(Version, String), Lack> {
        let version = Version::find(self.succeeded()?.after(marker)?).ok_or_else(|| {
            Lack::Missing(format!("{} printed no version", self.program.display()))
        })?;
        let evidence = self.evidence(Some(&version));
        Ok((version, evidence))
    }

    /// Present if the version that follows `marker` is `minimum` or later.
    pub fn at_least(&self, marker: &str, minimum: &[u64]) -> Finding {
        let (version, evidence) = self.version_after(marker)?;
        present_if(version.at_least(minimum), evidence)
    }

    pub fn evidence(&self, version: Option<&Version>) -> String {
        let name = self.program.file_name().unwrap_or_default().display();
        match version {
            Some(version) => format!("{name} {version} at {}", self.program.display()),
            None => format!("{name} at {}", self.program.display()),
        }
    }
}
