//! The coverage map: which functions each test ran, and what all files were like then.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::snapshot::Snapshot;
use crate::error::{Error, FileError, Result};
use crate::files::{cache_dir, fingerprint, read_text, write_through_link};
use crate::settings::{DialectSettings, Project};
use crate::text::path_bytes;

const VERSION: i64 = 1;

#[derive(Debug, Default, Deserialize, Serialize)]
pub struct Map {
    /// When `files` were looked at, in milliseconds since 1970.
    pub time: u64,
    /// A fingerprint of the flags that change what tests do.
    pub options: String,
    /// Whether the sources share their folder with the tests and their data.
    pub sources_hold_project: bool,
    /// The keys of the files and folders that the runs wrote themselves.
    pub outputs: BTreeSet<String>,
    pub files: Snapshot,
    /// By the key of the test's file, and its `#case`.
    pub tests: BTreeMap<String, Record>,
}

/// What one test did. It holds for the map's `files`, although the test may have run earlier.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Record {
    /// The `time` of the run that it was in.
    pub time: u64,
    pub seconds: f64,
    pub failed: bool,
    pub gap: Option<Gap>,
    /// The keys of its own file, which is first, and of other files and folders that it names.
    pub needs: Vec<String>,
    /// For each source file of which it ran a line, the indices of the functions that it ran.
    pub ran: BTreeMap<String, BTreeSet<usize>>,
}

/// Why a test may have run more than its record says.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Gap {
    Skipped,
    NothingMeasured,
    /// A process was killed, or stopped measuring.
    LostData,
    /// A Python without coverage.py ran some of the sources.
    UnmeasuredPython,
    ClearsEnvironment,
    /// A source file is newer than the program that was built from it.
    OldProgram,
    EditedDuringRun,
}

#[derive(Deserialize, Serialize)]
struct Stored<M> {
    version: i64,
    coverage_map: M,
}

impl Map {
    pub fn default_path(project: &Project) -> Option<PathBuf> {
        Some(
            cache_dir()?
                .join(format!("coverage/{}.json", fingerprint([path_bytes(&project.root)]))),
        )
    }

    /// Whether this is a map of any version.
    pub fn is_map(text: &[u8]) -> bool {
        serde_json::from_slice::<Stored<serde::de::IgnoredAny>>(text).is_ok()
    }

    pub fn read(path: &Path) -> Result<Map> {
        let text = read_text(path)?;
        let malformed = |cause| Error::at(path, FileError::NotAMap(cause));
        // The version is read alone first: another version may have another shape.
        let Stored::<serde::de::IgnoredAny> { version, .. } =
            serde_json::from_slice(&text).map_err(malformed)?;
        if version != VERSION {
            return Err(Error::at(
                path,
                FileError::UnknownVersion { found: version, known: VERSION },
            ));
        }
        Ok(serde_json::from_slice::<Stored<Map>>(&text).map_err(malformed)?.coverage_map)
    }

    /// The map in the file that the user has `named`, or else in the cache. `None` if there is none
    /// yet. A named file that holds something else is an error, so that it is never replaced.
    pub fn find(named: Option<&Path>, project: &Project) -> Result<Option<Map>> {
        match named {
            Some(path)
                if path.metadata().is_ok_and(|found| found.len() > 0 || !found.is_file()) =>
            {
                Map::read(path).map(Some)
            }
            Some(_) => Ok(None),
            None => Ok(Map::default_path(project).and_then(|path| Map::read(&path).ok())),
        }
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        let write = || {
            path.parent().map(fs::create_dir_all).transpose()?;
            write_through_link(
                path,
                &serde_json::to_vec(&Stored { version: VERSION, coverage_map: self })?,
            )
        };
        write().map_err(|cause| Error::at(path, cause))
    }
}

/// Paths are left out, because they differ between machines.
pub fn options_of(project: &Project) -> String {
    let dialect = match &project.dialect {
        DialectSettings::Mercurial(hg) => {
            format!(
                "{:?}",
                (hg.policy, &hg.config, hg.accelerator.is_some(), hg.allow_slow, hg.ipv6)
            )
        }
        DialectSettings::Cram(options) => format!("{options:?}"),
    };
    let shell = project.shell.iter().flatten().map(|word| Path::new(word).file_name());
    let others = (
        shell.collect::<Vec<_>>(),
        &project.shell_options,
        project.indent,
        &project.forced_features,
    );
    fingerprint([dialect.as_bytes(), format!("{others:?}").as_bytes()])
}
