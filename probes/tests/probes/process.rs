//! Running a command with a time limit.

use std::io::{ErrorKind, Read};
use std::os::unix::net::UnixListener;
use std::process::Command;
use std::time::Duration;

use harness_probes::output_within;

use crate::fixture::{Fixture, real_python};

fn shell(script: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", script]);
    command
}

const AMPLE: Duration = Duration::from_secs(60);

fn both_streams_are_kept_whole() {
    let script = "head -c 300000 /dev/zero >&2; head -c 200000 /dev/zero; cat; exit 7";
    let output = output_within(&mut shell(script), AMPLE).unwrap();
    assert_eq!(
        (output.status.code(), output.stdout.len(), output.stderr.len()),
        (Some(7), 200_000, 300_000)
    );
}

fn the_limit_holds_for_the_silent_and_the_talkative() {
    for script in ["exec >&- 2>&-; sleep 600", "yes"] {
        let error = output_within(&mut shell(script), Duration::from_millis(100)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::TimedOut, "{script}");
    }
}

fn the_limit_ends_the_children_too() {
    let fixture = Fixture::new();
    let listener = UnixListener::bind(fixture.path("socket")).unwrap();
    listener.set_nonblocking(true).unwrap();
    let child = "import socket, time; s = socket.socket(socket.AF_UNIX); s.connect('socket'); time.sleep(600)";
    let mut command = shell("\"$0\" -S -c \"$1\" & wait");
    command.args([real_python(), child]).current_dir(fixture.path(""));
    // On a busy machine the child may need longer to get as far as connecting.
    let (mut connection, _) = [1, 5, 30]
        .into_iter()
        .find_map(|seconds| {
            output_within(&mut command, Duration::from_secs(seconds)).unwrap_err();
            listener.accept().ok()
        })
        .unwrap();
    connection.set_nonblocking(false).unwrap();
    connection.set_read_timeout(Some(AMPLE)).unwrap();
    assert_eq!(connection.read(&mut [0]).unwrap(), 0);
}

fn a_daemon_that_keeps_the_output_open_is_not_waited_for() {
    let fixture = Fixture::new();
    let flag = fixture.write("flag", "");
    let mut command = shell("while [ -f \"$0\" ]; do sleep 0.1; done & echo started");
    assert_eq!(output_within(command.arg(flag), AMPLE).unwrap().stdout, b"started\n");
}

tests![
    both_streams_are_kept_whole,
    the_limit_holds_for_the_silent_and_the_talkative,
    the_limit_ends_the_children_too,
    a_daemon_that_keeps_the_output_open_is_not_waited_for
];
