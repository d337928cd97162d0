//! Finding, preparing and starting tests as `run-tests.py` does.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::io;
use std::net::TcpListener;
use std::path::{Path, PathBuf};

use harness_probes::{Answer, Setup};
use harness_sandbox::{Environment, Part, shell_quote};
use harness_transcript::{Escaping, Grammar, Rules, Syntax};
use harness_warm::Program;

use super::hooks::Hooks;
use super::layout::{RunLayout, TestPaths};
use super::run_tests_version::RunTestsVersion;
use super::{hgrc, locate, substitutions, variables};
use crate::dialect::environment::{folder_name, prepend_path, probe_setup, set};
use crate::dialect::interface::{
    Dialect, Launch, Listing, PreparedDialect, RunContext, ScriptStyle, SkipMessage, TestContext,
};
use crate::error::{Error, FileError, HookError, Result};
use crate::os;
use crate::platform::HOST;
use crate::settings::{Accelerator, HgOptions};

const DEFAULT_FIRST_PORT: u16 = 20_059;

/// A folder that holds one of these files is a suite of `run-tests.py`.
const SUITE_FILES: [&str; 5] =
    ["run-tests.py", "hghave", "hghave.py", "hghaveaddon.py", "common-pattern.py"];

fn has_prefix(name: &OsString) -> bool {
    name.as_encoded_bytes().starts_with(b"test-")
}

/// Whether a file of this name would be a test in a suite of `run-tests.py`.
pub fn may_be_program(name: &OsString) -> bool {
    has_prefix(name) && name.as_encoded_bytes().ends_with(b".py")
}

impl Dialect for HgOptions {
    fn grammar(&self, indent: usize) -> Grammar {
        Grammar { indent, directives: true, inline_python: true }
    }

    fn rules(&self) -> Rules {
        Rules {
            optional_lines: true,
            patterns_match_written_form: false,
            escaping: Escaping::AsciiAndTab,
            glob_quotable: br"*?\/",
            glob_wildcard: Some("$LOCALIP"),
            path_alias: None,
            windows: HOST.is_windows(),
        }
    }

    fn default_shell(&self) -> &'static str {
        "sh"
    }

    fn skips_empty_files(&self) -> bool {
        false
    }

    fn is_program(&self, file: &Path) -> bool {
        file.extension().is_some_and(|extension| extension == "py")
    }

    /// In a suite of `run-tests.py` only `test-*` files are tests, and folders hold fixtures.
    /// Elsewhere every transcript is a test, and so is a `test-*.py` beside a `test-*` transcript.
    fn list(&self, names: Vec<OsString>) -> Listing {
        let is_transcript = |name: &OsString| Syntax::for_path(name).is_some();
        let prefixed = || names.iter().filter(|name| has_prefix(name));

        let has_transcripts = prefixed().any(is_transcript);
        let has_helpers = self.runtestdir.is_some()
            || names.iter().any(|name| SUITE_FILES.iter().any(|file| name == file));
        let is_suite = prefixed().any(|name| name.as_encoded_bytes().ends_with(b".py.out"))
            || (has_helpers && (has_transcripts || prefixed().any(may_be_program)));
        let is_test = |name: &&OsString| {
            (is_transcript(name) && (has_prefix(name) || !is_suite))
                || (may_be_program(name) && (is_suite || has_transcripts))
        };
        Listing { tests: names.iter().filter(is_test).cloned().collect(), descend: !is_suite }
    }

    fn usual_warm_programs(&self) -> Vec<String> {
        vec!["hg".into()]
    }

    fn prepare(&self, run: RunContext) -> Result<Box<dyn PreparedDialect>> {
        if let Some(folder) = self.runtestdir.as_ref().filter(|folder| !folder.is_dir()) {
            return Err(Error::at(folder, FileError::MissingRuntestdir));
        }
        let original = run.environment.variables.clone();
        let found = locate::find_hg(self, run.test_dir, &original, run.notify)?;
        let python =
            locate::find_python(found.as_ref().map(|hg| &*hg.path), run.project_root, &original);
        let found = found.map(|hg| hg.past_shim(python.as_ref()));
        let hg = found.as_ref().map(|found| found.path.clone());
        let can_listen = |address: &str| TcpListener::bind((address, 0)).is_ok();
        let layout = RunLayout {
            options: self.clone(),
            run_tests: RunTestsVersion::of(self.runtestdir.as_deref().unwrap_or(run.test_dir)),
            hg,
            hg_folder: found.filter(|hg| !hg.on_path).and_then(|hg| Some(hg.path.parent()?.into())),
            python: python.as_ref().map(|python| python.path.clone()),
            own_bin: run.own_dir.join("bin"),
            root: run.run_dir.tests().to_owned(),
            ipv6: (self.ipv6 || !can_listen("127.0.0.1")) && can_listen("::1"),
        };
        let restore_script = run.own_dir.join("restoreenv.sh");
        let mercurial = Mercurial {
            keeps_temp_dir: run.environment.is_chosen("TMPDIR"),
            environment: variables::for_run(&layout, run.environment, &restore_script),
            hooks: Hooks::new(layout.python.clone(), run.own_dir),
            first_test_dir: run.test_dir.to_owned(),
            layout,
        };

        let write_files = || {
            let layout = &mercurial.layout;
            fill_own_bin(
                layout,
                python.filter(|python| !python.on_path).map(|python| python.path),
            )?;
            let paths = layout.paths_for_probes(run.test_dir);
            fs::write(&paths.hgrc, hgrc::text(layout, &paths))?;
            fs::write(
                &restore_script,
                variables::restore_script(&original, &mercurial.sample_environment()),
            )
        };
        write_files().map_err(|cause| Error::at(run.own_dir, cause))?;
        Ok(Box::new(mercurial))
    }
}

/// Makes `python`, `python3` and `hg` mean the programs under test, where `PATH` would not.
fn fill_own_bin(layout: &RunLayout, python: Option<PathBuf>) -> io::Result<()> {
    fs::create_dir(&layout.own_bin)?;
    if let Some(python) = python {
        for name in ["python", "python3"] {
            os::write_launcher(&layout.own_bin.join(name), &[python.as_os_str()])?;
        }
    }
    let link = layout.own_bin.join("hg");
    match (&layout.options.accelerator, &layout.hg) {
        (Some(Accelerator::Chg(program) | Accelerator::Rhg(program)), _) => {
            os::link_program(program, &link)
        }
        (None, Some(hg)) if !hg.ends_with(HOST.program_name("hg")) => os::link_program(hg, &link),
        (None, _) => Ok(()),
    }
}

struct Mercurial {
    layout: RunLayout,
    /// The variables of the whole run.
    environment: Environment,
    /// Whether the project has chosen a `TMPDIR`, so that tests get none of their own.
    keeps_temp_dir: bool,
    first_test_dir: PathBuf,
    hooks: Hooks,
}

impl Mercurial {
    fn environment_for_probes(&self, test_dir: &Path) -> Environment {
        let mut environment = variables::for_folder(&self.layout, &self.environment, test_dir);
        let paths = self.layout.paths_for_probes(test_dir);
        set(&mut environment, "TESTTMP", paths.testtmp);
        set(&mut environment, "HGRCPATH", paths.hgrc);
        environment
    }
}

/// Gives the test a folder for temporary files that is removed with it.
fn make_temp_dir(test: &mut TestContext, environment: &mut Environment) -> io::Result<PathBuf> {
    // A test file named `tmp` has a working folder of that name. `tmp=` is always free, because
    // `folder_name` lets no `=` through.
    let is_taken = test.file.ends_with("tmp") && test.case.is_empty();
    let folder = test.sandbox.path(if is_taken { "tmp=" } else { "tmp" });
    test.sandbox.make_folder(Part::TempFolder, &folder)?;
    set(environment, "TMPDIR", &folder);
    for name in ["TEMP", "TMP"] {
        environment.entry(name.into()).and_modify(|value| *value = folder.clone().into());
    }
    Ok(folder)
}

fn prologue(case: &[String]) -> Vec<u8> {
    let mut lines = Vec::new();
    if !case.is_empty() {
        let value = shell_quote(case.join("#").as_bytes());
        lines.extend([b"TESTCASE=", &value[..], b"\nexport TESTCASE\n"].concat());
    }
    if HOST.is_windows() {
        // MSYS2 mounts the folder for temporary files at `/tmp`, a spelling that no native program
        // understands and that is not replaced by `$TESTTMP`.
        lines.extend(b"if pwd -W >/dev/null 2>&1; then alias pwd='pwd -W'; fi\n");
    }
    lines
}

impl PreparedDialect for Mercurial {
    fn launch(&self, mut test: TestContext) -> io::Result<Launch> {
        let layout = &self.layout;
        let mut name = test.file.file_name().unwrap_or_default().as_encoded_bytes().to_vec();
        test.case.iter().for_each(|case| name.extend(format!("-{case}").bytes()));
        let mut name = folder_name(&name);
        // Windows would drop a dot at the end of a name.
        name.extend((HOST.is_windows() && name.ends_with('.')).then_some('_'));
        let warm_python = test.warm_bin.map(|bin| bin.join("python3")).filter(|path| path.exists());
        let paths = TestPaths {
            testtmp: test.sandbox.path(&name),
            hgrc: test.sandbox.path(".hgrc"),
            daemon_pids: test.sandbox.path("daemon.pids"),
            test_dir: test.test_dir(),
            python: warm_python.or_else(|| layout.python.clone()),
        };
        test.sandbox.make_folder(Part::WorkingFolder, &paths.testtmp)?;
        test.sandbox.write(Part::Settings, &paths.hgrc, &hgrc::text(layout, &paths))?;
        let lowest_port = layout.options.first_port.unwrap_or(DEFAULT_FIRST_PORT);
        let port = test.ports.take(lowest_port, layout.ipv6).map_err(io::Error::other)?;

        let mut environment =
            variables::for_test(layout, &self.environment, &paths, port, test.timeout);
        prepend_path(&mut environment, test.warm_bin.as_slice());
        set(&mut environment, "TESTNAME", test.name);
        if test.isolated {
            set(
                &mut environment,
                "HGTMP",
                paths.testtmp.ancestors().nth(2).unwrap_or(&layout.root),
            );
        }
        if let Some(Accelerator::Chg(_)) = layout.options.accelerator {
            let sockets = test.sandbox.path("chg");
            fs::create_dir(&sockets)?;
            set(&mut environment, "CHGSOCKNAME", sockets.join("server"));
        }
        let temp_dir = (!self.keeps_temp_dir)
            .then(|| make_temp_dir(&mut test, &mut environment))
            .transpose()?;
        Ok(Launch {
            substitutions: substitutions::for_test(layout, &paths, port),
            script_path: test.sandbox.path(name + ".sh"),
            script_style: ScriptStyle {
                prologue: prologue(test.case),
                guard_cd: true,
                traces: true,
                python: paths.python,
                ..ScriptStyle::default()
            },
            folder: paths.testtmp,
            environment,
            umask: Some(0o022),
            pid_file: Some(paths.daemon_pids),
            temp_dir,
        })
    }

    fn temp_root(&self) -> &Path {
        &self.layout.root
    }

    fn shared_environment(&self) -> Environment {
        variables::for_folder(&self.layout, &self.environment, &self.first_test_dir)
    }

    fn sample_environment(&self) -> Environment {
        let paths = self.layout.paths_for_probes(&self.layout.root);
        let mut environment = variables::for_test(&self.layout, &self.environment, &paths, 0, None);
        set(&mut environment, "TESTNAME", "");
        environment
    }

    fn supplied_programs(&self, name: &str) -> Option<Vec<Program>> {
        let layout = &self.layout;
        let program =
            |name: &str, path: &PathBuf| Program { name: name.into(), path: path.clone() };
        let pythons = layout
            .python
            .iter()
            .flat_map(|python| ["python", "python3"].map(|name| program(name, python)));
        match (name, &layout.hg) {
            ("hg", _) if layout.options.accelerator.is_some() => Some(Vec::new()),
            ("hg", Some(hg)) => Some(pythons.chain([program(name, hg)]).collect()),
            ("python" | "python3", _) if layout.python.is_some() => Some(pythons.collect()),
            _ => None,
        }
    }

    fn probe_setup(&self) -> Setup {
        let environment = self.environment_for_probes(&self.first_test_dir);
        let mut setup = probe_setup(environment, &self.layout.root);
        (setup.hg, setup.python) = (self.layout.hg.clone(), self.layout.python.clone());
        setup
    }

    /// `dirstate-v2` is read from the hgrc, which tests append to.
    fn changeable_features(&self) -> &'static [&'static str] {
        &["dirstate-v2"]
    }

    fn probe_setup_after(&self, launch: &Launch) -> Setup {
        let mut setup = self.probe_setup();
        let hgrc = launch.environment.get(OsStr::new("HGRCPATH"));
        hgrc.inspect(|hgrc| set(&mut setup.env, "HGRCPATH", hgrc));
        setup
    }

    fn suite_feature(
        &self,
        test_dir: &Path,
        name: &str,
        built_in: bool,
    ) -> Result<Option<Answer>, HookError> {
        let environment = || self.environment_for_probes(test_dir);
        self.hooks.feature(
            [test_dir, self.layout.runtestdir(test_dir)],
            name,
            built_in,
            &environment,
        )
    }

    fn rewrite(&self, test_dir: &Path, outputs: &mut [&mut Cow<[u8]>]) -> Result<(), HookError> {
        self.hooks.substitute(test_dir, outputs, &|| self.environment_for_probes(test_dir))
    }

    /// Tests write `hghave NAME || exit 80`, so these two lines of `hghave` are all that tells a
    /// missing feature from a broken probe or a misspelt name.
    fn skip_message(&self, outputs: &[&[u8]]) -> SkipMessage {
        let failure = SkipMessage::last_line(outputs, "hghave check failed: ").or_else(|| {
            SkipMessage::last_line(outputs, "skipped: unknown feature: ")?
                .strip_prefix(b"skipped: ")
        });
        failure.map_or_else(
            || SkipMessage::last_reason(outputs),
            |line| SkipMessage::ProbeFailed(line.into()),
        )
    }

    fn hash_seed(&self) -> Option<OsString> {
        self.layout.hg.as_ref().and(self.environment.get(OsStr::new("PYTHONHASHSEED")).cloned())
    }
}
