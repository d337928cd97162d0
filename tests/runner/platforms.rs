//! What differs between systems. These run everywhere, and matter most on Windows and macOS.

use std::fs;
use std::time::Duration;

use crate::support::{DIALECTS, Finished, Folder, wait_until};

/// Starts a grandchild of the test's shell, which adds to the file `beats` for as long as it lives.
/// A process id would not do, because MSYS2 has ids of its own.
const HEARTBEAT: &str = r#"  $ echo 'while :; do echo >>"$TESTDIR/beats"; sleep 0.05; done' >beat
  $ sh -c 'sh beat; :' &
  $ until test -s "$TESTDIR/beats"; do sleep 0.05; done
"#;

fn has_stopped_beating(folder: &Folder) -> bool {
    let before = folder.read("beats").len();
    std::thread::sleep(Duration::from_secs(2));
    folder.read("beats").len() == before
}

fn a_timeout_ends_a_grandchild() {
    let folder = Folder::new();
    folder.write("a.t", format!("{HEARTBEAT}  $ sleep 900\n"));
    folder.run(&[], &["--timeout", "8"]).expect(1, &["timed out after 8 s"]);
    assert!(has_stopped_beating(&folder));
    assert_eq!(folder.temporary_folders(), 0);
}

fn a_grandchild_ends_with_a_test_that_passes() {
    let folder = Folder::new();
    folder.write("a.t", HEARTBEAT);
    folder.run(&[], &["-v"]).expect(0, &["killed a process that it left: "]);
    assert!(has_stopped_beating(&folder));
}

fn the_runners_death_ends_a_grandchild_and_the_next_run_clears_its_folder() {
    let folder = Folder::new();
    folder.write("a.t", format!("{HEARTBEAT}  $ sleep 900\n"));
    folder.write("b.t", "  $ true\n");
    let mut run = folder.command(["a.t"]).spawn().unwrap();
    wait_until("the grandchild runs", || folder.path("beats").exists());
    folder.run(&[], &["b.t"]).expect(0, &[]);
    assert!(!has_stopped_beating(&folder));
    assert_eq!(folder.temporary_folders(), 1, "the folder of a live run stays");
    run.kill().and_then(|()| run.wait()).unwrap();
    wait_until("the grandchild is gone", || has_stopped_beating(&folder));
    folder.run(&[], &["b.t"]).expect(0, &[]);
    assert_eq!(folder.temporary_folders(), 0);
}

fn an_update_keeps_crlf_in_a_path_with_a_space() {
    for (dialect, update) in DIALECTS.into_iter().zip(["--update", "-iy"]) {
        let folder = Folder::new();
        let text = |word| {
            format!("  $ hghave true && cat \"$TESTDIR/the data\"\r\n  {word}\r\nProse.\r\n")
        };
        folder.write("my tests/a b.t", text("old"));
        folder.write("my tests/the data", if cfg!(windows) { "new\r\n" } else { "new\n" });
        fs::create_dir(folder.path("my temp")).unwrap();
        let run = |arguments: &[&str]| {
            let mut command = folder.command(dialect.iter().chain(arguments));
            Finished::from(command.env("TMPDIR", folder.path("my temp")).output().unwrap())
        };
        run(&["my tests"]).expect(1, &["--- ", "my tests/a b.t", "+  new"]);
        run(&[update, "my tests"]);
        assert_eq!(folder.read("my tests/a b.t"), text("new").as_bytes());
        run(&["my tests"]).expect(0, &["# Ran 1 tests, 0 skipped"]);
        assert_eq!(fs::read_dir(folder.path("my temp")).unwrap().count(), 0);
        assert_eq!(fs::read_dir(folder.path("my tests")).unwrap().count(), 2);
    }
}

fn any_case_name_leaves_an_err_file_for_retest() {
    let folder = Folder::new();
    folder.write(
        "a.t",
        "#testcases a:b c? d.\n  $ echo \"$TESTTMP\"; test \"$TESTCASE\" = d.\n  $TESTTMP\n",
    );
    folder.run(&[], &[]).expect(1, &["# Ran 3 tests, 0 skipped, 2 failed."]);
    assert!(folder.path(if cfg!(windows) { "a.t#a_b.err" } else { "a.t#a:b.err" }).exists());
    folder.run(&[], &["--retest"]).expect(1, &["# Ran 2 tests, 0 skipped, 2 failed."]);
}

fn a_shell_that_may_be_redirected_still_reports_each_command() {
    for dialect in DIALECTS {
        let folder = Folder::new();
        let sourcing =
            "  $ echo 'word=kept' >file\n  $ . ./file; echo $word; false\n  kept\n  [1]\n";
        folder.write("a.t", sourcing);
        folder.write("b.t", sourcing.replace("[1]", "[2]"));
        folder.run(dialect, &["a.t", "b.t"]).expect(1, &["+  [1]", "0 skipped, 1 failed."]);
    }
}

/// On macOS `$TMPDIR` is long and lies behind the link `/var`, and a process may open 256 files.
fn the_limits_of_macos_do_no_harm() {
    let folder = Folder::new();
    let long = "long-".repeat(24);
    for number in 0..60 {
        let same_folder = "  $ test \"$(pwd -P)\" = \"$PWD\" && hghave symlink unix-socket\n";
        folder.write(format!("{number}.t"), same_folder);
    }
    for dialect in ["", "cram"] {
        let script = format!(
            "mkdir -p private/{long}; ln -s private var; ulimit -n 256; \
             TMPDIR=$PWD/var/{long}/ \"$0\" {dialect} -j60 . && rmdir private/{long} && rm var"
        );
        let finished = Finished::from(folder.shell_command(&script).output().unwrap());
        finished.expect(0, &["# Ran 60 tests, 0 skipped"]);
    }
}

tests![
    a_timeout_ends_a_grandchild,
    a_grandchild_ends_with_a_test_that_passes,
    the_runners_death_ends_a_grandchild_and_the_next_run_clears_its_folder,
    an_update_keeps_crlf_in_a_path_with_a_space,
    any_case_name_leaves_an_err_file_for_retest,
    a_shell_that_may_be_redirected_still_reports_each_command,
    the_limits_of_macos_do_no_harm: "no-windows",
];
