//! Asks the interpreter for facts, many in one start. `facts.py` is the other half.
//!
//! A fact is named `KIND:NAME`. All `python:` facts are cheap, so every start brings them along;
//! all `hg:` facts are cheap once Mercurial is imported, so any one brings the others. The rest
//! (`module:`, `package:`, `certificates:`) are looked at only on request.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Mutex;

use serde::Deserialize;

use crate::finding::{Finding, Lack, excerpt, optional, present_if};
use crate::host::Host;
use crate::memo::lock;
use crate::version::Version;
use crate::{Status, process};

const SCRIPT: &str = include_str!("facts.py");

/// `-c` puts the work folder first on the path, where a test's files could pose as modules.
const LOADER: &str = "import sys; sys.path[:] = filter(None, sys.path); exec(sys.argv.pop(1))";

#[derive(Default)]
pub(crate) struct Facts {
    /// Facts that will be asked for soon, and so join the next start.
    expected: Mutex<BTreeSet<String>>,
    /// Locked while the interpreter runs, so that a second asker finds its fact there.
    known: Mutex<BTreeMap<String, Finding>>,
}

/// A line from the script. Each fact is announced without a status before it is looked at.
#[derive(Deserialize)]
struct Reply {
    fact: String,
    status: Option<Status>,
    #[serde(default)]
    evidence: String,
}

fn needs_mercurial(fact: &str) -> bool {
    fact.starts_with("hg:") || fact.starts_with("certificates:")
}

impl Host {
    pub fn python(&self) -> Result<PathBuf, Lack> {
        self.chosen_or(self.setup.python.as_deref(), || match optional(self.interpreter_of_hg())? {
            Some(python) => Ok(python),
            None => self.which("python3"),
        })
    }

    pub fn expect_facts(&self, facts: impl IntoIterator<Item = String>) {
        lock(&self.facts.expected).extend(facts);
    }

    pub fn fact(&self, fact: &str) -> Finding {
        if needs_mercurial(fact) {
            self.installation()?;
        }
        let mut known = lock(&self.facts.known);
        if !known.contains_key(fact) {
            let mut others = lock(&self.facts.expected).clone();
            others.retain(|other| {
                other != fact
                    && !known.contains_key(other)
                    && (!needs_mercurial(other) || self.installation().is_ok())
            });
            // This fact goes first, so that it is settled even if another brings Python down.
            let batch: Vec<&str> =
                [fact].into_iter().chain(others.iter().map(String::as_str)).collect();
            let findings = self.ask_python(&batch).unwrap_or_else(|lack| {
                batch.iter().map(|&fact| (fact.to_owned(), Err(lack.clone()))).collect()
            });
            for (fact, finding) in findings {
                known.entry(fact).or_insert(finding);
            }
        }
        known
            .get(fact)
            .cloned()
            .unwrap_or_else(|| Err(Lack::Broken(format!("Python did not report {fact}"))))
    }

    /// Present if the version that the fact reports is `minimum` or later.
    pub fn fact_at_least(&self, fact: &str, minimum: &[u64]) -> Finding {
        let evidence = self.fact(fact)?;
        present_if(Version::find(&evidence).is_some_and(|found| found.at_least(minimum)), evidence)
    }

    /// If the interpreter dies or hangs, the fact it was on is broken and later ones are left out.
    fn ask_python(&self, batch: &[&str]) -> Result<BTreeMap<String, Finding>, Lack> {
        let python = self.python()?;
        let mut command = self.command(&python)?;
        command.args(["-B", "-c", LOADER, SCRIPT]);
        if batch.iter().any(|fact| needs_mercurial(fact)) {
            // Import the package that hg runs, the way it does: a wrapper may have chosen both.
            let installation = self.installation()?;
            command.arg(&installation.package).env("HGMODULEPOLICY", &installation.module_policy);
        } else {
            command.arg("");
        }
        let limit = self.tool_limit()?;
        let captured = process::capture(command.args(batch), limit)
            .map_err(|error| Lack::Broken(format!("{} cannot start: {error}", python.display())))?;

        let stderr = String::from_utf8_lossy(&captured.stderr);
        let ending = match (captured.status, stderr.lines().last()) {
            (None, _) => process::timed_out(limit),
            (Some(status), None) => format!("gave no answer ({status})"),
            (Some(status), Some(line)) => format!("gave no answer ({status}): {}", excerpt(line)),
        };
        let unanswered = Lack::Broken(format!("{} {ending}", python.display()));
        let mut findings = BTreeMap::new();
        let lines = captured.stdout.split(|&byte| byte == b'\n');
        for reply in lines.filter_map(|line| serde_json::from_slice::<Reply>(line).ok()) {
            let evidence = excerpt(&reply.evidence);
            let finding = match reply.status {
                Some(Status::Present) => Ok(evidence),
                Some(Status::Missing) => Err(Lack::Missing(evidence)),
                Some(Status::Broken) => Err(Lack::Broken(evidence)),
                None => Err(unanswered.clone()),
            };
            findings.insert(reply.fact, finding);
        }
        if findings.is_empty() { Err(unanswered) } else { Ok(findings) }
    }
}
