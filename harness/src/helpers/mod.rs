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

pub use process::FLAG;

pub const NAMES: [&str; 3] = ["mark-stderr", "wait-for", "with-tty"];

#[derive(Parser)]
#[command(multicall = true)]
enum Helper {
    MarkStderr(mark_stderr::Flags),
    WaitFor(wait_for::Flags),
    WithTty(with_tty::Flags),
    /// The first process on the terminal of `with-tty`, on Windows.
    OnConsole {
        #[arg(last = true, required = true)]
        command: Vec<OsString>,
    },
}

/// `arguments` start with the helper's name.
pub fn main(arguments: &[OsString]) -> u8 {
    let result = match Helper::try_parse_from(arguments) {
        Ok(Helper::MarkStderr(flags)) => mark_stderr::main(&flags),
        Ok(Helper::WaitFor(flags)) => wait_for::main(&flags),
        Ok(Helper::WithTty(flags)) => with_tty::main(&flags),
        Ok(Helper::OnConsole { command }) => with_tty::on_console(&command),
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
