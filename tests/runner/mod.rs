//! What a transcript cannot show of the runner: processes, signals, shells and odd files.

mod any_output;
mod installing;
mod isolation;
mod odd_files;
mod processes;
mod shells;
mod signals;

test_modules![
    any_output,
    installing,
    #[cfg(target_os = "linux")]
    isolation,
    odd_files,
    processes,
    shells,
    signals
];
