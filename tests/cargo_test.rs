//! `CargoTest` tests the programs that Cargo has just built, and never another copy.
//!
//! These tests start `tests/transcripts.rs` as Cargo would, from a folder that stands for a package.

use std::path::PathBuf;
use std::process::Command;

use crate::support::{Finished, Folder, repository};

/// The executable of `tests/transcripts.rs`, which runs the transcripts in `../tests`.
fn test_executable() -> PathBuf {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args([
        "test",
        "--workspace",
        "--test",
        "transcripts",
        "--no-run",
        "--message-format=json",
    ]);
    let output = cargo.current_dir(repository()).output().unwrap();
    let messages =
        serde_json::Deserializer::from_slice(&output.stdout).into_iter::<serde_json::Value>();
    let built = messages.flatten().find(|message| message["target"]["name"] == "transcripts");
    built.expect("Cargo has built it")["executable"].as_str().unwrap().into()
}

fn only_the_program_that_cargo_built_is_tested() {
    let folder = Folder::new();
    // In this layout the test is not beside the programs, as under `build.build-dir`.
    folder.write("build/.keep", "");
    assert!(
        Command::new("cp")
            .arg(test_executable())
            .arg(folder.path("build/test"))
            .status()
            .unwrap()
            .success()
    );
    folder.write("package/Cargo.toml", "[package]\nname = 'tool'\nedition = '2021'\n[workspace]\n");
    folder.write("package/src/main.rs", "");
    folder.write("tests/test-tool.t", "  $ tool\n  works\n");
    folder.write("t-files/.keep", "");
    folder.write_program("installed/tool", "echo works");
    folder.write_program("built/tool", "echo broken");
    let run = |variables: &[(&str, PathBuf)]| {
        let mut test = Command::new(folder.path("build/test"));
        test.arg("--no-capture").current_dir(folder.path("package")).env_clear();
        test.env("PATH", format!("{}:/usr/bin:/bin", folder.path("installed").display()));
        Finished::from(test.envs(variables.iter().cloned()).output().unwrap())
    };
    let built = ("CARGO_BIN_EXE_tool", folder.path("built/tool"));
    let old_cargo = [
        ("CARGO", env!("CARGO").into()),
        ("CARGO_MANIFEST_DIR", folder.path("package")),
        ("CARGO_PKG_NAME", "tool".into()),
    ];

    run(std::slice::from_ref(&built)).expect(101, &["+  broken"]);
    run(&old_cargo).expect(2, &["cannot tell where Cargo built `tool`"]);
    run(&[]).expect(2, &["cannot tell where Cargo built this package's programs"]);
    run(&[("CARGO_BIN_EXE_tool", folder.path("gone/tool"))]).expect(2, &["does not exist"]);
    folder.write_program("built/tool", "echo works");
    run(&[built]).expect(0, &["1 passed"]);
}

tests![only_the_program_that_cargo_built_is_tested];
