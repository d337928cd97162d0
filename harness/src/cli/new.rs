//! `harness new NAME -- COMMAND`.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use clap::{Args, ColorChoice};

use super::flags::MachineFlags;
use crate::error::{Error, Result};
use crate::os::Stop;
use crate::report::{self, Console, Transcriber};
use crate::run::{self, Verdict};
use crate::settings::{Overrides, Projects, Selection, Settings, Timeout, Update};
use crate::suite::with_suffix;
use crate::text::{shell_quote, show_path};

#[derive(Args, Debug)]
pub struct NewFlags {
    /// The file to make; .t is added if it is missing
    name: PathBuf,
    /// A program and its arguments; for a pipeline, use sh -c '...'
    #[arg(last = true, required = true)]
    command: Vec<OsString>,
    /// Stop the command after this long; 0 never does [default: 360]
    #[arg(short, long, value_name = "SECONDS")]
    timeout: Option<Timeout>,
    #[command(flatten)]
    machine: MachineFlags,
}

fn transcript(command: &[OsString], indent: usize) -> Vec<u8> {
    let quote = |(position, word): (usize, &OsString)| {
        let word = word.as_encoded_bytes();
        // Only in the first word does `=` mean something to the shell.
        let bare = word.replace("=", "");
        if position > 0 && shell_quote(&bare) == bare { word.to_vec() } else { shell_quote(word) }
    };
    let line = bstr::join(" ", command.iter().enumerate().map(quote));
    let indent = " ".repeat(indent);
    [indent.as_bytes(), b"$ ", &line.replace("\n", format!("\n{indent}> ")), b"\n"].concat()
}

pub fn main(flags: NewFlags) -> Result<u8> {
    let path = match flags.name.extension() {
        Some(extension) if extension == "t" => flags.name,
        _ if flags.name.as_os_str().as_encoded_bytes().ends_with(b"/") => {
            return Err(Error::at(&flags.name, "this names a folder, not a test"));
        }
        _ => with_suffix(&flags.name, ".t"),
    };
    if flags.command.iter().any(|word| word.as_encoded_bytes().contains(&b'\r')) {
        return Err(Error("a transcript's command cannot hold a carriage return".into()));
    }
    let settings = Settings {
        selection: Selection { names: vec![path.clone().into()], ..Selection::default() },
        overrides: Overrides { timeout: flags.timeout, ..flags.machine.overrides() },
        update: Update::Always,
        ..Settings::default()
    };
    let indent = {
        let mut projects = Projects::new(&settings.overrides)?;
        let file = crate::files::absolute(&projects.current_dir, &path);
        projects.of(file.parent().unwrap_or(&file))?.syntax.indent
    };
    // From here on, Ctrl-C leaves no half-made test.
    Stop::listen().map_err(|cause| Error(format!("cannot listen for signals: {cause}")))?;
    let mut file = File::create_new(&path).map_err(|cause| match cause.kind() {
        ErrorKind::AlreadyExists => Error::at(&path, "exists already; choose another name"),
        _ => Error::at(&path, cause),
    })?;
    let result = (file.write_all(&transcript(&flags.command, indent)))
        .map_err(|cause| Error::at(&path, cause))
        .and_then(|()| record(&settings, &path));
    if !matches!(result, Ok(0)) {
        let _ = fs::remove_file(&path);
        let _ = fs::remove_file(with_suffix(&path, ".err"));
    }
    result
}

fn record(settings: &Settings, path: &Path) -> Result<u8> {
    let mut transcriber = Transcriber::default();
    let summary = run::run(settings, super::select(settings)?, &mut transcriber)?;
    let outcome = summary.outcomes.first();
    if !outcome.is_some_and(|outcome| matches!(outcome.verdict, Verdict::Passed | Verdict::Updated))
    {
        let reason = outcome.map_or("interrupted", |outcome| &outcome.reason);
        report::error(&Error::at(path, format!("not recorded: {reason}")));
        return Ok(summary.exit_status().max(1));
    }
    let mut console = Console::new(ColorChoice::Never);
    console.line(format!("Recorded {}:", show_path(path)));
    console.write(fs::read(path).map_err(|cause| Error::at(path, cause))?);
    console.flush();
    Ok(0)
}
