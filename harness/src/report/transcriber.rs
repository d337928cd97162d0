//! Failures as text, for a test runner that prints them itself.

use super::console::{Console, notice};
use super::failure;
use crate::run::{Choice, Event, Observer, Outcome, Verdict};

pub struct Transcriber(Console);

impl Default for Transcriber {
    fn default() -> Transcriber {
        Transcriber(Console::new(clap::ColorChoice::Never))
    }
}

impl Transcriber {
    pub fn into_text(self) -> String {
        String::from_utf8_lossy(&self.0.into_pending()).into_owned()
    }
}

impl Observer for Transcriber {
    fn observe(&mut self, event: &Event) {
        match event {
            Event::Notice(text) => notice(text),
            Event::Finished(outcome)
                if matches!(outcome.verdict, Verdict::Failed | Verdict::Interrupted) =>
            {
                self.0.line(format!("{}: {}", outcome.test.name, outcome.reason));
                failure::diff(&mut self.0, &outcome.diff);
                failure::problems(&mut self.0, outcome, outcome.problems.iter());
            }
            Event::Ended(summary) => summary.notes.iter().for_each(|note| self.0.line(note)),
            _ => {}
        }
    }

    fn confirm(&mut self, _: &Outcome, _: &[u8]) -> Choice {
        Choice::Reject
    }
}
