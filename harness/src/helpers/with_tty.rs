//! `with-tty [--reply PROMPT ANSWER]... COMMAND...`.

use std::collections::VecDeque;
use std::ffi::OsString;
use std::io::{self, Write};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use anstream::adapter::StripBytes;
use bstr::ByteSlice;
use portable_pty::{Child, CommandBuilder, PtySize};

use super::process::{self, HelperError, MAX_OUTPUT, POLL_INTERVAL, WAIT_AFTER_EXIT};
use super::screen::{COLUMNS, ROWS, Screen};
use crate::os;
use crate::settings::Timeout;

/// An answer is typed after this much silence. A program may turn off echo, or drop what was typed
/// ahead, just after it has printed its prompt.
const PAUSE_BEFORE_TYPING: Duration = Duration::from_millis(50);
const CURSOR_QUERY: &str = "\x1b[6n";

/// Run a command on a terminal of 80 columns, and print what a person would see at the end
#[derive(clap::Args)]
pub struct Flags {
    /// When PROMPT has appeared, type ANSWER and Enter; replies are used in order
    #[arg(long, num_args = 2, value_names = ["PROMPT", "ANSWER"], allow_hyphen_values = true)]
    reply: Vec<String>,
    /// Print the bytes that the terminal got, with their escape codes
    #[arg(long)]
    raw: bool,
    /// Give up when the command has printed nothing for this long; 0 is never
    #[arg(long, value_name = "TIME", default_value = "30")]
    timeout: Timeout,
    /// A program and its arguments
    #[arg(required = true, trailing_var_arg = true)]
    command: Vec<OsString>,
}

struct Session<'a> {
    child: Box<dyn Child>,
    keyboard: Box<dyn Write + Send>,
    screen: Screen,
    raw: Vec<u8>,
    /// Each is a prompt and its answer.
    replies: VecDeque<&'a [String]>,
    /// The output since the last answer, without escape codes.
    unanswered: Vec<u8>,
    stripper: StripBytes,
}

pub fn main(flags: &Flags) -> Result<u8, HelperError> {
    let mut words = process::resolve(&flags.command)?;
    if cfg!(windows) {
        let own_exe = std::env::current_exe()?.into();
        words.splice(..0, [own_exe, process::FLAG.into(), "on-console".into(), "--".into()]);
    }
    let mut command = CommandBuilder::from_argv(words);
    command.cwd(std::env::current_dir()?);
    // On Windows the builder has added the user's variables from the registry.
    command.env_clear();
    std::env::vars_os().for_each(|(name, value)| command.env(name, value));
    command.env("COLUMNS", COLUMNS.to_string());
    command.env_remove("LINES");
    if std::env::var_os("TERM").is_none_or(|name| name == "dumb") {
        command.env("TERM", "xterm");
    }
    let size = PtySize { rows: ROWS.get(), cols: COLUMNS.get(), ..PtySize::default() };
    let terminal = portable_pty::native_pty_system().openpty(size).map_err(io::Error::other)?;
    let child = (terminal.slave.spawn_command(command))
        .map_err(|cause| HelperError::CannotStart(flags.command[0].clone(), cause.to_string()))?;
    drop(terminal.slave);
    let (sender, pieces) = mpsc::sync_channel(16);
    process::forward(terminal.master.try_clone_reader().map_err(io::Error::other)?, (), sender)?;
    let mut session = Session {
        child,
        keyboard: terminal.master.take_writer().map_err(io::Error::other)?,
        screen: Screen::new(),
        raw: Vec::new(),
        replies: flags.reply.chunks(2).collect(),
        unanswered: Vec::new(),
        stripper: StripBytes::new(),
    };

    let result = session.follow(&pieces, flags.timeout.0);
    if result.is_err() {
        let _ = session.child.kill();
    }
    let shown = if flags.raw { session.raw } else { session.screen.text().into_bytes() };
    io::stdout().write_all(&shown).and_then(|()| io::stdout().flush())?;
    // Closing a console on Windows waits for a reader, and the process is about to end anyway.
    std::mem::forget((terminal.master, session.keyboard));
    result
}

/// Runs a command with the console as its standard streams. Windows would connect them by itself,
/// but under Wine they stay closed, and all output would be lost.
pub fn on_console(words: &[OsString]) -> Result<u8, HelperError> {
    // A typed Ctrl-C reaches every process on the console, but is meant for the command.
    harness_sandbox::Interrupt::listen()?;
    let open = |name| std::fs::File::options().read(true).write(true).open(name);
    let mut command = process::command(words)?;
    command.stdin(open("CONIN$")?).stdout(open("CONOUT$")?).stderr(open("CONOUT$")?);
    Ok(os::shell_status(command.status()?))
}

impl Session<'_> {
    fn follow(
        &mut self,
        pieces: &Receiver<((), Vec<u8>)>,
        timeout: Option<Duration>,
    ) -> Result<u8, HelperError> {
        let mut last_output = Instant::now();
        loop {
            let has_exited = self.child.try_wait()?.is_some();
            match pieces.recv_timeout(if has_exited { WAIT_AFTER_EXIT } else { POLL_INTERVAL }) {
                Ok(((), piece)) => {
                    self.take(&piece)?;
                    last_output = Instant::now();
                    continue;
                }
                Err(_) if has_exited => break,
                // The command has closed its terminal, and is probably about to exit.
                Err(RecvTimeoutError::Disconnected) => std::thread::sleep(Duration::from_millis(1)),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if last_output.elapsed() >= PAUSE_BEFORE_TYPING && self.answer()? {
                last_output = Instant::now();
            }
            if let Some(limit) = timeout.filter(|&limit| last_output.elapsed() > limit) {
                let what = match self.replies.front() {
                    Some(reply) => format!("the prompt {:?} did not appear", reply[0]),
                    None => "the command is silent; does it wait for an answer?".into(),
                };
                return Err(HelperError::TimedOut { limit, what });
            }
        }
        match self.replies.front() {
            Some(reply) => Err(HelperError::PromptNotSeen(reply[0].clone())),
            None => Ok(self.exit_status()?),
        }
    }

    fn take(&mut self, piece: &[u8]) -> Result<(), HelperError> {
        self.screen.show(piece);
        self.raw.extend(piece);
        self.unanswered.extend(self.stripper.strip_next(piece).flatten());
        if piece.contains_str(CURSOR_QUERY) {
            self.keyboard.write_all(self.screen.cursor_report().as_bytes())?;
        }
        if self.raw.len() > MAX_OUTPUT || self.screen.is_full() {
            return Err(HelperError::TooMuchOutput);
        }
        Ok(())
    }

    /// Types the next answer if its prompt has appeared, and returns whether it did.
    fn answer(&mut self) -> io::Result<bool> {
        // Windows' console moves the cursor instead of printing a space at the end of a prompt.
        let has_appeared = |reply: &&[String]| self.unanswered.contains_str(reply[0].trim_end());
        let Some(reply) = self.replies.front().copied().filter(has_appeared) else {
            return Ok(false);
        };
        self.replies.pop_front();
        self.unanswered.clear();
        self.keyboard.write_all(format!("{}\r", reply[1]).as_bytes())?;
        self.keyboard.flush().map(|()| true)
    }

    fn exit_status(&mut self) -> io::Result<u8> {
        // The crate's own status has only the name of a signal.
        match self.child.downcast_mut::<std::process::Child>() {
            Some(child) => child.wait().map(os::shell_status),
            None => Ok(u8::try_from(self.child.wait()?.exit_code()).unwrap_or(u8::MAX)),
        }
    }
}
