//! Nothing that a test started outlives it, and nothing else is touched.

use std::process::Command;

use crate::support::{DIALECTS, Finished, Folder, chmod, is_alive};

/// Leaves five processes: a job, one deaf to SIGTERM, a stopped one, and a daemon with a child.
pub const LEAKS: &str = r#"  $ note() { echo $1 >>"$TESTDIR/pids"; }
  $ sleep 901 & note $!
  $ (trap '' TERM; exec sleep 902) & note $!
  $ sleep 903 & kill -STOP $!; note $!
  $ mkfifo ready
  $ (perl -MPOSIX -e 'setsid; exec @ARGV' sh -c 'sleep 904 & echo $! $$ >ready; wait' </dev/null >/dev/null 2>&1 &)
  $ read child daemon <ready; note $child; note $daemon
"#;

fn leftovers_end_with_the_test_however_it_ends() {
    for dialect in DIALECTS {
        for (ending, status) in [
            ("", 0),
            ("  $ false\n", 1),
            ("  $ exit 80\n", 0),
            ("  $ trap '' TERM; sleep 900\n", 1),
        ] {
            let folder = Folder::of_ordinary_user();
            folder.write("a.t", format!("{LEAKS}{ending}"));
            let timeout = if ending.contains("sleep") { "3" } else { "60" };
            folder
                .run(dialect, &["-v", "--timeout", timeout, "a.t"])
                .expect(status, &["killed a process that it left: "]);
            assert!(!folder.pids(5).into_iter().any(is_alive), "{dialect:?} {ending}");
            assert_eq!(folder.temporary_folders(), 0);
        }
    }
}

fn another_tests_daemon_and_a_listed_stranger_survive() {
    let folder = Folder::new();
    let mut stranger = Command::new("sleep").arg("900").spawn().unwrap();
    let wait = |name: &str| format!("  $ until test -e \"$TESTDIR/{name}\"; do sleep 0.01; done\n");
    folder.write(
        "owner.t",
        format!(
            "  $ (perl -MPOSIX -e 'setsid; exec @ARGV' sleep 900 & echo $! >pid); mv pid \"$TESTDIR\"\n{}  $ kill -0 $(cat \"$TESTDIR/pid\")\n",
            wait("over")
        ),
    );
    folder.write(
        "lister.t",
        format!(
            "{}  $ (cat \"$TESTDIR/pid\"; echo {} 0 -1) >>$DAEMON_PIDS\n  $ sleep 900 &\n",
            wait("pid"),
            stranger.id()
        ),
    );
    folder.write("z.t", "  $ touch \"$TESTDIR/over\"\n");
    folder.run(&[], &["-j2"]).expect(0, &["# Ran 3 tests"]);
    assert!(stranger.try_wait().unwrap().is_none());
    stranger.kill().and_then(|()| stranger.wait()).unwrap();
}

fn a_listed_daemon_is_asked_first_and_its_last_words_do_not_count() {
    let folder = Folder::new();
    folder.write(
        "a.t",
        r#"  $ mkfifo ready
  $ (trap 'echo bye; : >"$TESTDIR/asked"; exit' TERM; sleep 900 & : >ready; wait) &
  $ echo $! >>$DAEMON_PIDS; cat ready
"#,
    );
    folder.run(&[], &[]).expect(0, &[]);
    assert!(folder.path("asked").exists());
}

fn an_early_end_names_its_command() {
    for dialect in DIALECTS {
        for (command, words) in [
            ("echo said; exit 0", "the shell ended here with status 0"),
            ("set -e; echo said; false", "the shell ended here with status 1"),
            ("echo said; kill -9 $$", "the shell was killed by SIGKILL"),
            ("echo said; sleep 900", "timed out after 2 s"),
            ("echo said; yes", "stopped at the output limit of 1 MiB"),
            ("cat <<EOF\n  > said", "is its here-document closed?"),
            ("echo said\n  > fi", "the shell ended here with status 2"),
        ] {
            // Windows has no signals, and the shell under Wine parses all before it runs anything.
            if cfg!(windows) && (command.contains("kill") || command.contains('\n')) {
                continue;
            }
            let folder = Folder::new();
            folder.write("a.t", format!("  $ true\n  $ {command}\n  $ true\n  $ true\n"));
            let finished = folder.run(dialect, &["--timeout", "2", "--max-output", "1M", "a.t"]);
            finished.expect(1, &["a.t:2: ", words, "| said\n", "2 commands not reached"]);
        }
    }
}

fn a_quote_that_a_later_command_closes_is_no_pass() {
    let folder = Folder::new();
    folder.write("a.t", "  $ : \"opened\n  $ false\n  $ closed\"\n  $ true\n");
    folder.run(&[], &[]).expect(1, &["a.t:1: an unclosed quote", "2 commands not reached"]);
}

fn signals_to_the_shells_parent_do_not_stop_the_run() {
    let folder = Folder::new();
    folder.write("a.t", "  $ kill -9 $PPID; echo $$ >\"$TESTDIR/pids\"; sleep 900\n");
    folder.write("b.t", "  $ kill $PPID; kill -INT $PPID\n");
    folder.run(&[], &["-j1"]).expect(1, &["Failed a.t", "# Ran 2 tests, 0 skipped, 1 failed."]);
}

fn unreadable_folders_are_removed_and_links_are_not_followed() {
    for dialect in DIALECTS {
        let folder = Folder::of_ordinary_user();
        folder.write(
            "a.t",
            r#"  $ mkdir -p "$TESTDIR/outside/kept" a/b; chmod 500 "$TESTDIR/outside"
  $ ln -s "$TESTDIR/outside" a/b/link; chmod 0 a/b a .
"#,
        );
        folder.run(dialect, &["a.t"]).expect(0, &[]);
        assert_eq!(folder.temporary_folders(), 0);
        assert!(folder.path("outside").metadata().unwrap().permissions().readonly());
        assert!(folder.path("outside/kept").exists());
        chmod("700", &folder.path("outside"));
    }
}

fn a_test_finds_nothing_of_the_one_before() {
    let folder = Folder::of_ordinary_user();
    let fresh = "  $ ls -A; ls -A $TMPDIR; ls -A .. | wc -l | tr -d ' '; grep -c left $HGRCPATH\n  4\n  0\n  [1]\n  \
                 $ test -w .. && test -w . && ! test -h $HGRCPATH\n";
    for (number, mischief) in [
        "true",
        "touch file ../beside $TMPDIR/temporary",
        "chmod 500 .",
        "chmod 500 ..",
        "echo '# left' >>$HGRCPATH",
        "rm $HGRCPATH; ln -s \"$TESTDIR/outside\" $HGRCPATH",
        "rm -r \"${TESTTMP%/*}\"",
    ]
    .iter()
    .enumerate()
    {
        folder.write(format!("{number}.t"), format!("{fresh}  $ {mischief}\n"));
    }
    folder.run(&[], &["-j1", "--runs-per-test", "2"]).expect(0, &["# Ran 14 tests"]);
    assert!(!folder.path("outside").exists());
}

fn two_runs_share_no_port_or_folder() {
    let folder = Folder::new();
    folder.write(
        "a.t",
        r#"  $ printf '%s\n' $HGPORT $HGPORT1 $HGPORT2 $HGPORT3 $TESTTMP >>"$TESTDIR/seen"
  $ until test $(wc -l <"$TESTDIR/seen") = 10; do sleep 0.01; done
"#,
    );
    for run in [0, 1].map(|_| folder.command(["a.t"]).spawn().unwrap()) {
        assert!(run.wait_with_output().unwrap().status.success());
    }
    let seen = String::from_utf8(folder.read("seen")).unwrap();
    assert_eq!(seen.lines().collect::<std::collections::HashSet<_>>().len(), 10);
}

/// The search that stands in for a subreaper has three ways to know a process, and each is needed.
fn without_a_subreaper_a_daemon_is_found_by_mark_session_or_parent() {
    let folder = Folder::new();
    let daemons = r#"  $ ulimit -n
  200
  $ start() { (perl -MPOSIX -e "$1; exec @ARGV" $2 sh -c 'echo $$ >>"$0"; exec sleep 900' "$TESTDIR/pids" &); }
  $ start setsid env
  $ start setpgrp 'env -i'
  $ start 'fork and wait; setsid' 'env -i'
  $ until test "$(cat "$TESTDIR/pids" 2>&1 | wc -l)" -ge 3; do sleep 0.01; done
"#;
    folder.write("a.t", daemons);
    let mut run = folder.shell_command("ulimit -S -n 200; exec \"$0\" -v a.t");
    let finished = Finished::from(run.env("HARNESS_NO_SUBREAPER", "1").output().unwrap());
    finished.expect(0, &["killed a process that it left: "]);
    assert!(!folder.pids(3).into_iter().any(is_alive));
}

tests![
    leftovers_end_with_the_test_however_it_ends: "no-windows",
    another_tests_daemon_and_a_listed_stranger_survive: "no-windows",
    a_listed_daemon_is_asked_first_and_its_last_words_do_not_count: "no-windows",
    without_a_subreaper_a_daemon_is_found_by_mark_session_or_parent: "no-windows",
    an_early_end_names_its_command,
    a_quote_that_a_later_command_closes_is_no_pass,
    signals_to_the_shells_parent_do_not_stop_the_run: "no-windows",
    unreadable_folders_are_removed_and_links_are_not_followed: "no-windows",
    a_test_finds_nothing_of_the_one_before: "no-windows",
    two_runs_share_no_port_or_folder
];
