//! One run of one test, from its folder to its verdict.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use harness_probes::Answer;

use super::features::{answers_after, conditions};
use super::stage::{Stage, WARM_VARIABLE};
use super::worker::Worker;
use super::{Outcome, Problem, ProblemKind, Verdict, verdict};
use crate::dialect::{self, Launch, Place};
use crate::error::Fault;
use crate::files::read_if_present;
use crate::shell::{Capture, Job, Markers, Part, Sandbox, Script, StepOutput};
use crate::suite::{Source, Test};
use harness_transcript::{Change, Planned, Step, Transcript};
use harness_transcript::{Judge, Judged, Printed};

/// What could be accepted as the test's new expected output.
#[derive(Debug, Default)]
pub(super) enum Proposal {
    #[default]
    Nothing,
    Commands {
        judged: Vec<Judged>,
        changes: Vec<Change>,
    },
    /// For a program's `.out` file, which may not exist yet.
    Whole {
        old: Option<Vec<u8>>,
        new: Vec<u8>,
    },
}

#[derive(Debug)]
pub(super) struct Attempt {
    pub outcome: Outcome,
    pub proposal: Proposal,
    pub warm: bool,
    /// Features as the test left them.
    pub late_answers: BTreeMap<String, Answer>,
    /// Whether any of it ran.
    pub started: bool,
    pub cpu_times: [Duration; 2],
}

impl Attempt {
    pub fn fail(&mut self, reason: impl Into<String>, problem: Problem) {
        (self.outcome.verdict, self.outcome.reason) = (Verdict::Failed, reason.into());
        self.outcome.problems.push(problem);
    }

    pub fn fail_with(&mut self, faults: &[Fault]) {
        for fault in faults {
            self.fail(
                format!("line {}: {}", faults[0].line, faults[0].message),
                Problem::of(ProblemKind::Error, fault),
            );
        }
    }

    /// The file of expected output as this attempt would have it.
    pub fn seen(&self) -> Option<Vec<u8>> {
        let test = &self.outcome.test;
        match (&self.proposal, &*test.source) {
            (Proposal::Whole { new, .. }, _) => Some(new.clone()),
            (Proposal::Commands { changes, .. }, Source::Transcript(transcript)) => {
                Some(transcript.render(changes))
            }
            (_, Source::Transcript(transcript)) => Some(transcript.render([])),
            _ if test.size > test.project.limits.transcript.0 as u64 => None,
            _ => Some(fs::read(test.expected_path()).unwrap_or_default()),
        }
    }
}

/// What keeps an attempt from having a verdict of its own.
enum Obstacle {
    Faults(Vec<Fault>),
    Other(String),
}

impl From<Fault> for Obstacle {
    fn from(fault: Fault) -> Obstacle {
        Obstacle::Faults(vec![fault])
    }
}

impl From<io::Error> for Obstacle {
    fn from(cause: io::Error) -> Obstacle {
        Obstacle::Other(format!("could not be run: {cause}"))
    }
}

/// An attempt in progress.
struct Trial<'a, 'run> {
    worker: &'a mut Worker<'run>,
    stage: &'a Stage,
    test: &'a Test,
    attempt: Attempt,
    sandbox: Option<Sandbox>,
}

impl Worker<'_> {
    pub fn attempt(
        &mut self,
        stage: &Stage,
        test: &Arc<Test>,
        warm: bool,
        line: &AtomicUsize,
    ) -> Attempt {
        let outcome = Outcome::new(test, Verdict::Passed, "");
        let attempt = Attempt {
            outcome,
            proposal: Proposal::Nothing,
            warm,
            late_answers: BTreeMap::new(),
            started: false,
            cpu_times: Default::default(),
        };
        let mut trial = Trial { worker: self, stage, test, attempt, sandbox: None };
        let result = match &*test.source {
            Source::Transcript(transcript) => trial.run_transcript(transcript, line),
            Source::Program => trial.run_program(),
            Source::Malformed(faults, _) => Err(Obstacle::Faults(faults.clone())),
        };
        let Trial { mut attempt, sandbox, .. } = trial;
        match result {
            Ok(()) => {}
            Err(_) if crate::os::Stop::is_requested() => {
                attempt.outcome = Outcome::new(test, Verdict::Interrupted, "interrupted")
            }
            Err(Obstacle::Faults(faults)) => attempt.fail_with(&faults),
            Err(Obstacle::Other(cause)) => {
                attempt.fail(&cause, Problem::new(ProblemKind::Error, None, &cause))
            }
        }
        if let Some(sandbox) = sandbox.filter(|_| attempt.outcome.kept_folder.is_none()) {
            self.sandbox = sandbox.cleared();
        }
        attempt
    }
}

impl Trial<'_, '_> {
    fn skip(&mut self, reason: impl Into<String>) -> Result<(), Obstacle> {
        (self.attempt.outcome.verdict, self.attempt.outcome.reason) =
            (Verdict::Skipped, reason.into());
        Ok(())
    }

    fn timeout(&self, slow: bool) -> Option<Duration> {
        let project = &self.test.project;
        if slow { project.slow_timeout } else { project.timeout }
            .filter(|_| !self.worker.run.settings.debug)
    }

    fn prepare(&mut self, timeout: Option<Duration>) -> io::Result<Launch> {
        let run = self.worker.run;
        let warm_bin = self
            .attempt
            .warm
            .then(|| self.worker.warm.bin_folder(&self.stage.warm))
            .transpose()?
            .flatten();
        let serial = run.serial.fetch_add(1, Ordering::Relaxed);
        let create = || Sandbox::create(run.run_dir.tests.join(format!("child{serial}")));
        let sandbox = self.sandbox.insert(self.worker.sandbox.take().map_or_else(create, Ok)?);
        let place = Place {
            sandbox,
            test: self.test,
            serial,
            timeout,
            warm_bin: warm_bin.as_deref(),
            ports: &mut self.worker.ports,
        };
        let mut launch = self.stage.dialect.prepare(place)?;
        if self.attempt.warm {
            dialect::set(&mut launch.environment, WARM_VARIABLE, "1");
        }
        if run.settings.keep_tmpdir || run.settings.tmpdir.is_some() {
            self.attempt.outcome.kept_folder = Some(launch.folder.clone());
        }
        Ok(launch)
    }

    fn execute(
        &mut self,
        launch: &Launch,
        arguments: &[OsString],
        timeout: Option<Duration>,
        watch: &mut dyn FnMut(&[u8]),
    ) -> io::Result<Capture> {
        let job = Job {
            arguments,
            environment: &launch.environment,
            folder: &launch.folder,
            pid_file: launch.pid_file.as_deref(),
            umask: launch.umask,
            timeout,
            max_output: self.test.project.limits.output.0,
        };
        self.attempt.started = true;
        let capture = self.worker.shell.run(&job, watch);
        let forks = self.worker.warm.finish_test(&self.stage.warm, job.pid_file);
        let mut capture = capture?;
        capture.times = [capture.times[0] + forks.user_time, capture.times[1] + forks.system_time];
        capture.killed.extend(forks.killed);
        self.attempt.cpu_times = capture.times;
        self.attempt.outcome.killed = std::mem::take(&mut capture.killed);
        Ok(capture)
    }

    /// The dialect's substitutions, then the project's, then the suite's hooks.
    fn substitute(
        &self,
        launch: &Launch,
        whole: &[u8],
        outputs: &mut [&mut Cow<[u8]>],
    ) -> Result<(), Obstacle> {
        for substitution in launch.substitutions.iter().chain(&self.test.project.substitutions) {
            if substitution.may_apply(whole) {
                for output in outputs.iter_mut() {
                    let new = substitution.apply(output).map_err(|cause| {
                        Obstacle::Other(format!("a substitution failed: {cause}"))
                    })?;
                    new.into_iter().for_each(|new| **output = new.into());
                }
            }
        }
        self.stage.dialect.rewrite(self.test.folder(), outputs).map_err(Obstacle::Other)
    }

    fn run_transcript(
        &mut self,
        transcript: &Transcript,
        line: &AtomicUsize,
    ) -> Result<(), Obstacle> {
        let (test, stage, warm) = (self.test, self.stage, self.attempt.warm);
        if test.size == 0 && test.project.flavor.skips_empty_files() {
            return self.skip("empty");
        }
        let feature = |name: &str| stage.feature(test.folder(), name, warm);
        let mut plan = match transcript.plan(&conditions(test, feature))? {
            Planned::Skip(reason) => return self.skip(reason),
            Planned::Run(plan) if plan.faults.is_empty() => plan,
            Planned::Run(plan) => return Err(Obstacle::Faults(plan.faults)),
        };
        let timeout = self.timeout(plan.slow);
        let mut launch = self.prepare(timeout)?;
        let debug = self.worker.run.settings.debug;
        if debug && launch.script_style.traces {
            launch.script_style.prologue.extend(b"set -x\n");
        }
        let (mut markers, pipe) = (Markers::random(), self.worker.shell.output_path());
        let script = Script {
            transcript,
            steps: &plan.steps,
            style: &launch.script_style,
            shell: &stage.shell,
            python_driver: &stage.python_driver,
            markers: (!debug).then_some((&markers, &pipe)),
        };
        if let Some(sandbox) = &mut self.sandbox {
            sandbox.write(Part::Script, &launch.script_path, &script.text())?;
        }
        let arguments: Vec<OsString> =
            stage.shell.iter().cloned().chain([launch.script_path.clone().into()]).collect();
        let capture = self.execute(&launch, &arguments, timeout, &mut |output| {
            markers.scan(output);
            let step = markers.current_step().and_then(|number| plan.steps.get(number));
            step.inspect(|step| line.store(step.source.start + 1, Ordering::Relaxed));
        })?;
        if debug {
            verdict::of_ending(&mut self.attempt, &capture, None);
            return Ok(());
        }

        let step_count = plan.steps.len();
        let mut outputs = markers.split(&capture.output, step_count);
        place_exit_output(transcript, &mut plan.steps, &mut outputs);
        let finished = markers.current_step() == Some(step_count);
        let cut = verdict::cut(
            &outputs,
            if finished { Some(outputs.len()) } else { markers.current_step() },
        );
        // A flood is only shown in part, and not worth rewriting.
        let rewritable =
            outputs.iter_mut().filter(|step| step.status.is_some() || step.output.len() < 1 << 20);
        let mut rewritable: Vec<_> = rewritable.map(|step| &mut step.output).collect();
        self.substitute(&launch, &capture.output, &mut rewritable)?;
        let late = answers_after(stage, test, transcript, &launch);
        self.attempt.late_answers = late.clone();
        let conditions =
            conditions(test, |name| late.get(name).cloned().map_or_else(|| feature(name), Ok));
        let judge = Judge { transcript, rules: stage.dialect.rules(), conditions: &conditions };
        Ok(verdict::of_transcript(&mut self.attempt, judge, &plan.steps, &outputs, cut, &capture)?)
    }

    fn run_program(&mut self) -> Result<(), Obstacle> {
        let expected = read_if_present(&self.test.expected_path())?;
        let timeout = self.timeout(false);
        let launch = self.prepare(timeout)?;
        let python = launch
            .script_style
            .python
            .clone()
            .ok_or_else(|| io::Error::other("there is no python3 on PATH"))?;
        let capture = self.execute(
            &launch,
            &[python.into(), self.test.file.clone().into()],
            timeout,
            &mut |_| {},
        )?;
        if self.worker.run.settings.debug || !verdict::ran_to_its_end(capture.ending) {
            verdict::of_ending(&mut self.attempt, &capture, Some(&capture.output));
            return Ok(());
        }
        let mut output = Cow::from(&capture.output);
        self.substitute(&launch, &capture.output, &mut [&mut output])?;
        verdict::of_program(&mut self.attempt, expected, output.into_owned(), &capture);
        Ok(())
    }
}

/// What the shell prints after the last command is expected at the very end of the file: behind
/// that command's status, and behind any prose.
fn place_exit_output(
    transcript: &Transcript,
    steps: &mut Vec<Step>,
    outputs: &mut Vec<StepOutput>,
) {
    let Some(at_exit) = outputs.pop().filter(|at_exit| !at_exit.output.is_empty()) else { return };
    let (Some(last_step), Some(last)) = (steps.last_mut(), outputs.last_mut()) else { return };
    if let Some(step) = transcript.split_exit_step(last_step) {
        steps.push(step);
        outputs.push(StepOutput { status: Some(0), elapsed: Duration::ZERO, ..at_exit });
    } else {
        let printed = Printed { output: &last.output, status: last.status.replace(0).unwrap_or(0) };
        last.output = [printed.as_whole_lines(), at_exit.output.into_owned()].concat().into();
    }
}
