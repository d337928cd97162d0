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
use crate::run::{self, Detail, Note, Outcome, Problem, Verdict};
use crate::settings::{Overrides, Projects, Selection, Settings, Timeout, Update};
use crate::text::show_path;

#[derive(Args, Debug)]
pub struct NewFlags {
    /// The file to make; .t is added unless it ends in .t or .md
    name: PathBuf,
    /// A program and its arguments; for a pipeline, use sh -c '...'
    #[arg(last = true, required = true)]
    command: Vec<OsString>,
    /// Stop the command after this long; 0 never does [default: 360]
    #[arg(short, long, value_name = "TIME")]
    timeout: Option<Timeout>,
    /// Run the command again, and write globs for what varies
    #[arg(long)]
    stable: bool,
    #[command(flatten)]
    machine: MachineFlags,
}

fn transcript(command: &[OsString], syntax: Syntax, indent: usize) -> Vec<u8> {
    let quote = |(position, word): (usize, &OsString)| {
        let word = word.as_encoded_bytes();
        // Only in the first word does `=` mean something to the shell.
        let bare = word.replace("=", "");
        if position > 0 && shell_quote(&bare) == bare { word.to_vec() } else { shell_quote(word) }
    };
    let line = bstr::join(" ", command.iter().enumerate().map(quote));
    let block = |indent: &str| {
        [indent.as_bytes(), b"$ ", &line.replace("\n", format!("\n{indent}> ")), b"\n"].concat()
    };
    match syntax {
        Syntax::Indented => block(&" ".repeat(indent)),
        Syntax::Markdown => [b"```console\n", &block("")[..], b"```\n"].concat(),
    }
}

pub fn main(flags: NewFlags) -> Result<u8> {
    let syntax =
        [Syntax::Indented, Syntax::Markdown].into_iter().find(|syntax| syntax.names(&flags.name));
    let path = match syntax {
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
        stable: flags.stable,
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
    let written = file.write_all(&transcript(&flags.command, syntax.unwrap_or_default(), indent));
    // Windows does not replace a file that is open.
    drop(file);
    let mut is_recorded = false;
    let result = written
        .map_err(|cause| Error::at(&path, cause))
        .and_then(|()| record(&settings, &path, &mut is_recorded));
    if !is_recorded {
        let _ = fs::remove_file(&path);
    }
    let _ = fs::remove_file(with_suffix(&path, ".err"));
    result
}

/// A test with lines that could not be settled counts as recorded, for the user to finish.
fn record(settings: &Settings, path: &Path, is_recorded: &mut bool) -> Result<u8> {
    let summary = run::run(settings, select(settings)?, &mut BufferedReporter::default())?;
    let outcome = summary.outcomes.first();
    summary
        .notes
        .iter()
        .filter(|note| matches!(note, Note::SetupFailed(_)))
        .for_each(report::notice);
    let is_unsettled = |problem: &Problem| matches!(problem.detail, Detail::Unsettled);
    *is_recorded = outcome.is_some_and(|outcome| {
        matches!(outcome.verdict, Verdict::Passed | Verdict::Updated)
            || outcome.problems.iter().any(is_unsettled)
    });
    if !*is_recorded {
        let reason = outcome.map_or("interrupted".into(), Outcome::reason_text);
        report::error(&format!("{}: not recorded: {reason}", show_path(path)));
        return Ok(summary.exit_status().max(1));
    }
    let mut console = Console::new(ColorChoice::Never);
    console.line(format!("Recorded {}:", show_path(path)));
    console.write(fs::read(path).map_err(|cause| Error::at(path, cause))?);
    if let Some(outcome) = outcome {
        let is_loosened =
            |problem: &&Problem| matches!(problem.detail, Detail::Loosened(_) | Detail::Unsettled);
        report::problems(&mut console, outcome, outcome.problems.iter().filter(is_loosened));
    }
    console.flush();
    Ok(summary.exit_status())
}
