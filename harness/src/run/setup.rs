//! `before` and `after`: the scripts that run once around a project's tests.
//!
//! They share a folder and an environment like a test's. A server that `before` starts is a leftover
//! of its job, and would be killed when that job ends. So the job is kept from ending: it runs on a
//! thread of its own, which waits in the job's watcher until the run is over.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Read};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};
use std::thread::Scope;
use std::time::Duration;

use bstr::ByteSlice;
use harness_sandbox::{
    Ending, Environment, Exit, Interrupt, Job, JobError, JobRunner, Ports, Sandbox, shell_quote,
};
use harness_transcript::Planned;

use super::context::Run;
use super::features::conditions;
use super::outcome::{SetupCause, SetupFailure};
use super::project::PreparedProject;
use super::script::quoted_path;
use super::verdict::{SUCCESS, excerpt};
use crate::coverage::GRACE_PERIOD;
use crate::dialect::{self, Launch, TestContext};
use crate::os::os_string;
use crate::platform::HOST;
use crate::settings::{SetupFiles, is_variable_name};
use crate::suite::{Source, Test};
use crate::text::show;

/// Names the file to which `before` adds the variables for the tests.
const ENV_FILE_VARIABLE: &str = "HARNESS_ENV";
const ENV_FILE_NAME: &str = "before=env";

/// Calls `run_tests` between the scripts of each project that has a test to run. Returns the
/// scripts' failures too.
pub fn around<T>(
    run: &Run,
    tests: &[Arc<Test>],
    run_tests: impl FnOnce() -> T,
) -> (T, Vec<SetupFailure>) {
    let mut coverage_data = Vec::new();
    let result = std::thread::scope(|scope| {
        let (mut setups, mut results) = (Vec::new(), BTreeMap::new());
        for (&number, project) in &run.projects {
            let SetupFiles { before, after, .. } = &project.settings.setup;
            let Some(script) = before.as_ref().or(after.as_ref()) else { continue };
            let mut own = tests.iter().filter(|test| test.project.number == number);
            if Interrupt::is_requested() || !own.any(|test| will_start(run, test)) {
                continue;
            }
            let cannot_run = |cause: io::Error| {
                SetupFailure::new(script, SetupCause::CannotRun(Arc::new(cause.into())))
            };
            let result =
                Setup::new(run, project, script).map_err(cannot_run).and_then(|mut setup| {
                    coverage_data.extend(setup.coverage_data.clone());
                    let variables = before.as_ref().map(|script| setup.before(script, scope));
                    setups.push((setup, after));
                    variables.unwrap_or(Ok(Environment::new()))
                });
            results.insert(number, result);
        }
        let mut failures: Vec<_> =
            results.values().filter_map(|result| result.clone().err()).collect();
        run.before.get_or_init(|| results);
        let result = run_tests();
        for (mut setup, after) in setups.into_iter().rev() {
            failures.extend(after.as_ref().and_then(|script| setup.after(script).err()));
        }
        (result, failures)
    });
    // Only now have the servers of `before` ended.
    run.recorder
        .iter()
        .zip(coverage_data)
        .for_each(|(recorder, data)| recorder.collect(None, &data));
    result
}

/// False for a test that is malformed, or that a `#require` skips.
fn will_start(run: &Run, test: &Test) -> bool {
    let Source::Transcript(transcript) = &*test.source else {
        return matches!(*test.source, Source::Program);
    };
    let is_planned = |warm| {
        let conditions =
            conditions(test, |name| run.project_of(test).feature(test.folder(), name, warm));
        matches!(transcript.plan(&conditions), Ok(Planned::Run(_)))
    };
    !test.is_skipped_as_empty() && (is_planned(false) || is_planned(run.warm_of(test).is_enabled()))
}

/// A project's set-up, from `before` until after `after`. Dropping it ends what `before` has left.
struct Setup<'a> {
    project: &'a PreparedProject,
    launch: Launch,
    sandbox: Sandbox,
    /// The folder for the job runners' own files.
    control: PathBuf,
    /// No test gets the ports that the scripts were given.
    _ports: Ports,
    /// The thread of `before` waits until this is dropped.
    keep_alive: Option<mpsc::Sender<()>>,
    /// Under `--cover`, where the scripts' processes save their data.
    coverage_data: Option<PathBuf>,
}

impl<'a> Setup<'a> {
    /// `script` is either of the two, and gives them their `$TESTDIR`.
    fn new(run: &Run, project: &'a PreparedProject, script: &Path) -> io::Result<Setup<'a>> {
        let (mut sandbox, mut ports) = (Sandbox::create(run.new_sandbox_path())?, Ports::default());
        let mut launch = project.dialect.launch(TestContext {
            name: "setup",
            file: script,
            case: &[],
            position: 0,
            timeout: project.settings.timeout,
            warm_bin: None,
            isolated: false,
            ports: &mut ports,
            sandbox: &mut sandbox,
        })?;
        // A value in `[env]` may need a variable that `before` has yet to provide.
        let _ = dialect::apply_configured(&project.settings.env, &mut launch.environment);
        let env_file = sandbox.path(ENV_FILE_NAME);
        File::create(&env_file)?;
        dialect::set(&mut launch.environment, ENV_FILE_VARIABLE, HOST.with_slashes(&env_file));
        let control = run.run_dir.control().join(format!("setup{}", project.settings.number));
        let coverage_data =
            run.recorder.as_ref().map(|it| it.instrument(&mut launch)).transpose()?;
        Ok(Setup {
            coverage_data,
            project,
            launch,
            sandbox,
            control,
            _ports: ports,
            keep_alive: None,
        })
    }

    /// Returns the variables for the tests.
    fn before<'scope>(
        &mut self,
        script: &Path,
        scope: &'scope Scope<'scope, '_>,
    ) -> Result<Environment, SetupFailure> {
        let (keep_alive, released) = mpsc::channel();
        self.keep_alive = Some(keep_alive);
        let result = self.run_script("before", script, |job| {
            let (ending_sender, ending) = mpsc::channel();
            std::thread::Builder::new().spawn_scoped(scope, move || {
                let result = job.run(true, &mut |ending| {
                    let _ = ending_sender.send(Ok(ending));
                    let _ = released.recv();
                });
                let _ = ending_sender.send(result);
            })?;
            ending.recv().unwrap_or(Err(JobError::StillRunning))
        });
        // `after` gets these even if `before` failed, so that it can undo what was done.
        let (variables, bad_line) = self.read_variables();
        self.launch.environment.extend(variables.clone());
        result?;
        bad_line
            .map_or(Ok(variables), |line| Err(SetupFailure::new(script, SetupCause::BadLine(line))))
    }

    /// This runs although the run was interrupted. A second Ctrl-C ends it.
    fn after(&mut self, script: &Path) -> Result<(), SetupFailure> {
        self.run_script("after", script, |job| job.run(false, &mut |_| ()))
    }

    /// The variables, and the first line that is not one.
    fn read_variables(&self) -> (Environment, Option<String>) {
        let (text, mut variables) =
            (read_start(&self.sandbox.path(ENV_FILE_NAME)), Environment::new());
        for line in text.lines().filter(|line| !line.trim_ascii().is_empty()) {
            let pair = line
                .split_once_str("=")
                .and_then(|(name, value)| Some((name.to_str().ok()?, value)));
            match pair.filter(|(name, value)| is_variable_name(name) && !value.contains(&0)) {
                Some((name, value)) => dialect::set(&mut variables, name, os_string(value)),
                None => return (variables, Some(show(line))),
            }
        }
        (variables, None)
    }

    fn run_script(
        &mut self,
        name: &str,
        script: &Path,
        run: impl FnOnce(ScriptJob) -> Result<Ending, JobError>,
    ) -> Result<(), SetupFailure> {
        // The scripts' folder is named after one of them, but never has a `=` in its name.
        let [log, wrapper] = ["log", "sh"].map(|kind| self.sandbox.path(format!("{name}={kind}")));
        let shell = &self.project.shell;
        let words = [quoted_path(shell[0].as_ref())].into_iter();
        let words = words.chain(shell[1..].iter().map(|word| shell_quote(word.as_encoded_bytes())));
        // The output goes to a file, because nobody reads the job's pipe while the tests run.
        let command =
            bstr::join(" ", words.chain([quoted_path(script), b">".into(), quoted_path(&log)]));
        let text = [&b"{ "[..], &command, b" 2>&1 && echo 0 || echo $?; } 2>/dev/null\n"].concat();
        let job = ScriptJob {
            arguments: [&shell[..], &[wrapper.clone().into()]].concat(),
            environment: self.launch.environment.clone(),
            folder: self.launch.folder.clone(),
            pid_file: self.launch.pid_file.clone(),
            grace_for_all: self.coverage_data.as_ref().map(|_| GRACE_PERIOD),
            control: self.control.join(name),
            timeout: self.project.settings.timeout,
        };
        let written = fs::write(&wrapper, text).map_err(JobError::from);
        let cause = match written.and_then(|()| run(job)) {
            Ok(SUCCESS) => return Ok(()),
            Ok(ending) => SetupCause::Ended(ending),
            Err(cause) => SetupCause::CannotRun(Arc::new(cause)),
        };
        Err(SetupFailure { output: excerpt(&read_start(&log)), ..SetupFailure::new(script, cause) })
    }
}

/// As much of a file as is worth holding.
fn read_start(path: &Path) -> Vec<u8> {
    let mut text = Vec::new();
    if path.is_file() {
        let _ = File::open(path).and_then(|file| file.take(16 << 20).read_to_end(&mut text));
    }
    text
}

/// A job whose last line of output is the status of the user's script.
struct ScriptJob {
    arguments: Vec<OsString>,
    environment: Environment,
    folder: PathBuf,
    pid_file: Option<PathBuf>,
    control: PathBuf,
    grace_for_all: Option<Duration>,
    timeout: Option<Duration>,
}

impl ScriptJob {
    /// What the script has left running is ended only when `on_end` has returned.
    fn run(
        self,
        is_interruptible: bool,
        on_end: &mut dyn FnMut(Ending),
    ) -> Result<Ending, JobError> {
        let job = Job {
            pid_file: self.pid_file.as_deref(),
            timeout: self.timeout,
            grace_for_all: self.grace_for_all,
            is_interruptible,
            ..Job::new(&self.arguments, &self.environment, &self.folder)
        };
        let mut ending = None;
        let capture = JobRunner::new(self.control)?.run(&job, &mut |output| {
            let last_line = output.lines().next_back().filter(|_| output.ends_with(b"\n"));
            let status = last_line.and_then(|line| line.to_str().ok()?.parse().ok());
            ending = status.map(|status| Ending::Exit(Exit::Status(status)));
            ending.map_or(ControlFlow::Continue(()), |ending| {
                on_end(ending);
                ControlFlow::Break(())
            })
        })?;
        Ok(ending.unwrap_or(capture.ending))
    }
}
