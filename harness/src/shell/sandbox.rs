//! The folder that holds one test's working folder and files.
//!
//! On a disk, making and removing these costs more than a short test does. So a worker keeps its
//! sandbox, and what a test has not touched is renamed or rewritten for the next one.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::files::remove_tree;
use crate::os::Stamp;

/// What something is for. Each test has at most one of each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Folder,
    Settings,
    Script,
}

pub struct Sandbox {
    root: PathBuf,
    root_stamp: Stamp,
    parts: Vec<(Part, PathBuf, Stamp)>,
}

impl Sandbox {
    pub fn create(root: PathBuf) -> io::Result<Sandbox> {
        fs::create_dir(&root)?;
        Ok(Sandbox { root_stamp: Stamp::of(&root)?, root, parts: Vec::new() })
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.root.join(name)
    }

    /// Moves the last test's part to `path`, if there is one.
    fn reuse(&mut self, part: Part, path: &Path) -> io::Result<bool> {
        let Some(at) = self.parts.iter().position(|(kind, ..)| *kind == part) else {
            return Ok(false);
        };
        let (_, old, _) = self.parts.swap_remove(at);
        if old != path {
            fs::rename(old, path)?;
        }
        Ok(true)
    }

    fn note(&mut self, part: Part, path: &Path) -> io::Result<()> {
        self.parts.push((part, path.to_owned(), Stamp::of(path)?));
        Ok(())
    }

    /// Makes the test's empty working folder.
    pub fn make_folder(&mut self, path: &Path) -> io::Result<()> {
        if !self.reuse(Part::Folder, path)? {
            fs::create_dir(path)?;
        }
        self.note(Part::Folder, path)
    }

    pub fn write(&mut self, part: Part, path: &Path, content: &[u8]) -> io::Result<()> {
        self.reuse(part, path)?;
        // Emptying a file first would free its blocks, which is the cost to avoid.
        let mut file = File::options().write(true).create(true).truncate(false).open(path)?;
        file.write_all(content)?;
        if file.metadata()?.len() > content.len() as u64 {
            file.set_len(content.len() as u64)?;
        }
        self.note(part, path)
    }

    /// Removes all that the test made or touched. `None` if the sandbox is of no further use; what
    /// cannot be removed now gets another try when the run ends.
    pub fn cleared(mut self) -> Option<Sandbox> {
        if self.clear().is_ok() {
            return Some(self);
        }
        let _ = remove_tree(&self.root);
        None
    }

    fn clear(&mut self) -> io::Result<()> {
        if !Stamp::of(&self.root)?.is_same_file(&self.root_stamp) {
            return Err(io::Error::other("the test changed its sandbox"));
        }
        // File times are coarse, so an equal stamp does not prove that a folder is empty.
        let is_empty =
            |folder: &Path| fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_none());
        self.parts.retain(|(part, path, stamp)| {
            Stamp::of(path).is_ok_and(|now| now == *stamp)
                && (*part != Part::Folder || is_empty(path))
        });
        for entry in fs::read_dir(&self.root)? {
            let path = entry?.path();
            if self.parts.iter().all(|(_, kept, _)| *kept != path) {
                remove_tree(&path)?;
            }
        }
        Ok(())
    }
}
