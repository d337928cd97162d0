//! The end-to-end tests that cannot be written as transcripts.
//!
//! `support/test_list.rs` says how to add one. The transcripts are run by `transcripts.rs`.

// A test function that is missing from its `tests![]` is dead code.
#![deny(dead_code)]

#[macro_use]
#[path = "support/test_list.rs"]
mod test_list;

mod architecture;
mod cargo_test;
mod coverage;
mod manual;
mod reports;
mod runner;
mod scenarios_can_fail;
mod support;

test_modules![
    architecture,
    cargo_test: "no-windows",
    coverage: "linux",
    manual,
    reports,
    runner,
    scenarios_can_fail: "no-windows",
];

fn main() -> std::process::ExitCode {
    test_list::run(tests(), concat!(env!("CARGO_MANIFEST_DIR"), "/../tests"))
}
