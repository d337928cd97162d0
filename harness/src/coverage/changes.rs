//! What has changed since a map was made, and which tests can notice that.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use harness_transcript::Syntax;

use super::map::{Gap, Map, Record};
use super::outline::{Function, Language};
use super::snapshot::FileState;
use crate::dialect::may_be_program;

/// Why a test must run. Files are named by their keys.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cause {
    NoMap,
    /// No test in the map ran any of the sources.
    EmptyMap,
    OtherOptions,
    Added(String),
    Removed(String),
    /// The map cannot say which tests read this file.
    Data(String),
    /// Nor which tests depend on this part of a compiled file.
    Unmeasured {
        file: String,
        function: Option<String>,
    },
    NotRecorded,
    FailedLastTime,
    /// The test's own file, or one that it names, has changed.
    Needs(String),
    Loads(String),
    Runs {
        file: String,
        function: String,
    },
    Incomplete(Gap),
}

pub struct Changes<'a> {
    old: &'a Map,
    /// The first change that concerns every test.
    pub for_all: Option<Cause>,
    /// The files that differ at all.
    edited: BTreeSet<&'a str>,
    /// The Python files that have changed outside their functions.
    outside_functions: BTreeSet<&'a str>,
    /// The changed functions of each file, with their indices in the old map.
    functions: BTreeMap<&'a str, Vec<(usize, &'a Function)>>,
}

/// Tells the files of tests from other files, also those of tests that no map knows yet.
struct TestFiles<'a> {
    known: BTreeSet<&'a Path>,
    folders: BTreeSet<Option<&'a Path>>,
}

impl TestFiles<'_> {
    fn contains(&self, key: &str) -> bool {
        let path =
            Path::new(key.strip_suffix(".out").filter(|it| it.ends_with(".py")).unwrap_or(key));
        let is_named_like_test = Syntax::for_path(path).is_some()
            || may_be_program(&path.file_name().unwrap_or_default().into());
        self.known.contains(path) || (is_named_like_test && self.folders.contains(&path.parent()))
    }
}

impl<'a> Changes<'a> {
    /// Of the records in `new`, only the names of the tests' files matter.
    pub fn between(old: &'a Map, new: &'a Map) -> Changes<'a> {
        let records = old.tests.values().chain(new.tests.values());
        let known: BTreeSet<&Path> =
            records.filter_map(|it| it.needs.first()).map(Path::new).collect();
        let tests = TestFiles { folders: known.iter().map(|path| path.parent()).collect(), known };
        let mut changes = Changes {
            old,
            for_all: (old.options != new.options).then_some(Cause::OtherOptions),
            edited: BTreeSet::new(),
            outside_functions: BTreeSet::new(),
            functions: BTreeMap::new(),
        };
        let is_output = |key: &str| {
            Path::new(key).ancestors().filter_map(Path::to_str).any(|it| new.outputs.contains(it))
        };
        for key in old.files.keys().chain(new.files.keys()).collect::<BTreeSet<_>>() {
            let states = (old.files.get(key), new.files.get(key));
            if matches!(states, (Some(old), Some(new)) if old.is_same(new)) || is_output(key) {
                continue;
            }
            changes.edited.insert(key);
            let cause = match states {
                _ if tests.contains(key) => None,
                (Some(old), Some(new)) => changes.add_edit(key, old, new),
                (Some(_), None) => Some(Cause::Removed(key.clone())),
                (None, _) => Some(Cause::Added(key.clone())),
            };
            changes.for_all = changes.for_all.or(cause);
        }
        changes
    }

    /// Returns a cause if the edit concerns every test.
    fn add_edit(&mut self, key: &'a str, before: &'a FileState, now: &FileState) -> Option<Cause> {
        let as_data = Some(Cause::Data(key.into()));
        let (Some(old), Some(new)) = (&before.code, &now.code) else { return as_data };
        let new_fingerprints: BTreeMap<&str, &str> =
            new.outline.functions.iter().map(|it| (&*it.name, &*it.fingerprint)).collect();
        let functions = old.outline.functions.iter().enumerate();
        let changed: Vec<(usize, &Function)> = functions
            .filter(|(_, it)| new_fingerprints.get(&*it.name) != Some(&&*it.fingerprint))
            .collect();
        let is_rest_changed = old.outline.rest != new.outline.rest
            || old.outline.stubs.iter().any(|stub| !new.outline.stubs.contains(stub));
        let is_used = self.old.tests.values().any(|record| record.ran.contains_key(key))
            || old.outline.functions.iter().any(|function| function.is_built);
        // A file that no test runs may be one that they read, such as a linter's input.
        let may_be_data = self.old.sources_hold_project || is_rest_changed || !changed.is_empty();
        if before.executable != now.executable || (!is_used && may_be_data) {
            return as_data;
        }
        if old.language == Language::Python {
            self.outside_functions.extend(is_rest_changed.then_some(key));
        } else if is_rest_changed {
            return Some(Cause::Unmeasured { file: key.into(), function: None });
        } else if let Some((_, function)) = changed.iter().find(|(_, function)| !function.is_built)
        {
            return Some(Cause::Unmeasured {
                file: key.into(),
                function: Some(function.name.clone()),
            });
        }
        self.functions.extend((!changed.is_empty()).then_some((key, changed)));
        None
    }

    /// Why a test with this record in the old map may now behave differently.
    pub fn concerning(&self, record: &Record) -> Option<Cause> {
        let is_needed =
            |file: &&&str| record.needs.iter().any(|need| Path::new(file).starts_with(need));
        let needed = || self.edited.iter().find(is_needed).map(|&file| Cause::Needs(file.into()));
        let loaded = || {
            let file =
                self.outside_functions.iter().find(|&&file| record.ran.contains_key(file))?;
            Some(Cause::Loads(file.to_string()))
        };
        let run = || {
            self.functions.iter().find_map(|(&file, changed)| {
                let ran = record.ran.get(file)?;
                let (_, function) = changed.iter().find(|(index, _)| ran.contains(index))?;
                Some(Cause::Runs { file: file.into(), function: function.name.clone() })
            })
        };
        let is_code_changed = !self.outside_functions.is_empty() || !self.functions.is_empty();
        // These two mean that the test has run other code than the map describes.
        let is_outdated = matches!(record.gap, Some(Gap::OldProgram | Gap::EditedDuringRun));
        let gap = || record.gap.filter(|_| is_code_changed || is_outdated).map(Cause::Incomplete);
        self.for_all.clone().or_else(needed).or_else(loaded).or_else(run).or_else(gap)
    }
}

impl Map {
    /// Takes over the records of an earlier map that still hold, unless it has newer ones.
    pub fn carry_over(&mut self, old: &Map) {
        self.outputs.extend(old.outputs.iter().cloned());
        let changes = Changes::between(old, self);
        let mut kept: Vec<(String, Record)> = (old.tests.iter())
            .filter(|(name, record)| self.tests.get(*name).is_none_or(|own| own.time < record.time))
            .filter(|(_, record)| changes.concerning(record).is_none())
            .filter(|(_, record)| {
                record.needs.first().is_some_and(|it| self.files.contains_key(it))
            })
            .map(|(name, record)| (name.clone(), record.clone()))
            .collect();
        let ran_compiled = |map: &Map| map.functions().any(|function| function.is_built);
        let (had_builds, has_builds) = (ran_compiled(old), ran_compiled(self));
        for (key, state) in &mut self.files {
            let old_code = old.files.get(key).and_then(|state| state.code.as_ref());
            let (Some(old), Some(new)) = (old_code, &mut state.code) else { continue };
            let indices: BTreeMap<&str, usize> = new
                .outline
                .functions
                .iter()
                .enumerate()
                .map(|(index, it)| (&*it.name, index))
                .collect();
            let moved: Vec<Option<usize>> =
                old.outline.functions.iter().map(|it| indices.get(&*it.name).copied()).collect();
            for ran in kept.iter_mut().filter_map(|(_, record)| record.ran.get_mut(key)) {
                *ran = ran.iter().filter_map(|&index| *moved.get(index)?).collect();
            }
            // Records can speak for a function only if it was in the build that each of them ran.
            for (old, index) in
                old.outline.functions.iter().zip(moved).filter(|_| had_builds && !kept.is_empty())
            {
                if let Some(new) = index.map(|index| &mut new.outline.functions[index]) {
                    new.is_built = old.is_built && (new.is_built || !has_builds);
                }
            }
        }
        self.tests.extend(kept);
    }

    fn functions(&self) -> impl Iterator<Item = &Function> {
        self.files.values().flat_map(|state| &state.code).flat_map(|code| &code.outline.functions)
    }
}
