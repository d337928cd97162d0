//! Which shard a test is in, and when it starts.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::test::Test;
use super::timings::Timings;
use crate::settings::{Order, Shard};

pub fn retain_shard(tests: &mut Vec<Test>, shard: Shard, timings: &Timings) {
    tests.sort_by(|a, b| a.name.cmp(&b.name));
    let mut in_shard = split(&weights(tests, timings), shard).into_iter();
    tests.retain(|_| in_shard.next() == Some(true));
}

/// Also gives each test its estimate. Times that `timings` lacks are taken from earlier runs here.
pub fn sort(tests: &mut Vec<Test>, order: Order, mut timings: Timings) {
    let Some(first) = tests.first() else { return };
    if order == Order::ByRuntime {
        timings.fill_from_testtimes(&first.err_path.with_file_name(".testtimes"), tests);
    }
    timings.fill_from(Timings::remembered());
    tests.iter_mut().for_each(|test| test.estimate = timings.get(&test.name));
    match order {
        Order::AsGiven => {}
        Order::Random { seed } => {
            tests.sort_by(|a, b| a.name.cmp(&b.name));
            fastrand::Rng::with_seed(seed).shuffle(tests);
        }
        Order::LongestFirst | Order::ByRuntime => {
            sort_by_weight(tests, &timings, Reverse);
        }
    }
}

/// Times that `timings` lacks are taken from the tests' estimates.
pub fn sort_quickest_first(tests: &mut Vec<Test>, mut timings: Timings) {
    for test in tests.iter() {
        timings.get(&test.name).or(test.estimate).inspect(|&time| timings.set(&test.name, time));
    }
    sort_by_weight(tests, &timings, |weight| weight);
    tests.iter_mut().enumerate().for_each(|(position, test)| test.position = position);
}

fn sort_by_weight<K: Ord>(tests: &mut Vec<Test>, timings: &Timings, key: impl Fn(u64) -> K) {
    let weights = weights(tests, timings);
    let mut weighted: Vec<(u64, Test)> = weights.into_iter().zip(tests.drain(..)).collect();
    weighted.sort_by_key(|(weight, _)| key(*weight));
    tests.extend(weighted.into_iter().map(|(_, test)| test));
}

/// Each test's expected time in microseconds. A test without a record is assumed to take as long
/// per byte as those with one.
fn weights(tests: &[Test], timings: &Timings) -> Vec<u64> {
    let recorded: Vec<Option<u64>> =
        tests.iter().map(|test| Some(timings.get(&test.name)?.as_micros() as u64)).collect();
    let known = tests.iter().zip(&recorded).filter_map(|(test, time)| Some((test.size, (*time)?)));
    let (bytes, time) = known.fold((1, 1), |(bytes, time): (u128, u128), (size, micros)| {
        (bytes + u128::from(size), time + u128::from(micros))
    });
    let weight = |(test, recorded): (&Test, Option<u64>)| match test.filtered {
        Some(_) => 1,
        None => recorded.unwrap_or((u128::from(test.size) * time / bytes) as u64).max(1),
    };
    tests.iter().zip(recorded).map(weight).collect()
}

/// Whether each test is in this shard. The tests are dealt out longest first, each to the shard
/// that has the least work so far.
fn split(weights: &[u64], shard: Shard) -> Vec<bool> {
    let mut heaviest_first: Vec<usize> = (0..weights.len()).collect();
    heaviest_first.sort_by_key(|&index| Reverse(weights[index]));
    let mut loads: BinaryHeap<_> =
        (1..=shard.total.min(weights.len())).map(|number| Reverse((0u64, number))).collect();
    let mut in_shard = vec![false; weights.len()];
    for index in heaviest_first {
        if let Some(mut lightest) = loads.peek_mut() {
            let Reverse((load, number)) = &mut *lightest;
            *load = load.saturating_add(weights[index]);
            in_shard[index] = *number == shard.index;
        }
    }
    in_shard
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn each_test_is_in_one_shard_and_the_shards_are_even(
            weights in prop::collection::vec(1..100u64, 0..60),
            total in 1..9usize,
        ) {
            let shards: Vec<Vec<bool>> =
                (1..=total).map(|index| split(&weights, Shard { index, total })).collect();
            for test in 0..weights.len() {
                prop_assert_eq!(shards.iter().filter(|shard| shard[test]).count(), 1);
            }
            let load = |shard: &Vec<bool>| {
                let own = weights.iter().zip(shard).filter(|(_, inside)| **inside);
                own.map(|(weight, _)| weight).sum::<u64>()
            };
            let spread =
                shards.iter().map(load).max().unwrap() - shards.iter().map(load).min().unwrap();
            prop_assert!(spread <= weights.iter().copied().max().unwrap_or(0));
        }
    }
}
