//! The rules of cram and prysk.

mod rules;
mod signs;

pub use signs::{CramSign, signs_of_cram};
