//! Which tests failed last time.
//!
//! A failure leaves a `.err` file, and as under run-tests.py that is what `--retest` looks for. But
//! that file is not always enough. It cannot be written in a read-only folder, and in `--outputdir`
//! tests of the same name share one. In those cases a [`FailureRecord`] in the cache stands in.

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use harness_transcript::Case;
use serde::{Deserialize, Serialize};

use super::test::{Test, case_suffix};
use crate::files::{cache_dir, fingerprint, with_suffix, write_whole};
use crate::platform::HOST;
use crate::text::path_bytes;

const ERR: &str = ".err";
const VERSION: u32 = 1;

/// Says that a test failed when it last ran.
#[derive(Debug, Deserialize, Serialize)]
pub struct FailureRecord {
    version: u32,
    /// A fingerprint of the warm difference that a cold run confirmed, if one did.
    pub confirmed_difference: Option<String>,
}

impl FailureRecord {
    fn path(test: &Test) -> Option<PathBuf> {
        let name = fingerprint([path_bytes(&test.file), case_suffix(&test.case).as_bytes()]);
        Some(cache_dir()?.join(format!("failures/{name}.json")))
    }

    pub fn read(test: &Test) -> Option<FailureRecord> {
        let record: FailureRecord =
            serde_json::from_slice(&fs::read(Self::path(test)?).ok()?).ok()?;
        (record.version == VERSION).then_some(record)
    }

    pub fn write(test: &Test, confirmed_difference: Option<String>) -> io::Result<()> {
        let path = Self::path(test).ok_or(io::ErrorKind::NotFound)?;
        path.parent().map(fs::create_dir_all).transpose()?;
        write_whole(
            &path,
            &serde_json::to_vec(&FailureRecord { version: VERSION, confirmed_difference })?,
        )
    }

    pub fn remove(test: &Test) {
        let _ = Self::path(test).map(fs::remove_file);
    }
}

/// `NAME.t.err` or `NAME.t#CASE.err`, beside the test or in `outputdir`.
pub fn err_path(path: &Path, case: &Case, outputdir: Option<&Path>) -> PathBuf {
    let moved = outputdir.map(|folder| folder.join(path.file_name().unwrap_or_default()));
    with_suffix(moved.as_deref().unwrap_or(path), &(HOST.file_name(&case_suffix(case)) + ERR))
}

/// The name of a test's `.err` file when another test would have the same: `x_test-a.t.err`.
fn long_err_name(test: &Test) -> String {
    HOST.file_name(&test.name) + ERR
}

/// In `--outputdir`, tests of one name from several folders would share a `.err` file. This gives
/// each of them a longer name.
pub fn separate_namesakes(tests: &mut [Test]) {
    let mut uses: HashMap<PathBuf, usize> = HashMap::new();
    tests.iter().for_each(|test| *uses.entry(test.err_path.clone()).or_default() += 1);
    for test in tests.iter_mut().filter(|test| uses[&test.err_path] > 1) {
        let name = long_err_name(test);
        test.err_path.set_file_name(name);
    }
}

/// Looks for `.err` files that a test left under another name than it would use now: because it
/// had a namesake in that run, or because its file had other cases then.
pub fn find_old_err_files(tests: &mut [Test], outputdir: Option<&Path>) {
    let mut listings: HashMap<PathBuf, Vec<OsString>> = HashMap::new();
    for test in tests {
        let folder = test.err_path.parent().unwrap_or("".as_ref()).to_owned();
        let names = listings.entry(folder.clone()).or_insert_with(|| err_files_in(&folder));
        let file_name = test.path.file_name().unwrap_or_default().as_encoded_bytes();
        let mut of_this_file = names
            .iter()
            .filter(|name| {
                let rest = name.as_encoded_bytes().strip_prefix(file_name);
                rest.is_some_and(|rest| rest == ERR.as_bytes() || rest.starts_with(b"#"))
            })
            .map(|name| folder.join(name))
            .peekable();
        if of_this_file.peek().is_some() {
            let cases =
                test.transcript().and_then(|text| text.cases(test.project.limits.cases).ok());
            let of_other_cases: HashSet<PathBuf> = (cases.iter().flatten())
                .filter(|case| **case != test.case && !test.case.is_empty())
                .map(|case| err_path(&test.path, case, outputdir))
                .collect();
            test.old_err_paths =
                of_this_file.filter(|path| !of_other_cases.contains(path)).collect();
        }
        let long_name = folder.join(long_err_name(test));
        if outputdir.is_some() && long_name.exists() {
            test.old_err_paths.push(long_name);
        }
        test.old_err_paths.retain(|path| *path != test.err_path);
    }
}

fn err_files_in(folder: &Path) -> Vec<OsString> {
    let entries = fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
    let names = entries.map(|entry| entry.file_name());
    names.filter(|name| name.as_encoded_bytes().ends_with(ERR.as_bytes())).collect()
}

fn is_writable(folder: &Path) -> bool {
    tempfile::tempfile_in(Path::new(".").join(folder)).is_ok()
}

/// Whether a failure of this test would have left no trace, neither beside it nor in the cache.
pub fn cannot_be_remembered(test: &Test) -> bool {
    let can_keep_record = |record: PathBuf| {
        record
            .parent()
            .is_some_and(|folder| fs::create_dir_all(folder).is_ok() && is_writable(folder))
    };
    let err_folder = test.err_path.parent().unwrap_or("".as_ref());
    !FailureRecord::path(test).is_some_and(can_keep_record)
        && Path::new(".").join(err_folder).exists()
        && !is_writable(err_folder)
}

/// Call [`find_old_err_files`] first.
pub fn failed_last_time(test: &Test) -> bool {
    test.err_path.exists() || !test.old_err_paths.is_empty() || FailureRecord::read(test).is_some()
}
