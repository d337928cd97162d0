//! All the reporters of one run, as one observer.

use super::console::{Console, notice};
use super::cram::CramReporter;
use super::files::ReportFiles;
use super::native::NativeReporter;
use super::record::{Report, RunLabel};
use super::tap::TapReporter;
use crate::error::{Error, Result};
use crate::run::{Choice, Event, Observer, Outcome};
use crate::settings::{Display, Style};

/// Feeds the terminal during a run, and the report files at its end.
pub struct Reporters {
    terminal: Box<dyn Observer>,
    files: ReportFiles,
    label: RunLabel,
    write_error: Option<Error>,
}

impl Reporters {
    pub fn new(display: Display, files: ReportFiles, label: RunLabel) -> Reporters {
        let console = Console::new(display.color);
        let terminal: Box<dyn Observer> = match display.style {
            Style::Native => Box::new(NativeReporter::new(console, display)),
            Style::Cram { program, answer } => {
                Box::new(CramReporter::new(console, display, program, answer))
            }
            Style::Tap => Box::new(TapReporter::new(console)),
        };
        Reporters { terminal, files, label, write_error: None }
    }

    /// Fails if a report could not be written.
    pub fn finish(self) -> Result<()> {
        self.write_error.map_or(Ok(()), Err)
    }
}

impl Observer for Reporters {
    fn observe(&mut self, event: &Event) {
        match event {
            Event::Notice(text) => notice(text),
            Event::Ended(summary) if !self.files.is_empty() => {
                self.write_error = self.files.write(&Report::of_run(summary, &self.label)).err();
            }
            _ => {}
        }
        self.terminal.observe(event);
    }

    fn confirm(&mut self, outcome: &Outcome, diff: &[u8]) -> Choice {
        self.terminal.confirm(outcome, diff)
    }
}
