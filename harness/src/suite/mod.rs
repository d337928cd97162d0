//! From names on a command line to the tests of a run: found, expanded into cases, filtered,
//! sharded and ordered. [`select`] does all of it.

mod changed;
mod failures;
mod filter;
mod find;
mod load;
mod order;
mod select;
mod test;
mod timings;
mod wanted;

pub use changed::checked_out_commit;
pub use failures::{FailureRecord, failed_last_time, find_old_err_files};
pub use find::has_transcripts;
pub use order::sort_quickest_first;
pub use select::select;
pub use test::{FileFault, Filtered, Source, Test};
pub use timings::Timings;
