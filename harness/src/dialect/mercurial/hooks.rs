//! A suite's own Python: `common-pattern.py`, `hghaveaddon.py` and `hghave.py`.
//!
//! One helper process serves the whole run, and starts only when a hook is needed.

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{Mutex, PoisonError};

use harness_probes::{Answer, Status};
use harness_sandbox::Environment;

use super::hook_process::{Fields, HookProcess};
use crate::error::{HookError, HookFailure};
use crate::text::{path_bytes, show};
type FeatureReply = Result<Option<Answer>, HookError>;

pub struct Hooks {
    python: Option<PathBuf>,
    /// Where the helper's script is written, and where it runs.
    folder: PathBuf,
    helper: Mutex<Option<HookProcess>>,
    /// By test folder and feature name.
    answers: Mutex<HashMap<(PathBuf, String), FeatureReply>>,
}

impl Hooks {
    pub fn new(python: Option<PathBuf>, folder: &Path) -> Hooks {
        Hooks {
            python,
            folder: folder.to_owned(),
            helper: Mutex::default(),
            answers: Mutex::default(),
        }
    }

    fn start(&self, environment: &Environment) -> Result<HookProcess, HookFailure> {
        let python = self.python.as_ref().ok_or(HookFailure::NoPython)?;
        let script = self.folder.join("suite_hooks.py");
        std::fs::write(&script, include_str!("suite_hooks.py"))?;
        let mut command = Command::new(python);
        command.arg("-B").arg(script).env_clear().envs(environment).current_dir(&self.folder);
        Ok(HookProcess::spawn(command.stderr(Stdio::null()))?)
    }

    /// An error names `hook` as its cause.
    fn ask(
        &self,
        hook: &Path,
        request: &[&[u8]],
        environment: &dyn Fn() -> Environment,
    ) -> Result<Fields, HookError> {
        let failure = |cause| HookError { hook: hook.to_owned(), cause };
        let mut slot = self.helper.lock().unwrap_or_else(PoisonError::into_inner);
        // A helper that gives no answer is not put back, so the next request starts a new one.
        let mut helper =
            slot.take().map_or_else(|| self.start(&environment()), Ok).map_err(failure)?;
        let mut reply = helper.exchange(request).map_err(failure)?.into_iter();
        *slot = Some(helper);
        match reply.next() {
            Some(error) if !error.is_empty() => Err(failure(HookFailure::Raised(show(&error)))),
            _ => Ok(reply.collect()),
        }
    }

    /// Applies the substitutions of the folder's `common-pattern.py`, if it has one.
    pub fn substitute(
        &self,
        test_dir: &Path,
        outputs: &mut [&mut Cow<[u8]>],
        environment: &dyn Fn() -> Environment,
    ) -> Result<(), HookError> {
        let hook = test_dir.join("common-pattern.py");
        if !hook.exists() {
            return Ok(());
        }
        let request = [&b"substitute"[..], path_bytes(&hook)]
            .into_iter()
            .chain(outputs.iter().map(|output| &***output));
        let rewritten = self.ask(&hook, &request.collect::<Vec<_>>(), environment)?;
        outputs.iter_mut().zip(rewritten).for_each(|(output, new)| **output = new.into());
        Ok(())
    }

    /// An add-on may redefine any feature. The suite's `hghave.py` is asked only for names we lack.
    pub fn feature(
        &self,
        [test_dir, runtestdir]: [&Path; 2],
        name: &str,
        built_in: bool,
        environment: &dyn Fn() -> Environment,
    ) -> FeatureReply {
        let mut answers = self.answers.lock().unwrap_or_else(PoisonError::into_inner);
        let answer = || {
            let mut hooks = [
                Some(test_dir.join("hghaveaddon.py")),
                (!built_in).then(|| runtestdir.join("hghave.py")),
            ]
            .into_iter();
            let Some(hook) = hooks.find_map(|hook| hook.filter(|hook| hook.exists())) else {
                return Ok(None);
            };
            let scope: &[u8] = if built_in { b"addon" } else { b"all" };
            let request =
                [b"feature", path_bytes(test_dir), path_bytes(runtestdir), name.as_bytes(), scope];
            let [status, description, evidence] = &self.ask(&hook, &request, environment)?[..]
            else {
                return Ok(None);
            };
            Ok(Some(Answer {
                name: name.to_owned(),
                group: "the suite's own".into(),
                description: show(description),
                status: match &status[..] {
                    b"present" => Status::Present,
                    b"missing" => Status::Missing,
                    _ => Status::Broken,
                },
                evidence: show(evidence),
                remedy: None,
            }))
        };
        answers.entry((test_dir.to_owned(), name.to_owned())).or_insert_with(answer).clone()
    }
}
