//! `--stable`: running a changed test again, to find the lines that differ each time.

use std::sync::Arc;
use std::time::Duration;

use harness_sandbox::{Ending, Interrupt};
use harness_transcript::{Cancel, Rules, Stabilizer, Transcript};

use super::attempt::{Attempt, Proposal};
use super::compare::diff_of_changes;
use super::outcome::{Detail, Problem, Reason, Verdict};
use crate::suite::{Source, Test};
use crate::text::show;

/// Long enough for a clock that shows seconds to move on.
const PAUSE: Duration = Duration::from_millis(1010);

/// One run finds what varies, and one more checks the result. Further ones are for words that were
/// equal by chance.
const MAX_RUNS: usize = 4;

/// Loosens the changes that `attempt` proposes. `run_again` runs a test in a new folder.
pub fn stabilize(
    attempt: &mut Attempt,
    rules: &Rules,
    run_again: &mut dyn FnMut(&Arc<Test>) -> Attempt,
) {
    let test = attempt.outcome.test.clone();
    let Source::Transcript(transcript) = &*test.source else { return };
    let is_refused = attempt.changes().iter().any(|change| !change.protected.is_empty());
    if attempt.verdict() != Verdict::Failed
        || attempt.changes().is_empty()
        || attempt.outcome.has_errors()
        || is_refused
    {
        return;
    }
    let mut stabilizer = Stabilizer::new(transcript, rules, attempt.changes().to_vec());
    let mut unsettled = Vec::new();
    for runs in 1..=MAX_RUNS {
        let Ok(candidate) = stabilizer.candidate() else { return };
        let _ = Interrupt::listen().map(|interrupt| interrupt.sleep(PAUSE));
        let source = Arc::new(Source::Transcript(candidate));
        let again = run_again(&Arc::new(Test { source, ..(*test).clone() }));
        if Interrupt::is_requested() {
            return attempt.set_verdict(Verdict::Interrupted, Reason::Ended(Ending::Interrupted));
        } else if again.verdict() == Verdict::Passed {
            break;
        } else if runs == MAX_RUNS || !stabilizer.learn(again.changes()) {
            unsettled = lines_that_differ(&again);
            break;
        }
    }
    let loosened = stabilizer.loosened();
    let loosened =
        loosened.map(|(index, line)| Problem::new(Some(index + 1), Detail::Loosened(show(line))));
    attempt.outcome.problems.extend(loosened);
    for line in unsettled {
        attempt.fail(Reason::Unsettled, Problem::new(line, Detail::Unsettled));
    }
    replace_changes(attempt, transcript, stabilizer);
}

/// For each command that failed, its first line that did not match. `None` is the test as a whole.
fn lines_that_differ(attempt: &Attempt) -> Vec<Option<usize>> {
    let lines = attempt
        .changes()
        .iter()
        .map(|change| change.deleted.first().unwrap_or(&change.command) + 1);
    lines.map(Some).chain(attempt.changes().is_empty().then_some(None)).collect()
}

fn replace_changes(attempt: &mut Attempt, transcript: &Transcript, stabilizer: Stabilizer) {
    let Proposal::Commands { changes, .. } = &mut attempt.proposal else { return };
    *changes = stabilizer.into_changes();
    let cancel = Cancel::new(None, &Interrupt::is_requested);
    attempt.outcome.diff =
        diff_of_changes(&attempt.outcome.test, transcript, changes, &cancel).unwrap_or_default();
}
