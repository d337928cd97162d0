//! What a person sees, in a terminal of 80 columns that tmux provides.

use std::process::Command;
use std::time::{Duration, Instant};

use super::{text, until};
use crate::support::{Folder, HARNESS, require_tool};

struct Terminal<'a>(&'a Folder);

impl Terminal<'_> {
    /// The shell prints `status N` when `harness` ends.
    fn open<'a>(folder: &'a Folder, variables: &str, arguments: &str) -> Terminal<'a> {
        let (terminal, program) = (Terminal(folder), HARNESS);
        let script = format!("trap : INT; {variables} \"$0\" {arguments}; echo status $?; read _");
        terminal.tmux(&["new-session", "-d", "-x80", "-y24", "sh", "-c", &script, program]);
        terminal
    }

    fn tmux(&self, arguments: &[&str]) -> String {
        let mut command = Command::new("tmux");
        command
            .args(["-f", "/dev/null", "-S", "socket"])
            .args(arguments)
            .current_dir(self.0.path(""));
        command.env_clear().env("PATH", std::env::var_os("PATH").unwrap());
        command.env("HOME", self.0.path("home")).env("TMPDIR", self.0.path("tmp"));
        String::from_utf8_lossy(&command.output().unwrap().stdout).into_owned()
    }

    /// The screen, once it holds all these words.
    #[track_caller]
    fn wait_for(&self, words: &[&str]) -> String {
        let deadline = Instant::now() + Duration::from_secs(60);
        loop {
            let screen = self.tmux(&["capture-pane", "-pJ"]);
            if words.iter().all(|word| screen.contains(word)) {
                return screen;
            }
            assert!(Instant::now() < deadline, "no {words:?} in:\n{screen}");
            std::thread::sleep(Duration::from_millis(50));
        }
    }

    fn colours(&self) -> String {
        self.tmux(&["capture-pane", "-pe"])
    }
}

impl Drop for Terminal<'_> {
    fn drop(&mut self) {
        self.tmux(&["kill-server"]);
    }
}

fn suite() -> Folder {
    let folder = Folder::new();
    folder.write("bad.t", "  $ echo one two\n  one three\n");
    folder.write("long.t", format!("Prose.\n{}{}", until("first"), until("second")));
    folder.write("timings", r#"{"version": 1, "seconds": {"bad.t": 1, "long.t": 7000}}"#);
    folder
}

fn progress_follows_the_run_and_leaves_no_trace() {
    require_tool("tmux");
    let folder = suite();
    let terminal = Terminal::open(&folder, "", "-j2 --timings timings");
    terminal.wait_for(&["[==========          ] 1/2, 1 failed, ", "m left", "long.t:2  $ until"]);
    folder.write("first", "");
    terminal.wait_for(&["long.t:3"]);
    folder.write("second", "");
    let screen = terminal.wait_for(&["status 1"]);
    assert!(!screen.contains("long.t") && !screen.contains("[="), "{screen}");
    let last: Vec<&str> = screen.trim_end().lines().map(str::trim_end).rev().take(3).collect();
    assert_eq!(last[1], "# Ran 2 tests, 0 skipped, 1 failed.");
    assert!(last[2].starts_with("Rerun the failures: "), "{screen}");
    assert!(last[2].ends_with("harness --retest -j2 --timings timings"), "{screen}");
    let colours = terminal.colours();
    let inverted = |word: &str| {
        let marked =
            |rest: &str| rest.split_once(word).is_some_and(|(before, _)| !before.contains(' '));
        colours.split("\x1b[7m").skip(1).any(marked)
    };
    assert!(inverted("three") && inverted("two") && !inverted("one"), "{colours:?}");
}

fn ctrl_c_clears_the_progress_and_no_color_is_respected() {
    require_tool("tmux");
    let folder = suite();
    let terminal = Terminal::open(&folder, "NO_COLOR=1", "-j2");
    terminal.wait_for(&["1/2, 1 failed", "long.t:2"]);
    assert!(!terminal.colours().contains('\x1b'));
    terminal.tmux(&["send-keys", "C-c"]);
    let screen = terminal.wait_for(&["Interrupted long.t", "status 130"]);
    assert!(!screen.contains("[=") && !screen.contains("^C"), "{screen}");
}

fn questions_are_asked_without_the_progress() {
    require_tool("tmux");
    let folder = suite();
    let terminal = Terminal::open(&folder, "", "-j2 -i");
    let screen = terminal.wait_for(&["Accept this change?"]);
    assert!(!screen.contains("0/2"), "{screen}");
    terminal.tmux(&["send-keys", "y", "Enter"]);
    terminal.wait_for(&["[y/N/a] y", "updated", "long.t:2"]);
    assert_eq!(text(&folder, "bad.t"), "  $ echo one two\n  one two\n");
}

tests![
    progress_follows_the_run_and_leaves_no_trace,
    ctrl_c_clears_the_progress_and_no_color_is_respected,
    questions_are_asked_without_the_progress
];
