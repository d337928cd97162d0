//! The terminal of the native command, while tests run.

use std::collections::{HashMap, HashSet};
use std::process::Command;

use anstyle::Style;
use harness_sandbox::Ending;

use super::console::{CYAN, Console, GREEN, RED, YELLOW, error, is_terminal};
use super::forecast::Forecast;
use super::github::Annotations;
use super::live::{self, Live};
use super::{failure, summary};
use crate::run::{
    Choice, Event, Observer, Outcome, Problem, ProblemKind, Reason, RunStart, Summary, Verdict,
    WarmRerun,
};
use crate::settings::{Display, Progress};
use crate::text::show_path;

const DOTS_PER_ROW: usize = 75;

pub struct NativeReporter {
    console: Console,
    display: Display,
    progress: Progress,
    total: Option<usize>,
    finished: usize,
    /// The tests whose diffs the user has seen in a question.
    asked_about: HashSet<String>,
    /// The diffs of warm failures that were shown before a cold run confirmed them, by test.
    shown_early: HashMap<String, Vec<u8>>,
    /// The progress bar and the list of running tests. `None` unless the output is a terminal.
    live: Option<Live>,
    annotations: Option<Annotations>,
}

/// A verdict's character, word and colour.
fn appearance(outcome: &Outcome) -> (&'static str, &'static str, Style) {
    match (outcome.verdict, &outcome.reason) {
        (Verdict::Passed, _) => (".", "ok", GREEN),
        (Verdict::Flaky, _) => ("f", "flaky", YELLOW),
        (Verdict::Updated, _) => ("u", "updated", YELLOW),
        (Verdict::Skipped, _) => ("s", "skipped", CYAN),
        (Verdict::Failed, Some(Reason::Ended(Ending::TimedOut(_)))) => ("t", "TIMEOUT", RED),
        (Verdict::Failed, _) => ("!", "FAILED", RED),
        (Verdict::Interrupted, _) => ("i", "stopped", YELLOW),
    }
}

fn was_slow(outcome: &Outcome) -> bool {
    outcome.timing.is_some_and(|timing| live::is_slow(&outcome.test, timing.wall))
}

impl NativeReporter {
    pub fn new(console: Console, display: Display) -> NativeReporter {
        let usual = if display.verbose { Progress::Line } else { Progress::Dots };
        NativeReporter {
            console,
            progress: display.progress.unwrap_or(usual),
            display,
            total: None,
            finished: 0,
            asked_about: HashSet::new(),
            shown_early: HashMap::new(),
            live: None,
            annotations: None,
        }
    }

    fn begin(&mut self, start: &RunStart) {
        self.total = start.total;
        self.annotations = self.display.annotate.then(|| Annotations::begin(&mut self.console));
        let number = start.total.map_or("the".into(), |total| total.to_string());
        self.console
            .line(format!("running {number} tests using {} parallel processes", start.jobs));
        if let Some(seed) = start.seed {
            self.console.line(format!("in random order: repeat it with --random --seed {seed}"));
        }
        if self.display.progress.is_none() && start.compares_output && is_terminal() {
            let queued = start.tests.iter().filter(|test| test.filtered.is_none());
            let estimates: Vec<_> = queued.map(|test| test.estimate).collect();
            self.live = Some(Live::new(
                start.total,
                Forecast::new(&estimates, start.repetitions, start.jobs),
            ));
            self.progress = Progress::Line;
        }
    }

    fn erase_live_lines(&mut self) {
        if let Some(live) = &mut self.live {
            live.erase(&mut self.console);
        }
    }

    /// Shows the diff of a warm failure before the cold run has confirmed it, because someone is
    /// waiting at the terminal and the cold run nearly always agrees.
    fn show_early(&mut self, outcome: &Outcome) {
        if outcome.diff.is_empty() || self.display.hide_diffs || self.display.viewer.is_some() {
            return;
        }
        self.erase_live_lines();
        self.show_diff(outcome, &outcome.diff);
        self.console
            .paint(YELLOW, format!("{}: failed warm; checking it cold\n", outcome.test.name));
        self.shown_early.insert(outcome.test.name.clone(), outcome.diff.clone());
    }

    /// Whether the progress bar says all that there is to say about this test.
    fn needs_no_line(&self, outcome: &Outcome) -> bool {
        let is_quiet = match outcome.verdict {
            Verdict::Passed => failure::warnings(outcome).next().is_none(),
            Verdict::Skipped => outcome.problems.is_empty(),
            _ => false,
        };
        is_quiet
            && !self.display.verbose
            && !was_slow(outcome)
            && outcome.kept_folder.is_none()
            && !self.shown_early.contains_key(&outcome.test.name)
    }

    fn finish(&mut self, outcome: &Outcome) {
        self.finished += 1;
        if let Some(live) = &mut self.live {
            live.finish(outcome);
            if self.needs_no_line(outcome) {
                return;
            }
        }
        self.erase_live_lines();
        self.show_details(outcome);
        self.show_progress(outcome);
    }

    fn end(&mut self, summary: &Summary) {
        self.erase_live_lines();
        self.live = None;
        summary::print(&mut self.console, &self.display, summary);
        if let Some(annotations) = self.annotations.take() {
            annotations.end(&mut self.console, summary);
        }
        summary::closing_line(&mut self.console, summary.counts(), summary.exit_status() == 0);
    }

    fn show_diff(&mut self, outcome: &Outcome, diff: &[u8]) {
        let display = &self.display;
        if diff.is_empty() || display.hide_diffs {
            return;
        }
        self.console.fresh_line();
        match display.viewer.as_ref().filter(|_| outcome.test.err_path.exists()) {
            None => failure::diff(&mut self.console, diff),
            Some(viewer) => {
                self.console.flush();
                let shown = Command::new(viewer)
                    .arg(outcome.test.expected_path())
                    .arg(&outcome.test.err_path)
                    .status();
                shown
                    .err()
                    .inspect(|cause| error(&format!("--view {}: {cause}", viewer.display())));
            }
        }
    }

    fn show_details(&mut self, outcome: &Outcome) {
        let name = &outcome.test.name;
        let was_shown_early =
            self.shown_early.remove(name).is_some_and(|diff| diff == outcome.diff);
        // A test that passed only cold has the diff of its warm run, which few users want to see.
        let shows_failure = outcome.verdict != Verdict::Passed
            || (self.display.verbose && outcome.warm_rerun == WarmRerun::PassedCold);
        let problems: Vec<&Problem> = if shows_failure {
            if !self.asked_about.remove(name) && !was_shown_early {
                self.show_diff(outcome, &outcome.diff);
            }
            let lists_changes = !self.display.hide_diffs && outcome.verdict != Verdict::Updated;
            outcome
                .problems
                .iter()
                .filter(|problem| lists_changes || problem.kind() != ProblemKind::OutputChanged)
                .collect()
        } else {
            failure::warnings(outcome).collect()
        };
        if !problems.is_empty() {
            self.console.fresh_line();
            failure::problems(&mut self.console, outcome, problems.into_iter());
        }
        for command in outcome.killed.iter().filter(|_| self.display.verbose) {
            self.console.fresh_line();
            self.console
                .line(format!("{}: killed a process that it left: {command}", outcome.test.name));
        }
        if let Some(folder) = &outcome.kept_folder {
            self.console.fresh_line();
            self.console.line(format!("Keeping testtmp dir: {}", show_path(folder)));
        }
    }

    fn show_progress(&mut self, outcome: &Outcome) {
        let (character, word, style) = appearance(outcome);
        match self.progress {
            Progress::Dots => {
                self.console.paint(style, character);
                if self.finished.is_multiple_of(DOTS_PER_ROW) {
                    self.console.line(format!(" [{}]", self.finished));
                }
            }
            Progress::Line => {
                let total = self.total.map(|total| format!("/{total}")).unwrap_or_default();
                self.console.write(format!(
                    "[{:>width$}{total}] ",
                    self.finished,
                    width = total.len().saturating_sub(1)
                ));
                self.console.paint(style, format!("{word:<7}"));
                let time = outcome
                    .timing
                    .map(|timing| format!("{:.1}s", timing.wall.as_secs_f64()))
                    .unwrap_or_default();
                let reason = outcome
                    .reason
                    .as_ref()
                    .map(|reason| format!(" ({reason})"))
                    .unwrap_or_default();
                self.console.write(format!(" {time:>7} {}{reason}", outcome.test.name));
                if self.live.is_some() && was_slow(outcome) {
                    let usual = outcome
                        .test
                        .estimate
                        .map(|usual| format!(", usually {}", live::clock(usual)));
                    self.console.paint(YELLOW, format!(" slow{}", usual.unwrap_or_default()));
                }
                self.console.write("\n");
            }
        }
    }
}

impl Observer for NativeReporter {
    fn observe(&mut self, event: &Event) {
        match (event, &mut self.live) {
            (Event::Began(start), _) => self.begin(start),
            (Event::Started { test, worker, line }, Some(live)) => live.start(*worker, test, line),
            (Event::Confirming(outcome), _) if is_terminal() => self.show_early(outcome),
            (Event::Finished(outcome), _) if !outcome.is_ignored() => self.finish(outcome),
            (Event::Tick { is_stopping }, Some(live)) => live.is_stopping = *is_stopping,
            (Event::Ended(summary), _) => self.end(summary),
            _ => return,
        }
        if let Some(live) = &mut self.live {
            live.draw(&mut self.console);
        }
        self.console.flush();
    }

    fn confirm(&mut self, outcome: &Outcome, diff: &[u8]) -> Choice {
        self.erase_live_lines();
        // A viewer shows the whole file, so once is enough.
        if self.asked_about.insert(outcome.test.name.clone()) || self.display.viewer.is_none() {
            self.show_diff(outcome, diff);
        }
        loop {
            self.console.fresh_line();
            let choice = match self.console.ask("Accept this change? [y/N/a] ").as_deref() {
                Some("y" | "yes") => Choice::Accept,
                Some("a" | "all") => Choice::AcceptAll,
                Some("" | "n" | "no") | None => Choice::Reject,
                Some(_) => {
                    self.console.fresh_line();
                    self.console.line("y: accept, n: reject, a: accept this and all that follow");
                    continue;
                }
            };
            self.console.fresh_line();
            return choice;
        }
    }
}
