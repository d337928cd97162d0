//! Which code each test runs, and so which tests an edit can affect.
//!
//! The measuring is left to coverage.py and LLVM.
//!
//! | module | its job |
//! |---|---|
//! | `sources` | finds the code under test, and all other files that tests may depend on |
//! | `snapshot`, `outline` | fingerprint those files, and each function in them |
//! | `recorder` | measures a run, through `python` and `llvm`, and notes it in a `map` |
//! | `publish` | writes a run's coverage for other tools, with `lcov` |
//! | `changes` | compares two maps |
//! | `affected` | chooses tests by those changes |

mod affected;
mod changes;
mod lcov;
mod llvm;
mod map;
mod outline;
mod publish;
mod python;
mod recorder;
mod snapshot;
mod sources;
mod tool;

pub use affected::{Choice, choose};
pub use changes::Cause;
pub use lcov::{Lcov, Row};
pub use map::{Gap, Map};
pub use recorder::{GRACE_PERIOD, Recorder, TestResult, Totals};
pub use sources::{Context, Sources};
