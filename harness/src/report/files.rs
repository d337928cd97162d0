//! The report files: checked before a run, and each written in one step after it.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use harness_transcript::Syntax;

use super::record::Report;
use super::{html, junit, testreport};
use crate::error::{Error, FileError, Result};
use crate::files::write_through_link;
use crate::os;
use crate::settings::Format;

pub struct ReportFiles(Vec<(Format, PathBuf)>);

impl ReportFiles {
    /// Fails if one of them could not be written, or would replace another report or one of
    /// `test_files`, which are absolute.
    pub fn new(files: Vec<(Format, PathBuf)>, test_files: &[&Path]) -> Result<ReportFiles> {
        let mut targets = Vec::new();
        for (_, path) in files.iter().filter(|(_, path)| !is_stream(path)) {
            let target = check(path, test_files).map_err(|cause| Error::at(path, cause))?;
            if targets.contains(&target) {
                return Err(Error::at(path, FileError::SharedReportFile));
            }
            targets.push(target);
        }
        Ok(ReportFiles(files))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Writes every file, even if one fails, and returns the first error.
    pub fn write(&self, report: &Report) -> Result<()> {
        let mut result = Ok(());
        for (format, path) in &self.0 {
            let written = render(report, *format).and_then(|text| write(path, text.as_bytes()));
            result = result
                .and(written.map_err(|cause| Error::at(path, FileError::CannotWriteReport(cause))));
        }
        result
    }
}

fn render(report: &Report, format: Format) -> io::Result<String> {
    Ok(match format {
        Format::Testreport => testreport::render(report),
        Format::Junit(shape) => junit::render(report, shape),
        Format::Html => html::render(report).map_err(io::Error::other)?,
        Format::Json => serde_json::to_string_pretty(report)? + "\n",
    })
}

/// Removes the report that an earlier run left at `path`. If this run cannot start or is killed,
/// that report would pass for its result. A file that we did not write is left alone.
pub fn discard_old_report(format: Format, path: &Path) {
    let start = match format {
        Format::Testreport => "testreport =",
        Format::Junit(_) => "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<testsuite",
        Format::Html => "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">",
        Format::Json => "{\n  \"version\": 1,\n  \"platforms\"",
    };
    let mut found = vec![0; start.len()];
    let is_ours = !is_stream(path)
        && File::open(path).and_then(|mut file| file.read_exact(&mut found)).is_ok()
        && found == start.as_bytes();
    if is_ours {
        // A link stays, so that the new report goes where the old one was.
        let _ =
            if path.is_symlink() { File::create(path).map(drop) } else { fs::remove_file(path) };
    }
}

/// A device or a pipe is written to, never replaced.
fn is_stream(path: &Path) -> bool {
    os::names_open_file(path)
        || path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// Returns the file that writing to `path` would replace.
fn check(path: &Path, test_files: &[&Path]) -> Result<PathBuf, FileError> {
    let absolute = std::path::absolute(path).map_err(FileError::CannotWriteReport)?;
    let target = dunce::canonicalize(&absolute).unwrap_or(absolute.clone());
    if target.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/") {
        return Err(FileError::CannotWriteReport(io::ErrorKind::IsADirectory.into()));
    }
    let is_test = |path: &Path| Syntax::for_path(path).is_some() || test_files.contains(&path);
    if is_test(&absolute) || is_test(&target) {
        return Err(FileError::ReportNamedLikeTest);
    }
    os::temp_file_to_replace(&target, target.parent().unwrap_or(&target))
        .map_err(FileError::CannotWriteReport)?;
    Ok(target)
}

fn write(path: &Path, content: &[u8]) -> io::Result<()> {
    if path == Path::new("/dev/stdout") {
        // If standard output is a file, opening it again would give a second offset, and the report
        // and the other output would overwrite each other.
        io::stdout().write_all(content)
    } else if is_stream(path) {
        File::options().append(true).open(path)?.write_all(content)
    } else {
        write_through_link(path, content)
    }
}
