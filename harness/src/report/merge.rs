//! Joining the reports of shards and platforms, and refusing those that do not make a whole.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::record::{Platform, Report, ShardRecord, VERSION};
use crate::error::{Error, Result};
use crate::text::{count, read_text, show, show_path};

fn read(path: &Path) -> Result<Report> {
    #[derive(Deserialize)]
    struct Header {
        version: u64,
    }

    let text = read_text(path)?;
    let malformed = |cause| Error::at(path, format!("not a file written by --report: {cause}"));
    // The version is read alone first: another version may have another shape.
    let Header { version } = serde_json::from_slice(&text).map_err(malformed)?;
    if version != VERSION {
        let cause = format!(
            "version {version} is not known to this harness, which reads version {VERSION}"
        );
        return Err(Error::at(path, cause));
    }
    let report: Report = serde_json::from_slice(&text).map_err(malformed)?;
    if report.platforms.is_empty() || report.platforms.iter().any(|part| part.runs.is_empty()) {
        return Err(Error::at(path, "the report holds no run"));
    }
    Ok(report)
}

/// `expected` names platforms that must be among them.
pub fn merge(paths: &[PathBuf], expected: &[String]) -> Result<Report> {
    let mut parts: BTreeMap<String, Vec<(&Path, Platform)>> = BTreeMap::new();
    for path in paths {
        for platform in read(path)?.platforms {
            parts.entry(platform.name.clone()).or_default().push((path, platform));
        }
    }
    if let Some(missing) = expected.iter().find(|name| !parts.contains_key(*name)) {
        return Err(Error(format!("there is no report for the platform {missing}")));
    }
    let platforms = parts.into_iter().map(|(name, parts)| {
        check_shards(&parts)
            .and_then(|()| check_tests(&parts))
            .map_err(|cause| Error(show(format!("{name}: {cause}").as_bytes())))?;
        Ok(join(name, parts))
    });
    Ok(Report { version: VERSION, platforms: platforms.collect::<Result<_>>()? })
}

fn check_shards(parts: &[(&Path, Platform)]) -> Result<(), String> {
    let runs: Vec<(String, Option<ShardRecord>)> = (parts.iter())
        .flat_map(|(path, part)| part.runs.iter().map(|run| (show_path(path), run.shard)))
        .collect();
    let (first_path, first) = &runs[0];
    let mut seen = BTreeMap::new();
    for (number, (path, shard)) in runs.iter().enumerate() {
        let both = format!("{first_path} and {path}");
        let Some((first, ShardRecord { index, total, tests_in_all_shards })) = first.zip(*shard)
        else {
            if number == 0 {
                continue;
            }
            return Err(format!(
                "{both} are not shards of one run; if they are of two platforms, name each with --platform"
            ));
        };
        if total != first.total {
            return Err(format!("{both} split the tests into {} and {total} shards", first.total));
        } else if tests_in_all_shards != first.tests_in_all_shards {
            let other = first.tests_in_all_shards;
            return Err(format!("{both} are shards of {other} and of {tests_in_all_shards} tests"));
        } else if !(1..=total).contains(&index) {
            return Err(format!("{path} claims to be shard {index} of {total}"));
        } else if let Some(earlier) = seen.insert(index, path) {
            return Err(format!("shard {index} of {total} is in both {earlier} and {path}"));
        }
    }
    let total = first.map_or(0, |shard| shard.total);
    let missing = (1..=total).filter(|index| !seen.contains_key(index));
    let missing: Vec<String> = missing.take(20).map(|index| index.to_string()).collect();
    match &missing[..] {
        [] => Ok(()),
        [one] => Err(format!("shard {one} of {total} is missing")),
        several if several.len() < total - seen.len() => {
            Err(format!("{} of {total} shards are missing", total - seen.len()))
        }
        several => Err(format!("shards {} of {total} are missing", several.join(", "))),
    }
}

/// Shards that read different timings disagree on who runs what.
fn check_tests(parts: &[(&Path, Platform)]) -> Result<(), String> {
    const ADVICE: &str = "give every shard the same tests and the same --timings file";
    let mut owners = BTreeMap::new();
    for (path, part) in parts {
        for name in part.tests.iter().map(|test| &test.name).collect::<BTreeSet<_>>() {
            if let Some(earlier) = owners.insert(name, path) {
                let (earlier, path) = (show_path(earlier), show_path(path));
                return Err(format!("{name} is in both {earlier} and {path}; {ADVICE}"));
            }
        }
    }
    let expected = parts[0].1.runs[0].shard.map_or(0, |shard| shard.tests_in_all_shards);
    if owners.len() < expected && parts.iter().all(|(_, part)| part.is_complete()) {
        return Err(format!("no shard ran {}; {ADVICE}", count(expected - owners.len(), "test")));
    }
    Ok(())
}

fn join(name: String, mut parts: Vec<(&Path, Platform)>) -> Platform {
    parts.sort_by_key(|(_, part)| part.runs[0].shard.map(|shard| shard.index));
    let mut whole = Platform { name, ..Platform::default() };
    for (_, part) in parts {
        whole.runs.extend(part.runs);
        whole.features.extend(part.features);
        whole.notes.extend(part.notes);
        whole.tests.extend(part.tests);
    }
    whole.tests.sort_by(|a, b| a.name.cmp(&b.name));
    whole.features.sort_by(|a, b| a.name.cmp(&b.name));
    for answers in whole.features.chunk_by(|a, b| a.name == b.name) {
        if answers.iter().any(|answer| answer.status != answers[0].status) {
            whole.notes.push(format!("The shards disagree on the feature {}.", answers[0].name));
        }
    }
    whole.features.dedup_by(|a, b| a.name == b.name);
    let mut seen = BTreeSet::new();
    whole.notes.retain(|note| seen.insert(note.clone()));
    whole
}
