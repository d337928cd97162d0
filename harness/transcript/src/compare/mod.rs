//! Comparing what a command printed with what its transcript expects.

pub mod actual;
pub mod expected;
mod glob;
pub mod judge;
pub mod output;
pub mod rules;

#[cfg(test)]
mod tests;
