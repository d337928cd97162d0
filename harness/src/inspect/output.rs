//! How these commands print.

use clap::ColorChoice;
use harness_sandbox::Interrupt;

use crate::notice::Notice;
use crate::report::{self, Console};

pub fn notify(notice: Notice) {
    report::notice(&notice);
}

/// Prints what `write` collects, and gives `status` unless the output could not be written.
pub fn print(status: u8, write: impl FnOnce(&mut Console)) -> u8 {
    let mut console = Console::new(ColorChoice::Auto);
    write(&mut console);
    console.flush();
    Interrupt::listen().ok().and_then(Interrupt::exit_status).unwrap_or(status)
}
