//! Stopping the runner itself.

use std::process::Child;

use super::processes::LEAKS;
use crate::support::{DIALECTS, Finished, Folder, is_alive, signal, wait_until};

/// A run whose first test has passed and whose second one hangs, with its leftovers.
fn stuck_run(folder: &Folder, dialect: &[&str]) -> (Child, Vec<i32>) {
    folder.write("a.t", "  $ true\n".repeat(100));
    folder.write("b.t", format!("{LEAKS}  $ note $$; sleep 900\n"));
    folder.write("c.t", "  $ touch \"$TESTDIR/too-far\"\n");
    let run = folder.command(dialect.iter().chain(&["-j1", "a.t", "b.t", "c.t"])).spawn().unwrap();
    (run, folder.pids(6))
}

fn an_interrupt_cleans_up_and_sums_up() {
    for dialect in DIALECTS {
        for (name, status) in [("INT", 130), ("TERM", 143)] {
            let folder = Folder::new();
            let (run, pids) = stuck_run(&folder, dialect);
            signal(&run, name);
            let finished = Finished::from(run.wait_with_output().unwrap());
            finished.expect(status, &["b.t:8: interrupted", "# Ran 1 tests, 0 skipped, 0 failed."]);
            assert!(!pids.into_iter().any(is_alive));
            assert!(!folder.path("too-far").exists());
            assert_eq!(folder.temporary_folders(), 0);
        }
    }
}

fn after_sigkill_no_test_runs_on_and_the_next_run_clears_the_folder() {
    let folder = Folder::new();
    let (mut run, pids) = stuck_run(&folder, &[]);
    folder.run(&[], &["a.t"]).expect(0, &[]);
    assert_eq!(folder.temporary_folders(), 1, "the folder of a live run stays");
    run.kill().and_then(|()| run.wait()).unwrap();
    wait_until("the test's processes are gone", || !pids.iter().copied().any(is_alive));
    folder.run(&[], &["--keep-tmpdir", "a.t"]).expect(0, &[]);
    folder.run(&[], &["a.t"]).expect(0, &[]);
    assert_eq!(folder.temporary_folders(), 1, "only the kept folder stays");
}

fn an_interrupt_ends_a_question() {
    let folder = Folder::new();
    folder.write("a.t", "  $ echo new\n");
    let mut run = folder.command(["-i"]).stdin(std::process::Stdio::piped()).spawn().unwrap();
    let _silent_user = run.stdin.take();
    wait_until("the test has failed", || folder.path("a.t.err").exists());
    signal(&run, "INT");
    Finished::from(run.wait_with_output().unwrap()).expect(130, &[]);
    assert_eq!(folder.read("a.t"), b"  $ echo new\n");
}

fn a_closed_stdout_is_a_quiet_exit() {
    for dialect in DIALECTS {
        let folder = Folder::new();
        folder.write("a.t", "  $ false\n");
        let (_, writer) = std::io::pipe().unwrap();
        let finished = Finished::from(
            folder.command(dialect.iter().chain(&["a.t"])).stdout(writer).output().unwrap(),
        );
        assert_eq!((finished.status, finished.text.as_str()), (Some(141), ""));
        assert_eq!(folder.temporary_folders(), 0);
    }
}

tests![
    an_interrupt_cleans_up_and_sums_up: "no-windows",
    after_sigkill_no_test_runs_on_and_the_next_run_clears_the_folder: "no-windows",
    an_interrupt_ends_a_question: "no-windows",
    a_closed_stdout_is_a_quiet_exit
];
