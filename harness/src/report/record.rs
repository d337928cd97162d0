//! The result of a run as data. It is the format of `--report`, and every other file is made
//! from it, so that `harness merge` can write them too.

use std::env::consts::{ARCH, OS};
use std::time::Duration;

use harness_probes::Answer;
use serde::{Deserialize, Serialize};

use crate::run::{Outcome, ProblemKind, Summary, Verdict, WarmRerun};
use crate::suite::Filtered;
use crate::text::{show, show_path};

pub const VERSION: i64 = 1;

/// What tells the report of this run from those that it may be merged with.
#[derive(Default)]
pub struct RunLabel {
    /// `None` takes the names of the system and the processor.
    pub platform: Option<String>,
    pub shard: Option<ShardRecord>,
}

#[derive(Debug, Deserialize, Serialize)]
pub struct Report {
    pub version: i64,
    pub platforms: Vec<Platform>,
}

#[derive(Debug, Default, Deserialize, Serialize)]
pub struct Platform {
    pub name: String,
    /// One, or one for each shard.
    pub runs: Vec<RunRecord>,
    pub features: Vec<Answer>,
    pub notes: Vec<String>,
    /// Sorted by name.
    pub tests: Vec<TestRecord>,
}

#[derive(Debug, Deserialize, Serialize)]
pub struct RunRecord {
    pub shard: Option<ShardRecord>,
    pub host: String,
    /// RFC 3339, in UTC.
    pub began: String,
    pub seconds: f64,
    pub jobs: usize,
    /// Whether every test got its turn.
    pub complete: bool,
    /// Whether it ran with `--debug`, so that no output was compared.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub debug: bool,
}

impl RunRecord {
    pub fn shard_index(&self) -> Option<usize> {
        self.shard.as_ref().map(|shard| shard.index)
    }
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct ShardRecord {
    pub index: usize,
    pub total: usize,
    pub tests_in_all_shards: usize,
    /// A fingerprint of the texts of the tests that all shards were to run. Shards of one run agree
    /// on it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tests_fingerprint: Option<String>,
    /// The Git commit that was checked out. Shards of one run agree on this too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub commit: Option<String>,
}

#[derive(Debug, Deserialize, Serialize)]
pub struct TestRecord {
    pub name: String,
    pub file: String,
    pub verdict: Verdict,
    pub reason: String,
    pub shard: Option<usize>,
    pub time: Option<TimeRecord>,
    pub problems: Vec<ProblemRecord>,
    pub diff: String,
    pub slowest_commands: Vec<CommandRecord>,
    pub killed: Vec<String>,
    pub reran_cold: bool,
    pub warm_differed: bool,
    /// Whether `--keywords` passed it over.
    #[serde(skip)]
    pub is_ignored: bool,
}

#[derive(Debug, Deserialize, Serialize)]
pub struct ProblemRecord {
    pub kind: ProblemKind,
    pub line: Option<usize>,
    pub message: String,
    pub output: Vec<String>,
}

/// In seconds.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub struct TimeRecord {
    pub worker: usize,
    pub start: f64,
    pub wall: f64,
    pub user: f64,
    pub system: f64,
}

#[derive(Debug, Deserialize, Serialize)]
pub struct CommandRecord {
    pub line: usize,
    pub command: String,
    pub seconds: f64,
}

fn seconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1e6
}

/// Like [`show`], but line ends stay.
pub fn show_lines(text: &[u8]) -> String {
    text.split(|&byte| byte == b'\n').map(show).collect::<Vec<_>>().join("\n")
}

impl Report {
    pub fn of_run(summary: &Summary, label: &RunLabel) -> Report {
        let run = RunRecord {
            shard: label.shard.clone(),
            host: show(hostname::get().unwrap_or_default().as_encoded_bytes()),
            began: humantime::format_rfc3339_seconds(summary.began).to_string(),
            seconds: seconds(summary.elapsed),
            jobs: summary.jobs,
            complete: summary.complete,
            debug: !summary.compared_output,
        };
        let shard = run.shard_index();
        let record = |outcome| TestRecord { shard, ..TestRecord::of(outcome) };
        Report::of_platform(Platform {
            name: label.platform.clone().unwrap_or_else(|| format!("{OS}-{ARCH}")),
            runs: vec![run],
            features: summary.features.clone(),
            notes: summary.notes.iter().map(ToString::to_string).collect(),
            tests: summary.outcomes.iter().map(record).collect(),
        })
    }

    /// A report of tests that were only listed.
    pub fn of_listing(outcomes: &[Outcome]) -> Report {
        let tests = outcomes.iter().map(TestRecord::of).collect();
        Report::of_platform(Platform { tests, ..Platform::default() })
    }

    fn of_platform(mut platform: Platform) -> Report {
        platform.tests.sort_by(|a, b| a.name.cmp(&b.name));
        Report { version: VERSION, platforms: vec![platform] }
    }

    pub fn is_success(&self) -> bool {
        self.platforms.iter().all(Platform::is_complete)
            && !self
                .tests()
                .any(|test| matches!(test.verdict, Verdict::Failed | Verdict::Interrupted))
    }

    pub fn tests(&self) -> impl Iterator<Item = &TestRecord> {
        self.platforms.iter().flat_map(|platform| &platform.tests)
    }
}

impl Platform {
    pub fn count(&self, verdict: Verdict) -> usize {
        self.tests.iter().filter(|test| test.verdict == verdict).count()
    }

    /// In seconds. Shards run side by side, so this is how long the platform took.
    pub fn longest_run(&self) -> f64 {
        self.runs.iter().map(|run| run.seconds).fold(0.0, f64::max)
    }

    /// When its first run began.
    pub fn began(&self) -> &str {
        self.runs.iter().map(|run| &*run.began).min().unwrap_or_default()
    }

    pub fn is_complete(&self) -> bool {
        self.runs.iter().all(|run| run.complete)
    }
}

impl TestRecord {
    pub fn of(outcome: &Outcome) -> TestRecord {
        let commands = outcome.slowest_commands.iter().map(|command| CommandRecord {
            line: command.line,
            command: command.command.to_string(),
            seconds: seconds(command.elapsed),
        });
        let problems = outcome.problems.iter().map(|problem| ProblemRecord {
            kind: problem.kind(),
            line: problem.line,
            message: problem.detail.to_string(),
            output: problem.output.lines(),
        });
        TestRecord {
            name: outcome.test.name.clone(),
            file: show_path(&outcome.test.path),
            verdict: outcome.verdict,
            reason: outcome.reason_text(),
            shard: None,
            time: outcome.timing.map(|timing| TimeRecord {
                worker: timing.worker,
                start: seconds(timing.start),
                wall: seconds(timing.wall),
                user: seconds(timing.cpu.user),
                system: seconds(timing.cpu.system),
            }),
            problems: problems.collect(),
            diff: show_lines(&outcome.diff),
            slowest_commands: commands.collect(),
            killed: outcome.killed.clone(),
            reran_cold: outcome.warm_rerun != WarmRerun::None,
            warm_differed: outcome.warm_rerun == WarmRerun::PassedCold,
            is_ignored: outcome.test.filtered == Some(Filtered::NoKeyword),
        }
    }

    /// The diff, cut to a size that XML parsers and browsers take.
    pub fn short_diff(&self) -> String {
        const MAX_BYTES: usize = 256 * 1024;
        let Some(end) = (MAX_BYTES..self.diff.len()).find(|&at| self.diff.is_char_boundary(at))
        else {
            return self.diff.clone();
        };
        format!("{}\n[{} more bytes left out]\n", &self.diff[..end], self.diff.len() - end)
    }

    /// The diff, and each problem that it does not show.
    pub fn details(&self) -> String {
        let mut text = self.short_diff();
        let is_not_in_diff = |problem: &&ProblemRecord| problem.kind != ProblemKind::OutputChanged;
        for problem in self.problems.iter().filter(is_not_in_diff) {
            let line = problem.line.map(|line| format!(":{line}")).unwrap_or_default();
            text += &format!("{}{line}: {}\n", self.file, problem.message);
            text.extend(problem.output.iter().map(|line| format!("| {line}\n")));
        }
        text
    }
}
