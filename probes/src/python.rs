//! Asks the Python interpreter questions, many in one start.
//!
//! Starting Python costs far more than most questions, so the script `facts.py` takes a batch of
//! them. Each question is called a fact, and is named `KIND:NAME`:
//!
//! | kind | asks about | is answered |
//! |---|---|---|
//! | `python:` | the interpreter and its standard library | at every start, because it is cheap |
//! | `hg:` | Mercurial's modules | at every start that imports Mercurial |
//! | `certificates:` | the CA certificates that Mercurial loads | on request |
//! | `package:` | a package and its version | on request |
//! | `module:` | whether any module can be imported | on request |
//!
//! Importing a module can crash or hang Python. The script therefore announces each fact before it
//! looks at it. A fact that was announced and never answered is broken, and the facts after it are
//! asked again in another start.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use serde::Deserialize;

use crate::answer::Status;
use crate::finding::{Finding, NotPresent, excerpt, optional, present_if};
use crate::hg::Hg;
use crate::once_map::lock;
use crate::process::{self, Captured};
use crate::shim::behind_shim;
use crate::tools::{Tools, absolute_unless_bare};
use crate::version::Version;

const SCRIPT: &str = include_str!("facts.py");

/// Runs the script, which is the next argument. It first takes the work folder off the module
/// path, where `-c` puts it, so that a test's own `json.py` is not imported.
const LOADER: &str = "import sys; sys.path[:] = filter(None, sys.path); exec(sys.argv.pop(1))";

pub(crate) struct Python {
    tools: Arc<Tools>,
    hg: Arc<Hg>,
    /// The interpreter that the setup names, if it names one.
    configured: Option<PathBuf>,
    path: OnceLock<Result<PathBuf, NotPresent>>,
    /// Facts that will be asked for soon, and so join the next batch.
    queued: Mutex<BTreeSet<String>>,
    /// This stays locked while Python runs. A second thread waits, and then usually finds its fact
    /// here instead of starting Python again.
    known: Mutex<BTreeMap<String, FactResult>>,
}

/// A fact that holds.
#[derive(Clone)]
struct Fact {
    evidence: String,
    /// The version of the interpreter or package, for the facts that have one.
    version: Option<Version>,
}

type FactResult = Result<Fact, NotPresent>;

/// A line of the script's output.
#[derive(Deserialize)]
struct Reply {
    fact: String,
    /// `None` in the announcement that comes before the answer.
    status: Option<Status>,
    #[serde(default)]
    evidence: String,
    #[serde(default)]
    version: String,
}

impl Python {
    pub fn new(tools: Arc<Tools>, hg: Arc<Hg>, configured: Option<&Path>) -> Python {
        Python {
            tools,
            hg,
            configured: configured.map(absolute_unless_bare),
            path: OnceLock::new(),
            queued: Mutex::default(),
            known: Mutex::default(),
        }
    }

    /// The interpreter to ask. It will start in the work folder, so if the project is elsewhere, a
    /// shim is replaced with what it picks there.
    pub fn path(&self) -> Result<PathBuf, NotPresent> {
        let resolve = || {
            let python = self.find()?;
            let project_dir = self.tools.project_dir.as_deref();
            let picked = project_dir.and_then(|folder| behind_shim(&self.tools, &python, folder));
            Ok(picked.unwrap_or(python))
        };
        self.path.get_or_init(resolve).clone()
    }

    /// The interpreter that the setup names, else the one that runs hg, else `python3` on PATH.
    fn find(&self) -> Result<PathBuf, NotPresent> {
        if let Some(python) = &self.configured {
            return self.tools.which_required(python);
        }
        optional(self.hg.interpreter())?.map_or_else(|| self.tools.python(), Ok)
    }

    /// Says that a fact will be needed, so that the next start of Python answers it too.
    pub fn queue(&self, fact: String) {
        lock(&self.queued).insert(fact);
    }

    /// Present if the fact holds.
    pub fn fact(&self, name: &str) -> Finding {
        Ok(self.look_up(name)?.evidence)
    }

    /// Present if the fact holds and its version is `minimum` or later.
    pub fn fact_at_least(&self, name: &str, minimum: &[u64]) -> Finding {
        let Fact { evidence, version } = self.look_up(name)?;
        present_if(version.is_some_and(|version| version.at_least(minimum)), evidence)
    }

    fn look_up(&self, name: &str) -> FactResult {
        if needs_mercurial(name) {
            self.hg.installation()?;
        }
        let mut known = lock(&self.known);
        if !known.contains_key(name) {
            let batch = self.batch_for(name, &known);
            // If Python answers nothing at all, the whole batch fails for that one reason.
            let results = self.ask(&batch).unwrap_or_else(|failure| {
                batch.into_iter().map(|name| (name, Err(failure.clone()))).collect()
            });
            for (name, result) in results {
                known.entry(name).or_insert(result);
            }
        }
        let unreported = || Err(NotPresent::Broken(format!("Python did not report {name}")));
        known.get(name).cloned().unwrap_or_else(unreported)
    }

    /// This fact, followed by the queued ones that are still open. It goes first so that it is
    /// answered even if another one crashes Python.
    fn batch_for(&self, name: &str, known: &BTreeMap<String, FactResult>) -> Vec<String> {
        let queued = lock(&self.queued).clone();
        let others = queued.into_iter().filter(|other| {
            other != name
                && !known.contains_key(other)
                && (!needs_mercurial(other) || self.hg.installation().is_ok())
        });
        [name.to_owned()].into_iter().chain(others).collect()
    }

    /// Starts Python once. The result lacks the facts that it did not get as far as announcing.
    fn ask(&self, batch: &[String]) -> Result<BTreeMap<String, FactResult>, NotPresent> {
        let python = self.path()?;
        let mut command = self.command_for(&python, batch)?;
        let limit = self.tools.time_limit()?;
        let captured = process::capture(&mut command, limit).map_err(|error| {
            NotPresent::Broken(format!("{} cannot start: {error}", python.display()))
        })?;

        let unanswered = why_unanswered(&python, &captured, limit);
        let mut results = BTreeMap::new();
        let lines = captured.stdout.split(|&byte| byte == b'\n');
        for reply in lines.filter_map(|line| serde_json::from_slice::<Reply>(line).ok()) {
            let evidence = excerpt(&reply.evidence);
            let result = match reply.status {
                Some(Status::Present) => {
                    Ok(Fact { evidence, version: Version::find(&reply.version) })
                }
                Some(Status::Missing) => Err(NotPresent::Missing(evidence)),
                Some(Status::Broken) => Err(NotPresent::Broken(evidence)),
                // The answer replaces this, if one follows.
                None => Err(unanswered.clone()),
            };
            results.insert(reply.fact, result);
        }
        if results.is_empty() { Err(unanswered) } else { Ok(results) }
    }

    fn command_for(&self, python: &Path, batch: &[String]) -> Result<Command, NotPresent> {
        let mut command = self.tools.command(python)?;
        // With `-B`, imports leave no `__pycache__` folders behind.
        command.args(["-B", "-c", LOADER, SCRIPT]);
        if batch.iter().any(|name| needs_mercurial(name)) {
            // A wrapper around hg may choose the package and the module policy, so both are taken
            // from hg's own report.
            let installation = self.hg.installation()?;
            command.arg(&installation.package).env("HGMODULEPOLICY", &installation.module_policy);
        } else {
            command.arg("");
        }
        command.args(batch);
        Ok(command)
    }
}

fn needs_mercurial(fact: &str) -> bool {
    matches!(fact.split_once(':'), Some(("hg" | "certificates", _)))
}

/// How Python ended, as the reason for a fact that it did not answer.
fn why_unanswered(python: &Path, captured: &Captured, limit: Duration) -> NotPresent {
    let stderr = String::from_utf8_lossy(&captured.stderr);
    let ending = match (captured.status, stderr.lines().last()) {
        (None, _) => process::timeout_message(limit),
        (Some(status), None) => format!("gave no answer ({status})"),
        (Some(status), Some(line)) => format!("gave no answer ({status}): {}", excerpt(line)),
    };
    NotPresent::Broken(format!("{} {ending}", python.display()))
}
