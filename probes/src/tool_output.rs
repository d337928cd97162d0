//! What a tool printed, and the questions that probes ask about it.
//!
//! A name on PATH proves little: `gpg` or `unzip` may be another program of the same name. Probes
//! therefore look for a marker, a piece of text that the right program prints, such as `GnuPG`.

use std::path::PathBuf;

use crate::finding::{Finding, NotPresent, excerpt, present_if};
use crate::version::Version;

/// The result of a tool that ran to its end.
pub(crate) struct ToolOutput {
    pub program: PathBuf,
    pub exit_code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl ToolOutput {
    pub fn is_success(&self) -> bool {
        self.exit_code == 0
    }

    /// The output of a tool that succeeded. A failure counts as a missing feature.
    pub fn require_success(&self) -> Result<&ToolOutput, NotPresent> {
        if self.is_success() {
            return Ok(self);
        }
        Err(NotPresent::Missing(format!("{} {}", self.program.display(), self.describe_exit())))
    }

    /// The rest of the first line that has `marker`. An empty marker gives the first line.
    pub fn text_after(&self, marker: &str) -> Result<&str, NotPresent> {
        match self.lines().find_map(|line| line.split_once(marker)) {
            Some((_, rest)) => Ok(rest),
            None => Err(NotPresent::Missing(format!(
                "{} printed \"{}\", not \"{marker}\"",
                self.program.display(),
                excerpt(self.lines().next().unwrap_or_default())
            ))),
        }
    }

    /// Present if the tool succeeded and printed `marker`.
    pub fn prints(&self, marker: &str) -> Finding {
        self.require_success()?.prints_with_any_status(marker)
    }

    /// Present if the tool printed `marker`, even if it then failed, as it may after its usage.
    pub fn prints_with_any_status(&self, marker: &str) -> Finding {
        Ok(self.evidence(Version::find(self.text_after(marker)?).as_ref()))
    }

    /// The version that follows `marker`, and the evidence for it.
    pub fn version_after(&self, marker: &str) -> Result<(Version, String), NotPresent> {
        let text = self.require_success()?.text_after(marker)?;
        let version = Version::find(text).ok_or_else(|| {
            NotPresent::Missing(format!("{} printed no version", self.program.display()))
        })?;
        let evidence = self.evidence(Some(&version));
        Ok((version, evidence))
    }

    /// Present if the version that follows `marker` is `minimum` or later.
    pub fn version_at_least(&self, marker: &str, minimum: &[u64]) -> Finding {
        let (version, evidence) = self.version_after(marker)?;
        present_if(version.at_least(minimum), evidence)
    }

    /// Names the tool, as in `git 2.47.3 at /usr/bin/git`.
    pub fn evidence(&self, version: Option<&Version>) -> String {
        let name = if cfg!(windows) { self.program.file_stem() } else { self.program.file_name() };
        let name = name.unwrap_or_default().display();
        match version {
            Some(version) => format!("{name} {version} at {}", self.program.display()),
            None => format!("{name} at {}", self.program.display()),
        }
    }

    /// The exit status for people to read, with the line of standard error that most likely
    /// explains it: the first that starts like an error message, else the last.
    pub fn describe_exit(&self) -> String {
        let status = format!("exited with status {}", self.exit_code);
        let looks_like_error =
            |line: &&str| ["error:", "fatal:", "abort:"].iter().any(|word| line.starts_with(word));
        let last = || self.stderr.lines().rfind(|line| !line.trim().is_empty());
        match self.stderr.lines().find(looks_like_error).or_else(last) {
            Some(line) => format!("{status}: {}", excerpt(line)),
            None => status,
        }
    }

    /// The lines of both streams that are not blank. Some tools print their version as an error.
    fn lines(&self) -> impl Iterator<Item = &str> {
        self.stdout.lines().chain(self.stderr.lines()).filter(|line| !line.trim().is_empty())
    }
}
