//! The Mercurial under test: where it is, what it reports about itself, and which Python runs it.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use serde::Deserialize;

use crate::executable::{first_line, has_python_name, python_in_shebang};
use crate::finding::NotPresent;
use crate::setup::Setup;
use crate::tool_output::ToolOutput;
use crate::tools::{Tools, absolute_unless_bare};

/// The Python that runs `hg`, or `None` if that cannot be found out.
///
/// A Python script names it on its first line, so nothing is started. Anything else, such as a
/// shell wrapper or a version manager's shim, is asked with `hg debuginstall`, in the current
/// folder and under a time limit. Symbolic links are kept, because a virtual environment's
/// interpreter is one.
///
/// After `#!/usr/bin/env python3` the result may be a shim: see
/// [`real_interpreter`](crate::real_interpreter).
pub fn interpreter_of(hg: &Path, env: &BTreeMap<OsString, OsString>) -> Option<PathBuf> {
    let tools = Tools::new(&Setup { env: env.clone(), ..Setup::default() });
    Hg::new(Arc::new(tools), Some(hg)).interpreter().ok()
}

/// The part of `hg debuginstall -Tjson` that probes use. Old releases lack some fields.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Installation {
    /// Which implementation of its fast modules hg uses, such as `c`, `py` or `rust+c`.
    #[serde(rename = "hgmodulepolicy")]
    pub module_policy: String,
    /// The folder of the `mercurial` package.
    #[serde(rename = "hgmodules")]
    pub package: PathBuf,
    #[serde(rename = "compenginesavail")]
    pub compression_engines: Vec<String>,
    /// The TLS versions that hg can be told to use, among other things.
    #[serde(rename = "pythonsecurity")]
    pub security: Vec<String>,
    #[serde(rename = "pythonexe")]
    pub python: PathBuf,
}

pub(crate) struct Hg {
    tools: Arc<Tools>,
    /// The program that the setup names, if it names one.
    configured: Option<PathBuf>,
    installation: OnceLock<Result<Installation, NotPresent>>,
}

impl Hg {
    pub fn new(tools: Arc<Tools>, configured: Option<&Path>) -> Hg {
        Hg {
            tools,
            configured: configured.map(absolute_unless_bare),
            installation: OnceLock::new(),
        }
    }

    fn path(&self) -> Result<PathBuf, NotPresent> {
        match &self.configured {
            Some(hg) => self.tools.which_required(hg),
            None => self.tools.which("hg"),
        }
    }

    /// Runs hg, once for each command line. If there is no hg, the feature is missing. If there
    /// is one and it cannot start, the probe is broken.
    pub fn run(&self, args: &[&str]) -> Result<Arc<ToolOutput>, NotPresent> {
        self.tools.run_once(self.path()?, args).map_err(NotPresent::into_broken)
    }

    /// What `hg debuginstall` reports.
    pub fn installation(&self) -> Result<&Installation, NotPresent> {
        let ask = || {
            // The exit status counts problems such as an unset user name, which do not matter here.
            let output = self.run(&["debuginstall", "-Tjson"])?;
            parse_installation(&output.stdout).ok_or_else(|| {
                NotPresent::Broken(format!(
                    "{} debuginstall gave no report and {}",
                    output.program.display(),
                    output.describe_exit()
                ))
            })
        };
        self.installation.get_or_init(ask).as_ref().map_err(NotPresent::clone)
    }

    /// The Python that runs this hg. See [`interpreter_of`].
    pub fn interpreter(&self) -> Result<PathBuf, NotPresent> {
        if let Some(python) = python_in_shebang(&first_line(&self.path()?)) {
            return self.tools.which_required(python);
        }
        let python = &self.installation()?.python;
        // An hg that has Python built in, as with PyOxidizer, reports its own path here.
        if !has_python_name(python.as_os_str()) {
            return Err(NotPresent::Missing("hg has no separate Python interpreter".into()));
        }
        self.tools.which(python)
    }
}

/// Wrappers and extensions may print before and after the report, which is a JSON list. So this
/// tries to read one at each `[`, and takes the first that names the `mercurial` package.
fn parse_installation(output: &str) -> Option<Installation> {
    output.match_indices('[').find_map(|(start, _)| {
        let mut values =
            serde_json::Deserializer::from_str(&output[start..]).into_iter::<Vec<Installation>>();
        values.next()?.ok()?.pop().filter(|report| !report.package.as_os_str().is_empty())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_report_among_other_output() {
        let output =
            "[wrapper] hello []\n[\n{\"hgmodulepolicy\": \"c\", \"hgmodules\": \"/m\"}]\nbye\n";
        assert_eq!(parse_installation(output).unwrap().module_policy, "c");
        assert!(parse_installation("[{}]").is_none());
    }
}
