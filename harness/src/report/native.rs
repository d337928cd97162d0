//! The terminal of the native command, while tests run.

use std::collections::HashSet;
use std::process::Command;
use std::sync::Arc;

use anstyle::Style;

use super::console::{CYAN, Console, GREEN, RED, YELLOW, error, is_terminal};
use super::forecast::Forecast;
use super::github::Annotations;
use super::live::{self, Live};
use super::{failure, summary};
use crate::run::{Choice, Event, Observer, Outcome, ProblemKind, Summary, Verdict};
use crate::settings::{Order, Progress, Repeat, Settings};
use crate::suite::Test;
use crate::text::show_path;

const DOTS_PER_ROW: usize = 75;

pub struct Native<'a> {
    console: Console,
    settings: &'a Settings,
    progress: Progress,
    total: Option<usize>,
    finished: usize,
    /// Tests whose diffs the user has seen in a question.
    reviewed: HashSet<String>,
    live: Option<Live>,
    annotations: Option<Annotations>,
}

/// A verdict's character, word and colour.
fn look(outcome: &Outcome) -> (&'static str, &'static str, Style) {
    match outcome.verdict {
        Verdict::Passed => (".", "ok", GREEN),
        Verdict::Flaky => ("f", "flaky", YELLOW),
        Verdict::Updated => ("u", "updated", YELLOW),
        Verdict::Skipped => ("s", "skipped", CYAN),
        Verdict::Failed if outcome.reason == Outcome::TIMED_OUT => ("t", "TIMEOUT", RED),
        Verdict::Failed => ("!", "FAILED", RED),
        Verdict::Interrupted => ("i", "stopped", YELLOW),
    }
}

fn was_slow(outcome: &Outcome) -> bool {
    outcome.timing.is_some_and(|timing| live::is_slow(&outcome.test, timing.wall))
}

impl<'a> Native<'a> {
    pub fn new(console: Console, settings: &'a Settings) -> Native<'a> {
        let usual = if settings.display.verbose { Progress::Line } else { Progress::Dots };
        let progress = settings.display.progress.unwrap_or(usual);
        Native {
            console,
            settings,
            progress,
            total: None,
            finished: 0,
            reviewed: HashSet::new(),
            live: None,
            annotations: None,
        }
    }

    fn begin(&mut self, tests: &[Arc<Test>], total: Option<usize>, jobs: usize) {
        let settings = self.settings;
        self.total = total;
        self.annotations = settings.display.annotate.then(|| Annotations::begin(&mut self.console));
        let number = total.map_or("the".into(), |total| total.to_string());
        self.console.line(format!("running {number} tests using {jobs} parallel processes"));
        if let Order::Random { seed } = settings.selection.order {
            self.console.line(format!("in random order: repeat it with --random --seed {seed}"));
        }
        if settings.display.progress.is_none() && !settings.debug && is_terminal() {
            let queued = tests.iter().filter(|test| test.filtered.is_none());
            let estimates: Vec<_> = queued.map(|test| test.estimate).collect();
            let times = if let Repeat::Times(times) = settings.repeat { times } else { 1 };
            self.live = Some(Live::new(total, Forecast::new(&estimates, times, jobs)));
            self.progress = Progress::Line;
        }
    }

    fn finish(&mut self, outcome: &Outcome) {
        self.finished += 1;
        if let Some(live) = &mut self.live {
            live.finish(outcome);
            // The bar tells of the ordinary ones.
            if matches!(outcome.verdict, Verdict::Passed | Verdict::Skipped)
                && !(self.settings.display.verbose || was_slow(outcome))
                && outcome.kept_folder.is_none()
                && (outcome.verdict == Verdict::Passed || outcome.problems.is_empty())
            {
                return;
            }
            live.erase(&mut self.console);
        }
        self.show_details(outcome);
        self.show_progress(outcome);
    }

    fn end(&mut self, ended: &Summary) {
        if let Some(mut live) = self.live.take() {
            live.erase(&mut self.console);
        }
        summary::print(&mut self.console, self.settings, ended);
        if let Some(annotations) = self.annotations.take() {
            annotations.end(&mut self.console, ended);
        }
        summary::closing_line(&mut self.console, ended.counts(), ended.exit_status() == 0);
    }

    fn show_diff(&mut self, outcome: &Outcome, diff: &[u8]) {
        let display = &self.settings.display;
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
        let display = &self.settings.display;
        // A pass has problems only if it failed warm, which is seldom the user's concern.
        if outcome.verdict != Verdict::Passed || (display.verbose && outcome.warm_differed) {
            if !self.reviewed.remove(&outcome.test.name) {
                self.show_diff(outcome, &outcome.diff);
            }
            let shown = |kind| {
                kind != ProblemKind::OutputChanged
                    || !(display.hide_diffs || outcome.verdict == Verdict::Updated)
            };
            let mut problems =
                outcome.problems.iter().filter(|problem| shown(problem.kind)).peekable();
            if problems.peek().is_some() {
                self.console.fresh_line();
                failure::problems(&mut self.console, outcome, problems);
            }
        }
        for command in outcome.killed.iter().filter(|_| display.verbose) {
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
        let (character, word, style) = look(outcome);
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
                let reason = if outcome.reason.is_empty() {
                    String::new()
                } else {
                    format!(" ({})", outcome.reason)
                };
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

impl Observer for Native<'_> {
    fn observe(&mut self, event: &Event) {
        match (event, &mut self.live) {
            (Event::Began { tests, total, jobs }, _) => self.begin(tests, *total, *jobs),
            (Event::Started { test, worker, line }, Some(live)) => live.start(*worker, test, line),
            (Event::Finished(outcome), _) if !outcome.is_ignored() => self.finish(outcome),
            (Event::Ended(ended), _) => self.end(ended),
            (Event::Tick, Some(_)) => {}
            _ => return,
        }
        if let Some(live) = &mut self.live {
            live.draw(&mut self.console);
        }
        self.console.flush();
    }

    fn confirm(&mut self, outcome: &Outcome, diff: &[u8]) -> Choice {
        if let Some(live) = &mut self.live {
            live.erase(&mut self.console);
        }
        if self.reviewed.insert(outcome.test.name.clone()) || self.settings.display.viewer.is_none()
        {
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
