//! How long tests took before: a file that shards share, and a private one for each folder from
//! which tests are run.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use bstr::ByteSlice;
use serde::{Deserialize, Serialize};

use super::test::Test;
use crate::error::{Error, FileError, Result};
use crate::files::{cache_dir, read_text, write_whole};
use crate::text::{show, show_path};

const VERSION: i64 = 1;

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Timings {
    version: i64,
    /// By test name.
    #[serde(default)]
    seconds: BTreeMap<String, f64>,
}

impl Default for Timings {
    fn default() -> Timings {
        Timings { version: VERSION, seconds: BTreeMap::new() }
    }
}

fn private_path() -> Option<PathBuf> {
    let mut hasher = DefaultHasher::new();
    std::env::current_dir().ok()?.hash(&mut hasher);
    Some(cache_dir()?.join(format!("timings/{:016x}.json", hasher.finish())))
}

impl Timings {
    /// A file that does not exist yet holds no timings.
    pub fn read(path: &Path) -> Result<Timings> {
        if !path.exists() {
            return Ok(Timings::default());
        }
        let timings: Timings = serde_json::from_slice(&read_text(path)?)
            .map_err(|cause| Error::at(path, FileError::NotTimings(cause)))?;
        if timings.version != VERSION {
            let cause = FileError::UnknownVersion { found: timings.version, known: VERSION };
            return Err(Error::at(path, cause));
        }
        Ok(timings)
    }

    pub fn write(&self, path: &Path) -> io::Result<()> {
        write_whole(path, (serde_json::to_string_pretty(self)? + "\n").as_bytes())
    }

    pub fn remembered() -> Timings {
        private_path().and_then(|path| Timings::read(&path).ok()).unwrap_or_default()
    }

    /// Keeps these for the next run from this folder, unless all are too short for order to matter.
    pub fn remember(mut self) {
        if self.seconds.values().any(|&seconds| seconds >= 1.0)
            && let Some(path) = private_path()
        {
            self.fill_from(Timings::remembered());
            let _ = path.parent().map(std::fs::create_dir_all);
            let _ = self.write(&path);
        }
    }

    pub fn get(&self, name: &str) -> Option<Duration> {
        Duration::try_from_secs_f64(*self.seconds.get(name)?).ok()
    }

    pub fn set(&mut self, name: &str, time: Duration) {
        self.seconds.insert(name.to_owned(), time.as_millis() as f64 / 1000.0);
    }

    /// Takes the other's times for tests that have none here.
    pub fn fill_from(&mut self, mut other: Timings) {
        other.seconds.append(&mut self.seconds);
        self.seconds = other.seconds;
    }

    /// Takes missing times from run-tests.py's `.testtimes`, in which each line has a file's name
    /// and then its last few times.
    pub(super) fn fill_from_testtimes(&mut self, path: &Path, tests: &[Test]) {
        let text = read_text(path).unwrap_or_default();
        let entry = |line: &[u8]| {
            let latest: f64 =
                line.trim_ascii_end().rsplit_once_str(" ")?.1.to_str().ok()?.parse().ok()?;
            Some((show(line.split_once_str(" ")?.0), latest))
        };
        let by_file: BTreeMap<String, f64> = text.lines().filter_map(entry).collect();
        for test in tests {
            let names = [&*test.path, Path::new(test.path.file_name().unwrap_or_default())];
            if let Some(&seconds) = names.into_iter().find_map(|name| by_file.get(&show_path(name)))
            {
                self.seconds.entry(test.name.clone()).or_insert(seconds);
            }
        }
    }
}
