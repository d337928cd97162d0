//! The files that a measured run leaves for people and other tools.

use std::fs;
use std::path::{Path, PathBuf};

use super::lcov::Lcov;
use super::llvm::Llvm;
use super::python::Python;
use crate::error::{CoverageError, Error, Result};
use crate::files::write_through_link;
use crate::platform::HOST;
use crate::settings::CoverageFiles;

pub struct Publisher<'a> {
    pub outputs: &'a CoverageFiles,
    /// A folder for unfinished files.
    pub scratch: &'a Path,
}

impl Publisher<'_> {
    fn write(&self, path: &Path, content: std::io::Result<Vec<u8>>) -> Result<()> {
        let write = || {
            path.parent().map(fs::create_dir_all).transpose()?;
            write_through_link(path, &content?)
        };
        write().map_err(|cause| Error::at(path, cause))
    }

    /// `tests` has a test's name for each file of lines.
    pub fn python(
        &self,
        python: &Python,
        files: &[&Path],
        tests: &[(String, PathBuf)],
    ) -> Result<Lcov> {
        let (new, CoverageFiles { data, annotated, html, .. }) =
            (self.scratch.join("joined"), self.outputs);
        let counts = python.report(files, tests, &new, [annotated, html].map(Option::as_deref));
        let counts = counts.map_err(CoverageError::Tool)?;
        self.write(data, fs::read(new)).map(|()| counts)
    }

    /// `files` are in order. If Python has reports too, LLVM's go into a folder below those.
    pub fn compiled(
        &self,
        llvm: &Llvm,
        files: &[&Path],
        profiles: &[PathBuf],
        sources: &[&Path],
        beside_python: bool,
    ) -> Result<Lcov, CoverageError> {
        let all = self.scratch.join("joined.profdata");
        llvm.merge(profiles, &all)?;
        let mut counts = llvm.counts(&all)?;
        counts.0.retain(|file, _| files.binary_search(&&**file).is_ok());
        for (format, folder) in [("text", &self.outputs.annotated), ("html", &self.outputs.html)] {
            if let Some(folder) = folder {
                let folder = if beside_python { folder.join("llvm") } else { folder.clone() };
                llvm.show(&all, format, &folder, sources)?;
            }
        }
        Ok(counts)
    }

    /// Returns the counts as written, with paths from `root` where they are below it.
    pub fn lcov(&self, counts: Lcov, root: &Path) -> Result<Lcov> {
        let shorten = |file: PathBuf| {
            file.strip_prefix(root).map_or(file.clone(), |it| HOST.with_slashes(it))
        };
        let counts =
            Lcov(counts.0.into_iter().map(|(file, lines)| (shorten(file), lines)).collect());
        self.write(&self.outputs.lcov, Ok(counts.render())).map(|()| counts)
    }
}
