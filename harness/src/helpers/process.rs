//! What the helpers share: finding the user's command, reading its output, and failing.

use std::ffi::{OsStr, OsString};
use std::io::{self, Read};
use std::path::PathBuf;
use std::process::Command;
use std::sync::mpsc::SyncSender;
use std::time::Duration;

/// The first argument that makes the executable a helper. The helper's name follows.
pub const FLAG: &str = "--internal-helper";

/// How often to look whether a silent command has exited.
pub const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// How long output may stay open and silent after the command has exited. A daemon that the
/// command has started may keep it open for ever.
pub const WAIT_AFTER_EXIT: Duration = Duration::from_secs(2);

/// A helper holds no more output than this.
pub const MAX_OUTPUT: usize = 64 << 20;

#[derive(Debug, thiserror::Error)]
pub enum HelperError {
    #[error("{}: command not found (it must be a program, not a shell function or alias)", .0.display())]
    NotFound(OsString),
    #[error("{}: {}", .0.display(), .1)]
    CannotStart(OsString, String),
    #[error("the command printed more than can be kept")]
    TooMuchOutput,
    #[error("gave up after {} s: {what}", .limit.as_secs_f64())]
    TimedOut { limit: Duration, what: String },
    #[error("the command ended before it printed the prompt {0:?}")]
    PromptNotSeen(String),
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl HelperError {
    /// The statuses that `timeout` and `env` use.
    pub fn status(&self) -> u8 {
        match self {
            HelperError::TimedOut { .. } => 124,
            HelperError::CannotStart(..) => 126,
            HelperError::NotFound(_) => 127,
            _ => 125,
        }
    }
}

/// The program's path and its arguments. On Windows a script needs a shell to start it.
pub fn resolve(words: &[OsString]) -> Result<Vec<OsString>, HelperError> {
    let find = |name: &OsStr| which::which(name).ok().map(PathBuf::into_os_string);
    match find(&words[0]) {
        Some(_) if cfg!(unix) => Ok(words.to_vec()),
        Some(path) => Ok([&[path], &words[1..]].concat()),
        None => {
            let shell = find("sh".as_ref()).filter(|_| cfg!(windows));
            let shell = shell.ok_or_else(|| HelperError::NotFound(words[0].clone()))?;
            Ok([&[shell, "-c".into(), "\"$@\"".into(), "sh".into()], words].concat())
        }
    }
}

pub fn command(words: &[OsString]) -> Result<Command, HelperError> {
    let words = resolve(words)?;
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]);
    Ok(command)
}

/// Sends each piece that `source` gives, with this label, until it ends.
pub fn forward<L: Copy + Send + 'static>(
    mut source: impl Read + Send + 'static,
    label: L,
    pieces: SyncSender<(L, Vec<u8>)>,
) -> io::Result<()> {
    let read_all = move || {
        let mut buffer = [0; 16 << 10];
        while let Ok(count @ 1..) = source.read(&mut buffer)
            && pieces.send((label, buffer[..count].to_vec())).is_ok()
        {}
    };
    std::thread::Builder::new().spawn(read_all).map(drop)
}
