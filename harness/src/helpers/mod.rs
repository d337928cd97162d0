//! The commands that every test finds at the end of its `PATH`.
//!
//! Each is this executable, started again. They are programs of their own, so they print for
//! themselves, and what they print becomes part of a test's output.

mod mark_stderr;
mod process;
mod screen;
mod wait_for;
mod with_tty;

use std::ffi::OsString;

use clap::Parser;

/// The first argument that makes the executable a helper. The helper's name follows.
pub const FLAG: &str = "--internal-helper";

pub const NAMES: [&str; 3] = ["mark-stderr", "wait-for", "with-tty"];

#[derive(Parser)]
#[command(multicall = true)]
enum Helper {
    MarkStderr(mark_stderr::Flags),
    WaitFor(wait_for::Flags),
    WithTty(with_tty::Flags),
}

/// `arguments` start with the helper's name.
pub fn main(arguments: &[OsString]) -> u8 {
    let result = match Helper::try_parse_from(arguments) {
        Ok(Helper::MarkStderr(flags)) => mark_stderr::main(&flags),
        Ok(Helper::WaitFor(flags)) => wait_for::main(&flags),
        Ok(Helper::WithTty(flags)) => with_tty::main(&flags),
        Err(usage) => {
            let _ = usage.print();
            return usage.exit_code() as u8;
        }
    };
    result.unwrap_or_else(|error| {
        eprintln!("{}: {error}", arguments[0].display());
        error.status()
    })
}
