//! A project made ready to run: its shell, dialect, probes and programs.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use harness_probes::{Answer, Machine, Setup, Status};

use super::features::split_negation;
use super::warm::WarmProject;
use crate::dialect::{self, Dialect, Ground, Launch};
use crate::error::{Error, Result};
use crate::settings::Project;
use crate::shell::{Environment, RunDir, Script};
use crate::suite::Test;

/// The first argument that makes the executable a test's `hghave`. The project's folder, the hg
/// under test and the forced features follow, and then `hghave`'s own arguments.
pub const HGHAVE_FLAG: &str = "--internal-hghave";
/// Set for tests that start warm; the feature `warm` reads it.
pub const WARM_VARIABLE: &str = "HARNESS_WARM";

/// What speaks of this run. A test program inside a transcript would take Bazel's for its own.
const NOT_INHERITED: [&str; 6] = [
    WARM_VARIABLE,
    "TESTBRIDGE_TEST_ONLY",
    "TEST_SHARD_INDEX",
    "TEST_SHARD_STATUS_FILE",
    "TEST_TOTAL_SHARDS",
    "XML_OUTPUT_FILE",
];

pub struct Stage {
    pub project: Arc<Project>,
    pub dialect: Box<dyn Dialect>,
    pub machine: Machine,
    /// The shell's path, and its options.
    pub shell: Vec<OsString>,
    pub python_driver: PathBuf,
    pub warm: WarmProject,
}

impl Stage {
    /// `notice` allows installing what the project pins.
    pub fn new(
        project: &Arc<Project>,
        test_dir: &Path,
        run_dir: &RunDir,
        notice: Option<&dyn Fn(&str)>,
    ) -> Result<Stage> {
        let own_dir = run_dir.control.join(format!("project{}", project.number));
        let tools = own_dir.join("tools");
        let unusable = |cause| Error::at(&own_dir, cause);
        fs::create_dir_all(&tools).map_err(unusable)?;

        let mut environment: Environment = std::env::vars_os().collect();
        environment.retain(|name, _| !NOT_INHERITED.iter().any(|hidden| name == hidden));
        environment.entry("PATH".into()).or_insert_with(|| "/usr/local/bin:/usr/bin:/bin".into());
        project.env.iter().for_each(|(name, value)| dialect::set(&mut environment, name, value));
        dialect::prepend_path(
            &mut environment,
            &project.path.iter().chain([&tools]).map(PathBuf::as_path).collect::<Vec<_>>(),
        );
        let mut shell = project.shell.clone();
        let found = dialect::find_program(&shell[0], &environment);
        shell[0] =
            found.ok_or_else(|| Error(format!("shell not found: {}", shell[0].display())))?.into();

        let ground = Ground {
            environment,
            tests_root: &run_dir.tests,
            own_dir: &own_dir,
            test_dir,
            shell: shell[0].as_ref(),
            notice,
        };
        let dialect = project.flavor.start(ground)?;
        let setup = dialect.probe_setup();
        let own_exe = std::env::current_exe().map_err(unusable)?;
        let forced = project.forced_features.join(" ");
        let hghave = [
            own_exe.as_ref(),
            HGHAVE_FLAG.as_ref(),
            test_dir.as_ref(),
            setup.hg.as_deref().unwrap_or("".as_ref()).as_ref(),
            forced.as_ref(),
        ];
        dialect::write_launcher(&tools.join("hghave"), &hghave).map_err(unusable)?;
        let python_driver = own_dir.join("inline.py");
        fs::write(&python_driver, Script::PYTHON_DRIVER).map_err(unusable)?;

        let machine = machine(project, setup);
        Ok(Stage {
            project: project.clone(),
            dialect,
            machine,
            shell,
            python_driver,
            warm: WarmProject::default(),
        })
    }

    /// One for each project that has a test to run, by the project's number.
    pub fn for_tests<'a>(
        tests: impl IntoIterator<Item = &'a Test>,
        run_dir: &RunDir,
        notice: Option<&dyn Fn(&str)>,
    ) -> Result<BTreeMap<usize, Stage>> {
        let mut stages = BTreeMap::new();
        for test in tests.into_iter().filter(|test| test.filtered.is_none()) {
            if let std::collections::btree_map::Entry::Vacant(entry) =
                stages.entry(test.project.number)
            {
                entry
                    .insert(Stage::new(&test.project, test.folder(), run_dir, notice)?)
                    .check_forced(test.folder())?;
            }
        }
        Ok(stages)
    }

    /// A misspelt `--feature` would force nothing.
    pub fn check_forced(&self, test_dir: &Path) -> Result<()> {
        if self.project.forced_features.is_empty() {
            return Ok(());
        }
        let mut unforced = Machine::new(Setup::default());
        self.project
            .features
            .iter()
            .for_each(|(name, definition)| unforced.define(name, definition.clone()));
        for (name, _) in self.project.forced_features.iter().map(|forced| split_negation(forced)) {
            if !unforced.knows(name)
                && !matches!(self.dialect.suite_feature(test_dir, name, false), Ok(Some(_)))
            {
                return Err(Error(format!("--feature: {}", unknown_feature(name, &unforced))));
            }
        }
        Ok(())
    }

    pub fn starts_warm(&self) -> bool {
        self.warm.is_enabled()
    }

    /// The suite's hooks speak for any feature that the project neither defines nor forces.
    pub fn suite_feature(&self, test_dir: &Path, name: &str) -> Result<Option<Answer>, String> {
        let forced =
            self.project.forced_features.iter().any(|forced| split_negation(forced).0 == name);
        if forced || self.project.features.contains_key(name) {
            return Ok(None);
        }
        self.dialect.suite_feature(test_dir, name, self.machine.knows(name))
    }

    /// The answer for a test in this folder, which runs `warm` or not.
    pub fn feature(&self, test_dir: &Path, name: &str, warm: bool) -> Result<Answer, String> {
        if let Some(answer) = self.suite_feature(test_dir, name)? {
            return Ok(answer);
        }
        let answer = self.machine.answer(name).map_err(|_| unknown_feature(name, &self.machine))?;
        if name == "warm"
            && warm
            && !self.project.forced_features.iter().any(|forced| forced == "no-warm")
        {
            let evidence = format!("{} will start warm", self.project.warm.join(", "));
            return Ok(Answer { status: Status::Present, evidence, remedy: None, ..answer });
        }
        Ok(answer)
    }

    /// The answer now that a test has run, if that can have changed it.
    pub fn feature_after(&self, test_dir: &Path, launch: &Launch, name: &str) -> Option<Answer> {
        let setup = self.dialect.probe_setup_after(launch, name)?;
        let is_ours = matches!(self.suite_feature(test_dir, name), Ok(None));
        is_ours.then(|| machine(&self.project, setup).answer(name).ok())?
    }
}

pub fn unknown_feature(name: &str, machine: &Machine) -> String {
    let suggestion = machine.suggest(name).map(|near| format!("; did you mean `{near}`?"));
    format!("unknown feature `{name}`{}", suggestion.unwrap_or_default())
}

/// The probes, with the project's own features and the forced answers.
pub fn machine(project: &Project, setup: Setup) -> Machine {
    let mut machine = Machine::new(setup);
    project.features.iter().for_each(|(name, definition)| machine.define(name, definition.clone()));
    for (name, present) in project.forced_features.iter().map(|forced| split_negation(forced)) {
        machine.force(name, present);
    }
    machine
}
