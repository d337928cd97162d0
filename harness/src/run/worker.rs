//! One worker: it tries a test as often as the settings ask, and leaves its `.err` file.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use super::attempt::Attempt;
use super::stage::Stage;
use super::warm::WarmWorker;
use super::{Outcome, Problem, ProblemKind, Run, Timing, Verdict};
use crate::files::write_whole;
use crate::shell::{Ports, Sandbox, Shell};
use crate::suite::Test;
use crate::text::show_path;

pub(super) struct Worker<'a> {
    pub run: &'a Run<'a>,
    pub shell: Shell,
    pub ports: Ports,
    /// The last test's, cleared.
    pub sandbox: Option<Sandbox>,
    pub warm: WarmWorker,
    number: usize,
}

impl<'a> Worker<'a> {
    pub fn new(run: &'a Run<'a>, number: usize) -> Worker<'a> {
        let folder = run.run_dir.control.join(format!("w{number}"));
        let shell = Shell::new(folder, run.settings.debug, run.stop);
        let warm = WarmWorker::default();
        Worker { run, shell, ports: Ports::default(), sandbox: None, warm, number }
    }

    pub fn run(&mut self, test: &Arc<Test>, line: &AtomicUsize) -> Attempt {
        let (run, start) = (self.run, self.run.began.elapsed());
        let stage = &run.stages[&test.project.number];
        let mut attempt = self.warm_then_cold(stage, test, line);
        for tries in (2..).take(run.settings.retries) {
            if attempt.outcome.verdict != Verdict::Failed || !attempt.started {
                break;
            }
            let again = self.warm_then_cold(stage, test, line);
            match again.outcome.verdict {
                Verdict::Passed => {
                    let Outcome { reason, problems, diff, .. } = attempt.outcome;
                    let reason = format!("{reason}, then passed on try {tries}");
                    attempt = Attempt {
                        outcome: Outcome {
                            verdict: Verdict::Flaky,
                            reason,
                            problems,
                            diff,
                            ..again.outcome
                        },
                        ..again
                    };
                }
                Verdict::Failed => attempt = again,
                _ => break,
            }
        }

        let outcome = &mut attempt.outcome;
        if outcome.verdict == Verdict::Skipped && run.settings.forbid_skip {
            outcome.verdict = Verdict::Failed;
            outcome.reason.push_str(", but skipping is forbidden");
        }
        let [user, system] = attempt.cpu_times;
        outcome.timing = Some(Timing {
            worker: self.number,
            start,
            wall: run.began.elapsed() - start,
            user,
            system,
        });
        if !run.settings.debug {
            record(&mut attempt);
        }
        attempt
    }

    /// Warm start must never be what fails a test, so the cold result counts.
    fn warm_then_cold(&mut self, stage: &Stage, test: &Arc<Test>, line: &AtomicUsize) -> Attempt {
        let first = self.attempt(stage, test, stage.starts_warm(), line);
        match first.outcome.verdict {
            // The test may `#require no-warm`.
            Verdict::Skipped
                if first.warm && (!first.started || first.outcome.reason.contains("warm")) =>
            {
                Some(self.attempt(stage, test, false, line))
                    .filter(|cold| cold.started)
                    .unwrap_or(first)
            }
            Verdict::Failed if first.warm && first.started && !self.run.settings.debug => {
                let mut cold = self.attempt(stage, test, false, line);
                // Being skipped cold, by `#require warm`, does not make it right.
                if cold.outcome.verdict == Verdict::Skipped {
                    return first;
                }
                cold.outcome.reran_cold = true;
                cold.outcome.warm_differed = cold.outcome.verdict == Verdict::Passed;
                if cold.outcome.warm_differed {
                    (cold.outcome.problems, cold.outcome.diff) =
                        (first.outcome.problems, first.outcome.diff);
                }
                cold
            }
            _ => first,
        }
    }
}

/// Every failure leaves a `.err` file, which `--retest` looks for. Any other result removes it.
fn record(attempt: &mut Attempt) {
    let test = attempt.outcome.test.clone();
    let result = match attempt.outcome.verdict {
        Verdict::Interrupted => return,
        Verdict::Failed => {
            let _ = test.err_path.parent().map(std::fs::create_dir_all);
            attempt.seen().map_or(Ok(()), |seen| write_whole(&test.err_path, &seen))
        }
        _ if !test.err_path.exists() => return,
        _ => std::fs::remove_file(&test.err_path),
    };
    if let Err(cause) = result {
        let message = format!("cannot update {}: {cause}", show_path(&test.err_path));
        attempt.outcome.problems.push(Problem::new(ProblemKind::Hint, None, message));
    }
}
