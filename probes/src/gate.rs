//! Lets a Rust test skip itself.

use std::io::Write;
use std::sync::LazyLock;

use crate::answer::{Status, split_negation};
use crate::machine::Machine;
use crate::setup::Setup;

/// Returns from a test unless every feature holds, saying why on standard error.
///
/// ```
/// fn follows_links() {
///     harness_probes::require!("symlink", "no-root");
///     // ...
/// }
///
/// fn reads_history() -> std::io::Result<()> {
///     harness_probes::require!("git230"; Ok(()));
///     Ok(())
/// }
/// # follows_links();
/// # reads_history().unwrap();
/// ```
///
/// A test that returns a value gives the one for a skip after a semicolon, as the second does.
///
/// File-system features are tried in [`std::env::temp_dir`]. Programs are those that the test
/// would get in the current folder, which matters behind a version manager such as pyenv.
///
/// Rust's test runner cannot skip a test that has started, so it counts such a test as passed.
///
/// # Panics
///
/// If a name is unknown or its probe is broken: neither is a reason to skip.
#[macro_export]
macro_rules! require {
    ($($feature:expr),+ $(,)? $(; $skipped:expr)?) => {
        if $crate::should_skip(&[$($feature),+]) {
            return $($skipped)?;
        }
    };
}

/// The body of [`require!`]. It is public only because the macro expands in other crates.
#[track_caller]
pub fn should_skip(requirements: &[&str]) -> bool {
    static MACHINE: LazyLock<Machine> = LazyLock::new(|| {
        let project_dir = std::env::current_dir().ok();
        Machine::new(Setup { work_dir: std::env::temp_dir(), project_dir, ..Setup::from_process() })
    });

    let (names, wanted): (Vec<_>, Vec<_>) =
        requirements.iter().copied().map(split_negation).unzip();
    let mut reasons = Vec::new();
    for (answer, wanted) in MACHINE.answers(&names).into_iter().zip(wanted) {
        let answer = match answer {
            Ok(answer) => answer,
            Err(unknown) => panic!("{unknown}"),
        };
        if let Some(reason) = answer.unmet(wanted) {
            assert!(answer.status != Status::Broken, "{reason}");
            reasons.push(format!("{reason} ({})", answer.evidence));
        }
    }
    if !reasons.is_empty() {
        // The test runner would hide the output of `eprintln!`, because this test will pass.
        let location = std::panic::Location::caller();
        let _ = writeln!(std::io::stderr(), "{location}: skipped: {}", reasons.join(", "));
    }
    !reasons.is_empty()
}
