//! Events as text for people and files for programs. This is the only code that prints.
//!
//! A *reporter* is an [`Observer`](crate::run::Observer): it is told the events of a run, and sees
//! nothing else of it. [`Reporters`] hands each event to the one that was chosen for the terminal,
//! and writes the report files at the end. Those are all made from one [`Report`].

mod buffered;
mod console;
mod coverage;
mod cram;
mod failure;
mod files;
mod forecast;
mod github;
mod highlight;
mod html;
mod junit;
mod live;
mod merge;
mod native;
mod record;
mod reporters;
mod summary;
mod tap;
mod testreport;
mod wording;
mod xml;

pub use buffered::BufferedReporter;
pub use console::{BOLD, Console, GREEN, RED, YELLOW, error, notice};
pub use coverage::{AllSelected, CoverageTable};
pub use failure::problems;
pub use files::{ReportFiles, discard_old_report};
pub use merge::merge;
pub use record::{Report, RunLabel, ShardRecord};
pub use reporters::Reporters;
pub use summary::print_merged;
