//! `mark-stderr COMMAND...`.

use std::ffi::OsString;
use std::io::{self, Write};
use std::process::Stdio;
use std::sync::mpsc::{self, RecvTimeoutError};

use bstr::ByteSlice;

use super::process::{self, HelperError, MAX_OUTPUT, POLL_INTERVAL, WAIT_AFTER_EXIT};
use crate::os;

/// Print a command's standard output, then its standard error with "stderr: " before each line
#[derive(clap::Args)]
pub struct Flags {
    /// A program and its arguments
    #[arg(required = true, trailing_var_arg = true)]
    command: Vec<OsString>,
}

#[derive(Clone, Copy)]
enum Stream {
    Output,
    Error,
}

pub fn main(flags: &Flags) -> Result<u8, HelperError> {
    let mut command = process::command(&flags.command)?;
    let mut child = (command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn())
        .map_err(|cause| HelperError::CannotStart(flags.command[0].clone(), cause.to_string()))?;
    let (sender, pieces) = mpsc::sync_channel(16);
    if let (Some(output), Some(errors)) = (child.stdout.take(), child.stderr.take()) {
        process::forward(output, Stream::Output, sender.clone())?;
        process::forward(errors, Stream::Error, sender)?;
    } else {
        drop(sender);
    }
    let (mut stdout, mut errors, mut is_mid_line) = (io::stdout().lock(), Vec::new(), false);
    loop {
        let has_exited = child.try_wait()?.is_some();
        match pieces.recv_timeout(if has_exited { WAIT_AFTER_EXIT } else { POLL_INTERVAL }) {
            Ok((Stream::Output, piece)) => {
                stdout.write_all(&piece)?;
                is_mid_line = !piece.ends_with(b"\n");
            }
            Ok((Stream::Error, piece)) => errors.extend(piece),
            Err(RecvTimeoutError::Timeout) if !has_exited => {}
            Err(_) => break,
        }
        if errors.len() > MAX_OUTPUT {
            let _ = child.kill();
            return Err(HelperError::TooMuchOutput);
        }
    }
    let status = child.wait()?;
    if is_mid_line && !errors.is_empty() {
        stdout.write_all(b" (no-eol)\n")?;
    }
    for line in errors.lines_with_terminator() {
        stdout.write_all(&[b"stderr: ", line].concat())?;
    }
    stdout.flush()?;
    Ok(os::shell_status(status))
}
