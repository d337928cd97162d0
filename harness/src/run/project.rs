//! A project made ready to run: its shell, dialect, probes and helper commands.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::ffi::{OsStr, OsString};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bstr::ByteSlice;
use harness_probes::{Answer, Machine, Setup, Status};
use harness_sandbox::RunDir;
use harness_transcript::{Kind, Rules, Transcript};

use super::features::{FeatureError, split_negation};
use super::script::PYTHON_DRIVER;
use super::warm::WarmSetup;
use crate::dialect::{self, Inherited, Launch, PreparedDialect, RunContext};
use crate::error::{Error, FileError, HookError, Result, UnknownFeature, UsageError};
use crate::notice::{Notice, Notify};
use crate::platform::HOST;
use crate::settings::{EnvValue, Project, Warm};
use crate::suite::Test;
use crate::text::Suggestion;
use crate::{helpers, os};

/// The first argument that makes the executable a test's `hghave`. The project's folder, the hg
/// under test and the forced features follow, and then `hghave`'s own arguments.
pub const HGHAVE_FLAG: &str = "--internal-hghave";

/// The first argument that makes the executable stand in for a program that Cargo has not built.
/// The program's name follows.
pub const UNBUILT_FLAG: &str = "--internal-unbuilt";

/// Set for tests that start warm. The probe of the feature `warm` reads it.
pub const WARM_VARIABLE: &str = "HARNESS_WARM";

/// Names a file that a test's `hghave` creates when it is asked about the feature `warm`.
pub const WARM_ASKED_VARIABLE: &str = "HARNESS_WARM_ASKED";

/// Makes the temporary folders of a run. Tests run in `named`, if there is one.
pub fn create_run_dir(named: Option<&Path>) -> Result<RunDir> {
    // Bazel's folder comes first. An empty variable counts as unset.
    let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty());
    let usual = || if cfg!(windows) { std::env::temp_dir().into() } else { "/tmp".into() };
    let temp = ["TEST_TMPDIR", "TMPDIR"].into_iter().find_map(variable).unwrap_or_else(usual);
    Ok(RunDir::create(temp.as_ref(), named)?)
}

pub struct PreparedProject {
    pub settings: Arc<Project>,
    pub dialect: Box<dyn PreparedDialect>,
    pub rules: Rules,
    pub machine: Machine,
    /// The shell's path, and its options. See [`PreparedProject::require_shell`].
    pub shell: Vec<OsString>,
    has_shell: bool,
    /// The script that runs inline Python.
    pub python_driver: PathBuf,
}

impl PreparedProject {
    /// Without `notify`, an hg that the project pins is not installed.
    pub fn new(
        project: &Arc<Project>,
        test_dir: &Path,
        run_dir: &RunDir,
        notify: Option<Notify>,
    ) -> Result<PreparedProject> {
        let own_dir = run_dir.control().join(format!("project{}", project.number));
        let (tools, helpers) = (own_dir.join("tools"), own_dir.join("helpers"));
        let unusable = |cause| Error::at(&own_dir, cause);
        [&tools, &helpers].into_iter().try_for_each(fs::create_dir_all).map_err(unusable)?;
        if let Some(missing) = project.setup.all().find(|file| !file.is_file()) {
            return Err(Error::at(missing, FileError::MissingSetupFile));
        }

        let rules = dialect::of(project);
        let mut shell = project.shell.clone().unwrap_or_else(|| vec![rules.default_shell().into()]);
        let found = dialect::find_shell(
            &shell[0],
            &Inherited::new(project, [&tools, &helpers], None).variables,
        );
        let environment = Inherited::new(project, [&tools, &helpers], found.as_deref());
        found.as_ref().inspect(|found| shell[0] = found.into());
        shell.extend(project.shell_options.iter().cloned());
        let context = RunContext {
            environment,
            run_dir,
            own_dir: &own_dir,
            project_root: &project.root,
            test_dir,
            shell: shell[0].as_ref(),
            notify,
        };
        let dialect = rules.prepare(context)?;

        let mut setup = dialect.probe_setup();
        // A value that needs a variable of a running test is not there for probes.
        let _ = dialect::apply_configured(&project.env, &mut setup.env);
        write_helpers(&helpers).map_err(unusable)?;
        write_tools(&tools, project, test_dir, setup.hg.as_deref()).map_err(unusable)?;
        let python_driver = own_dir.join("inline.py");
        fs::write(&python_driver, PYTHON_DRIVER).map_err(unusable)?;
        Ok(PreparedProject {
            settings: project.clone(),
            dialect,
            rules: rules.rules(),
            machine: machine(project, setup),
            shell,
            has_shell: found.is_some(),
            python_driver,
        })
    }

    /// Features can be checked without a shell, which Windows may well lack. Tests cannot run.
    pub fn require_shell(&self) -> Result<()> {
        if self.has_shell { Ok(()) } else { Err(Error::NoShell(self.shell[0].clone())) }
    }

    /// One for each project that has a test to run, by the project's number.
    pub fn for_tests(
        tests: &[Test],
        run_dir: &RunDir,
        notify: Option<Notify>,
    ) -> Result<BTreeMap<usize, PreparedProject>> {
        let mut projects = BTreeMap::new();
        for test in tests.iter().filter(|test| test.filtered.is_none()) {
            if let Entry::Vacant(entry) = projects.entry(test.project.number) {
                let project = PreparedProject::new(&test.project, test.folder(), run_dir, notify)?;
                if test.project.shell.is_some() {
                    project.require_shell()?;
                }
                entry.insert(project).check_forced_features(test.folder())?;
            }
        }
        Ok(projects)
    }

    /// A misspelt `--feature` would force nothing.
    pub fn check_forced_features(&self, test_dir: &Path) -> Result<()> {
        if self.settings.forced_features.is_empty() {
            return Ok(());
        }
        // `self.machine` knows every forced name, because it has been told its answer.
        let unforced = machine_with_definitions(&self.settings, Setup::default());
        for (name, _) in self.settings.forced_features.iter().map(|forced| split_negation(forced)) {
            let is_suites_own =
                || matches!(self.dialect.suite_feature(test_dir, name, false), Ok(Some(_)));
            if !unforced.knows(name) && !is_suites_own() {
                return Err(UsageError::ForcedFeature(unknown_feature(name, &unforced)).into());
            }
        }
        Ok(())
    }

    /// Gives `use_setup` what warm start needs to know about this project and these tests of it.
    pub(super) fn with_warm_setup<'t, T>(
        &self,
        tests: impl Iterator<Item = &'t Test>,
        use_setup: impl FnOnce(&WarmSetup) -> T,
    ) -> T {
        let names = match &self.settings.warm {
            Warm::Off => Vec::new(),
            Warm::Listed(names) => names.clone(),
            Warm::Discover => dialect::of(&self.settings).usual_warm_programs(),
        };
        use_setup(&WarmSetup {
            names: &names,
            discover: self.settings.warm == Warm::Discover,
            root: &self.settings.root,
            environment: self.dialect.shared_environment(),
            supplied: &|name| self.dialect.supplied_programs(name),
            test_files: tests.map(|test| &*test.file).collect(),
        })
    }

    /// A warning for each variable in `[env]` that the dialect replaces.
    pub fn overridden_variables(&self) -> Vec<Notice> {
        let Some(config) =
            self.settings.config_path.as_ref().filter(|_| !self.settings.env.is_empty())
        else {
            return Vec::new();
        };
        let in_tests = self.dialect.sample_environment();
        let arrives = |name: &str, value: &str| {
            let found = dialect::get(&in_tests, name).map(OsStr::as_encoded_bytes);
            // Search paths only get more folders in front.
            found.is_some_and(|found| {
                found == value.as_bytes()
                    || (name.to_uppercase().ends_with("PATH")
                        && found.contains_str([HOST.list_separator(), value].concat()))
            })
        };
        let is_lost =
            |name, value: &EnvValue| matches!(value, EnvValue::Plain(text) if !arrives(name, text));
        let overridden = self.settings.env.iter().filter(|(name, value)| is_lost(name, value));
        overridden
            .map(|(name, _)| Notice::VariableOverridden {
                config: config.clone(),
                name: name.clone(),
            })
            .collect()
    }

    /// The suite's hooks answer for any feature that the project neither defines nor forces.
    pub fn suite_feature(&self, test_dir: &Path, name: &str) -> Result<Option<Answer>, HookError> {
        let is_forced =
            self.settings.forced_features.iter().any(|forced| split_negation(forced).0 == name);
        if is_forced || self.settings.features.contains_key(name) {
            return Ok(None);
        }
        self.dialect.suite_feature(test_dir, name, self.machine.knows(name))
    }

    /// The answer for a test in this folder, which runs `warm` or not.
    pub fn feature(&self, test_dir: &Path, name: &str, warm: bool) -> Result<Answer, FeatureError> {
        if let Some(answer) = self.suite_feature(test_dir, name).map_err(FeatureError::Hook)? {
            return Ok(answer);
        }
        let unknown = |_| FeatureError::Unknown(self.unknown_feature(name));
        let answer = self.machine.answer(name).map_err(unknown)?;
        if name == "warm"
            && warm
            && !self.settings.forced_features.iter().any(|forced| forced == "no-warm")
        {
            let evidence = "Python programs will start warm".into();
            return Ok(Answer { status: Status::Present, evidence, remedy: None, ..answer });
        }
        Ok(answer)
    }

    pub fn unknown_feature(&self, name: &str) -> UnknownFeature {
        unknown_feature(name, &self.machine)
    }

    /// New answers for the features that this test may have changed and that its conditional lines
    /// name. As under run-tests.py, a condition that also appears in a directive keeps the answer
    /// from before the test ran.
    pub(super) fn answers_after(
        &self,
        test: &Test,
        transcript: &Transcript,
        launch: &Launch,
    ) -> BTreeMap<String, Answer> {
        let changeable = self.dialect.changeable_features();
        if !changeable.iter().any(|name| transcript.contains(name)) {
            return BTreeMap::new();
        }
        let mut conditions: BTreeSet<Vec<String>> = (transcript.indices())
            .filter(|&index| transcript.kind(index) == Kind::Output)
            .map(|index| transcript.condition_names(index))
            .filter(|names| !names.is_empty())
            .collect();
        for (index, _) in transcript.directives() {
            conditions.remove(&transcript.arguments(index));
        }
        let is_named = |feature: &str| {
            conditions.iter().flatten().any(|name| split_negation(name).0 == feature)
        };
        let is_our_probe = |feature: &str| {
            !transcript.case_names().iter().any(|case| case == feature)
                && matches!(self.suite_feature(test.folder(), feature), Ok(None))
        };
        let answer_now = |feature: &str| {
            let machine = machine(&self.settings, self.dialect.probe_setup_after(launch));
            Some((feature.to_owned(), machine.answer(feature).ok()?))
        };
        changeable
            .iter()
            .copied()
            .filter(|name| is_named(name) && is_our_probe(name))
            .filter_map(answer_now)
            .collect()
    }
}

/// Writes the commands that every test finds on its `PATH`.
fn write_tools(
    tools: &Path,
    project: &Project,
    test_dir: &Path,
    hg: Option<&Path>,
) -> io::Result<()> {
    let (own_exe, forced) = (std::env::current_exe()?, project.forced_features.join(" "));
    let hg = hg.unwrap_or("".as_ref());
    let hghave =
        [own_exe.as_ref(), HGHAVE_FLAG.as_ref(), test_dir.as_ref(), hg.as_ref(), forced.as_ref()];
    os::write_launcher(&tools.join("hghave"), &hghave)?;
    for name in project.unbuilt_programs.iter().filter(|name| *name != "hghave") {
        let words = [own_exe.as_ref(), UNBUILT_FLAG.as_ref(), name.as_ref()];
        os::write_launcher(&tools.join(name), &words)?;
    }
    Ok(())
}

fn write_helpers(folder: &Path) -> io::Result<()> {
    let own_exe = std::env::current_exe()?;
    helpers::NAMES.iter().try_for_each(|name| {
        os::write_launcher(
            &folder.join(name),
            &[own_exe.as_ref(), helpers::FLAG.as_ref(), name.as_ref()],
        )
    })
}

fn unknown_feature(name: &str, machine: &Machine) -> UnknownFeature {
    UnknownFeature { name: name.into(), suggestion: Suggestion(machine.suggest(name)) }
}

fn machine_with_definitions(project: &Project, setup: Setup) -> Machine {
    let mut machine = Machine::new(setup);
    project.features.iter().for_each(|(name, definition)| machine.define(name, definition.clone()));
    machine
}

/// The probes, with the project's own features and the forced answers.
pub fn machine(project: &Project, setup: Setup) -> Machine {
    let mut machine = machine_with_definitions(project, setup);
    for (name, present) in project.forced_features.iter().map(|forced| split_negation(forced)) {
        machine.force(name, present);
    }
    machine
}
