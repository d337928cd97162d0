//! `harness plan`: which tests and branches would run, here or on each platform of a CI matrix.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use harness_probes::{Answer, Profile, Status};
use serde_json::{Value, json};

use harness_transcript::{Directive, Located, Planned};

use super::mentions::one_per_file;
use super::output::{notify, print};
use crate::coverage::Choice;
use crate::error::{Error, FileError, Result, UsageError};
use crate::files::read_text;
use crate::report::{BOLD, Console, GREEN, RED, YELLOW};
use crate::run::{
    FeatureError, Obstacle, PreparedProject, Reason, choose_affected, conditions, create_run_dir,
    split_negation,
};
use crate::settings::{Overrides, Selection, Settings};
use crate::suite::{self, FileFault, Source, Test};
use crate::text::{Suggestion, count, show, show_path};

const JSON_VERSION: u32 = 1;

/// Answers on one platform. It takes a test, a feature's name, and whether the test starts warm.
type Lookup<'a> = Box<dyn Fn(&Test, &str, bool) -> Result<Answer, FeatureError> + 'a>;

enum Prediction {
    /// With the `#if` and `#else` lines whose branches run.
    Run(Vec<usize>),
    Skip(Reason),
    Error(Reason),
}

impl Prediction {
    fn word(&self) -> &'static str {
        match self {
            Prediction::Run(_) => "run",
            Prediction::Skip(_) => "skip",
            Prediction::Error(_) => "error",
        }
    }

    fn reason(&self) -> Option<String> {
        match self {
            Prediction::Run(_) => None,
            Prediction::Skip(reason) | Prediction::Error(reason) => Some(reason.to_string()),
        }
    }
}

fn predict(test: &Test, lookup: &Lookup) -> Prediction {
    let error = |line, obstacle| Prediction::Error(Reason::Obstacle { line: Some(line), obstacle });
    let fault = |fault: Located<FileFault>| error(fault.line, Obstacle::Fault(fault.kind));
    let transcript = match (&*test.source, test.filtered) {
        (_, Some(filtered)) => return Prediction::Skip(Reason::Filtered(filtered)),
        _ if test.is_skipped_as_empty() => return Prediction::Skip(Reason::EmptyFile),
        (Source::Program, _) => return Prediction::Run(Vec::new()),
        (Source::Malformed(faults, _), _) => return fault(faults[0].clone()),
        (Source::Transcript(transcript), _) => transcript,
    };
    let plan = |warm| transcript.plan(&conditions(test, |name| lookup(test, name, warm)));
    // A test that would be skipped warm is run cold instead.
    let planned = match plan(test.project.wants_warm_start()) {
        Ok(Planned::Skip(_)) => plan(false),
        other => other,
    };
    match planned {
        Ok(Planned::Run(plan)) => plan
            .faults
            .into_iter()
            .next()
            .map(FileFault::of)
            .map_or(Prediction::Run(plan.branches), fault),
        Ok(Planned::Skip(unmet)) => Prediction::Skip(Reason::Unmet(unmet)),
        Err(cause) => error(cause.line, Obstacle::Feature(cause.kind)),
    }
}

fn read_profile(path: &Path, forced: &[String]) -> Result<(String, Lookup<'static>)> {
    let text = read_text(path)?;
    let profile = Profile::from_json(&String::from_utf8_lossy(&text))
        .map_err(|cause| Error::at(path, cause))?;
    let mut answers: BTreeMap<String, Answer> =
        profile.features.into_iter().map(|answer| (answer.name.clone(), answer)).collect();
    let status = |present| if present { Status::Present } else { Status::Missing };
    for (name, present) in forced.iter().map(|forced| split_negation(forced)) {
        let suggestion = Suggestion::among(name, answers.keys());
        let unknown =
            Error::at(path, FileError::FeatureNotInProfile { name: name.into(), suggestion });
        answers.get_mut(name).ok_or(unknown)?.status = status(present);
    }
    let path = path.to_owned();
    let lookup = move |_: &Test, name: &str, warm| match answers.get(name) {
        Some(answer) if name == "warm" => Ok(Answer { status: status(warm), ..answer.clone() }),
        Some(answer) => Ok(answer.clone()),
        None => Err(FeatureError::NotInProfile {
            name: name.into(),
            profile: path.clone(),
            suggestion: Suggestion::among(name, answers.keys()),
        }),
    };
    Ok((show(profile.name.as_bytes()), Box::new(lookup)))
}

struct Matrix<'a> {
    platforms: Vec<String>,
    /// Each test, with a prediction for each platform.
    rows: Vec<(&'a Test, Vec<Prediction>)>,
    choice: Choice,
}

impl Matrix<'_> {
    /// Why `--affected` has chosen this test.
    fn cause(&self, test: &Test) -> Option<String> {
        let cause = self.choice.for_all.as_ref().or(self.choice.causes.get(&test.name));
        cause.filter(|_| test.filtered.is_none()).map(ToString::to_string)
    }
    fn uncovered_tests(&self) -> Vec<&str> {
        let runs_nowhere = |(test, row): &&(&Test, Vec<Prediction>)| {
            test.filtered.is_none() && !row.iter().any(|cell| matches!(cell, Prediction::Run(_)))
        };
        self.rows.iter().filter(runs_nowhere).map(|(test, _)| test.name.as_str()).collect()
    }

    /// The file, line and text of each branch that no case runs anywhere, in files that do run.
    fn uncovered_branches(&self, tests: &[Test]) -> Vec<(String, usize, String)> {
        let mut covered: BTreeMap<&Path, HashSet<usize>> = BTreeMap::new();
        for (test, cell) in
            self.rows.iter().flat_map(|(test, row)| row.iter().map(move |cell| (test, cell)))
        {
            if let Prediction::Run(branches) = cell {
                covered.entry(&test.file).or_default().extend(branches);
            }
        }
        let mut uncovered = Vec::new();
        for test in one_per_file(tests) {
            let (Source::Transcript(transcript), Some(covered)) =
                (&*test.source, covered.get(&*test.file))
            else {
                continue;
            };
            let branches = transcript.directives().filter(|(index, directive)| {
                matches!(directive, Directive::If | Directive::Else) && !covered.contains(index)
            });
            uncovered.extend(branches.map(|(index, _)| {
                (show_path(&test.path), index + 1, show(transcript.directive_text(index)))
            }));
        }
        uncovered
    }

    fn json(&self, branches: &[(String, usize, String)]) -> Value {
        let row = |(test, row): &(&Test, Vec<Prediction>)| {
            let cell = |(platform, cell): (&String, &Prediction)| {
                (platform.clone(), json!({ "status": cell.word(), "reason": cell.reason() }))
            };
            let cells: serde_json::Map<_, _> = self.platforms.iter().zip(row).map(cell).collect();
            let mut row = json!({ "name": test.name, "platforms": cells });
            self.cause(test).inspect(|cause| row["affected"] = json!(cause));
            row
        };
        let job = |(column, platform): (usize, &String)| {
            let running =
                self.rows.iter().filter(|(_, row)| matches!(row[column], Prediction::Run(_)));
            let tests: Vec<&str> = running.map(|(test, _)| test.name.as_str()).collect();
            (!tests.is_empty()).then(|| json!({ "platform": platform, "tests": tests }))
        };
        let jobs: Vec<Value> = self.platforms.iter().enumerate().filter_map(job).collect();
        let branches: Vec<Value> = branches
            .iter()
            .map(|(file, line, text)| json!({ "file": file, "line": line, "directive": text }))
            .collect();
        json!({
            "version": JSON_VERSION,
            "platforms": self.platforms,
            "tests": self.rows.iter().map(row).collect::<Vec<_>>(),
            "uncovered": { "tests": self.uncovered_tests(), "branches": branches },
            "matrix": { "include": jobs },
        })
    }

    fn print_table(&self, console: &mut Console, with_names: bool) {
        let width = self.rows.iter().map(|(test, _)| test.name.chars().count()).max().unwrap_or(0);
        let cell_width =
            |platform: &String| if with_names { platform.chars().count().max(5) } else { 5 };
        if with_names {
            let names: Vec<String> =
                self.platforms.iter().map(|platform| format!("{platform:<5}")).collect();
            console.paint(BOLD, format!("{:width$}  {}\n", "", names.join("  ").trim_end()));
        }
        for (test, row) in &self.rows {
            let runs = row.iter().any(|cell| matches!(cell, Prediction::Run(_)));
            let mut reasons: Vec<String> = self.cause(test).filter(|_| runs).into_iter().collect();
            let mut padding = width - test.name.chars().count();
            console.write(&test.name);
            for (cell, platform) in row.iter().zip(&self.platforms) {
                let style = match cell {
                    Prediction::Run(_) => GREEN,
                    Prediction::Skip(_) => YELLOW,
                    Prediction::Error(_) => RED,
                };
                console.write(" ".repeat(padding + 2));
                console.paint(style, cell.word());
                padding = cell_width(platform) - cell.word().len();
                reasons.extend(cell.reason().filter(|reason| !reasons.contains(reason)));
            }
            console.line(format!("{}{}", " ".repeat(padding + 2), reasons.join("; ")).trim_end());
        }
    }
}

pub fn main(
    selection: &Selection,
    overrides: &Overrides,
    profiles: &[PathBuf],
    as_json: bool,
    fail_uncovered: bool,
) -> Result<u8> {
    let mut tests = suite::select(selection, overrides, &notify)?;
    let choice = if selection.affected {
        let outputs = Settings { selection: selection.clone(), ..Settings::default() }.outputs();
        choose_affected(selection, outputs, &mut tests, &notify)?
    } else if selection.coverage_map.is_some() {
        return Err(UsageError::UnusedCoverageMap.into());
    } else {
        Choice::default()
    };
    tests.sort_by(|a, b| a.name.cmp(&b.name));
    let mut platforms: Vec<(String, Lookup)> = profiles
        .iter()
        .map(|path| read_profile(path, &overrides.forced_features))
        .collect::<Result<_>>()?;
    // Profiles that were made without `--name` on similar machines have the same name. The
    // platforms are then named after their files.
    if platforms.iter().map(|(name, _)| name).collect::<HashSet<_>>().len() < platforms.len() {
        platforms
            .iter_mut()
            .zip(profiles)
            .for_each(|((name, _), path)| *name = show_path(&path.with_extension("")));
    }
    let run_dir = profiles.is_empty().then(|| create_run_dir(None)).transpose()?;
    if let Some(run_dir) = &run_dir {
        let prepared_projects = PreparedProject::for_tests(&tests, run_dir, Some(&notify))?;
        platforms.push((
            "local".into(),
            Box::new(move |test, name, warm| {
                prepared_projects[&test.project.number].feature(test.folder(), name, warm)
            }),
        ));
    }
    let rows = tests
        .iter()
        .map(|test| (test, platforms.iter().map(|(_, lookup)| predict(test, lookup)).collect()))
        .collect();
    let matrix = Matrix {
        platforms: platforms.iter().map(|(name, _)| name.clone()).collect(),
        rows,
        choice,
    };

    let (uncovered_tests, uncovered_branches) =
        (matrix.uncovered_tests(), matrix.uncovered_branches(&tests));
    let has_errors = matrix
        .rows
        .iter()
        .flat_map(|(_, row)| row)
        .any(|cell| matches!(cell, Prediction::Error(_)));
    let has_gaps = !uncovered_tests.is_empty() || !uncovered_branches.is_empty();
    Ok(print(u8::from(has_errors || (fail_uncovered && has_gaps)), |console| {
        if as_json {
            return console.line(format!("{:#}", matrix.json(&uncovered_branches)));
        }
        matrix.print_table(console, !profiles.is_empty());
        let place = if profiles.is_empty() { "Does not run here" } else { "Runs nowhere" };
        uncovered_tests
            .iter()
            .filter(|_| !profiles.is_empty())
            .for_each(|name| console.line(format!("{place}: {name}")));
        uncovered_branches
            .iter()
            .for_each(|(file, line, text)| console.line(format!("{place}: {file}:{line}: {text}")));
        if !overrides.forced_features.is_empty() {
            console.line(format!("Forced features: {}", overrides.forced_features.join(" ")));
        }
        let running = matrix.rows.iter().filter(|(test, _)| test.filtered.is_none()).count()
            - uncovered_tests.len();
        console.line(format!("# {running} of {} would run.", count(tests.len(), "test")));
    }))
}
