//! Events as text for people and files for programs. This is the only code that prints.

mod console;
mod cram;
mod failure;
mod files;
mod forecast;
mod github;
mod html;
mod junit;
mod live;
mod markup;
mod merge;
mod native;
mod record;
mod summary;
mod tap;
mod testreport;
mod transcriber;
mod words;

pub use console::{BOLD, Console, GREEN, RED, YELLOW, error, notice};
pub use files::Files;
pub use merge::merge;
pub use record::Report;
pub use summary::print_merged;
pub use transcriber::Transcriber;

use self::record::ShardRecord;
use crate::error::{Error, Result};
use crate::run::{Choice, Event, Observer, Outcome, Summary, Verdict};
use crate::settings::{Format, Settings, Shard, Style};
use crate::suite::{Test, Timings};

/// Feeds the terminal during a run, and the report files at its end.
pub struct Reporter<'a> {
    settings: &'a Settings,
    terminal: Box<dyn Observer + 'a>,
    files: Files,
    shard: Option<ShardRecord>,
    failure: Option<Error>,
}

impl<'a> Reporter<'a> {
    /// Fails if a report could not be written, as far as that shows beforehand.
    pub fn new(
        settings: &'a Settings,
        tests: &[Test],
        count_in_all_shards: impl FnOnce() -> Result<usize>,
    ) -> Result<Reporter<'a>> {
        let files = Files::of_run(settings, tests)?;
        let mergeable = settings.reports.files.iter().any(|(format, _)| *format == Format::Json);
        let shard = match settings.selection.shard {
            Some(Shard { index, total }) => {
                let tests_in_all_shards = if mergeable { count_in_all_shards()? } else { 0 };
                Some(ShardRecord { index, total, tests_in_all_shards })
            }
            None => None,
        };
        let console = Console::new(settings.display.color);
        let terminal: Box<dyn Observer> = match settings.display.style {
            Style::Native => Box::new(native::Native::new(console, settings)),
            Style::Cram { answer } => Box::new(cram::Cram::new(console, settings, answer)),
            Style::Tap => Box::new(tap::Tap::new(console)),
        };
        Ok(Reporter { settings, terminal, files, shard, failure: None })
    }

    /// Fails if a report could not be written.
    pub fn finish(self) -> Result<()> {
        self.failure.map_or(Ok(()), Err)
    }

    fn write_files(&self, summary: &Summary) -> Result<()> {
        let written = self.files.write(|| Report::of_run(self.settings, summary, self.shard));
        written.and(save_timings(self.settings, summary))
    }
}

impl Observer for Reporter<'_> {
    fn observe(&mut self, event: &Event) {
        match event {
            Event::Notice(text) => notice(text),
            Event::Ended(summary) => self.failure = self.write_files(summary).err(),
            _ => {}
        }
        self.terminal.observe(event);
    }

    fn confirm(&mut self, outcome: &Outcome, diff: &[u8]) -> Choice {
        self.terminal.confirm(outcome, diff)
    }
}

/// A run that stopped early changes nothing, so that `--restart` finds the same order. A shard
/// leaves the shared file alone, since the other shards may not have read it yet.
fn save_timings(settings: &Settings, summary: &Summary) -> Result<()> {
    let measured = || {
        let mut timings = Timings::default();
        for outcome in
            summary.outcomes.iter().filter(|outcome| outcome.verdict != Verdict::Interrupted)
        {
            outcome.timing.inspect(|timing| timings.set(&outcome.test.name, timing.wall));
        }
        timings
    };
    if !summary.complete || settings.debug {
        return Ok(());
    }
    measured().remember();
    if let (Some(path), None) = (&settings.selection.timings, settings.selection.shard)
        && !settings.reports.timings_are_read_only
    {
        let mut timings = measured();
        timings.fill_from(Timings::read(path)?);
        timings.write(path).map_err(|cause| Error::at(path, cause))?;
    }
    Ok(())
}
