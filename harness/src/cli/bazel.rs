//! Bazel's test protocol: what its test runner asks for through the environment.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use regex::Regex;

use crate::error::{Error, Result, UsageError};
use crate::settings::{Format, JunitShape, Settings, Shard};

fn variable(name: &str) -> Option<OsString> {
    env::var_os(name).filter(|value| !value.is_empty())
}

fn number(name: &'static str) -> Result<Option<usize>> {
    let parse = |value: OsString| {
        let number = value.to_str().and_then(|text| text.parse().ok());
        number.ok_or_else(|| UsageError::NotANumber { variable: name, value }.into())
    };
    variable(name).map(parse).transpose()
}

/// Bazel counts shards from 0.
fn shard() -> Result<Option<Shard>> {
    match (number("TEST_TOTAL_SHARDS")?, number("TEST_SHARD_INDEX")?) {
        (None | Some(0), _) => Ok(None),
        (Some(total), Some(index)) if index < total => Ok(Some(Shard { index: index + 1, total })),
        (Some(total), _) => Err(UsageError::BazelShardIndex { total }.into()),
    }
}

pub fn apply(settings: &mut Settings) -> Result<()> {
    if let Some(shard) = shard()? {
        if settings.selection.shard.replace(shard).is_some() {
            return Err(UsageError::BazelShardAndFlag.into());
        }
        // Touching this file tells Bazel that we know about shards.
        if let Some(path) = variable("TEST_SHARD_STATUS_FILE") {
            let touched = std::fs::File::options().create(true).append(true).open(&path);
            touched.map_err(|cause| Error::at(Path::new(&path), cause))?;
        }
    }
    if let Some(path) = variable("XML_OUTPUT_FILE").map(PathBuf::from)
        && settings.reports.files.iter().all(|(_, named)| *named != path)
    {
        settings.reports.files.push((Format::Junit(JunitShape::RunTests), path));
    }
    if let Some(filter) = variable("TESTBRIDGE_TEST_ONLY") {
        let filter = Regex::new(&filter.to_string_lossy()).map_err(UsageError::BazelFilter)?;
        settings.selection.name_filter = Some(filter);
    }
    // Tests and their data are in the runfiles, which must not be written to.
    let scratch = || variable("TEST_SRCDIR").and(variable("TEST_TMPDIR"));
    if let Some(folder) = variable("TEST_UNDECLARED_OUTPUTS_DIR").or_else(scratch) {
        settings.selection.outputdir.get_or_insert(folder.into());
        settings.reports.timings_are_read_only = true;
    }
    Ok(())
}
