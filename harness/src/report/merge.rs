//! Joining the reports of shards and platforms, and refusing those that do not make a whole.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::record::{Platform, Report, ShardRecord, VERSION};
use crate::error::{Error, FileError, MergeError, Result, TwoFiles};
use crate::files::read_text;

/// One platform's part of one report file.
type Part<'a> = (&'a Path, Platform);

fn read(path: &Path) -> Result<Report> {
    #[derive(Deserialize)]
    struct Header {
        version: i64,
    }
    let text = read_text(path)?;
    let malformed = |cause| Error::at(path, FileError::NotAReport(cause));
    // The version is read alone first: another version may have another shape.
    let Header { version } = serde_json::from_slice(&text).map_err(malformed)?;
    if version != VERSION {
        return Err(Error::at(path, FileError::UnknownVersion { found: version, known: VERSION }));
    }
    let report: Report = serde_json::from_slice(&text).map_err(malformed)?;
    if report.platforms.is_empty() || report.platforms.iter().any(|part| part.runs.is_empty()) {
        return Err(Error::at(path, FileError::ReportWithoutRun));
    }
    if report.platforms.iter().flat_map(|part| &part.runs).any(|run| run.debug) {
        return Err(Error::at(path, FileError::ReportOfDebugRun));
    }
    Ok(report)
}

/// `expected` names platforms that must be among them.
pub fn merge(paths: &[PathBuf], expected: &[String]) -> Result<Report> {
    let mut parts: BTreeMap<String, Vec<Part>> = BTreeMap::new();
    for path in paths {
        for platform in read(path)?.platforms {
            parts.entry(platform.name.clone()).or_default().push((path, platform));
        }
    }
    if let Some(missing) = expected.iter().find(|name| !parts.contains_key(*name)) {
        return Err(Error::NoReportForPlatform(missing.clone()));
    }
    let platforms = parts.into_iter().map(|(platform, parts)| {
        match check_shards(&parts).and_then(|()| check_tests(&parts)) {
            Ok(()) => Ok(join(platform, parts)),
            Err(cause) => Err(Error::Merge { platform, cause }),
        }
    });
    Ok(Report { version: VERSION, platforms: platforms.collect::<Result<_>>()? })
}

/// There must be one run without shards, or each shard of one run exactly once.
fn check_shards(parts: &[Part]) -> Result<(), MergeError> {
    let runs: Vec<(&Path, Option<&ShardRecord>)> = parts
        .iter()
        .flat_map(|(path, part)| part.runs.iter().map(|run| (*path, run.shard.as_ref())))
        .collect();
    let (first_path, first) = runs[0];
    let with_first = |path: &Path| TwoFiles(first_path.into(), path.into());
    let Some(first) = first else {
        return runs
            .get(1)
            .map_or(Ok(()), |(path, _)| Err(MergeError::NotShards(with_first(path))));
    };
    let mut seen: BTreeMap<usize, &Path> = BTreeMap::new();
    for (path, shard) in runs {
        let shard = shard.ok_or_else(|| MergeError::NotShards(with_first(path)))?;
        let (index, total) = (shard.index, shard.total);
        // Reports of earlier releases lack these fields, and are taken on trust.
        let differ = |one: &Option<String>, other: &Option<String>| {
            one.is_some() && other.is_some() && one != other
        };
        if total != first.total {
            return Err(MergeError::ShardTotals(with_first(path), first.total, total));
        } else if shard.tests_in_all_shards != first.tests_in_all_shards {
            return Err(MergeError::TestCounts(
                with_first(path),
                first.tests_in_all_shards,
                shard.tests_in_all_shards,
            ));
        } else if !(1..=total).contains(&index) {
            return Err(MergeError::ShardOutOfRange { path: path.into(), index, total });
        } else if let Some(earlier) = seen.insert(index, path) {
            return Err(MergeError::ShardTwice {
                index,
                total,
                files: TwoFiles(earlier.into(), path.into()),
            });
        } else if differ(&first.commit, &shard.commit) {
            return Err(MergeError::DifferentCommits(with_first(path)));
        } else if differ(&first.tests_fingerprint, &shard.tests_fingerprint) {
            return Err(MergeError::DifferentTests(with_first(path)));
        }
    }
    const MAX_LISTED: usize = 20;
    let (total, missing) = (first.total, first.total - seen.len());
    let mut indices = (1..=total).filter(|index| !seen.contains_key(index));
    match missing {
        0 => Ok(()),
        1 => Err(MergeError::ShardMissing { index: indices.next().unwrap_or(total), total }),
        2..=MAX_LISTED => Err(MergeError::ShardsMissing { indices: indices.collect(), total }),
        _ => Err(MergeError::ManyShardsMissing { missing, total }),
    }
}

/// Each test must be in exactly one shard. Shards that read different timings disagree on that.
fn check_tests(parts: &[Part]) -> Result<(), MergeError> {
    let mut owners = BTreeMap::new();
    for (path, part) in parts {
        for name in part.tests.iter().map(|test| &test.name).collect::<BTreeSet<_>>() {
            if let Some(earlier) = owners.insert(name, *path) {
                return Err(MergeError::TestTwice {
                    name: name.clone(),
                    files: TwoFiles(earlier.into(), path.into()),
                });
            }
        }
    }
    let expected = parts[0].1.runs[0].shard.as_ref().map_or(0, |shard| shard.tests_in_all_shards);
    if owners.len() < expected && parts.iter().all(|(_, part)| part.is_complete()) {
        return Err(MergeError::TestsMissing(expected - owners.len()));
    }
    Ok(())
}

fn join(name: String, mut parts: Vec<Part>) -> Platform {
    parts.sort_by_key(|(_, part)| part.runs[0].shard_index());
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
