//! One attempt at a test: its sandbox, its script and its shell.

use std::ffi::OsString;
use std::io;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use harness_sandbox::{
    Capture, Ending, Interrupt, Job, JobError, JobRunner, Markers, Part, Ports, Sandbox, Streams,
};
use harness_transcript::{Change, Located, Planned, Transcript};

use super::attempt::Attempt;
use super::compare::Comparison;
use super::context::Run;
use super::features::conditions;
use super::inputs;
use super::outcome::{Obstacle, Outcome, Reason, SetupCause, SetupFailure, Verdict};
use super::project::{PreparedProject, WARM_ASKED_VARIABLE, WARM_VARIABLE};
use super::script::{Script, may_restore_users_files};
use super::verdict::{self, SKIP, SUCCESS};
use super::warm::WarmWorker;
use crate::coverage::GRACE_PERIOD;
use crate::dialect::{self, Launch, ScriptInput, SkipMessage, TestContext};
use crate::files::read_if_present;
use crate::suite::{FileFault, Source, Test};
use crate::text::show;

/// How to run a test this time.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub test: &'a Arc<Test>,
    pub warm: bool,
    /// See [`TestContext::isolated`].
    pub isolated: bool,
    /// The change that a failed warm attempt needed. A cold attempt stops as soon as it needs the
    /// same one, because the failure is then confirmed.
    pub stop_at: Option<&'a Change>,
    /// The line number of the running command is stored here, for the progress display.
    pub line: &'a AtomicUsize,
}

/// Why an attempt ended without a verdict of its own.
enum Abort {
    Obstacles(Vec<(Option<usize>, Obstacle)>),
    /// The change in [`Request::stop_at`] was needed.
    Confirmed,
}

impl<E: Into<JobError>> From<E> for Abort {
    fn from(cause: E) -> Abort {
        Abort::because(Obstacle::CannotRun(Arc::new(cause.into())))
    }
}

impl Abort {
    fn because(obstacle: Obstacle) -> Abort {
        Abort::Obstacles(vec![(None, obstacle)])
    }
}

fn faults(faults: impl IntoIterator<Item = Located<FileFault>>) -> Abort {
    Abort::Obstacles(
        faults.into_iter().map(|fault| (Some(fault.line), Obstacle::Fault(fault.kind))).collect(),
    )
}

/// Runs one worker's attempts, and keeps what can be used again between them.
pub struct Executor<'a> {
    run: &'a Run<'a>,
    runner: JobRunner,
    ports: Ports,
    /// The sandbox of the running test. Between tests it is cleared and kept for the next one.
    sandbox: Option<Sandbox>,
    warm: WarmWorker,
    /// Under `--cover`, where the processes of the running attempt save their data.
    coverage_data: Option<PathBuf>,
}

impl<'a> Executor<'a> {
    pub fn new(run: &'a Run<'a>, worker: usize) -> io::Result<Executor<'a>> {
        let runner = JobRunner::new(run.run_dir.control().join(format!("w{worker}")))?;
        Ok(Executor {
            run,
            runner,
            ports: Ports::default(),
            sandbox: None,
            warm: WarmWorker::default(),
            coverage_data: None,
        })
    }

    pub fn attempt(&mut self, request: Request) -> Attempt {
        let mut attempt = Attempt::new(request.test, request.warm);
        let result = match &*request.test.source {
            Source::Transcript(transcript) => {
                self.run_transcript(request, transcript, &mut attempt)
            }
            Source::Program => self.run_program(request, &mut attempt),
            Source::Malformed(all, _) => Err(faults(all.iter().cloned())),
        };
        match result {
            Ok(()) => {}
            Err(Abort::Confirmed) => {
                attempt.set_verdict(Verdict::Failed, Reason::OutputChanged);
                attempt.stopped_at_change = true;
            }
            Err(_) if Interrupt::is_requested() => {
                let reason = Some(Reason::Ended(Ending::Interrupted));
                attempt.outcome = Outcome::new(request.test, Verdict::Interrupted, reason);
            }
            Err(Abort::Obstacles(obstacles)) => attempt.fail_with(obstacles),
        }
        if let Some((recorder, data)) = self.run.recorder.as_ref().zip(self.coverage_data.take()) {
            recorder.collect(Some(request.test), &data);
        }
        let is_kept = attempt.outcome.kept_folder.is_some();
        self.sandbox = self
            .sandbox
            .take()
            .filter(|_| !is_kept)
            .and_then(Sandbox::cleared)
            .filter(|_| !request.isolated);
        attempt
    }

    /// Gives the next attempt another folder and other ports than the last one had.
    pub fn move_on(&mut self) {
        self.sandbox = None;
        self.ports.move_on();
    }

    fn sandbox(&mut self) -> io::Result<&mut Sandbox> {
        let create = || Sandbox::create(self.run.new_sandbox_path());
        let sandbox = self.sandbox.take().map_or_else(create, Ok)?;
        Ok(self.sandbox.insert(sandbox))
    }

    fn timeout(&self, test: &Test, is_slow: bool) -> Option<Duration> {
        let limit = if is_slow { test.project.slow_timeout } else { test.project.timeout };
        limit.filter(|_| !self.run.settings.debug)
    }

    /// Makes the test's folders, files and environment.
    fn launch(
        &mut self,
        request: Request,
        timeout: Option<Duration>,
        attempt: &mut Attempt,
    ) -> Result<Launch, Abort> {
        let (run, test) = (self.run, request.test);
        let before = run.before.get().and_then(|results| results.get(&test.project.number));
        let variables = (before.cloned().transpose())
            .map_err(|failure| Abort::because(Obstacle::Setup(failure.into())))?;
        if request.isolated {
            // A test that goes up once too often works in the folder that holds all sandboxes.
            let outer = run.new_sandbox_path();
            std::fs::create_dir(&outer)?;
            self.sandbox = Some(Sandbox::create(outer.join("child0"))?);
        }
        let warm_bin = if request.warm { self.warm.bin_folder(run.warm_of(test))? } else { None };
        // `self.sandbox()` borrows all of `self`, so the ports are moved out meanwhile.
        let mut ports = std::mem::take(&mut self.ports);
        let launch = self.sandbox().and_then(|sandbox| {
            run.project_of(test).dialect.launch(TestContext {
                name: &test.name,
                file: &test.file,
                case: &test.case,
                position: test.position,
                timeout,
                warm_bin: warm_bin.as_deref(),
                isolated: request.isolated,
                ports: &mut ports,
                sandbox,
            })
        });
        self.ports = ports;
        let mut launch = launch?;
        for (name, value) in variables.iter().flatten() {
            dialect::set(&mut launch.environment, &name.to_string_lossy(), value);
        }
        dialect::apply_configured(&test.project.env, &mut launch.environment)
            .map_err(|cause| Abort::because(Obstacle::Variable(cause)))?;
        self.coverage_data =
            run.recorder.as_ref().map(|it| it.instrument(&mut launch)).transpose()?;
        if request.warm {
            dialect::set(&mut launch.environment, WARM_VARIABLE, "1");
            dialect::set(&mut launch.environment, WARM_ASKED_VARIABLE, self.warm_asked_path());
        }
        if run.settings.keeps_folders() {
            attempt.outcome.kept_folder = Some(launch.folder.clone());
        }
        Ok(launch)
    }

    fn warm_asked_path(&self) -> PathBuf {
        self.runner.folder().join("asked-about-warm")
    }

    /// Runs the test's process to its end, and ends all that it has started.
    fn execute(
        &mut self,
        job: Job,
        attempt: &mut Attempt,
        watch: &mut dyn FnMut(&[u8]) -> ControlFlow<()>,
    ) -> Result<Capture, JobError> {
        self.sandbox()?.hand_over();
        attempt.started = true;
        let project = self.run.warm_of(&attempt.outcome.test);
        let stop_warm_daemons = || self.warm.stop_daemons(project, job.pid_file);
        let capture = self.runner.run(&Job { before_cleanup: &stop_warm_daemons, ..job }, watch);
        if attempt.warm {
            attempt.warm_calls = self.warm.finish_test(project, job.pid_file);
            attempt.asked_about_warm = std::fs::remove_file(self.warm_asked_path()).is_ok();
        }
        let (capture, forks) = (capture?, &attempt.warm_calls);
        attempt.cpu_time.user = capture.cpu_time.user + forks.user_time;
        attempt.cpu_time.system = capture.cpu_time.system + forks.system_time;
        attempt.outcome.killed = capture
            .killed
            .iter()
            .map(|command| show(command))
            .chain(forks.killed.clone())
            .collect();
        Ok(capture)
    }

    fn job<'j>(
        &self,
        test: &Test,
        launch: &'j Launch,
        arguments: &'j [OsString],
        timeout: Option<Duration>,
    ) -> Job<'j> {
        Job {
            streams: if self.run.settings.debug { Streams::Inherited } else { Streams::Captured },
            pid_file: launch.pid_file.as_deref(),
            grace_for_all: self.run.recorder.as_ref().map(|_| GRACE_PERIOD),
            umask: launch.umask,
            timeout,
            max_output: test.project.limits.output.0,
            ..Job::new(arguments, &launch.environment, &launch.folder)
        }
    }

    /// Writes the script into the sandbox, and says how the shell must be given it.
    fn write_script(
        &mut self,
        script: &Script,
        launch: &Launch,
        job: Job,
    ) -> Result<ScriptInput, JobError> {
        let path = &launch.script_path;
        // Standard input needs each command in a group of its own (see `script`). If the shell
        // cannot parse the script in that form, it gets a plain file instead.
        if script.suits_standard_input() {
            let text = script.text(ScriptInput::StandardInput);
            self.sandbox()?.write(Part::Script, path, &Script::syntax_check(&text))?;
            if self.runner.run(&job, &mut |_| ControlFlow::Continue(()))?.ending == SUCCESS {
                self.sandbox()?.write(Part::Script, path, &text)?;
                return Ok(ScriptInput::StandardInput);
            }
        }
        self.sandbox()?.write(Part::Script, path, &script.text(ScriptInput::File))?;
        Ok(ScriptInput::File)
    }

    fn run_transcript(
        &mut self,
        request: Request,
        transcript: &Transcript,
        attempt: &mut Attempt,
    ) -> Result<(), Abort> {
        let (test, warm, debug) = (&**request.test, request.warm, self.run.settings.debug);
        let project = self.run.project_of(test);
        if test.is_skipped_as_empty() {
            attempt.set_verdict(Verdict::Skipped, Reason::EmptyFile);
            return Ok(());
        }
        let plan = match transcript
            .plan(&conditions(test, |name| project.feature(test.folder(), name, warm)))
        {
            Ok(Planned::Run(plan)) if plan.faults.is_empty() => plan,
            Ok(Planned::Run(plan)) => {
                return Err(faults(plan.faults.into_iter().map(FileFault::of)));
            }
            Ok(Planned::Skip(unmet)) => {
                attempt.set_verdict(Verdict::Skipped, Reason::Unmet(unmet));
                return Ok(());
            }
            Err(error) => {
                return Err(Abort::Obstacles(vec![(
                    Some(error.line),
                    Obstacle::Feature(error.kind),
                )]));
            }
        };
        let timeout = self.timeout(test, plan.slow);
        let mut launch = self.launch(request, timeout, attempt)?;
        let spare = self.sandbox()?.path("block=");
        let rewrites = inputs::place(test, transcript, &plan, &launch.folder, &spare)
            .map_err(|error| Abort::Obstacles(vec![(Some(error.line), error.kind)]))?;
        let (steps, setup) = (plan.steps, test.project.setup.each.as_deref());
        if debug && launch.script_style.traces {
            launch.script_style.prologue.extend(b"set -x\n");
        }

        let (mut markers, pipe) = (Markers::random(), self.runner.output_path().map(PathBuf::from));
        markers.skips_preamble = setup.is_some();
        let script = Script {
            transcript,
            steps: &steps,
            style: &launch.script_style,
            shell: &project.shell,
            python_driver: &project.python_driver,
            markers: (!debug).then_some(&markers),
            pipe: pipe.as_deref(),
            setup,
            rewrites: &rewrites,
        };
        let [with_file, with_dash] = [launch.script_path.clone().into(), "-".into()]
            .map(|last| [&project.shell[..], &[last]].concat());
        let from_file = self.job(test, &launch, &with_file, timeout);
        let from_input = Job {
            arguments: &with_dash,
            streams: Streams::CapturedWithScript(&launch.script_path),
            ..from_file
        };
        let job = match self.write_script(&script, &launch, from_input)? {
            ScriptInput::File => from_file,
            ScriptInput::StandardInput => from_input,
        };

        let comparison =
            Comparison { project, test, launch: &launch, warm, started: Instant::now(), timeout };
        // The change in `stop_at` is checked once, as soon as its step has ended.
        let mut change_to_confirm = request.stop_at.and_then(|change| {
            Some((steps.iter().position(|step| step.source.start == change.command)?, change))
        });
        let mut is_confirmed = false;
        let capture = self.execute(job, attempt, &mut |output| {
            markers.scan(output);
            let current = markers.current_step();
            if let Some(step) = current.and_then(|number| steps.get(number)) {
                request.line.store(step.source.start + 1, Ordering::Relaxed);
            }
            if let Some((number, change)) =
                change_to_confirm.take_if(|(number, _)| current > Some(*number))
            {
                // Stopping after the last command would save no time.
                is_confirmed = number + 1 < steps.len()
                    && !may_restore_users_files(transcript, &steps[number + 1..])
                    && comparison.confirms(change, transcript, &steps, number, &markers, output);
            }
            if is_confirmed { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        if let Some(script) = setup.filter(|_| !debug && markers.current_step().is_none()) {
            return end_in_setup(attempt, script, &capture, project);
        }
        match capture.ending {
            Ending::Cancelled => return Err(Abort::Confirmed),
            ending if debug => verdict_without_output(attempt, ending),
            _ => comparison.transcript(attempt, transcript, steps, &markers, &capture),
        }
        Ok(())
    }

    fn run_program(&mut self, request: Request, attempt: &mut Attempt) -> Result<(), Abort> {
        let test = &**request.test;
        let expected = read_if_present(&test.expected_path())?;
        let timeout = self.timeout(test, false);
        let launch = self.launch(request, timeout, attempt)?;
        let Some(python) = &launch.script_style.python else {
            return Err(Abort::because(Obstacle::NoPython));
        };
        let arguments = [python.into(), test.file.clone().into()];
        let (project, started) = (self.run.project_of(test), Instant::now());
        let job = self.job(test, &launch, &arguments, timeout);
        let capture = self.execute(job, attempt, &mut |_| ControlFlow::Continue(()))?;
        if self.run.settings.debug {
            verdict_without_output(attempt, capture.ending);
        } else {
            Comparison { project, test, launch: &launch, warm: request.warm, started, timeout }
                .program(attempt, expected, &capture);
        }
        Ok(())
    }
}

/// The shell ended while it sourced `each`, which may skip the test as a command can.
fn end_in_setup(
    attempt: &mut Attempt,
    script: &Path,
    capture: &Capture,
    project: &PreparedProject,
) -> Result<(), Abort> {
    match capture.ending {
        Ending::Interrupted => return Err(io::Error::from(io::ErrorKind::Interrupted).into()),
        SKIP => verdict::skip(attempt, project.dialect.skip_message(&[&capture.output])),
        ending => {
            let failure = SetupFailure::new(script, SetupCause::Ended(ending));
            attempt.fail_with(vec![(None, Obstacle::Setup(failure.into()))]);
            attempt.outcome.problems[0].output = verdict::excerpt(&capture.output);
        }
    }
    Ok(())
}

/// Under `--debug` the output went to the terminal, so only the ending counts.
fn verdict_without_output(attempt: &mut Attempt, ending: Ending) {
    match ending {
        SKIP => verdict::skip(attempt, SkipMessage::Reason(None)),
        _ => verdict::check_ending(attempt, ending, b""),
    }
}
