//! `harness doctor`: what this machine supports, and what its gaps cost the project.

use std::collections::{BTreeMap, BTreeSet};
use std::env::consts::{ARCH, OS};
use std::ffi::OsString;
use std::path::Path;

use harness_probes::{Answer, Profile, Status};

use harness_transcript::{Directive, Planned};

use super::mentions::{mentions, one_per_file};
use super::output::{notify, print};
use crate::error::Result;
use crate::report::{BOLD, Console, GREEN, RED, YELLOW};
use crate::run::{FeatureError, PreparedProject, conditions, create_run_dir};
use crate::settings::{Overrides, Projects, Selection};
use crate::suite::{self, Source, Test};
use crate::text::{count, show_path};

/// A feature that the tests name.
struct UsedFeature {
    answer: Result<Answer, FeatureError>,
    files: BTreeSet<String>,
    /// Tests that a `#require` of it skips.
    skipped: BTreeSet<String>,
    /// `#if` lines that do not hold because of it.
    branches: BTreeSet<String>,
}

fn ask(prepared: &PreparedProject, folder: &Path, name: &str) -> Result<Answer, FeatureError> {
    prepared.feature(folder, name, prepared.settings.wants_warm_start())
}

/// The cases of a file that would be skipped.
fn skipped_cases<'a>(
    file: &'a Test,
    tests: &'a [Test],
    prepared: &'a PreparedProject,
) -> impl Iterator<Item = String> {
    let is_skipped = move |test: &&Test| {
        let Source::Transcript(transcript) = &*test.source else { return false };
        let plan = |warm| {
            transcript.plan(&conditions(test, |name| prepared.feature(test.folder(), name, warm)))
        };
        [false, prepared.settings.wants_warm_start()]
            .into_iter()
            .all(|warm| matches!(plan(warm), Ok(Planned::Skip(_))))
    };
    tests
        .iter()
        .filter(|test| test.file == file.file)
        .filter(is_skipped)
        .map(|test| test.name.clone())
}

fn uses(
    tests: &[Test],
    prepared_projects: &BTreeMap<usize, PreparedProject>,
) -> BTreeMap<String, UsedFeature> {
    let mut uses: BTreeMap<String, UsedFeature> = BTreeMap::new();
    for test in one_per_file(tests) {
        let prepared = &prepared_projects[&test.project.number];
        for mention in mentions(test) {
            let answer = ask(prepared, test.folder(), &mention.name);
            let unmet = answer.as_ref().is_ok_and(|answer| answer.unmet(mention.wanted).is_some());
            let blank = || UsedFeature {
                answer,
                files: BTreeSet::new(),
                skipped: BTreeSet::new(),
                branches: BTreeSet::new(),
            };
            let entry = uses.entry(mention.name).or_insert_with(blank);
            entry.files.insert(show_path(&test.path));
            match mention.directive.filter(|_| unmet) {
                Some(Directive::Require) => {
                    entry.skipped.extend(skipped_cases(test, tests, prepared))
                }
                Some(_) => drop(entry.branches.insert(format!(
                    "{}:{}",
                    show_path(&test.path),
                    mention.index + 1
                ))),
                None => {}
            }
        }
    }
    uses
}

pub fn main(
    names: Vec<OsString>,
    overrides: &Overrides,
    json: bool,
    profile_name: Option<String>,
) -> Result<u8> {
    let mut projects = Projects::new(overrides)?;
    let usual_folder = projects.usual_test_folder()?;
    // Outside a project, searching everything below the current folder could take minutes.
    let in_project = !names.is_empty()
        || projects.here()?.config_path.is_some()
        || usual_folder != projects.current_dir
        || suite::has_transcripts(&usual_folder);
    let selection = Selection { names, may_be_empty: true, ..Selection::default() };
    let tests =
        if in_project { suite::select(&selection, overrides, &notify)? } else { Vec::new() };

    let run_dir = create_run_dir(None)?;
    let mut prepared_projects = PreparedProject::for_tests(&tests, &run_dir, Some(&notify))?;
    let folder = tests.first().map_or(&*usual_folder, Test::folder);
    let project =
        tests.first().map_or_else(|| projects.of(folder), |test| Ok(test.project.clone()))?;
    if prepared_projects.is_empty() {
        let prepared = PreparedProject::new(&project, folder, &run_dir, Some(&notify))?;
        prepared.check_forced_features(folder)?;
        prepared_projects.insert(project.number, prepared);
    }
    let prepared = &prepared_projects[&project.number];
    let listed = prepared.machine.features();
    let listed: Vec<&str> = listed.iter().map(|feature| feature.name.as_str()).collect();
    // This runs all probes in parallel, so that the questions below find their answers ready.
    prepared.machine.answers(&listed);
    let answers: Vec<Answer> =
        listed.iter().filter_map(|name| ask(prepared, folder, name).ok()).collect();
    let uses = uses(&tests, &prepared_projects);

    Ok(print(0, |console| {
        if json {
            let used = uses.into_values().filter_map(|used| used.answer.ok());
            console.line(
                Profile::new(
                    profile_name.unwrap_or_else(|| format!("{OS}-{ARCH}")),
                    used.chain(answers),
                )
                .to_json(),
            );
        } else {
            print_uses(console, &uses, tests.len());
            print_groups(console, &answers);
        }
    }))
}

const NAME_WIDTH: usize = 22;

fn row(console: &mut Console, name: &str, status: Option<Status>, evidence: &str) {
    console.write(format!("  {name:<NAME_WIDTH$} "));
    let (style, word) = match status {
        Some(Status::Present) => (GREEN, "yes"),
        Some(Status::Missing) => (YELLOW, "no"),
        Some(Status::Broken) => (RED, "broken"),
        None => (RED, "error"),
    };
    console.paint(style, format!("{word:<6}"));
    console.line(format!(" {evidence}"));
}

fn detail(console: &mut Console, text: &str) {
    console.line(format!("{:width$}{text}", "", width = NAME_WIDTH + 10));
}

fn short_list(names: &BTreeSet<String>) -> String {
    const MAX_NAMED: usize = 8;
    let shown: Vec<&str> = names.iter().take(MAX_NAMED).map(String::as_str).collect();
    shown.join(", ")
        + &if names.len() > MAX_NAMED {
            format!(" and {} more", names.len() - MAX_NAMED)
        } else {
            String::new()
        }
}

fn print_uses(console: &mut Console, uses: &BTreeMap<String, UsedFeature>, tests: usize) {
    if uses.is_empty() {
        return;
    }
    console.paint(BOLD, format!("used by this project's {}\n", count(tests, "test")));
    let mut costliest_first: Vec<_> = uses.iter().collect();
    costliest_first.sort_by_key(|(_, used)| {
        (used.answer.is_ok(), std::cmp::Reverse((used.skipped.len(), used.branches.len())))
    });
    for (name, used) in costliest_first {
        let answer = match &used.answer {
            Ok(answer) => answer,
            Err(cause) => {
                row(console, name, None, &cause.to_string());
                detail(console, &format!("fails {}", short_list(&used.files)));
                continue;
            }
        };
        row(console, name, Some(answer.status), &answer.evidence);
        if answer.status == Status::Broken {
            detail(console, &format!("fails {}", short_list(&used.files)));
            continue;
        }
        if !used.skipped.is_empty() {
            detail(
                console,
                &format!(
                    "skips {}: {}",
                    count(used.skipped.len(), "test"),
                    short_list(&used.skipped)
                ),
            );
        }
        if !used.branches.is_empty() {
            detail(console, &format!("leaves out the #if at {}", short_list(&used.branches)));
        }
        answer.remedy.as_ref().inspect(|remedy| detail(console, &format!("to get it: {remedy}")));
    }
    console.line("");
}

/// `hg63` and `hg64` are of one family, and share a row if they have one answer.
fn same_row(one: &Answer, other: &Answer) -> bool {
    let family =
        |answer: &Answer| answer.name.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned();
    family(one) == family(other)
        && family(one) != one.name
        && (one.status, &one.evidence) == (other.status, &other.evidence)
}

fn print_groups(console: &mut Console, answers: &[Answer]) {
    for (number, group) in answers.chunk_by(|one, other| one.group == other.group).enumerate() {
        console.write(if number > 0 { "\n" } else { "" });
        console.paint(BOLD, format!("{}\n", group[0].group));
        for family in group.chunk_by(same_row) {
            let (first, last) = (&family[0], &family[family.len() - 1]);
            let name = if family.len() > 1 {
                format!("{} to {}", first.name, last.name)
            } else {
                first.name.clone()
            };
            row(console, &name, Some(first.status), &first.evidence);
            first
                .remedy
                .as_ref()
                .inspect(|remedy| detail(console, &format!("to get it: {remedy}")));
        }
    }
}
