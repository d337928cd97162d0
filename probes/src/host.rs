//! The one argument of every probe: its view of the machine.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::finding::{Finding, NotPresent};
use crate::hg::Hg;
use crate::python::Python;
use crate::setup::Setup;
use crate::tool_output::ToolOutput;
use crate::tools::Tools;
use crate::variables::Variables;

/// The machine as a [`Setup`] describes it. Each part remembers what it has found out, so probes
/// that need the same program share one run of it.
pub(crate) struct Host {
    pub tools: Arc<Tools>,
    pub hg: Arc<Hg>,
    pub python: Python,
}

impl Host {
    pub fn new(setup: &Setup) -> Host {
        let tools = Arc::new(Tools::new(setup));
        let hg = Arc::new(Hg::new(Arc::clone(&tools), setup.hg.as_deref()));
        let python = Python::new(Arc::clone(&tools), Arc::clone(&hg), setup.python.as_deref());
        Host { tools, hg, python }
    }

    pub fn env(&self) -> &Variables {
        &self.tools.env
    }

    /// The folder where tests will run.
    pub fn work_dir(&self) -> &Path {
        &self.tools.work_dir
    }

    /// Present if the program is on PATH. It is not started.
    pub fn has_program(&self, program: &str) -> Finding {
        Ok(format!("{program} at {}", self.tools.which(program)?.display()))
    }

    /// The output of a program from PATH, as in `host.output_of("git", &["--version"])`.
    pub fn output_of(
        &self,
        program: impl AsRef<OsStr>,
        args: &[&str],
    ) -> Result<Arc<ToolOutput>, NotPresent> {
        self.tools.run_once(program, args)
    }

    /// The folder above the one that an environment variable names.
    pub fn folder_above(&self, variable: &str) -> Result<PathBuf, NotPresent> {
        self.env().is_not_empty(variable)?;
        Ok(self.work_dir().join(self.env().get(variable).unwrap_or_default()).join(".."))
    }
}
