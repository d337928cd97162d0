//! A reporter that collects failures as text, for a caller that prints them itself.

use super::console::{Console, notice};
use super::failure;
use crate::run::{Event, Observer, Verdict};

pub struct BufferedReporter(Console);

impl Default for BufferedReporter {
    fn default() -> BufferedReporter {
        BufferedReporter(Console::new(clap::ColorChoice::Never))
    }
}

impl BufferedReporter {
    pub fn into_text(self) -> String {
        String::from_utf8_lossy(&self.0.into_pending()).into_owned()
    }
}

impl Observer for BufferedReporter {
    fn observe(&mut self, event: &Event) {
        match event {
            Event::Notice(text) => notice(text),
            Event::Finished(outcome)
                if matches!(outcome.verdict, Verdict::Failed | Verdict::Interrupted) =>
            {
                self.0.line(format!("{}: {}", outcome.test.name, outcome.reason_text()));
                failure::diff(&mut self.0, &outcome.diff);
                failure::problems(&mut self.0, outcome, outcome.problems.iter());
            }
            Event::Finished(outcome) => failure::warn_on_stderr(outcome),
            Event::Ended(summary) => {
                summary.notes.iter().for_each(|note| self.0.line(note.to_string()))
            }
            _ => {}
        }
    }
}
