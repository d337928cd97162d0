//! The transcript language.
#![allow(missing_docs)]

mod expect;
mod fault;
mod text;
mod transcript;

pub use expect::*;
pub use fault::Fault;
pub use text::{Encoding, show};
pub use transcript::*;
