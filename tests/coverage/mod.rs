//! `--cover` and `--affected`. The transcripts here need tools that the others do not, so their
//! names do not end in `.t`.

use std::process::Command;

use crate::support::{Finished, HARNESS, repository, require_tool, skip_for_missing_tool};

tests![a_python_tool_cold, a_python_tool_warm, what_a_map_holds, a_rust_command];

/// `$MODE` is a flag for the transcript to pass on.
fn check(name: &str, mode: &str, first_on_path: &std::path::Path) {
    let own_folder = std::path::Path::new(HARNESS).parent().unwrap();
    let rest = std::env::var_os("PATH").unwrap();
    let path =
        [own_folder.into(), first_on_path.into()].into_iter().chain(std::env::split_paths(&rest));
    let mut command = Command::new(HARNESS);
    command.arg("--forbid-skip").arg(repository().join("tests/coverage").join(name));
    let scratch = tempfile::tempdir().unwrap();
    command.arg("--outputdir").arg(scratch.path());
    command.env("PATH", std::env::join_paths(path).unwrap()).env("MODE", mode);
    Finished::from(command.output().unwrap()).expect(0, &["# Ran 1 tests"]);
}

/// The Python beside the `coverage` on PATH has coverage.py.
fn check_with_coverage_py(name: &str, mode: &str) {
    require_tool("coverage");
    let program = dunce::canonicalize(which::which("coverage").unwrap()).unwrap();
    let mut python = Command::new(program.with_file_name("python3"));
    python.args(["-c", "import coverage; assert coverage.version_info >= (7, 13)"]);
    if !python.output().is_ok_and(|output| output.status.success()) {
        skip_for_missing_tool("coverage.py 7.13");
    }
    check(name, mode, program.parent().unwrap());
}

fn a_python_tool_cold() {
    check_with_coverage_py("python.transcript", "--no-warm");
}

fn a_python_tool_warm() {
    check_with_coverage_py("python.transcript", "--warm");
}

fn what_a_map_holds() {
    check_with_coverage_py("map.transcript", "");
}

fn a_rust_command() {
    let about = Command::new("rustc").arg("-vV").output().unwrap().stdout;
    let about = String::from_utf8(about).unwrap();
    let major = about.split("LLVM version: ").nth(1).unwrap().split('.').next().unwrap();
    require_tool(&format!("llvm-cov-{major}"));
    check("rust.transcript", "", which::which("rustc").unwrap().parent().unwrap());
}
