//! How long a run will still take, from its tests' earlier times and its pace so far.

use std::collections::BTreeMap;
use std::time::Duration;

/// The *pace* is the ratio of the tests' times in this run to their earlier times. It is worked out
/// as if this many seconds had already passed at the usual pace, so that one odd test at the start
/// counts little.
const ASSUMED_SECONDS: f64 = 10.0;

/// A test's *estimate* is the time that it took in an earlier run.
#[derive(Default)]
pub struct Forecast {
    jobs: usize,
    /// For each estimate, how many tests with it have yet to start.
    waiting: BTreeMap<Option<Duration>, usize>,
    /// The finished tests that had an estimate: the sum of those, and of their real times.
    estimated_seconds: f64,
    actual_seconds: f64,
    /// The finished tests that had none: how many there were, and the sum of their times.
    new_tests: f64,
    new_test_seconds: f64,
    mean_estimate: Option<f64>,
}

impl Forecast {
    /// Each of the tests will run `times` times.
    pub fn new(estimates: &[Option<Duration>], times: usize, jobs: usize) -> Forecast {
        let mut waiting = BTreeMap::new();
        for estimate in estimates {
            let count: &mut usize = waiting.entry(*estimate).or_default();
            *count = count.saturating_add(times);
        }
        let known: Vec<f64> = estimates.iter().flatten().map(Duration::as_secs_f64).collect();
        let mean_estimate =
            (!known.is_empty()).then(|| known.iter().sum::<f64>() / known.len() as f64);
        Forecast { jobs, waiting, mean_estimate, ..Forecast::default() }
    }

    pub fn start(&mut self, estimate: Option<Duration>) {
        self.waiting.entry(estimate).and_modify(|count| *count = count.saturating_sub(1));
    }

    pub fn finish(&mut self, estimate: Option<Duration>, took: Duration) {
        if let Some(estimate) = estimate {
            self.estimated_seconds += estimate.as_secs_f64();
            self.actual_seconds += took.as_secs_f64();
        } else {
            self.new_tests += 1.0;
            self.new_test_seconds += took.as_secs_f64();
        }
    }

    fn expected(&self, estimate: Option<Duration>) -> Option<f64> {
        let pace =
            (self.actual_seconds + ASSUMED_SECONDS) / (self.estimated_seconds + ASSUMED_SECONDS);
        match estimate {
            Some(estimate) => Some(estimate.as_secs_f64() * pace),
            None if self.new_tests > 0.0 => Some(self.new_test_seconds / self.new_tests),
            None => Some(self.mean_estimate? * pace),
        }
    }

    /// Takes each running test's earlier time and how long it has run. `None` if nothing is known.
    pub fn left(
        &self,
        running: impl Iterator<Item = (Option<Duration>, Duration)>,
    ) -> Option<Duration> {
        let (mut work, mut longest) = (0.0, 0.0_f64);
        for (estimate, elapsed) in running {
            let rest = (self.expected(estimate)? - elapsed.as_secs_f64()).max(0.0);
            (work, longest) = (work + rest, longest.max(rest));
        }
        for (&estimate, &count) in self.waiting.iter().filter(|(_, count)| **count > 0) {
            let each = self.expected(estimate)?;
            (work, longest) = (work + each * count as f64, longest.max(each));
        }
        Duration::try_from_secs_f64(longest.max(work / self.jobs as f64)).ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seconds(seconds: u64) -> Duration {
        Duration::from_secs(seconds)
    }

    #[test]
    fn work_is_shared_but_one_test_is_not() {
        let even = Forecast::new(&[Some(seconds(10)); 4], 3, 2);
        assert_eq!(even.left([].into_iter()), Some(seconds(60)));
        let mut uneven = Forecast::new(&[Some(seconds(100)), Some(seconds(1))], 1, 2);
        uneven.start(Some(seconds(100)));
        assert_eq!(uneven.left([(Some(seconds(100)), seconds(30))].into_iter()), Some(seconds(70)));
    }

    #[test]
    fn a_slower_machine_stretches_the_rest() {
        let mut forecast = Forecast::new(&[Some(seconds(10)); 2], 1, 1);
        forecast.start(Some(seconds(10)));
        forecast.finish(Some(seconds(10)), seconds(30));
        assert_eq!(forecast.left([].into_iter()), Some(seconds(20)));
    }

    #[test]
    fn without_earlier_times_nothing_is_said_until_a_test_ends() {
        let mut forecast = Forecast::new(&[None; 3], 1, 1);
        forecast.start(None);
        assert_eq!(forecast.left([(None, seconds(1))].into_iter()), None);
        forecast.finish(None, seconds(4));
        assert_eq!(forecast.left([].into_iter()), Some(seconds(8)));
    }
}
