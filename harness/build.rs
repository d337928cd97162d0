//! Compiles `shortcut/`, which Cargo cannot build as part of the program that carries it.

use std::env::{var, var_os};
use std::path::PathBuf;
use std::process::Command;
use std::{fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=shortcut");
    println!("cargo::rerun-if-changed=src/warm/protocol.rs");
    let output = PathBuf::from(var_os("OUT_DIR").unwrap_or_default()).join("shortcut");
    let target = var("TARGET").unwrap_or_default();
    if target != "x86_64-unknown-linux-gnu" {
        return fs::write(output, "");
    }

    let mut command = Command::new(var_os("RUSTC").unwrap_or_else(|| "rustc".into()));
    command.args(["shortcut/main.rs", "--edition=2024", "--target", &target, "-o"]).arg(&output);
    let linker = var("RUSTC_LINKER").map(|linker| format!("linker={linker}"));
    let options = [
        "opt-level=2",
        "lto",
        "panic=abort",
        "strip=symbols",
        "relocation-model=static",
        "link-args=-static -nostdlib",
    ];
    for option in options.into_iter().chain(linker.as_deref()) {
        command.args(["-C", option]);
    }
    let result = command.output()?;
    if !result.status.success() {
        // It only saves time, so an unusual linker must not stop the build. The tests notice.
        println!("cargo::warning=warm start will be slower: its shortcut could not be built");
        fs::write(output, "")?;
    }
    for line in String::from_utf8_lossy(&result.stderr).lines() {
        println!("cargo::warning={line}");
    }
    Ok(())
}
