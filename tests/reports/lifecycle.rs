//! Runs that are stopped from outside, and `--watch`, which ends no other way.

use std::fs::File;
use std::process::Child;

use super::consumers::read_junit;
use super::{json, tests_in, text, until};
use crate::support::{Folder, chmod, signal, wait_until};

const ALL_REPORTS: [&str; 8] =
    ["-j1", "--json", "--report", "r.json", "--xunit", "r.xml", "--html", "r.html"];

/// Ends the process if the test fails first.
struct Running(Child);

impl Running {
    fn stop(&mut self, signal_name: &str) -> Option<i32> {
        signal(&self.0, signal_name);
        self.0.wait().unwrap().code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

fn a_signal_leaves_whole_reports_that_say_so() {
    let folders = [("INT", 130), ("TERM", 143)].map(|(signal, status)| {
        let folder = Folder::new();
        folder.write("long.t", format!("  $ echo $$ >\"$TESTDIR/pids\"\n{}", until("never")));
        folder.write("waiting.t", "  $ true\n");
        let mut run = Running(folder.command(ALL_REPORTS).spawn().unwrap());
        folder.pids(1);
        assert_eq!(run.stop(signal), Some(status));
        assert_eq!(tests_in(&folder, "r.json")[0]["verdict"], "interrupted");
        assert_eq!(text(&folder, "report.json"), "testreport ={}");
        assert!(text(&folder, "r.html").contains("The run was stopped early"));
        folder.run(&["merge"], &["r.json"]).expect(1, &["Interrupted long.t", "Incomplete"]);
        folder
    });
    // This comes last, because it may skip the rest of the test.
    for folder in folders {
        assert_eq!(read_junit(&folder, "r.xml")[0]["result"], "Error");
    }
}

fn a_closed_output_leaves_reports_that_are_no_success() {
    let folder = Folder::new();
    folder.write("waiting.t", until("never"));
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert_eq!(folder.command(ALL_REPORTS).stdout(writer).status().unwrap().code(), Some(141));
    assert_eq!(json(&folder, "r.json")["platforms"][0]["runs"][0]["complete"], false);
    assert!(text(&folder, "r.xml").contains(r#"errors="1""#));
}

fn a_folder_that_cannot_be_written_is_refused_before_any_test() {
    let folder = Folder::of_ordinary_user();
    folder.write("a.t", "  $ touch \"$TESTDIR/ran\"\n");
    folder.write("locked/kept", "");
    chmod("555", &folder.path("locked"));
    let finished = folder.run(&[], &["--html", "locked/r.html"]);
    chmod("755", &folder.path("locked"));
    finished.expect(2, &["locked/r.html: cannot write the report"]);
    assert!(!folder.path("ran").exists());
}

fn watch_reruns_what_a_change_concerns() {
    let folder = Folder::new();
    let test = |name: &str| format!("  $ printf {name} >>\"$TESTDIR/../ran\"\n");
    // In one step, so that a busy machine cannot make two changes of it.
    let put = |name: &str, content: &str| {
        folder.write("staged", content);
        std::fs::rename(folder.path("staged"), folder.path(name)).unwrap();
    };
    folder.write("t/a.t", test("a"));
    folder.write("t/b.t", test("b"));
    folder.write("src/deep/input", "");
    let log = File::create(folder.path("log")).unwrap();
    let mut command = folder.command(["-j1", "t", "--watch-path", "src", "--report", "src/r.json"]);
    let mut run = Running(command.stderr(log).spawn().unwrap());
    let mut rounds = 0;
    let mut expect_round = |expected: &str| {
        rounds += 1;
        wait_until(expected, || {
            text(&folder, "log").matches("Waiting for changes").count() >= rounds
        });
        let mut ran = std::fs::read(folder.path("ran")).unwrap_or_default();
        ran.sort();
        assert_eq!(String::from_utf8(ran).unwrap(), expected, "{}", text(&folder, "log"));
        folder.write("ran", "");
    };
    expect_round("ab");
    put("t/b.t", &(test("b") + "  now it fails\n"));
    expect_round("b");
    put("t/c.t", &test("c"));
    expect_round("c");
    put("harness.toml", "not toml");
    expect_round("");
    assert!(text(&folder, "log").contains("harness: "));
    put("harness.toml", "version = 1\n");
    expect_round("abc");
    put("src/deep/input", "changed");
    expect_round("abc");
    put("t/c.t", &format!("#fixture ../data\n{}", test("c")));
    expect_round("");
    folder.write("data/.keep", "");
    expect_round("c");
    put("data/.hidden", "added");
    expect_round("c");
    if cfg!(unix) {
        assert_eq!(run.stop("INT"), Some(130));
    }
}

tests![
    a_signal_leaves_whole_reports_that_say_so: "no-windows",
    a_closed_output_leaves_reports_that_are_no_success,
    a_folder_that_cannot_be_written_is_refused_before_any_test: "unix-permissions",
    watch_reruns_what_a_change_concerns
];
