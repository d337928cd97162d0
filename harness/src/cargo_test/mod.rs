//! Transcripts as tests of `cargo test` and `cargo nextest`.

mod binaries;
mod groups;
mod runner;

pub use runner::CargoTest;
