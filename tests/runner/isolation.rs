//! Clean-up where the system makes it hard: mounts, other namespaces and refused system calls.

use std::process::Command;

use crate::support::{DIALECTS, Finished, Folder, HARNESS, require_tool, skip_for_missing_tool};

/// Runs a shell script as the root of new namespaces, so that its mounts vanish with it.
fn in_namespaces(folder: &Folder, options: &[&str], script: &str) -> Finished {
    let unshare = |script: &str| {
        let mut command = Command::new("unshare");
        command
            .args(["--map-root-user", "--mount"])
            .args(options)
            .args(["sh", "-c", script, HARNESS]);
        command.current_dir(folder.path("")).env_clear().env("PATH", "/usr/bin:/bin");
        command.env("TMPDIR", folder.path("tmp")).env("HOME", folder.path("home")).output()
    };
    if !unshare("true").is_ok_and(|output| output.status.success()) {
        skip_for_missing_tool("unshare, with the right to make namespaces,");
    }
    unshare(script).unwrap().into()
}

fn clean_up_stops_at_a_mount_and_says_so() {
    for dialect in DIALECTS {
        for place in ["view", "deep/down/view", "$PWD", "$PWD/..", "$TMPDIR"] {
            let folder = Folder::new();
            folder.write("data/inside/file", "precious");
            let mount = format!("mkdir -p {place}; mount --bind \"$TESTDIR/data\" {place}");
            folder.write("a.t", format!("  $ {mount}; false\n"));
            // The second run finds the first one's folder abandoned, and tries again.
            let script =
                format!("\"$0\" {0} a.t; echo '  $ true' >a.t; \"$0\" {0} a.t", dialect.join(" "));
            in_namespaces(&folder, &[], &script)
                .expect(0, &["1 failed", "something is mounted there"]);
            assert_eq!(folder.read("data/inside/file"), b"precious", "{dialect:?} {place}");
        }
    }
}

fn a_background_job_ends_although_proc_is_another_namespaces() {
    let folder = Folder::new();
    folder.write("a.t", "  $ sleep 900 3>\"$TESTDIR/pipe\" &\n  $ cat \"$TESTDIR/go\"\n");
    // The reader of the pipe sees its end once the job is gone.
    let script = "mkfifo pipe go; (exec <pipe; : >go; cat) & \"$0\" a.t && wait";
    let limited = format!("timeout -s KILL 60 sh -c {} \"$0\"", shlex::try_quote(script).unwrap());
    in_namespaces(&folder, &["--pid", "--fork"], &limited).expect(0, &["0 failed"]);
}

/// Makes `prctl(PR_SET_CHILD_SUBREAPER)` fail with a seccomp filter, and then runs its arguments.
const WITHOUT_SUBREAPER: &str = r#"
import ctypes, errno, os, struct, sys
LOAD, JUMP_IF_EQUAL, RETURN = 0x20, 0x15, 0x06
PRCTL, SET_CHILD_SUBREAPER, SET_NO_NEW_PRIVS, SET_SECCOMP = 157, 36, 38, 22
steps = [
    (LOAD, 0, 0, 16), (JUMP_IF_EQUAL, 0, 2, SET_CHILD_SUBREAPER),
    (LOAD, 0, 0, 0), (JUMP_IF_EQUAL, 1, 0, PRCTL),
    (RETURN, 0, 0, 0x7FFF_0000), (RETURN, 0, 0, 0x5_0000 | errno.EPERM),
]
program = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in steps))
prctl = ctypes.CDLL(None).prctl
prctl.argtypes = [ctypes.c_int] + [ctypes.c_ulong] * 4
header = ctypes.create_string_buffer(struct.pack("HP", len(steps), ctypes.addressof(program)))
assert prctl(SET_NO_NEW_PRIVS, 1, 0, 0, 0) == prctl(SET_SECCOMP, 2, ctypes.addressof(header), 0, 0) == 0
assert prctl(SET_CHILD_SUBREAPER, 1, 0, 0, 0) == -1
os.execv(sys.argv[1], sys.argv[1:])
"#;

fn a_daemon_ends_although_orphans_cannot_be_adopted() {
    if !cfg!(target_arch = "x86_64") {
        skip_for_missing_tool("an x86-64 kernel, whose numbers the filter has,");
    }
    require_tool("python3");
    let folder = Folder::new();
    folder.write("a.t", "  $ setsid --fork sh -c 'echo $$ >\"$TESTDIR/pids\"; exec sleep 900'\n  $ until test -s \"$TESTDIR/pids\"; do sleep 0.01; done\n");
    let mut command = Command::new("python3");
    command.args(["-c", WITHOUT_SUBREAPER, HARNESS, "cram", "a.t"]).current_dir(folder.path(""));
    Finished::from(command.output().unwrap()).expect(0, &[]);
    assert!(!crate::support::is_alive(folder.pids(1)[0]));
}

fn an_extended_attribute_does_not_reach_the_next_test() {
    require_tool("setfattr");
    let folder = Folder::new();
    let places = ".. . $TMPDIR $HGRCPATH";
    folder.write(
        "a.t",
        format!("  $ getfattr -d {places}\n  $ setfattr -n user.left -v here {places}\n"),
    );
    folder.write("b.t", "  $ getfattr -d ..\n  $ setfattr -n user.left -v here ..\n");
    folder.run(&[], &["-j1", "--runs-per-test", "3"]).expect(0, &["# Ran 6 tests"]);
}

fn an_exit_trap_runs_after_a_timeout() {
    for shell in ["dash", "bash", "zsh"] {
        require_tool(shell);
        for dialect in DIALECTS {
            let folder = Folder::new();
            folder.write("a.t", "  $ trap ': >\"$TESTDIR/cleaned\"' EXIT\n  $ sleep 900\n");
            folder
                .run(dialect, &["--shell", shell, "--timeout", "1", "a.t"])
                .expect(1, &["timed out"]);
            assert!(folder.path("cleaned").exists(), "{shell} {dialect:?}");
        }
    }
}

tests![
    clean_up_stops_at_a_mount_and_says_so,
    a_background_job_ends_although_proc_is_another_namespaces,
    a_daemon_ends_although_orphans_cannot_be_adopted,
    an_extended_attribute_does_not_reach_the_next_test,
    an_exit_trap_runs_after_a_timeout,
];
