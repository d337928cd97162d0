//! A suite's own Python: `common-pattern.py`, `hghaveaddon.py` and `hghave.py`.
//!
//! One helper process serves the whole run, and starts only when a hook is needed.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use harness_probes::{Answer, Status};

use crate::os::{self, AsFd, Channel, OwnedFd, Stop};
use crate::shell::Environment;
use crate::text::{path_bytes, show, show_path};

const TIME_LIMIT: Duration = Duration::from_secs(60);

struct Helper {
    child: Child,
    channel: BufReader<Channel>,
}

impl Drop for Helper {
    fn drop(&mut self) {
        os::process::kill_group(self.child.id() as i32, os::process::Signal::KILL);
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

type Fields = Vec<Vec<u8>>;
type Reply = Result<Option<Answer>, String>;

pub struct Hooks {
    python: Option<PathBuf>,
    folder: PathBuf,
    helper: Mutex<Option<Helper>>,
    answers: Mutex<HashMap<(PathBuf, String), Reply>>,
}

impl Helper {
    /// Each way: a line with the length of each field, then the fields.
    fn exchange(&mut self, request: &[&[u8]]) -> io::Result<Fields> {
        let lengths: Vec<String> = request.iter().map(|field| field.len().to_string()).collect();
        self.channel.get_mut().write_all(
            &[format!("{}\n", lengths.join(" ")).as_bytes(), &request.concat()].concat(),
        )?;
        let deadline = Instant::now() + TIME_LIMIT;
        while os::wait_readable([self.channel.get_ref().as_fd()], Some(Duration::from_millis(100)))
            == [false]
        {
            if Instant::now() > deadline || Stop::is_requested() {
                return Err(io::Error::other(format!(
                    "no answer within {} s",
                    TIME_LIMIT.as_secs()
                )));
            }
        }
        let mut lengths = String::new();
        if self.channel.read_line(&mut lengths)? == 0 {
            return Err(io::Error::other("Python ended without an answer"));
        }
        let mut read = |length: &str| {
            let mut field = vec![0; length.parse().map_err(io::Error::other)?];
            self.channel.read_exact(&mut field).map(|()| field)
        };
        lengths.split_whitespace().map(&mut read).collect()
    }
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

    fn start(&self, environment: &Environment) -> io::Result<Helper> {
        let python = self
            .python
            .as_ref()
            .ok_or_else(|| io::Error::other("it needs Python, and there is no python3 on PATH"))?;
        let script = self.folder.join("suite_hooks.py");
        std::fs::write(&script, include_str!("suite_hooks.py"))?;
        let (channel, theirs) = Channel::pair()?;
        let mut command = Command::new(python);
        command.arg("-B").arg(script).env_clear().envs(environment).current_dir(&self.folder);
        let child = command
            .stdin(OwnedFd::from(theirs))
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()?;
        Ok(Helper { child, channel: BufReader::new(channel) })
    }

    /// `hook` is the file to blame.
    fn ask(
        &self,
        hook: &Path,
        request: &[&[u8]],
        environment: &dyn Fn() -> Environment,
    ) -> Result<Fields, String> {
        let blame = |cause: String| format!("{}: {cause}", show_path(hook));
        let mut slot = self.helper.lock().unwrap_or_else(PoisonError::into_inner);
        let mut helper = slot
            .take()
            .map_or_else(|| self.start(&environment()), Ok)
            .map_err(|e| blame(e.to_string()))?;
        let mut reply =
            helper.exchange(request).map_err(|cause| blame(cause.to_string()))?.into_iter();
        *slot = Some(helper);
        match reply.next() {
            Some(error) if !error.is_empty() => Err(blame(show(&error))),
            _ => Ok(reply.collect()),
        }
    }

    pub fn substitute(
        &self,
        test_dir: &Path,
        outputs: &mut [&mut Cow<[u8]>],
        environment: &dyn Fn() -> Environment,
    ) -> Result<(), String> {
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
    ) -> Reply {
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
