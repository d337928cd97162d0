//! Checks that this machine has the features named on the command line.

use std::process::ExitCode;

use harness_probes::{Machine, Setup, cli};

fn main() -> ExitCode {
    let machine = Machine::new(Setup::from_process());
    ExitCode::from(cli::run(&machine, std::env::args_os().skip(1)))
}
