//! `harness new NAME -- COMMAND`.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use clap::{Args, ColorChoice};

use harness_sandbox::{Interrupt, shell_quote};
use harness_transcript::Syntax;

use super::flags::MachineFlags;
use super::session::select;
use crate::error::{Error, FileError, Result, UsageError};
use crate::files::with_suffix;
use crate::report::{self, BufferedReporter, Console};
use crate::run::{self, Outcome, Verdict};
use crate::settings::{Overrides, Projects, Selection, Settings, Timeout, Update};
use crate::text::show_path;

#[derive(Args, Debug)]
pub struct NewFlags {
    /// The file to make; .t is added if it is missing
    name: PathBuf,
    /// A program and its arguments; for a pipeline, use sh -c '...'
    #[arg(last = true, required = true)]
    command: Vec<OsString>,
    /// Stop the command after this long; 0 never does [default: 360]
    #[arg(short, long, value_name = "TIME")]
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
    let path = match Syntax::for_path(&flags.name) {
        Some(_) => flags.name,
        None if flags.name.as_os_str().as_encoded_bytes().ends_with(b"/") => {
            return Err(Error::at(&flags.name, FileError::FolderAsTestName));
        }
        None => with_suffix(&flags.name, Syntax::default().suffix()),
    };
    if flags.command.iter().any(|word| word.as_encoded_bytes().contains(&b'\r')) {
        return Err(UsageError::CarriageReturnInCommand.into());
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
        projects.of(file.parent().unwrap_or(&file))?.indent
    };
    // From here on, Ctrl-C leaves no half-made test.
    Interrupt::listen().map_err(Error::Signals)?;
    let mut file = File::create_new(&path).map_err(|cause| match cause.kind() {
        ErrorKind::AlreadyExists => Error::at(&path, FileError::TestExists),
        _ => Error::at(&path, cause),
    })?;
    let written = file.write_all(&transcript(&flags.command, indent));
    // Windows does not replace a file that is open.
    drop(file);
    let result =
        written.map_err(|cause| Error::at(&path, cause)).and_then(|()| record(&settings, &path));
    if !matches!(result, Ok(0)) {
        let _ = fs::remove_file(&path);
        let _ = fs::remove_file(with_suffix(&path, ".err"));
    }
    result
}

fn record(settings: &Settings, path: &Path) -> Result<u8> {
    let summary = run::run(settings, select(settings)?, &mut BufferedReporter::default())?;
    let outcome = summary.outcomes.first();
    if !outcome.is_some_and(|outcome| matches!(outcome.verdict, Verdict::Passed | Verdict::Updated))
    {
        let reason = outcome.map_or("interrupted".into(), Outcome::reason_text);
        report::error(&format!("{}: not recorded: {reason}", show_path(path)));
        return Ok(summary.exit_status().max(1));
    }
    let mut console = Console::new(ColorChoice::Never);
    console.line(format!("Recorded {}:", show_path(path)));
    console.write(fs::read(path).map_err(|cause| Error::at(path, cause))?);
    console.flush();
    Ok(0)
}
