//! What the end-to-end tests share: a folder to run `harness` in, and ways to wait and to skip.

mod folder;
mod unix;

use std::path::{Path, PathBuf};
use std::process::Output;
use std::time::{Duration, Instant};

pub use folder::Folder;
pub use unix::{chmod, is_alive, signal};

/// The program under test.
pub const HARNESS: &str = env!("CARGO_BIN_EXE_harness");

/// The arguments that choose each dialect.
pub const DIALECTS: [&[&str]; 2] = [&[], &["cram"]];

/// The top folder of the repository.
pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// How a program ended, and what it printed.
pub struct Finished {
    pub status: Option<i32>,
    /// Standard output, followed by standard error.
    pub text: String,
}

impl From<Output> for Finished {
    fn from(output: Output) -> Finished {
        let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        Finished { status: output.status.code(), text }
    }
}

impl Finished {
    #[track_caller]
    pub fn expect(&self, status: i32, words: &[&str]) {
        assert_eq!(self.status, Some(status), "{}", self.text);
        for word in words {
            assert!(self.text.contains(word), "no {word:?} in:\n{}", self.text);
        }
    }
}

#[track_caller]
pub fn wait_until(what: &str, condition: impl Fn() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while !condition() {
        assert!(Instant::now() < deadline, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// Skips the test unless this program is on PATH.
#[track_caller]
pub fn require_tool(name: &str) {
    if which::which(name).is_err() {
        skip_for_missing_tool(name);
    }
}

/// Ends the test as ignored, or as failed under `HARNESS_TEST_TOOLS=required`.
#[track_caller]
pub fn skip_for_missing_tool(name: &str) -> ! {
    crate::test_list::skip("HARNESS_TEST_TOOLS", &format!("{name} is not installed"))
}
