//! The folder that holds one test's working folder and files.
//!
//! On a disk, making and removing these costs more than a short test does. So a worker keeps its
//! sandbox, and what a test has not touched is renamed or rewritten for the next one. Anything that
//! it has touched in any way is removed, so that nothing of one test reaches the next.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::os::{Stamp, remove_tree};

/// What a file or folder in a sandbox is for. Each test has at most one of each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// The folder in which the test starts.
    WorkingFolder,
    /// Its `$TMPDIR`.
    TempFolder,
    /// The configuration file of the program under test.
    Settings,
    /// The script that the shell runs.
    Script,
}

/// The folder that holds one test's working folder and files.
pub struct Sandbox {
    root: PathBuf,
    /// The root as it was when the test started.
    root_stamp: Option<Stamp>,
    /// Each part, as it was when it was made ready.
    parts: Vec<(Part, PathBuf, Stamp)>,
}

impl Sandbox {
    /// Makes the folder, which must not exist yet.
    pub fn create(root: PathBuf) -> io::Result<Sandbox> {
        fs::create_dir(&root)?;
        Ok(Sandbox { root, root_stamp: None, parts: Vec::new() })
    }

    /// The path of something directly inside it.
    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.root.join(name)
    }

    /// Moves the last test's part to `path`. Returns its old stamp, if there was one.
    fn reuse(&mut self, part: Part, path: &Path) -> io::Result<Option<Stamp>> {
        let Some(position) = self.parts.iter().position(|(kind, ..)| *kind == part) else {
            return Ok(None);
        };
        let (_, old_path, stamp) = self.parts.swap_remove(position);
        if old_path != path {
            fs::rename(old_path, path)?;
        }
        Ok(Some(stamp))
    }

    fn remember(&mut self, part: Part, path: &Path, old: Option<Stamp>) -> io::Result<()> {
        let stamp = old.map_or_else(|| Stamp::of(path), |old| old.renewed(path))?;
        self.parts.push((part, path.to_owned(), stamp));
        Ok(())
    }

    /// Provides an empty folder.
    pub fn make_folder(&mut self, part: Part, path: &Path) -> io::Result<()> {
        if self.parts.iter().any(|(kind, kept, _)| *kind == part && kept == path) {
            return Ok(());
        }
        let old = self.reuse(part, path)?;
        if old.is_none() {
            fs::create_dir(path)?;
        }
        self.remember(part, path, old)
    }

    /// Provides a file with this content.
    pub fn write(&mut self, part: Part, path: &Path, content: &[u8]) -> io::Result<()> {
        let old = self.reuse(part, path)?;
        // Emptying the file first would free its blocks, which is the cost to avoid.
        let mut file = File::options().write(true).create(true).truncate(false).open(path)?;
        file.write_all(content)?;
        if file.metadata()?.len() > content.len() as u64 {
            file.set_len(content.len() as u64)?;
        }
        self.remember(part, path, old)
    }

    /// Call this when all is ready and the test is about to start. Later changes are the test's.
    pub fn hand_over(&mut self) {
        let old = self.root_stamp.take();
        self.root_stamp =
            old.map_or_else(|| Stamp::of(&self.root), |old| old.renewed(&self.root)).ok();
    }

    /// Removes all that the test made or touched, and returns the sandbox if it is fit for another
    /// test. What cannot be removed now gets another try when the run ends.
    pub fn cleared(mut self) -> Option<Sandbox> {
        if self.root_stamp.as_ref().is_some_and(|stamp| stamp.is_unchanged(&self.root)) {
            // File times are coarse, so an equal stamp does not prove that a folder is empty.
            let is_empty =
                |folder: &Path| fs::read_dir(folder).is_ok_and(|mut all| all.next().is_none());
            self.parts.retain(|(part, path, stamp)| {
                stamp.is_unchanged(path)
                    && (matches!(part, Part::Settings | Part::Script) || is_empty(path))
            });
            if self.remove_all_but_parts() {
                return Some(self);
            }
        }
        let _ = remove_tree(&self.root);
        None
    }

    /// Returns whether that succeeded.
    fn remove_all_but_parts(&self) -> bool {
        let is_part = |path: &Path| self.parts.iter().any(|(_, kept, _)| kept == path);
        let clear = |path: PathBuf| is_part(&path) || remove_tree(&path).is_ok();
        fs::read_dir(&self.root).is_ok_and(|mut entries| {
            entries.all(|entry| entry.is_ok_and(|entry| clear(entry.path())))
        })
    }
}
