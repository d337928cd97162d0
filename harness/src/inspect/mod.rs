//! The commands that run no test: `doctor`, `plan`, `lint`, `have` and `--list-tests`.

pub mod doctor;
pub mod have;
pub mod lint;
pub mod list;
mod mentions;
mod output;
pub mod plan;
