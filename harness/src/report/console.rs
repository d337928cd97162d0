//! Standard output with optional colour, standard error, and answers from standard input.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read, Write};
use std::time::Duration;

use anstyle::{AnsiColor, Style};

use crate::os::{self, AsFd, Stop};

pub const RED: Style = AnsiColor::Red.on_default();
pub const GREEN: Style = AnsiColor::Green.on_default();
pub const YELLOW: Style = AnsiColor::Yellow.on_default();
pub const CYAN: Style = AnsiColor::Cyan.on_default();
pub const BOLD: Style = Style::new().bold();
pub const DIM: Style = Style::new().dimmed();
pub const PLAIN: Style = Style::new();

pub fn notice(text: &str) {
    let _ = writeln!(io::stderr(), "{text}");
}

pub fn error(cause: &dyn Display) {
    notice(&format!("harness: {cause}"));
}

/// Whether a person reads standard output, on a terminal that can move its cursor.
pub fn is_terminal() -> bool {
    io::IsTerminal::is_terminal(&io::stdout())
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Collects output until [`Console::flush`]. Bytes from tests pass through unchanged.
pub struct Console {
    pending: Vec<u8>,
    pub color: bool,
    at_line_start: bool,
}

impl Console {
    pub fn new(choice: clap::ColorChoice) -> Console {
        let color = match choice {
            clap::ColorChoice::Auto => {
                anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never
            }
            forced => forced == clap::ColorChoice::Always,
        };
        Console { pending: Vec::new(), color, at_line_start: true }
    }

    pub fn write(&mut self, text: impl AsRef<[u8]>) {
        self.paint(PLAIN, text);
    }

    pub fn paint(&mut self, style: Style, text: impl AsRef<[u8]>) {
        let (text, style) = (text.as_ref(), if self.color { style } else { PLAIN });
        let (body, newline) = text.split_at(text.len() - usize::from(text.ends_with(b"\n")));
        let _ = write!(self.pending, "{style}");
        self.pending.extend(body);
        let _ = write!(self.pending, "{style:#}");
        self.pending.extend(newline);
        self.at_line_start = text.last().map_or(self.at_line_start, |&last| last == b'\n');
    }

    /// Writes something that leaves the cursor where it was.
    pub fn control(&mut self, text: &str) {
        self.pending.extend(text.bytes());
    }

    pub fn styled(&self, style: Style, text: &str) -> String {
        if self.color { format!("{style}{text}{style:#}") } else { text.to_owned() }
    }

    pub fn line(&mut self, text: impl AsRef<[u8]>) {
        self.write(text);
        self.write("\n");
    }

    /// Ends a row of progress characters, if there is one.
    pub fn fresh_line(&mut self) {
        if !self.at_line_start {
            self.write("\n");
        }
    }

    pub fn into_pending(self) -> Vec<u8> {
        self.pending
    }

    /// A reader that has gone away stops the run in silence.
    pub fn flush(&mut self) {
        let pending = std::mem::take(&mut self.pending);
        let mut stdout = io::stdout().lock();
        if let Err(cause) = stdout.write_all(&pending).and_then(|()| stdout.flush()) {
            if cause.kind() != io::ErrorKind::BrokenPipe && !Stop::is_requested() {
                error(&format!("cannot write to standard output: {cause}"));
            }
            let _ = Stop::listen().map(Stop::output_closed);
        }
    }

    /// One line of standard input in lower case; `None` at its end or when the run is stopped.
    pub fn ask(&mut self, question: &str) -> Option<String> {
        let typed_ahead = os::wait_readable([io::stdin().as_fd()], Some(Duration::ZERO)) == [true];
        self.write(question);
        self.flush();
        let stop = Stop::listen().ok()?;
        // Unbuffered, so that waiting on the descriptor tells the truth.
        let mut input = File::from(io::stdin().as_fd().try_clone_to_owned().ok()?);
        let mut answer = Vec::new();
        while !answer.ends_with(b"\n") && answer.len() < 4096 && !Stop::is_requested() {
            let mut byte = [0];
            if os::wait_readable([input.as_fd(), stop.as_fd()], None) == [true, false] {
                match input.read(&mut byte) {
                    Ok(1) => answer.extend(byte),
                    _ => break,
                }
            }
        }
        // A terminal has echoed the newline, when it was typed.
        self.at_line_start =
            !typed_ahead && io::IsTerminal::is_terminal(&input) && answer.ends_with(b"\n");
        (!answer.is_empty() && !Stop::is_requested())
            .then(|| String::from_utf8_lossy(&answer).trim().to_lowercase())
    }
}
