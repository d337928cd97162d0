//! The terminal as cram writes it.

use super::console::{Console, GREEN, RED, YELLOW};
use super::{failure, summary};
use crate::run::{Choice, Event, Observer, Outcome, ProblemKind, Summary, Verdict};
use crate::settings::Settings;
use crate::text::show_path;

pub struct Cram<'a> {
    console: Console,
    settings: &'a Settings,
    answer: Option<bool>,
    /// Whether a question has already shown the test that finishes next.
    shown: bool,
}

impl<'a> Cram<'a> {
    pub fn new(console: Console, settings: &'a Settings, answer: Option<bool>) -> Cram<'a> {
        Cram { console, settings, answer, shown: false }
    }

    fn show(&mut self, outcome: &Outcome) {
        let display = &self.settings.display;
        let (character, word, style) = match outcome.verdict {
            Verdict::Skipped if outcome.test.size == 0 => ("s", "empty", YELLOW),
            Verdict::Skipped => ("s", "skipped", YELLOW),
            Verdict::Failed => ("!", "failed", RED),
            Verdict::Interrupted => ("!", "interrupted", RED),
            Verdict::Passed | Verdict::Flaky | Verdict::Updated => (".", "passed", GREEN),
        };
        if display.verbose {
            self.console.write(format!("{}: ", outcome.test.name));
            self.console.paint(style, format!("{word}\n"));
            outcome.killed.iter().for_each(|command| {
                self.console.line(format!(
                    "{}: killed a process that it left: {command}",
                    outcome.test.name
                ))
            });
        } else {
            self.console.paint(style, character);
        }
        if matches!(outcome.verdict, Verdict::Failed | Verdict::Interrupted) && !display.hide_diffs
        {
            self.console.fresh_line();
            failure::diff(&mut self.console, &outcome.diff);
            failure::problems(
                &mut self.console,
                outcome,
                outcome
                    .problems
                    .iter()
                    .filter(|problem| problem.kind != ProblemKind::OutputChanged),
            );
        }
    }

    fn conclude(&mut self, ended: &Summary) {
        if !self.settings.debug {
            if !self.settings.display.verbose {
                self.console.write("\n");
            }
            summary::warm_reruns(&mut self.console, ended);
            let counts = ended.counts();
            let (total, skipped, failed) =
                (counts.ran + counts.skipped, counts.skipped, counts.failed);
            self.console.line(format!("# Ran {total} tests, {skipped} skipped, {failed} failed."));
        }
        ended.kept_folder.as_ref().inspect(|folder| {
            self.console.line(format!("# Kept temporary directory: {}", show_path(folder)))
        });
    }
}

impl Observer for Cram<'_> {
    fn observe(&mut self, event: &Event) {
        match event {
            Event::Finished(_) if self.settings.debug => {}
            Event::Finished(outcome) if std::mem::take(&mut self.shown) => {
                if outcome.reason == Outcome::ACCEPTED && self.settings.display.verbose {
                    self.console.line(format!("{}: merged output", outcome.test.name));
                }
                let refusals = outcome
                    .problems
                    .iter()
                    .filter(|problem| problem.message.starts_with("not updated"));
                failure::problems(&mut self.console, outcome, refusals);
            }
            Event::Finished(outcome) => self.show(outcome),
            Event::Ended(ended) => self.conclude(ended),
            _ => return,
        }
        self.console.flush();
    }

    fn confirm(&mut self, outcome: &Outcome, _diff: &[u8]) -> Choice {
        const QUESTION: &str = "Accept this change? [yN] ";
        self.show(outcome);
        self.shown = true;
        let accepted = match self.answer {
            Some(answer) => {
                self.console.line(format!("{QUESTION}{}", if answer { "y" } else { "n" }));
                answer
            }
            None => loop {
                match self.console.ask(QUESTION).as_deref() {
                    Some("y") => break true,
                    Some("n" | "") | None => break false,
                    Some(_) => {}
                }
            },
        };
        if accepted { Choice::Accept } else { Choice::Reject }
    }
}
