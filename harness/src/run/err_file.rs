//! What a result leaves on disk: a failure's `.err` file, which any other result removes.

use std::collections::HashSet;
use std::fs;
use std::io;
use std::sync::{Mutex, PoisonError};

use super::attempt::Attempt;
use super::outcome::{Detail, Problem, Verdict};
use crate::files::write_whole;
use crate::settings::Settings;
use crate::suite::{FailureRecord, Test};

pub struct ErrFiles {
    /// In `--outputdir`, a test's `.err` file may be replaced or removed by another test of the
    /// same file name.
    are_shared: bool,
    /// cram and prysk leave the `.err` file of a skipped test alone.
    survive_skips: bool,
    /// The positions of the tests that have failed in this run. When tests are repeated, a later
    /// pass must not wipe out such a failure.
    failed: Mutex<HashSet<usize>>,
}

impl ErrFiles {
    pub fn new(settings: &Settings) -> ErrFiles {
        ErrFiles {
            are_shared: settings.selection.outputdir.is_some(),
            survive_skips: settings.cram_command_line().is_some(),
            failed: Mutex::default(),
        }
    }

    /// Adds a problem to the outcome if the file cannot be written or removed.
    pub fn record(&self, attempt: &mut Attempt) {
        let test = attempt.outcome.test.clone();
        let mut failed = self.failed.lock().unwrap_or_else(PoisonError::into_inner);
        let (result, is_remembered) = match attempt.outcome.verdict {
            Verdict::Failed => {
                failed.insert(test.position);
                self.write(attempt)
            }
            Verdict::Interrupted => return,
            Verdict::Skipped if self.survive_skips => return,
            _ if failed.contains(&test.position) => return,
            _ => (forget_failure(&test), true),
        };
        if let Err(cause) = result {
            let detail = Detail::ErrFileUnwritable {
                path: test.err_path.clone(),
                cause: cause.into(),
                is_remembered,
            };
            attempt.outcome.problems.push(Problem::new(None, detail));
        }
    }

    /// Also returns whether `--retest` will find the failure.
    fn write(&self, attempt: &Attempt) -> (io::Result<()>, bool) {
        let test = &attempt.outcome.test;
        let _ = test.err_path.parent().map(fs::create_dir_all);
        let written = attempt.text_with_new_output().map(|text| write_whole(&test.err_path, &text));
        let has_err_file = matches!(written, Some(Ok(())));
        let mut is_remembered = has_err_file;
        // A record in the cache is needed if the `.err` file is missing or may be lost, or if there
        // is a confirmed difference to remember.
        if !has_err_file || self.are_shared || attempt.confirmed_difference.is_some() {
            is_remembered |=
                FailureRecord::write(test, attempt.confirmed_difference.clone()).is_ok();
        } else {
            FailureRecord::remove(test);
        }
        (written.unwrap_or(Ok(())), is_remembered)
    }
}

/// Removes all that says that this test failed.
pub fn forget_failure(test: &Test) -> io::Result<()> {
    FailureRecord::remove(test);
    test.old_err_paths.iter().for_each(|path| drop(fs::remove_file(path)));
    if test.err_path.exists() { fs::remove_file(&test.err_path) } else { Ok(()) }
}
