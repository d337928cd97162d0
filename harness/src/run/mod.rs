//! Running tests on a pool of workers, and telling an [`Observer`] what happens.

mod attempt;
mod event;
pub mod features;
mod review;
pub mod stage;
mod verdict;
mod warm;
mod worker;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant, SystemTime};

pub use event::*;

use self::attempt::Attempt;
use self::review::Review;
use self::stage::Stage;
use self::warm::{WarmProject, WarmSetup};
use self::worker::Worker;
use crate::error::{Error, Result};
use crate::os::{self, Stop};
use crate::settings::{Repeat, Settings, Update};
use crate::shell::RunDir;
use crate::suite::Test;

const TICK: Duration = Duration::from_millis(100);

/// What all workers of a run share.
struct Run<'a> {
    settings: &'a Settings,
    run_dir: &'a RunDir,
    stages: BTreeMap<usize, Stage>,
    stop: &'static Stop,
    began: Instant,
    queue: Vec<Arc<Test>>,
    turns_taken: AtomicUsize,
    serial: AtomicUsize,
    /// No further test starts.
    halted: AtomicBool,
}

enum News {
    Started(Arc<Test>, usize, Arc<AtomicUsize>),
    Finished(Box<Attempt>),
}

impl Run<'_> {
    fn turns(&self) -> Option<usize> {
        match self.settings.repeat {
            Repeat::Forever if !self.queue.is_empty() => None,
            Repeat::Times(times) => Some(self.queue.len().saturating_mul(times)),
            _ => Some(self.queue.len()),
        }
    }

    fn next_test(&self) -> Option<&Arc<Test>> {
        if self.halted.load(Ordering::SeqCst) || Stop::is_requested() {
            return None;
        }
        let turn = self.turns_taken.fetch_add(1, Ordering::SeqCst);
        match self.settings.repeat {
            Repeat::Once => self.queue.get(turn),
            Repeat::Times(times) => self.queue.get(turn / times),
            Repeat::Forever => self.queue.get(turn.checked_rem(self.queue.len())?),
        }
    }

    fn halt_if_failed(&self, outcome: &Outcome) {
        if self.settings.stop_at_first_failure && outcome.verdict == Verdict::Failed {
            self.halted.store(true, Ordering::SeqCst);
        }
    }

    fn work(&self, number: usize, news: &mpsc::Sender<News>) {
        let mut worker = Worker::new(self, number);
        while let Some(test) = self.next_test() {
            let line = Arc::new(AtomicUsize::new(0));
            let _ = news.send(News::Started(test.clone(), number, line.clone()));
            let attempt = worker.run(test, &line);
            // Otherwise the failure may yet be accepted.
            if self.settings.update == Update::Never {
                self.halt_if_failed(&attempt.outcome);
            }
            let _ = news.send(News::Finished(Box::new(attempt)));
        }
    }

    fn jobs(&self) -> usize {
        const DESCRIPTORS_PER_WORKER: usize = 12;
        let configured = self.settings.jobs.or_else(|| self.queue.first()?.project.jobs);
        let wanted = configured
            .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        let most = if self.settings.debug {
            1
        } else {
            os::descriptor_limit().saturating_sub(32) / DESCRIPTORS_PER_WORKER
        };
        wanted.min(most).min(self.turns().unwrap_or(self.queue.len())).max(1)
    }

    fn notes(&self, any_failed: bool) -> Vec<String> {
        let forced = &self.settings.overrides.forced_features;
        let mut notes = Vec::new();
        notes
            .extend((!forced.is_empty()).then(|| format!("Forced features: {}", forced.join(" "))));
        notes.extend(self.settings.debug.then(|| "Output was not compared (--debug).".to_owned()));
        notes.extend(
            self.stages
                .values()
                .filter(|_| any_failed)
                .filter_map(|stage| stage.dialect.failure_note()),
        );
        notes
    }

    /// Passes the workers' news on until all of them are done.
    fn follow(
        &self,
        news: mpsc::Receiver<News>,
        observer: &mut dyn Observer,
        outcomes: &mut Vec<Outcome>,
    ) {
        let mut review = Review::new(self);
        loop {
            let (settled, is_last) = match news.recv_timeout(TICK) {
                Ok(News::Started(test, worker, line)) => {
                    observer.observe(&Event::Started { test: &test, worker, line: &line });
                    continue;
                }
                Err(RecvTimeoutError::Timeout) => {
                    observer.observe(&Event::Tick);
                    continue;
                }
                Ok(News::Finished(attempt)) => (review.add(*attempt, observer), false),
                Err(RecvTimeoutError::Disconnected) => (review.finish(observer), true),
            };
            for outcome in settled {
                self.halt_if_failed(&outcome);
                observer.observe(&Event::Finished(&outcome));
                outcomes.push(outcome);
            }
            if is_last {
                return;
            }
        }
    }
}

/// Fails only if no test could start; everything else is in the summary.
pub fn run(settings: &Settings, tests: Vec<Test>, observer: &mut dyn Observer) -> Result<Summary> {
    let keep = settings.keep_tmpdir || settings.tmpdir.is_some();
    let run_dir = RunDir::create(settings.tmpdir.as_deref(), keep)?;
    let mut stages = {
        let observer = std::cell::RefCell::new(&mut *observer);
        Stage::for_tests(
            &tests,
            &run_dir,
            Some(&|notice| observer.borrow_mut().observe(&Event::Notice(notice))),
        )?
    };
    for stage in stages.values_mut() {
        let project = &stage.project;
        let own_tests = tests.iter().filter(|test| test.project.number == project.number);
        let setup = WarmSetup {
            names: &project.warm,
            discover: project.discover_warm,
            root: &project.root,
            environment: stage.dialect.shared_environment(),
            supplied: &|name| stage.dialect.supplied_programs(name),
            test_files: own_tests.map(|test| &*test.file).collect(),
        };
        let folder = run_dir.control.join(format!("warm{}", project.number));
        stage.warm = WarmProject::new(&setup, folder, &run_dir.tests)?;
        for cold in stage.warm.cold_programs() {
            let notice = format!("{} cannot start warm: {}", cold.path.display(), cold.reason);
            observer.observe(&Event::Notice(&notice));
        }
    }
    let tests: Vec<Arc<Test>> = tests.into_iter().map(Arc::new).collect();
    let run = Run {
        settings,
        run_dir: &run_dir,
        stages,
        stop: Stop::listen()
            .map_err(|cause| Error(format!("cannot listen for signals: {cause}")))?,
        began: Instant::now(),
        queue: tests.iter().filter(|test| test.filtered.is_none()).cloned().collect(),
        turns_taken: AtomicUsize::new(0),
        serial: AtomicUsize::new(0),
        halted: AtomicBool::new(false),
    };
    let (began, jobs) = (SystemTime::now(), run.jobs());
    let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs).build();
    let pool = pool.map_err(|cause| Error(format!("cannot start {jobs} workers: {cause}")))?;

    let filtered =
        |test: &Arc<Test>| Some(Outcome::new(test, Verdict::Skipped, test.filtered?.reason()));
    let mut outcomes: Vec<Outcome> = tests.iter().filter_map(filtered).collect();
    let shown = outcomes.iter().filter(|outcome| !outcome.is_ignored()).count();
    let expected = run.turns().map(|turns| turns.saturating_add(outcomes.len()));
    observer.observe(&Event::Began {
        tests: &tests,
        total: run.turns().map(|turns| turns.saturating_add(shown)),
        jobs,
    });
    outcomes.iter().for_each(|outcome| observer.observe(&Event::Finished(outcome)));
    pool.in_place_scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        for number in 0..jobs {
            let (run, sender) = (&run, sender.clone());
            scope.spawn(move |_| run.work(number, &sender));
        }
        drop(sender);
        run.follow(receiver, observer, &mut outcomes);
    });

    let mut features: Vec<_> =
        run.stages.values().flat_map(|stage| stage.machine.answered()).collect();
    features.sort_by(|a, b| a.name.cmp(&b.name));
    features.dedup_by(|a, b| a.name == b.name);
    let mut summary = Summary {
        began,
        elapsed: run.began.elapsed(),
        jobs,
        features,
        notes: run.notes(outcomes.iter().any(|outcome| outcome.verdict == Verdict::Failed)),
        kept_folder: keep.then(|| run_dir.tests.clone()),
        complete: expected == Some(outcomes.len()) && !Stop::is_requested(),
        stopped_with: run.stop.exit_status(),
        outcomes,
    };
    observer.observe(&Event::Ended(&summary));
    // Standard output may have closed just now.
    summary.stopped_with = run.stop.exit_status();
    Ok(summary)
}
