//! What a transcript cannot show of set-up and groups: servers, signals and overlap.

use crate::support::{DIALECTS, Finished, Folder, is_alive, signal};

fn project() -> Folder {
    let folder = Folder::new();
    folder.write("harness.toml", "[setup]\nbefore = 'before'\nafter = 'after'\n");
    // The server prints more than a pipe holds.
    folder.write(
        "before",
        "(seq 100000; : >printed; exec sleep 900) &\necho $! >>\"$TESTDIR/pids\"\n\
         echo SERVER=$! >>\"$HARNESS_ENV\"\necho SHARED=$PWD >>\"$HARNESS_ENV\"\n",
    );
    folder.write("after", "sleep 0.2; kill -0 $SERVER && : >\"$TESTDIR/was-alive\"\n");
    folder
}

fn a_server_lives_until_after_has_ended() {
    for dialect in DIALECTS {
        let folder = project();
        for name in ["a.t", "b.t"] {
            folder.write(name, "  $ wait-for --file \"$SHARED/printed\" && kill -0 $SERVER\n");
        }
        folder.run(dialect, &["."]).expect(0, &["# Ran 2 tests"]);
        assert!(folder.path("was-alive").exists());
        assert!(matches!(folder.pids(1)[..], [server] if !is_alive(server)));
        assert_eq!(folder.temporary_folders(), 0);
    }
}

fn after_runs_after_ctrl_c() {
    let folder = project();
    folder.write("a.t", "  $ echo $$ >>\"$TESTDIR/pids\"; sleep 900\n");
    let run = folder.command(["a.t"]).spawn().unwrap();
    let pids = folder.pids(2);
    signal(&run, "INT");
    Finished::from(run.wait_with_output().unwrap()).expect(130, &[]);
    assert!(folder.path("was-alive").exists());
    assert!(!pids.into_iter().any(is_alive));
}

fn a_script_that_hangs_is_stopped() {
    let folder = project();
    folder.write("before", "echo starting; sleep 900\n");
    folder.write("after", ": >\"$TESTDIR/cleaned\"\n");
    folder.write("a.t", "  $ true\n");
    folder.run(&[], &["--timeout", "3"]).expect(1, &["before failed: timed out\n| starting\n"]);
    assert!(folder.path("cleaned").exists());
}

fn a_group_never_overlaps_while_others_fill_the_workers() {
    let folder = Folder::new();
    folder.write("harness.toml", "[[groups]]\ntests = ['db-*.t']\njobs = 1\n");
    // The first of the group ends only once the last test of all has run.
    let exclusive = "  $ mkdir \"$TESTDIR/lock\"\n  $ wait-for --file \"$TESTDIR/other-ran\"\n  \
                     $ sleep 0.1; rmdir \"$TESTDIR/lock\"\n";
    (1..=4).for_each(|number| folder.write(format!("db-{number}.t"), exclusive));
    folder.write("other.t", "  $ : >\"$TESTDIR/other-ran\"\n");
    folder.run(&["cram"], &["-j3", "."]).expect(0, &["# Ran 5 tests"]);
}

tests![
    a_server_lives_until_after_has_ended: "no-windows",
    after_runs_after_ctrl_c: "no-windows",
    a_script_that_hangs_is_stopped,
    a_group_never_overlaps_while_others_fill_the_workers,
];
