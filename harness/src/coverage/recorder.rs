//! `--cover`: measuring each attempt at a test, and making the map and the reports at the end.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use harness_sandbox::Environment;
use harness_transcript::Substitution;

use super::lcov::{Lcov, Lines, Row};
use super::llvm::{self, Llvm};
use super::map::{Gap, Map, Record};
use super::outline::Language;
use super::publish::Publisher;
use super::python::{self, Python};
use super::snapshot::{FileState, fingerprint_of_file, language_of};
use super::sources::{Input, Sources};
use crate::dialect::{self, Launch};
use crate::error::{CoverageError, Error, Result, ToolError};
use crate::files::{absolute, with_suffix};
use crate::platform::HOST;
use crate::settings::{CoverageFiles, Settings};
use crate::suite::Test;

/// How long the processes that a test has left get to save their data.
pub const GRACE_PERIOD: Duration = Duration::from_secs(3);

/// The name under which the processes of `[setup]`'s scripts are measured.
const SETUP: &str = "[setup]";

/// How a test ended, as far as a map cares.
pub struct TestResult<'a> {
    pub test: &'a Test,
    pub failed: bool,
    pub skipped: bool,
    pub time: Duration,
}

/// What to tell the user after a measured run.
#[derive(Debug, Default)]
pub struct Totals {
    pub rows: Vec<Row>,
    /// Whether any test ran any of the sources.
    pub has_run_code: bool,
    /// The tests that ran, and may have run more than was measured, by the reason.
    pub gaps: Vec<(Gap, Vec<String>)>,
    /// The interpreters without coverage.py that ran some of the sources.
    pub unmeasured_pythons: BTreeSet<PathBuf>,
}

/// What all attempts have left so far.
#[derive(Default)]
struct Measured {
    /// By each test's key. Only `ran` and `gap` are filled in.
    records: BTreeMap<String, Record>,
    /// A test's name and a file of [`Lines`], for each attempt that ran Python.
    python_lines: Vec<(String, PathBuf)>,
    profiles: Vec<PathBuf>,
    unmeasured_pythons: BTreeSet<PathBuf>,
    /// The first thing that went wrong with a tool.
    error: Option<CoverageError>,
}

pub struct Recorder {
    sources: Sources,
    /// The project as it was before the first test.
    map: Map,
    map_path: Option<PathBuf>,
    inputs: BTreeMap<String, Input>,
    outputs: CoverageFiles,
    /// The run's folder for its own files, and ours in it.
    control: PathBuf,
    folder: PathBuf,
    /// coverage.py's settings, if there is Python to measure.
    python_settings: Option<PathBuf>,
    /// The programs that the tests may call by name.
    commands: Vec<PathBuf>,
    /// Set by the first profile, because `before` or a test may be what builds the program.
    llvm: OnceLock<Llvm>,
    attempts: AtomicUsize,
    measured: Mutex<Measured>,
}

/// The words of a test that could be the names of files.
fn words_of(test: &Test) -> BTreeSet<String> {
    let text = fs::read(&test.file).unwrap_or_default();
    let words = text.split(|byte| !byte.is_ascii_alphanumeric() && !b"._-+".contains(byte));
    words.map(|word| String::from_utf8_lossy(word).into_owned()).collect()
}

fn commands_of(tests: &[Test], environment: &Environment, root: &Path) -> Vec<PathBuf> {
    let words: BTreeSet<String> = tests.iter().flat_map(words_of).collect();
    let folders = dialect::get(environment, "PATH").into_iter().flat_map(std::env::split_paths);
    let entries = folders.filter_map(|folder| fs::read_dir(folder).ok()).flatten().flatten();
    let is_named =
        |path: &Path| path.file_stem().and_then(OsStr::to_str).is_some_and(|it| words.contains(it));
    entries
        .map(|entry| entry.path())
        .filter(|path| path.starts_with(root) || is_named(path))
        .collect()
}

impl Recorder {
    /// `environment` is like a test's, and `control` is the run's folder for its own files.
    pub fn new(
        sources: Sources,
        settings: &Settings,
        tests: &[Test],
        environment: &Environment,
        control: &Path,
    ) -> Result<Recorder> {
        let named_map = settings.selection.coverage_map.clone();
        let earlier = Map::find(named_map.as_deref(), &sources.project)?;
        let (map, inputs) = sources.survey(earlier.as_ref(), settings.outputs())?;
        let folder = control.join("coverage");
        fs::create_dir(&folder).map_err(|cause| Error::at(&folder, cause))?;

        let in_python = |input: &&Input| language_of(input) == Some(Language::Python);
        let python_files: Vec<&Path> =
            inputs.values().filter(in_python).map(|it| &*it.path).collect();
        let has_compiled =
            inputs.values().any(|input| language_of(input).is_some() && !in_python(&input));
        let can_measure = sources.python.as_ref().is_some_and(Python::can_measure);
        let has_packages =
            sources.python.as_ref().is_some_and(|python| !python.packages.is_empty());
        if python_files.is_empty() && !has_compiled {
            return Err(CoverageError::NoCode.into());
        } else if !can_measure && (has_packages || !has_compiled) {
            let python = sources.python.map_or("python3".into(), |python| python.executable);
            return Err(CoverageError::NoCoveragePy(python).into());
        }
        let python_settings = (sources.python.is_some() && !python_files.is_empty())
            .then(|| {
                python::write_startup_files(&folder.join("python"), &sources.paths(), &python_files)
            })
            .transpose()
            .map_err(|cause| Error::at(&folder, cause))?;
        let root = &sources.project.root;
        Ok(Recorder {
            commands: if has_compiled { commands_of(tests, environment, root) } else { Vec::new() },
            map_path: named_map.or_else(|| Map::default_path(&sources.project)),
            outputs: settings.coverage_files(),
            control: control.to_owned(),
            llvm: OnceLock::new(),
            attempts: AtomicUsize::new(0),
            measured: Mutex::default(),
            sources,
            map,
            inputs,
            folder,
            python_settings,
        })
    }

    /// The folder that goes first on the tests' `PYTHONPATH`, if there is Python to measure.
    pub fn python_folder(&self) -> Option<&Path> {
        self.python_settings.as_ref()?.parent()
    }

    /// Makes the programs of this attempt measure themselves. Returns the folder for their data.
    pub fn instrument(&self, launch: &mut Launch) -> io::Result<PathBuf> {
        let data = self.folder.join(self.attempts.fetch_add(1, Ordering::Relaxed).to_string());
        fs::create_dir(&data)?;
        let environment = &mut launch.environment;
        // With `%m` in the name, a process that is killed would leave no empty file to show it.
        dialect::set(environment, "LLVM_PROFILE_FILE", data.join("%p.profraw"));
        if let Some(settings) = &self.python_settings {
            environment.retain(|name, _| !name.as_encoded_bytes().starts_with(b"COVERAGE_"));
            dialect::set(environment, "COVERAGE_PROCESS_START", settings);
            dialect::set(environment, "COVERAGE_DIR", &data);
            let mut added = self.folder.join("python").into_os_string();
            let given = dialect::get(environment, "PYTHONPATH").unwrap_or_default().to_owned();
            added.extend((!given.is_empty()).then_some(OsStr::new(HOST.list_separator())));
            launch.substitutions.insert(0, Substitution::text(added.as_encoded_bytes(), b""));
            dialect::set(environment, "PYTHONPATH", [added, given].join(OsStr::new("")));
        }
        Ok(data)
    }

    fn measured(&self) -> MutexGuard<'_, Measured> {
        self.measured.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes in an attempt's data, once all its processes have ended. `None` is the set-up.
    pub fn collect(&self, test: Option<&Test>, data: &Path) {
        let entries = fs::read_dir(data).into_iter().flatten().flatten().map(|entry| entry.path());
        let (profiles, others): (Vec<PathBuf>, Vec<PathBuf>) =
            entries.partition(|path| path.extension().is_some_and(|it| it == "profraw"));
        let name = test.map_or(SETUP, |test| &test.name);
        let results = [
            (!others.is_empty()).then(|| self.collect_python(name, data)),
            (!profiles.is_empty()).then(|| self.collect_profiles(profiles, data)),
        ];
        let _ = fs::remove_dir_all(data);
        let key = test.map_or(SETUP.into(), |test| self.sources.test_key(test));
        let measured = &mut *self.measured();
        let record = measured.records.entry(key).or_default();
        for result in results.into_iter().flatten() {
            let (lines, gap) = result.unwrap_or_else(|error| {
                measured.error.get_or_insert(error);
                (Lines::new(), Some(Gap::LostData))
            });
            record.gap = record.gap.or(gap);
            self.note_functions(&lines, record);
        }
    }

    fn collect_python(
        &self,
        name: &str,
        data: &Path,
    ) -> Result<(Lines, Option<Gap>), CoverageError> {
        let Some(python) = &self.sources.python else {
            return Ok((Lines::new(), Some(Gap::LostData)));
        };
        let found = python.collect(data, &self.control)?;
        // A long run would need too much memory for all its lines.
        let kept = with_suffix(data, ".json");
        let text = serde_json::to_vec(&found.lines).map_err(io::Error::from);
        text.and_then(|text| fs::write(&kept, text)).map_err(ToolError::from)?;
        let gap = (!found.is_complete).then_some(Gap::LostData);
        let gap = found.unmeasured.first().map(|_| Gap::UnmeasuredPython).or(gap);
        let mut measured = self.measured();
        measured.python_lines.push((name.into(), kept));
        measured.unmeasured_pythons.extend(found.unmeasured);
        Ok((found.lines, gap))
    }

    fn collect_profiles(
        &self,
        mut profiles: Vec<PathBuf>,
        data: &Path,
    ) -> Result<(Lines, Option<Gap>), CoverageError> {
        let started = profiles.len();
        profiles.retain(|path| path.metadata().is_ok_and(|found| found.len() > 0));
        let lost = Ok((Lines::new(), Some(Gap::LostData)));
        let Some(first) = profiles.first() else { return lost };
        let llvm = match self.llvm.get() {
            Some(llvm) => llvm,
            None => {
                let project = &self.sources.project;
                let programs = match &project.coverage.programs[..] {
                    [] => llvm::find_programs(self.commands.iter().cloned(), &project.root),
                    named => named.iter().map(|path| absolute(&project.root, path)).collect(),
                };
                let llvm = Llvm::new(first, programs, &project.root)?;
                self.llvm.get_or_init(|| llvm)
            }
        };
        let merged = with_suffix(data, ".profdata");
        // A process may have been killed as it wrote.
        if llvm.merge(&profiles, &merged).is_err() {
            return lost;
        }
        let lines = llvm.counts(&merged)?.lines_that_ran();
        self.measured().profiles.push(merged);
        Ok((lines, (profiles.len() < started).then_some(Gap::LostData)))
    }

    fn note_functions(&self, lines: &Lines, record: &mut Record) {
        for ((key, state), input) in self.map.files.iter().zip(self.inputs.values()) {
            let ran = lines.get(&input.path).filter(|ran| !ran.is_empty());
            let (Some(code), Some(ran)) = (&state.code, ran) else { continue };
            let has_run = |[first, last]: [u32; 2]| {
                ran.get(ran.partition_point(|&line| line < first)).is_some_and(|&line| line <= last)
            };
            let functions = code.outline.functions.iter().enumerate();
            let indices = functions.filter(|(_, it)| has_run(it.lines)).map(|(index, _)| index);
            record.ran.entry(key.clone()).or_default().extend(indices);
        }
    }

    /// Writes the reports and the map.
    pub fn finish(mut self, results: &[TestResult]) -> Result<Totals> {
        let mut measured = std::mem::take(&mut *self.measured());
        if let Some(error) = measured.error.take() {
            return Err(error.into());
        }
        let counts = self.publish(&measured)?;
        let gap_for_all = self.check_sources(&counts);
        let counts = self.publisher().lcov(counts, &self.sources.root)?;

        let mut totals = Totals {
            rows: counts.table(),
            has_run_code: measured.records.values().any(|it| !it.ran.is_empty()),
            ..Totals::default()
        };
        for result in results {
            let (key, mut record) = self.record_of(result, &measured.records);
            record.gap = gap_for_all.or(record.gap);
            // A test that is repeated has several results.
            let earlier = self.map.tests.get(&key);
            record.failed |= earlier.is_some_and(|earlier| earlier.failed);
            let is_news = |gap: &Gap| {
                earlier.is_none() && !matches!(gap, Gap::Skipped | Gap::NothingMeasured)
            };
            if let Some(gap) = record.gap.filter(is_news) {
                match totals.gaps.iter_mut().find(|(known, _)| *known == gap) {
                    Some((_, names)) => names.push(result.test.name.clone()),
                    None => totals.gaps.push((gap, vec![result.test.name.clone()])),
                }
            }
            self.map.tests.insert(key, record);
        }
        if let Some(path) = &self.map_path {
            // It is read again, because another shard may have written it meanwhile.
            Map::read(path).iter().for_each(|earlier| self.map.carry_over(earlier));
            self.map.write(path)?;
        }
        Ok(Totals { unmeasured_pythons: measured.unmeasured_pythons, ..totals })
    }

    fn record_of(
        &self,
        result: &TestResult,
        measured: &BTreeMap<String, Record>,
    ) -> (String, Record) {
        let (test, key) = (result.test, self.sources.test_key(result.test));
        let mut record = measured.get(&key).cloned().unwrap_or_default();
        // Any test may talk to a server that `before` has started.
        if let Some(shared) = measured.get(SETUP) {
            record.gap = record.gap.or(shared.gap);
            for (file, functions) in &shared.ran {
                record.ran.entry(file.clone()).or_default().extend(functions);
            }
        }
        let mentions = |words: &str| test.transcript().is_some_and(|text| text.contains(words));
        let clears_environment =
            ["env -i", "env - ", "--ignore-environment"].into_iter().any(mentions);
        record.gap = (result.skipped.then_some(Gap::Skipped))
            .or(record.gap)
            .or(clears_environment.then_some(Gap::ClearsEnvironment))
            .or(record.ran.is_empty().then_some(Gap::NothingMeasured));

        let own = test.own_files().into_iter().chain(test.dependencies());
        record.needs = own.map(|path| self.sources.key(&path)).collect();
        // A test may read another test's file, or a source file that it does not run.
        let words = words_of(test);
        let is_named =
            |key: &&String| key.rsplit('/').next().is_some_and(|name| words.contains(name));
        let may_run = |(key, state): &(&String, &FileState)| {
            record.ran.contains_key(*key) || (state.code.is_some() && record.gap.is_some())
        };
        let named = self
            .map
            .files
            .iter()
            .filter(|file| file.0.contains('.') && !may_run(file))
            .map(|file| file.0);
        record.needs.extend(named.filter(is_named).cloned());
        // The empty key is the project's folder. Such a test may check all the other tests.
        record.needs.extend(
            ["*.t ", "*.t\n", "*.t\"", "*.t'", "*.t;", "*.t)"]
                .into_iter()
                .any(mentions)
                .then(String::new),
        );
        let seconds = result.time.as_millis() as f64 / 1000.0;
        (key, Record { time: self.map.time, seconds, failed: result.failed, ..record })
    }

    fn files_in(&self, is_wanted: impl Fn(Language) -> bool) -> Vec<&Path> {
        let files = self.map.files.values().zip(self.inputs.values());
        let files = files.filter(|(state, _)| state.language().is_some_and(&is_wanted));
        files.map(|(_, input)| &*input.path).collect::<BTreeSet<_>>().into_iter().collect()
    }

    fn publisher(&self) -> Publisher<'_> {
        Publisher { outputs: &self.outputs, scratch: &self.folder }
    }

    fn publish(&self, measured: &Measured) -> Result<Lcov> {
        let Measured { python_lines, profiles, .. } = measured;
        let (mut counts, files) = (Lcov::default(), self.files_in(|it| it == Language::Python));
        // A compiled project's helper scripts are of no interest unless a test ran some.
        let is_wanted = !files.is_empty() && (profiles.is_empty() || !python_lines.is_empty());
        if let Some(python) =
            self.sources.python.as_ref().filter(|it| is_wanted && it.can_measure())
        {
            counts = self.publisher().python(python, &files, python_lines)?;
        }
        if let Some(llvm) = self.llvm.get().filter(|_| !profiles.is_empty()) {
            let (files, sources) =
                (self.files_in(|it| it != Language::Python), self.sources.paths());
            counts.add(self.publisher().compiled(
                llvm,
                &files,
                profiles,
                &sources,
                !counts.0.is_empty(),
            )?);
        }
        Ok(counts)
    }

    /// Notes which functions were built. Returns a gap if the lines that ran may not be those of the
    /// files in the map.
    fn check_sources(&mut self, counts: &Lcov) -> Option<Gap> {
        let (mut gap, built) = (None, self.llvm.get().and_then(Llvm::built));
        for (state, input) in self.map.files.values_mut().zip(self.inputs.values()) {
            let Some(code) = &mut state.code else { continue };
            if fingerprint_of_file(&input.path) != state.content {
                gap = Some(Gap::EditedDuringRun);
            }
            let Some(counts) =
                counts.0.get(&input.path).filter(|_| code.language != Language::Python)
            else {
                continue;
            };
            if input.path.metadata().and_then(|found| found.modified()).ok() > built {
                gap = gap.or(Some(Gap::OldProgram));
            }
            for function in &mut code.outline.functions {
                function.is_built =
                    counts.range(function.lines[0]..=function.lines[1]).next().is_some();
            }
        }
        gap
    }
}
