//! Lets a Rust test skip itself.

use std::io::Write;
use std::sync::LazyLock;

use crate::answer::split_negation;
use crate::{Machine, Setup, Status};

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
/// File-system features are tried in [`std::env::temp_dir`]. Rust's test runner cannot skip a
/// test that has started, so it counts such a test as passed.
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

/// The work of [`require!`].
#[track_caller]
pub fn should_skip(requirements: &[&str]) -> bool {
    static MACHINE: LazyLock<Machine> = LazyLock::new(|| {
        Machine::new(Setup { work_dir: std::env::temp_dir(), ..Setup::from_process() })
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
        // Not `eprintln!`, whose output the test runner hides for a test that passes.
        let place = std::panic::Location::caller();
        let _ = writeln!(std::io::stderr(), "{place}: skipped: {}", reasons.join(", "));
    }
    !reasons.is_empty()
}
