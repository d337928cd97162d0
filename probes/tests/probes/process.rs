//! Running a command with a time limit.

use std::io::ErrorKind;
use std::process::Command;
use std::time::Duration;

use harness_probes::output_within;

use crate::fixture::{Fixture, real_shell};

fn shell(script: &str) -> Command {
    let mut command = Command::new(real_shell());
    command.args(["-c", script]);
    command
}

const AMPLE: Duration = Duration::from_secs(60);

fn both_streams_are_kept_whole() {
    let fixture = Fixture::new();
    let file = fixture.write("file", &"x".repeat(100_000));
    let script = r#"x=$(cat "$0"); echo "$x$x$x" >&2; echo "$x$x"; read -r input; exit 7"#;
    let output = output_within(shell(script).arg(file), AMPLE).unwrap();
    assert_eq!(
        (output.status.code(), output.stdout.len(), output.stderr.len()),
        (Some(7), 200_001, 300_001)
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
    let mut command = shell("\"$0\" -c 'while :; do echo >>beats; sleep 0.05; done' & wait");
    command.arg(real_shell()).current_dir(fixture.path(""));
    let beats = || std::fs::read(fixture.path("beats")).unwrap_or_default().len();
    // On a busy machine the child may need longer to start.
    let has_started = |seconds| {
        output_within(&mut command, Duration::from_secs(seconds)).unwrap_err();
        beats() > 0
    };
    assert!([1, 5, 30].into_iter().any(has_started));
    let [soon, later] = [300, 1500].map(|milliseconds| {
        std::thread::sleep(Duration::from_millis(milliseconds));
        beats()
    });
    assert_eq!(soon, later);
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
