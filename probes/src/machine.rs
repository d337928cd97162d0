//! Turns a feature's name into an answer: finds the probe, runs it once, and keeps the result.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::answer::{Answer, Feature, Status, UnknownFeature};
use crate::definition::Definition;
use crate::finding::{NotPresent, present_if};
use crate::host::Host;
use crate::once_map::OnceMap;
use crate::registry::{self, BuiltIn};
use crate::setup::Setup;

/// The group of the features that are not built in: those that are defined, or only forced.
const PROJECT_GROUP: &str = "the project";

/// How many probes run at once. They mostly wait for tools, so the number of processors does not
/// matter.
const MAX_THREADS: usize = 8;

/// Answers questions about one [`Setup`].
///
/// Each probe runs at most once, and only when asked, also when threads ask at the same time.
pub struct Machine {
    host: Host,
    definitions: BTreeMap<String, Definition>,
    forced: BTreeMap<String, bool>,
    answers: OnceMap<String, Answer>,
}

impl Machine {
    /// A machine with the built-in features. No probe runs until a feature is asked for.
    pub fn new(setup: Setup) -> Machine {
        Machine {
            host: Host::new(&setup),
            definitions: BTreeMap::new(),
            forced: BTreeMap::new(),
            answers: OnceMap::default(),
        }
    }

    /// Adds a project's own feature, in place of any built-in of that name.
    pub fn define(&mut self, name: &str, definition: Definition) {
        self.answers.remove(&name.to_owned());
        self.definitions.insert(name.to_owned(), definition);
    }

    /// Declares a feature present or missing, so that its probe never runs. The name may be new.
    pub fn force(&mut self, name: &str, present: bool) {
        self.answers.remove(&name.to_owned());
        self.forced.insert(name.to_owned(), present);
    }

    /// Takes an answer that was found some other way, such as by a suite's own checks.
    pub fn record(&mut self, answer: Answer) {
        self.force(&answer.name, answer.status == Status::Present);
        self.answers.get_or_compute(answer.name.clone(), || answer);
    }

    /// Whether [`Machine::answer`] has an answer for this name.
    pub fn knows(&self, name: &str) -> bool {
        self.source(name).is_some()
    }

    /// The built-in features group by group, then the project's. Nothing is probed.
    ///
    /// Names with a version, such as `py311`, also work for versions that are not listed here.
    pub fn features(&self) -> Vec<Feature> {
        let mut features: Vec<Feature> = registry::listed()
            .map(|built_in| built_in.feature())
            .filter(|feature| !self.definitions.contains_key(&feature.name))
            .collect();
        let mut of_project: BTreeSet<&String> = self.definitions.keys().collect();
        of_project.extend(
            self.forced.keys().filter(|&name| features.iter().all(|listed| listed.name != *name)),
        );
        features.extend(
            of_project.into_iter().filter_map(|name| Some(self.source(name)?.feature(name))),
        );
        features
    }

    /// The known name nearest to this one, if it could be a misspelling of it.
    pub fn suggest(&self, name: &str) -> Option<String> {
        let typed = name.to_lowercase();
        // Versions are written without dots: `py3.11` is a likely way to mistype `py311`.
        let undotted = typed.replace('.', "");
        if undotted != name && self.knows(&undotted) {
            return Some(undotted);
        }
        // Allow one edit for every three characters, but at least one and at most three.
        let tolerance = (typed.chars().count() / 3).clamp(1, 3);
        self.features()
            .into_iter()
            .map(|feature| {
                (strsim::damerau_levenshtein(&typed, &feature.name.to_lowercase()), feature.name)
            })
            .filter(|(distance, _)| *distance <= tolerance)
            .min()
            .map(|(_, name)| name)
    }

    /// Whether the machine has a feature. The name has no `no-` prefix: see [`Answer::unmet`].
    pub fn answer(&self, name: &str) -> Result<Answer, UnknownFeature> {
        if let Some(answer) = self.answers.get(name) {
            return Ok(answer);
        }
        let source = self.source(name).ok_or_else(|| UnknownFeature {
            name: name.to_owned(),
            suggestion: self.suggest(name),
        })?;
        Ok(self.answers.get_or_compute(name.to_owned(), || self.probe(name, &source)))
    }

    /// An answer for each name, in order. Probes run in parallel and share one start of Python.
    pub fn answers(&self, names: &[&str]) -> Vec<Result<Answer, UnknownFeature>> {
        // Quick probes are left to the last line. The slow ones run first, in parallel.
        let mut slow = Vec::new();
        for &name in names {
            if self.answers.get(name).is_none()
                && !self.forced.contains_key(name)
                && let Some(source) = self.source(name)
                && source.is_slow()
            {
                if let Some(fact) = source.fact() {
                    self.host.python.queue(fact);
                }
                slow.push(name);
            }
        }
        self.answer_in_parallel(&slow);
        names.iter().map(|name| self.answer(name)).collect()
    }

    /// Runs the probes of these features, so that their answers are in the cache.
    ///
    /// This starts its own threads instead of using rayon. The caller may be running tests on a
    /// rayon pool, and a rayon thread that waits picks up other jobs: here, another whole test.
    fn answer_in_parallel(&self, names: &[&str]) {
        let next = AtomicUsize::new(0);
        let work = || {
            while let Some(name) = names.get(next.fetch_add(1, Ordering::Relaxed)) {
                let _ = self.answer(name);
            }
        };
        std::thread::scope(|scope| {
            for _ in 1..names.len().min(MAX_THREADS) {
                // If no thread can start, this one does the work.
                let _ = std::thread::Builder::new().spawn_scoped(scope, work);
            }
            work();
        });
    }

    /// The answers given so far, sorted by name.
    pub fn answered(&self) -> Vec<Answer> {
        self.answers.values()
    }

    /// A project's definition wins over a built-in feature of the same name.
    fn source(&self, name: &str) -> Option<Source<'_>> {
        (self.definitions.get(name).map(Source::Defined))
            .or_else(|| registry::find(name).map(Source::BuiltIn))
            .or_else(|| self.forced.get(name).map(|&present| Source::OnlyForced(present)))
    }

    fn probe(&self, name: &str, source: &Source<'_>) -> Answer {
        let forced = |present| {
            let finding = present_if(present, if present { "forced on" } else { "forced off" });
            (finding, Some("stop forcing it off".to_owned()))
        };
        let (finding, remedy) = match (self.forced.get(name), source) {
            (Some(&present), _) | (None, &Source::OnlyForced(present)) => forced(present),
            (None, Source::Defined(definition)) => {
                (definition.check(&self.host), Some(definition.remedy()))
            }
            (None, Source::BuiltIn(built_in)) => (built_in.check(&self.host), built_in.remedy()),
        };
        let (status, evidence, remedy) = match finding {
            Ok(evidence) => (Status::Present, evidence, None),
            Err(NotPresent::Missing(evidence)) => (Status::Missing, evidence, remedy),
            Err(NotPresent::Broken(evidence)) => (Status::Broken, evidence, None),
        };
        let Feature { name, group, description } = source.feature(name);
        Answer { name, group, description, status, evidence, remedy }
    }
}

impl fmt::Debug for Machine {
    /// Leaves out the environment, which may hold secrets.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Machine").field("answered", &self.answered()).finish_non_exhaustive()
    }
}

/// Where a feature is defined.
enum Source<'a> {
    Defined(&'a Definition),
    BuiltIn(BuiltIn),
    /// The name is known only because [`Machine::force`] was called with it.
    OnlyForced(bool),
}

impl Source<'_> {
    fn feature(&self, name: &str) -> Feature {
        let description = match self {
            Source::BuiltIn(built_in) => return built_in.feature(),
            Source::Defined(definition) => definition.description(name),
            Source::OnlyForced(_) => name.to_owned(),
        };
        Feature { name: name.to_owned(), group: PROJECT_GROUP.to_owned(), description }
    }

    /// The fact that the probe will ask Python for.
    fn fact(&self) -> Option<String> {
        match self {
            Source::Defined(definition) => definition.fact(),
            Source::BuiltIn(built_in) => built_in.fact().map(str::to_owned),
            Source::OnlyForced(_) => None,
        }
    }

    /// Whether the probe can take longer than starting a thread for it.
    fn is_slow(&self) -> bool {
        match self {
            Source::Defined(_) => true,
            Source::BuiltIn(built_in) => built_in.is_slow(),
            Source::OnlyForced(_) => false,
        }
    }
}
