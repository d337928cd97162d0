//! The rules of Mercurial's `run-tests.py`.

mod hgrc;
mod hook_process;
mod hooks;
mod install;
mod layout;
mod locate;
mod rules;
mod run_tests_version;
mod substitutions;
mod variables;

pub use locate::find_hg;
pub use rules::may_be_program;
