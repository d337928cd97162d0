//! Transcripts as tests of `cargo test` and `cargo nextest`.

mod binaries;
mod runner;

pub use runner::CargoTest;
