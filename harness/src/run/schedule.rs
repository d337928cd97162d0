//! A whole run: workers take tests from a queue, and the calling thread tells the observer.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::atomic::AtomicUsize;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant, SystemTime};

use harness_probes::Answer;
use harness_sandbox::{Interrupt, JobRunner, RunDir};
use harness_warm::Coverage;

use super::attempt::Attempt;
use super::context::Run;
use super::err_file::ErrFiles;
use super::event::{Event, Note, Observer, RunStart, Summary};
use super::outcome::{Outcome, Reason, Verdict};
use super::project::{PreparedProject, create_run_dir};
use super::queue::Queue;
use super::update::Updater;
use super::warm::{WarmProject, WarmSetup};
use super::worker::Worker;
use super::{measure, notes, setup};
use crate::coverage::{GRACE_PERIOD, Recorder};
use crate::error::{Error, Result};
use crate::notice::Notice;
use crate::settings::{Order, Repeat, Settings, Update};
use crate::suite::Test;

const TICK: Duration = Duration::from_millis(100);

/// What a worker tells the calling thread.
enum WorkerMessage {
    Started { test: Arc<Test>, worker: usize, line: Arc<AtomicUsize> },
    Confirming(Box<Outcome>),
    Finished(Box<Attempt>),
}

/// Fails only if no test could start; everything else is in the summary.
pub fn run(settings: &Settings, tests: Vec<Test>, observer: &mut dyn Observer) -> Result<Summary> {
    let mut run_dir = create_run_dir(settings.tmpdir.as_deref())?;
    let (projects, warm, recorder) = prepare_projects(settings, &tests, &run_dir, observer)?;
    let mut kept_folders: Vec<PathBuf> = Vec::new();
    for root in projects.values().map(|project| project.dialect.temp_root()) {
        if settings.keeps_folders() && !kept_folders.iter().any(|kept| kept == root) {
            run_dir.keep(root);
            kept_folders.push(root.to_owned());
        }
    }
    let interrupt = Interrupt::listen().map_err(Error::Signals)?;
    let tests: Vec<Arc<Test>> = tests.into_iter().map(Arc::new).collect();
    let queue = Queue::new(&tests, settings.repeat);
    let (began, jobs) = (SystemTime::now(), count_jobs(settings, &queue));
    let err_files = ErrFiles::new(settings);
    let mut run = Run {
        recorder,
        settings,
        run_dir: &run_dir,
        projects,
        warm,
        before: OnceLock::new(),
        err_files,
        jobs,
        began: Instant::now(),
        sandboxes_made: AtomicUsize::new(0),
    };

    let (outcomes, setup_failures) =
        setup::around(&run, &queue.tests, || run_queue(&run, &tests, &queue, observer));
    let outcomes = outcomes?;
    let is_complete = setup_failures.is_empty() && !Interrupt::is_requested();
    let setup_notes = setup_failures.into_iter().map(Note::SetupFailed);

    let elapsed = run.began.elapsed();
    let recorder = run.recorder.take().filter(|_| !Interrupt::is_requested());
    let coverage = recorder.map(|recorder| measure::finish(recorder, settings, &outcomes));

    let expected = queue.total().map(|total| total.saturating_add(tests.len() - queue.tests.len()));
    let mut summary = Summary {
        began,
        elapsed,
        jobs,
        features: answered_features(&run),
        notes: setup_notes
            .chain(notes::for_run(&run, &outcomes))
            .chain(coverage.into_iter().flatten())
            .collect(),
        kept_folders,
        complete: is_complete && expected == Some(outcomes.len()),
        compared_output: !settings.debug,
        stopped_with: interrupt.exit_status(),
        outcomes,
    };
    observer.observe(&Event::Ended(&summary));
    // Printing the summary may have found standard output closed, which changes the exit status.
    summary.stopped_with = interrupt.exit_status();
    // This ends the projects' helper processes, which work in the run's folder.
    drop(run);
    for left in run_dir.remove() {
        observer.observe(&Event::Notice(&Notice::NotRemoved(left)));
    }
    Ok(summary)
}

type PreparedProjects =
    (BTreeMap<usize, PreparedProject>, BTreeMap<usize, WarmProject>, Option<Recorder>);

fn prepare_projects(
    settings: &Settings,
    tests: &[Test],
    run_dir: &RunDir,
    observer: &mut dyn Observer,
) -> Result<PreparedProjects> {
    let observer = RefCell::new(observer);
    let notify = |notice: Notice| observer.borrow_mut().observe(&Event::Notice(&notice));
    let projects = PreparedProject::for_tests(tests, run_dir, Some(&notify))?;
    let measured = settings.cover.map(|_| measure::only_project(&projects)).transpose()?.flatten();
    let start_recorder = |project: &PreparedProject| {
        let (sources, environment) =
            (measure::sources_of(project, tests)?, project.dialect.shared_environment());
        Recorder::new(sources, settings, tests, &environment, run_dir.control())
    };
    let recorder = measured.map(start_recorder).transpose()?;
    let coverage = (recorder.as_ref().and_then(Recorder::python_folder))
        .map(|folder| Coverage { startup_folder: folder.into(), grace_period: GRACE_PERIOD });
    let mut warm = BTreeMap::new();
    for (&number, project) in &projects {
        project.require_shell()?;
        project.overridden_variables().into_iter().for_each(notify);
        let own_tests = tests.iter().filter(|test| test.project.number == number);
        let folder = run_dir.control().join(format!("warm{number}"));
        let start =
            |setup: &WarmSetup| WarmProject::new(setup, folder, run_dir.tests(), coverage.clone());
        warm.insert(number, project.with_warm_setup(own_tests, start)?);
    }
    Ok((projects, warm, recorder))
}

fn count_jobs(settings: &Settings, queue: &Queue) -> usize {
    let configured = settings.jobs.or_else(|| queue.tests.first()?.project.jobs);
    let processors = std::thread::available_parallelism().map_or(1, usize::from);
    // Once programs start quickly, tests spend much of their time waiting for servers and daemons.
    // One more worker fills those gaps.
    let starts_warm = harness_warm::IS_SUPPORTED
        && queue.tests.iter().any(|test| test.project.wants_warm_start());
    let wanted = configured.unwrap_or(processors + usize::from(starts_warm));
    // Under `--debug` tests share the terminal, so they take turns.
    let possible = if settings.debug { 1 } else { JobRunner::max_count() };
    wanted.min(possible).min(queue.total().unwrap_or(queue.tests.len())).max(1)
}

/// Returns an outcome for each test that got its turn, filtered ones included.
fn run_queue(
    run: &Run,
    tests: &[Arc<Test>],
    queue: &Queue,
    observer: &mut dyn Observer,
) -> Result<Vec<Outcome>> {
    let (settings, jobs) = (run.settings, run.jobs);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs).build();
    let pool = pool.map_err(|cause| Error::Workers { jobs, cause })?;
    let workers = (0..jobs).map(|number| Worker::new(run, number));
    let workers: Vec<Worker> = workers
        .collect::<Result<_, _>>()
        .map_err(|cause| Error::at(run.run_dir.control(), cause))?;

    let skipped_by_filter = |test: &Arc<Test>| {
        Some(Outcome::new(test, Verdict::Skipped, Some(Reason::Filtered(test.filtered?))))
    };
    let mut outcomes: Vec<Outcome> = tests.iter().filter_map(skipped_by_filter).collect();
    let shown = outcomes.iter().filter(|outcome| !outcome.is_ignored()).count();
    observer.observe(&Event::Began(&RunStart {
        tests,
        total: queue.total().map(|total| total.saturating_add(shown)),
        repetitions: if let Repeat::Times(times) = settings.repeat { times } else { 1 },
        jobs,
        seed: if let Order::Random { seed } = settings.selection.order { Some(seed) } else { None },
        compares_output: !settings.debug,
    }));
    outcomes.iter().for_each(|outcome| observer.observe(&Event::Finished(outcome)));

    pool.in_place_scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        for worker in workers {
            let sender = sender.clone();
            scope.spawn(move |_| work(worker, settings, queue, &sender));
        }
        drop(sender);
        relay(receiver, run, queue, observer, &mut outcomes);
    });
    Ok(outcomes)
}

fn close_if_failed(queue: &Queue, settings: &Settings, outcome: &Outcome) {
    if settings.stop_at_first_failure && outcome.verdict == Verdict::Failed {
        queue.close();
    }
}

fn work(
    mut worker: Worker,
    settings: &Settings,
    queue: &Queue,
    messages: &mpsc::Sender<WorkerMessage>,
) {
    let send = |message| drop(messages.send(message));
    while let Some(turn) = queue.take() {
        let test = turn.test;
        let line = Arc::new(AtomicUsize::new(0));
        send(WorkerMessage::Started {
            test: test.clone(),
            worker: worker.number,
            line: line.clone(),
        });
        let attempt =
            worker.run(test, &line, &|warm| send(WorkerMessage::Confirming(warm.clone().into())));
        // In an updating run the failure may yet be accepted, so `relay` decides.
        if settings.update == Update::Never {
            close_if_failed(queue, settings, &attempt.outcome);
        }
        send(WorkerMessage::Finished(attempt.into()));
    }
}

/// Passes the workers' messages on until all of them are done.
fn relay(
    messages: mpsc::Receiver<WorkerMessage>,
    run: &Run,
    queue: &Queue,
    observer: &mut dyn Observer,
    outcomes: &mut Vec<Outcome>,
) {
    let mut updater = Updater::new(run, &queue.tests);
    let mut publish = |finished: Vec<Outcome>, observer: &mut dyn Observer| {
        for outcome in finished {
            close_if_failed(queue, run.settings, &outcome);
            observer.observe(&Event::Finished(&outcome));
            outcomes.push(outcome);
        }
    };
    loop {
        match messages.recv_timeout(TICK) {
            Ok(WorkerMessage::Started { test, worker, line }) => {
                observer.observe(&Event::Started { test: &test, worker, line: &line });
            }
            Ok(WorkerMessage::Confirming(outcome)) => {
                observer.observe(&Event::Confirming(&outcome))
            }
            Ok(WorkerMessage::Finished(attempt)) => {
                publish(updater.add(*attempt, observer), observer)
            }
            Err(RecvTimeoutError::Timeout) => {
                observer.observe(&Event::Tick { is_stopping: Interrupt::is_requested() });
            }
            Err(RecvTimeoutError::Disconnected) => {
                return publish(updater.finish(observer), observer);
            }
        }
    }
}

fn answered_features(run: &Run) -> Vec<Answer> {
    let mut features: Vec<_> =
        run.projects.values().flat_map(|project| project.machine.answered()).collect();
    features.sort_by(|a, b| a.name.cmp(&b.name));
    features.dedup_by(|a, b| a.name == b.name);
    features
}
