//! Tests of the library and of `hghave`, on folders and stand-in tools made for each test.

// A test function that is missing from its `tests![]` is dead code.
#![deny(dead_code)]

#[macro_use]
#[path = "../../../tests/support/test_list.rs"]
mod test_list;

mod command;
mod definitions;
mod docs;
mod filesystem;
mod fixture;
mod machine;
mod mercurial;
mod process;
mod python;
mod shim;
mod tools;

test_modules![
    command,
    definitions,
    docs,
    filesystem,
    machine,
    mercurial: "no-windows",
    process,
    python: "no-windows",
    shim: "no-windows",
    tools
];

fn main() -> std::process::ExitCode {
    test_list::run(tests(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/probes"))
}
