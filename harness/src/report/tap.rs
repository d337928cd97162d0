//! The Test Anything Protocol, version 13, in place of the terminal's usual output.

use super::console::Console;
use super::failure;
use super::record::TestRecord;
use crate::run::{Event, Observer, Outcome, Summary, Verdict};
use crate::text::show;

pub struct TapReporter {
    console: Console,
    finished: usize,
}

/// An unescaped `#` could begin a `SKIP` or `TODO` that hides a failure.
fn description(name: &str) -> String {
    show(name.as_bytes()).replace('\\', r"\\").replace('#', r"\#")
}

impl TapReporter {
    pub fn new(console: Console) -> TapReporter {
        TapReporter { console, finished: 0 }
    }

    fn comment(&mut self, text: &str) {
        text.lines().for_each(|line| self.console.line(format!("# {}", show(line.as_bytes()))));
    }

    fn show(&mut self, outcome: &Outcome) {
        self.finished += 1;
        let point = format!("ok {} - {}", self.finished, description(&outcome.test.name));
        self.console.line(match outcome.verdict {
            Verdict::Passed | Verdict::Flaky | Verdict::Updated => point,
            Verdict::Skipped => {
                format!("{point} # SKIP {}", show(outcome.reason_text().as_bytes()))
            }
            Verdict::Failed | Verdict::Interrupted => format!("not {point}"),
        });
        if !matches!(outcome.verdict, Verdict::Passed | Verdict::Skipped) {
            self.comment(&format!("{}: {}", outcome.verdict.word(), outcome.reason_text()));
            self.comment(&TestRecord::of(outcome).details());
        } else {
            failure::warn_on_stderr(outcome);
        }
    }

    fn conclude(&mut self, summary: &Summary) {
        summary.notes.iter().for_each(|note| self.comment(&note.to_string()));
        self.console.line(match self.finished {
            _ if summary.stopped_with.is_some() => "Bail out! interrupted".into(),
            _ if summary.has_setup_failed() => "Bail out! a set-up script failed".into(),
            0 => "1..0 # SKIP no test was selected".into(),
            finished => format!("1..{finished}"),
        });
    }
}

impl Observer for TapReporter {
    fn observe(&mut self, event: &Event) {
        match event {
            Event::Began(_) => self.console.line("TAP version 13"),
            Event::Finished(outcome) => self.show(outcome),
            Event::Ended(summary) => self.conclude(summary),
            _ => return,
        }
        self.console.flush();
    }
}
