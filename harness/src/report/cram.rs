//! The terminal as cram and prysk write it.

use std::path::PathBuf;

use super::console::{Console, GREEN, RED, YELLOW, notice};
use super::{failure, summary};
use crate::run::{
    Choice, Detail, Event, Note, Observer, Outcome, Problem, ProblemKind, Reason, Summary, Verdict,
};
use crate::settings::{CramProgram, Display};
use crate::text::show_path;

pub struct CramReporter {
    console: Console,
    display: Display,
    program: CramProgram,
    /// What `--yes` or `--no` answers to every question.
    answer: Option<bool>,
    /// False under `--debug`, where only the tests print.
    shows_results: bool,
    /// Whether a question has already shown the test that finishes next.
    was_shown_in_question: bool,
}

impl CramReporter {
    pub fn new(
        console: Console,
        display: Display,
        program: CramProgram,
        answer: Option<bool>,
    ) -> CramReporter {
        CramReporter {
            console,
            display,
            program,
            answer,
            shows_results: true,
            was_shown_in_question: false,
        }
    }

    /// prysk names a test by its file and the folder that holds it.
    fn name(&self, outcome: &Outcome) -> String {
        let parts = outcome.test.path.components();
        let left_out = match self.program {
            CramProgram::Cram => 0,
            CramProgram::Prysk => parts.clone().count().saturating_sub(2),
        };
        show_path(&parts.skip(left_out).collect::<PathBuf>())
    }

    fn show(&mut self, outcome: &Outcome) {
        let (character, word, style) = match (outcome.verdict, &outcome.reason) {
            (Verdict::Skipped, Some(Reason::EmptyFile)) => ("s", "empty", YELLOW),
            (Verdict::Skipped, _) => ("s", "skipped", YELLOW),
            (Verdict::Failed, _) => ("!", "failed", RED),
            (Verdict::Interrupted, _) => ("!", "interrupted", RED),
            (Verdict::Passed | Verdict::Flaky | Verdict::Updated, _) => (".", "passed", GREEN),
        };
        let name = self.name(outcome);
        if self.display.verbose {
            self.console.write(format!("{name}: "));
            self.console.paint(style, format!("{word}\n"));
            for command in &outcome.killed {
                self.console.line(format!("{name}: killed a process that it left: {command}"));
            }
        } else {
            self.console.paint(style, character);
        }
        if !matches!(outcome.verdict, Verdict::Failed | Verdict::Interrupted) {
            failure::warn_on_stderr(outcome);
        } else if !self.display.hide_diffs {
            self.console.fresh_line();
            failure::diff(&mut self.console, &outcome.diff);
            let is_not_in_diff = |problem: &&Problem| problem.kind() != ProblemKind::OutputChanged;
            failure::problems(
                &mut self.console,
                outcome,
                outcome.problems.iter().filter(is_not_in_diff),
            );
            // cram lists no reasons, but these two cannot be told from the diff.
            if let Some(reason @ (Reason::FlakyAfterWarm(_) | Reason::WarmDiffers { .. })) =
                &outcome.reason
            {
                self.console.line(format!("{name}: {reason}"));
            }
        }
    }

    fn show_after_question(&mut self, outcome: &Outcome) {
        if matches!(outcome.reason, Some(Reason::Accepted)) && self.display.verbose {
            self.console.line(format!("{}: merged output", self.name(outcome)));
        }
        let is_refusal = |problem: &&Problem| matches!(problem.detail, Detail::NotUpdated(_));
        failure::problems(&mut self.console, outcome, outcome.problems.iter().filter(is_refusal));
    }

    fn conclude(&mut self, summary: &Summary) {
        if self.shows_results {
            if !self.display.verbose {
                self.console.write("\n");
            }
            summary::warm_reruns(&mut self.console, summary);
            self.console.flush();
            // Scripts read cram's standard output, so what cram would not say goes elsewhere.
            summary.notes.iter().filter(|note| !matches!(note, Note::HashSeed(_))).for_each(notice);
            let counts = summary.counts();
            let (total, skipped, failed) =
                (counts.ran + counts.skipped, counts.skipped, counts.failed);
            self.console.line(format!("# Ran {total} tests, {skipped} skipped, {failed} failed."));
        }
        summary::kept_folders(&mut self.console, summary);
    }
}

impl Observer for CramReporter {
    fn observe(&mut self, event: &Event) {
        match event {
            Event::Began(start) => self.shows_results = start.compares_output,
            Event::Finished(outcome) if !self.shows_results || outcome.is_ignored() => {}
            Event::Finished(outcome) if std::mem::take(&mut self.was_shown_in_question) => {
                self.show_after_question(outcome)
            }
            Event::Finished(outcome) => self.show(outcome),
            Event::Ended(summary) => self.conclude(summary),
            _ => return,
        }
        self.console.flush();
    }

    fn confirm(&mut self, outcome: &Outcome, _diff: &[u8]) -> Choice {
        const QUESTION: &str = "Accept this change? [yN] ";
        self.show(outcome);
        self.was_shown_in_question = true;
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
