//! Runs `.t` transcript tests: shell sessions with their expected output, in the format of
//! Mercurial's `run-tests.py` and of cram.
//!
//! [`CargoTest`] makes each transcript a test of `cargo test`. [`main`] is the whole `harness`
//! command.

mod cargo_test;
mod cli;
mod coverage;
mod dialect;
mod error;
mod files;
mod helpers;
mod inspect;
mod notice;
mod os;
mod platform;
mod report;
mod run;
mod settings;
mod suite;
#[cfg(test)]
mod testing;
mod text;

pub use cargo_test::CargoTest;

/// Runs the `harness` command with this process's arguments.
pub fn main() -> std::process::ExitCode {
    cli::main()
}
