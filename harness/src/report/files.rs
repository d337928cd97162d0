//! The report files: checked before a run, and each written in one step after it.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::record::Report;
use super::{html, junit, testreport};
use crate::error::{Error, Result};
use crate::files::write_whole;
use crate::settings::{Format, Selection, Settings};
use crate::suite::Test;

pub struct Files(Vec<(Format, PathBuf)>);

impl Files {
    /// Fails if one of them could not be written, or would replace a test or another report.
    pub fn new(files: Vec<(Format, PathBuf)>, tests: &[Test]) -> Result<Files> {
        let mut targets = Vec::new();
        for (_, path) in files.iter().filter(|(_, path)| !is_stream(path)) {
            let target = check(path, tests)?;
            if targets.contains(&target) {
                return Err(Error::at(path, "two reports cannot share a file"));
            }
            targets.push(target);
        }
        Ok(Files(files))
    }

    pub fn of_run(settings: &Settings, tests: &[Test]) -> Result<Files> {
        let mut files = settings.reports.files.clone();
        if settings.reports.testreport {
            let folder = output_folder(&settings.selection, tests);
            files.push((Format::Testreport, folder.join("report.json")));
        }
        if let Some(folder) = settings.selection.outputdir.as_ref().filter(|_| !files.is_empty()) {
            fs::create_dir_all(folder).map_err(|cause| Error::at(folder, cause))?;
        }
        Files::new(files, tests)
    }

    /// Asks for the report only if there is a file to write.
    pub fn write(&self, report: impl FnOnce() -> Report) -> Result<()> {
        if self.0.is_empty() { Ok(()) } else { self.write_from(&report()) }
    }

    /// One that fails does not keep the others from being written.
    pub fn write_from(&self, report: &Report) -> Result<()> {
        let mut result = Ok(());
        for (format, path) in &self.0 {
            let text = match *format {
                Format::Testreport => testreport::render(report),
                Format::Junit(shape) => junit::render(report, shape),
                Format::Html => html::render(report),
                Format::Json => {
                    serde_json::to_string_pretty(report).map_err(|cause| Error::at(path, cause))?
                        + "\n"
                }
            };
            result = result.and(write(path, text.as_bytes()).map_err(unwritable(path)));
        }
        result
    }
}

/// As run-tests.py has it: `--outputdir`, or else the folder of the first test that was named.
fn output_folder(selection: &Selection, tests: &[Test]) -> PathBuf {
    let folder = |path: &Path| path.parent().unwrap_or(path).to_owned();
    let shared = tests
        .first()
        .filter(|first| tests.iter().all(|test| test.folder() == first.folder()))
        .map(|first| folder(&first.path));
    let named = selection.names.first().map(Path::new);
    let named = named.map(|name| if name.is_dir() { name.to_owned() } else { folder(name) });
    selection.outputdir.clone().or(shared).or(named).unwrap_or_default()
}

fn unwritable(path: &Path) -> impl Fn(io::Error) -> Error {
    move |cause| {
        // What follows is the name of a temporary file.
        let cause = cause.to_string();
        let cause = cause.split(" at path ").next().unwrap_or_default();
        Error::at(path, format!("cannot write the report: {cause}"))
    }
}

/// A device or a pipe is written to, never replaced.
fn is_stream(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|stream| path.starts_with(stream))
        || path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

/// The file that writing to `path` would replace.
fn check(path: &Path, tests: &[Test]) -> Result<PathBuf> {
    let absolute = std::path::absolute(path).map_err(unwritable(path))?;
    let target = fs::canonicalize(&absolute).unwrap_or(absolute);
    if target.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/") {
        return Err(unwritable(path)(io::ErrorKind::IsADirectory.into()));
    }
    if [path, &target].iter().any(|path| path.extension().is_some_and(|end| end == "t"))
        || tests.iter().any(|test| test.file == target || test.path == path)
    {
        return Err(Error::at(path, "this is the name of a test; give the report another"));
    }
    tempfile::tempfile_in(target.parent().unwrap_or(&target)).map_err(unwritable(path))?;
    Ok(target)
}

fn write(path: &Path, content: &[u8]) -> io::Result<()> {
    if path == Path::new("/dev/stdout") {
        // Opened anew, a file would be written at another offset than the rest of the output.
        io::stdout().write_all(content)
    } else if is_stream(path) {
        fs::File::options().append(true).open(path)?.write_all(content)
    } else {
        write_whole(&fs::canonicalize(path).unwrap_or_else(|_| path.to_owned()), content)
    }
}
