//! What a transcript cannot show of the runner: processes, signals, shells and odd files.

mod any_output;
mod installing;
mod isolation;
mod odd_files;
mod platforms;
mod processes;
mod setup;
mod shells;
mod signals;

test_modules![
    any_output,
    installing: "no-windows",
    isolation: "linux",
    odd_files,
    platforms,
    processes,
    setup,
    shells,
    signals
];
