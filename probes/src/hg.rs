//! The Mercurial under test: where it is, what it says of itself, and which Python runs it.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Deserialize;

use crate::finding::Lack;
use crate::host::{Host, Run};
use crate::{Setup, os};

/// The part of `hg debuginstall -Tjson` that probes use. Old releases lack some fields.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Installation {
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

/// The Python that runs `hg`, or `None` if there is no telling.
///
/// A Python script names it on its first line, so nothing is started. Anything else, such as a
/// shell wrapper or a version manager's shim, is asked with `hg debuginstall` under a time limit.
/// Symbolic links are kept: a virtual environment's interpreter is one.
pub fn interpreter_of(hg: &Path, env: &BTreeMap<OsString, OsString>) -> Option<PathBuf> {
    let host = Host::new(Setup { env: env.clone(), hg: Some(hg.to_owned()), ..Setup::default() });
    host.interpreter_of_hg().ok()
}

impl Host {
    pub fn hg(&self) -> Result<PathBuf, Lack> {
        self.chosen_or(self.setup.hg.as_deref(), || self.which("hg"))
    }

    /// A program that the setup names must be there: its absence is not a missing feature.
    pub fn chosen_or(
        &self,
        chosen: Option<&Path>,
        otherwise: impl FnOnce() -> Result<PathBuf, Lack>,
    ) -> Result<PathBuf, Lack> {
        match chosen {
            Some(program) => self.which(program).map_err(Lack::into_broken),
            None => otherwise(),
        }
    }

    /// Without an hg its features are missing, but with one that cannot start they are broken.
    pub fn run_hg(&self, args: &[&str]) -> Result<Arc<Run>, Lack> {
        self.tool(self.hg()?, args).map_err(Lack::into_broken)
    }

    pub fn installation(&self) -> Result<&Installation, Lack> {
        let ask = || {
            // The exit status counts problems such as an unset user name, which do not matter here.
            let run = self.run_hg(&["debuginstall", "-Tjson"])?;
            parse_installation(&run.stdout).ok_or_else(|| {
                Lack::Broken(format!(
                    "{} debuginstall gave no report and {}",
                    run.program.display(),
                    run.outcome()
                ))
            })
        };
        self.installation.get_or_init(ask).as_ref().map_err(Lack::clone)
    }

    pub fn interpreter_of_hg(&self) -> Result<PathBuf, Lack> {
        match python_in_shebang(&first_line(&self.hg()?)) {
            Some(python) => self.which(python).map_err(Lack::into_broken),
            None => {
                let python = &self.installation()?.python;
                if !is_python(python.as_os_str()) {
                    return Err(Lack::Missing("hg has no separate Python interpreter".into()));
                }
                self.which(python)
            }
        }
    }
}

/// Wrappers and extensions may print before and after the report.
fn parse_installation(output: &str) -> Option<Installation> {
    output.match_indices('[').find_map(|(start, _)| {
        let mut values =
            serde_json::Deserializer::from_str(&output[start..]).into_iter::<Vec<Installation>>();
        values.next()?.ok()?.pop().filter(|report| !report.package.as_os_str().is_empty())
    })
}

/// Empty if the file cannot be read, as a program that may only be executed.
pub(crate) fn first_line(path: &Path) -> Vec<u8> {
    let mut start = Vec::new();
    let _ = File::open(path).and_then(|file| file.take(4096).read_to_end(&mut start));
    start.truncate(start.iter().position(|&byte| byte == b'\n').unwrap_or(start.len()));
    start
}

fn python_in_shebang(line: &[u8]) -> Option<&OsStr> {
    let mut words = line
        .strip_prefix(b"#!")?
        .split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty())
        .map(os::str_of_bytes);
    let mut program = words.next()?;
    if Path::new(program).file_name()? == "env" {
        // Any other option or an assignment may change the search, so then hg is asked instead.
        program = words.find(|&word| word != "-S")?;
        if program.as_encoded_bytes().contains(&b'=') {
            return None;
        }
    }
    is_python(program).then_some(program)
}

pub(crate) fn is_python(program: &OsStr) -> bool {
    let name = Path::new(program).file_name().unwrap_or_default();
    let name = name.to_string_lossy().to_lowercase();
    name.contains("python") || name.starts_with("pypy")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_shebangs() {
        for (line, expected) in [
            ("#!/venv/bin/python3", Some("/venv/bin/python3")),
            ("#! /usr/bin/python3.11 -s\r", Some("/usr/bin/python3.11")),
            ("#!/usr/bin/env python3", Some("python3")),
            ("#!/usr/bin/env -S pypy3 -u", Some("pypy3")),
            ("#!/usr/bin/env -S PATH=/opt/python python3", None),
            ("#!/opt/python/bin/sh", None),
            ("#!/usr/bin/env bash", None),
            ("#!", None),
            ("\x7fELF python", None),
        ] {
            assert_eq!(python_in_shebang(line.as_bytes()), expected.map(OsStr::new), "{line}");
        }
    }

    #[test]
    fn finds_the_report_among_other_output() {
        let output =
            "[wrapper] hello []\n[\n{\"hgmodulepolicy\": \"c\", \"hgmodules\": \"/m\"}]\nbye\n";
        assert_eq!(parse_installation(output).unwrap().module_policy, "c");
        assert!(parse_installation("[{}]").is_none());
    }
}
