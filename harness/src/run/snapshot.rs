//! Undoing what an attempt did to the folder that tests share.
//!
//! Under cram, all tests share `$CRAMTMP` and the `$TMPDIR` in it, and some suites hand files from
//! one test to the next that way. A test that is run again must find what the earlier tests left
//! there, and nothing of its own first attempt.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use crate::dialect::SharedFolder;
use crate::os::FileId;
use harness_sandbox::remove_tree;

/// A larger file is not read, so a change to it is not undone.
const MAX_SAVED_SIZE: u64 = 1 << 20;

/// The shared folder, and the temporary folder with all below it. The folders of earlier tests are
/// not entered, as that would take longer with every test.
pub struct Snapshot(Vec<SavedFolder>);

struct SavedFolder {
    path: PathBuf,
    id: Option<FileId>,
    /// All that was in it, with the content of each small file.
    entries: BTreeMap<PathBuf, Option<Vec<u8>>>,
}

fn entries_of(folder: &Path) -> impl Iterator<Item = fs::DirEntry> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten()
}

impl Snapshot {
    pub fn take(shared: &SharedFolder) -> Snapshot {
        let (mut folders, mut pending) = (Vec::new(), vec![shared.path.clone()]);
        while let Some(path) = pending.pop() {
            let mut entries = BTreeMap::new();
            for (entry, found) in
                entries_of(&path).filter_map(|entry| Some((entry.path(), entry.metadata().ok()?)))
            {
                if found.is_dir() && entry.starts_with(&shared.temp) {
                    pending.push(entry.clone());
                }
                let is_small_file = found.is_file() && found.len() <= MAX_SAVED_SIZE;
                let content = is_small_file.then(|| fs::read(&entry).ok()).flatten();
                entries.insert(entry, content);
            }
            folders.push(SavedFolder { id: FileId::of(&path), path, entries });
        }
        Snapshot(folders)
    }

    /// Puts the folders back as they were. No other test may be running, as it would lose its
    /// files.
    pub fn restore(&self) {
        for folder in &self.0 {
            // Something else may be in the folder's place now, such as a link or a mount. What
            // that holds is not ours to remove.
            let is_ours = FileId::of(&folder.path) == folder.id
                || (remove_tree(&folder.path).is_ok() && fs::create_dir(&folder.path).is_ok());
            if !is_ours {
                return;
            }
            folder.restore();
        }
    }
}

impl SavedFolder {
    fn restore(&self) {
        for path in entries_of(&self.path).map(|entry| entry.path()) {
            if !self.entries.contains_key(&path) {
                let _ = remove_tree(&path);
            }
        }
        for (path, content) in &self.entries {
            let Some(content) = content else { continue };
            let is_file = path.symlink_metadata().is_ok_and(|found| found.is_file());
            let is_same = is_file && fs::read(path).is_ok_and(|now| now == *content);
            // Writing into the file could change another one that is linked or mounted there.
            if !is_same && remove_tree(path).is_ok() {
                let _ = fs::write(path, content);
            }
        }
    }
}
