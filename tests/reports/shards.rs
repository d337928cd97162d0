//! Shards together are the whole, and take about as long as each other.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{json, tests_in};
use crate::support::{Finished, Folder, HARNESS, repository};

fn four_shards_of_the_scenarios_merge_into_the_whole_run() {
    let folder = Folder::new();
    let path = |name: &str| folder.path(name).to_str().unwrap().to_owned();
    // With the user's own environment, where the scenarios find or have installed their hg.
    let run = |arguments: &[&str]| {
        let mut command = std::process::Command::new(HARNESS);
        command.current_dir(repository());
        command.args(["t-files", "--annotations=never", "--outputdir", &path("errors")]);
        command.args(["--timings", &path("timings.json")]).args(arguments);
        Finished::from(command.output().unwrap()).expect(0, &[]);
    };
    run(&["--report", &path("whole.json")]);
    for index in ["1", "2", "3", "4"] {
        run(&["--shard-total", "4", "--shard-index", index, "--report", &path(index)]);
        assert!(!tests_in(&folder, index).is_empty());
    }
    folder.run(&["merge"], &["3", "1", "4", "2", "--report", "merged.json"]).expect(0, &[]);

    let results = |name| -> Vec<Value> {
        let result = |test: &Value| json!([test["name"], test["verdict"], test["reason"]]);
        tests_in(&folder, name).iter().map(result).collect()
    };
    let features = |name| -> Vec<Value> {
        let answer = |answer: &Value| json!([answer["name"], answer["status"]]);
        json(&folder, name)["platforms"][0]["features"]
            .as_array()
            .unwrap()
            .iter()
            .map(answer)
            .collect()
    };
    assert_eq!(results("merged.json"), results("whole.json"));
    assert_eq!(features("merged.json"), features("whole.json"));
    assert!(!features("whole.json").is_empty());
}

fn the_slowest_of_eight_shards_is_within_five_percent_of_the_best() {
    let folder = Folder::new();
    // Like a real suite: most take seconds, and a few take minutes.
    let mut random = fastrand::Rng::with_seed(8);
    let mut time = || 0.5 * 600_f64.powf(random.f64() * random.f64());
    let seconds: BTreeMap<String, f64> = (0..200).map(|n| (format!("{n}.t"), time())).collect();
    seconds.keys().for_each(|name| folder.write(name, "  $ true\n"));
    folder.write("timings.json", json!({ "version": 1, "seconds": seconds }).to_string());

    let slowest = |timings: &str| {
        let (mut left, mut slowest) = (seconds.clone(), 0.0_f64);
        for index in 1..=8 {
            let shard =
                ["--shard-total=8", &format!("--shard-index={index}"), "--timings", timings];
            let names = folder.run(&["--list-tests"], &shard).text;
            slowest = slowest.max(names.lines().map(|name| left.remove(name).unwrap()).sum());
        }
        assert!(left.is_empty());
        slowest
    };
    // No split can beat an even one, nor its longest test.
    let best = seconds.values().copied().fold(seconds.values().sum::<f64>() / 8.0, f64::max);
    assert!(slowest("timings.json") <= 1.05 * best);
    assert!(slowest("absent.json") > 1.05 * best, "these times would balance by themselves");
}

tests![
    four_shards_of_the_scenarios_merge_into_the_whole_run: "py3exe",
    the_slowest_of_eight_shards_is_within_five_percent_of_the_best
];
