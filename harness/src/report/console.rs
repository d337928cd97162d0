//! Standard output with optional colour, standard error, and answers from standard input.

use std::fmt::Display;
use std::io::{self, IsTerminal, Read, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use anstyle::{AnsiColor, Style};

use harness_sandbox::Interrupt;

use crate::os;

pub const RED: Style = AnsiColor::Red.on_default();
pub const GREEN: Style = AnsiColor::Green.on_default();
pub const YELLOW: Style = AnsiColor::Yellow.on_default();
pub const CYAN: Style = AnsiColor::Cyan.on_default();
pub const BOLD: Style = Style::new().bold();
pub const DIM: Style = Style::new().dimmed();
pub const PLAIN: Style = Style::new();

/// Prints a line to standard error.
pub fn notice(text: &impl Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

pub fn error(cause: &dyn Display) {
    notice(&format!("harness: {cause}"));
}

/// Whether a person reads standard output, on a terminal that can move its cursor.
pub fn is_terminal() -> bool {
    io::stdout().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// With its newline, unless the input ends first.
fn read_line() -> Vec<u8> {
    const MAX_LENGTH: usize = 4096;
    let (mut line, mut byte) = (Vec::new(), [0]);
    let Ok(mut input) = os::standard_input() else { return line };
    while byte != *b"\n" && line.len() < MAX_LENGTH && input.read_exact(&mut byte).is_ok() {
        line.extend(byte);
    }
    line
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
        if cfg!(windows) && is_terminal() {
            // Making this stream has a Windows console obey escape codes from now on.
            let _ = anstream::AutoStream::always_ansi(io::stdout());
        }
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

    /// Writes the collected output. If that fails, the run is asked to stop. A closed pipe, as
    /// after `| head`, gets no error message.
    pub fn flush(&mut self) {
        let pending = std::mem::take(&mut self.pending);
        let mut stdout = io::stdout().lock();
        // A Windows console refuses what is not UTF-8.
        let pending = match cfg!(windows) && stdout.is_terminal() {
            true => String::from_utf8_lossy(&pending).into_owned().into_bytes(),
            false => pending,
        };
        if let Err(cause) = stdout.write_all(&pending).and_then(|()| stdout.flush()) {
            if cause.kind() != io::ErrorKind::BrokenPipe && !Interrupt::is_requested() {
                error(&format!("cannot write to standard output: {cause}"));
            }
            let _ = Interrupt::listen().map(Interrupt::output_closed);
        }
    }

    /// One line of standard input in lower case; `None` at its end or when the run is stopped.
    pub fn ask(&mut self, question: &str) -> Option<String> {
        // A read cannot be interrupted, so another thread makes it.
        let (sender, answers) = mpsc::channel();
        std::thread::Builder::new().spawn(move || sender.send(read_line())).ok()?;
        let mut typed = answers.recv_timeout(Duration::from_millis(20));
        let was_typed_ahead = typed.is_ok();
        self.write(question);
        self.flush();
        while typed == Err(RecvTimeoutError::Timeout) && !Interrupt::is_requested() {
            typed = answers.recv_timeout(Duration::from_millis(100));
        }
        let answer = typed.unwrap_or_default();
        // A terminal echoes the newline when it is typed, which may have been before the question.
        self.at_line_start =
            !was_typed_ahead && io::stdin().is_terminal() && answer.ends_with(b"\n");
        (!answer.is_empty() && !Interrupt::is_requested())
            .then(|| String::from_utf8_lossy(&answer).trim().to_lowercase())
    }
}
