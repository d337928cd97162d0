//! The rules of Mercurial's `run-tests.py`.

mod environment;
mod hooks;
mod install;
mod locate;
mod vintage;

use std::borrow::Cow;
use std::ffi::OsString;
use std::fs;
use std::io;
use std::net::TcpListener;
use std::path::{Path, PathBuf};

use harness_probes::{Answer, Setup};
use harness_warm::Program;
pub use locate::changed_in_hg;

use self::hooks::Hooks;
use self::vintage::Vintage;
use super::{
    Dialect, Ground, Launch, Listing, Place, folder_name, probe_setup, set, write_launcher,
};
use crate::error::{Error, Result};
use crate::os;
use crate::shell::{Environment, Part, ScriptStyle};
use crate::text::shell_quote;
use harness_transcript::{Escaping, Rules};

pub const RULES: Rules = Rules {
    optional_lines: true,
    patterns_see_spelling: false,
    escaping: Escaping::AsciiAndTab,
    glob_quotable: br"*?\/",
    glob_wildcard: Some("$LOCALIP"),
    path_alias: None,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ModulePolicy {
    Pure,
    Rust,
    NoRust,
}

/// A program that stands in for `hg` and calls it when it must.
#[derive(Clone, Debug)]
pub enum Accelerator {
    Chg(PathBuf),
    Rhg(PathBuf),
}

#[derive(Clone, Debug, Default)]
pub struct HgOptions {
    pub with_hg: Option<PathBuf>,
    /// Use the hg of the checkout that the tests are in.
    pub local: bool,
    /// The release to install when there is no hg, and what to install with it.
    pub pinned: Option<String>,
    pub packages: Vec<String>,
    pub accelerator: Option<Accelerator>,
    pub policy: Option<ModulePolicy>,
    pub runtestdir: Option<PathBuf>,
    /// Each as `section.name=value`.
    pub config: Vec<String>,
    pub allow_slow: bool,
    pub ipv6: bool,
    pub first_port: Option<u16>,
}

impl HgOptions {
    /// Splits `section.name=value` into the section and the rest.
    pub fn split_config(option: &str) -> Result<(&str, &str), String> {
        let parts = option
            .split_once('.')
            .filter(|(section, rest)| !section.contains('=') && rest.contains('='));
        parts.ok_or_else(|| format!("`{option}` is not of the form section.name=value"))
    }
}

/// In a suite of `run-tests.py` only `test-*` files are tests, and folders hold fixtures.
/// Elsewhere every `.t` file is one.
pub fn list(options: &HgOptions, names: Vec<OsString>) -> Listing {
    const SIGNS: [&str; 5] =
        ["run-tests.py", "hghave", "hghave.py", "hghaveaddon.py", "common-pattern.py"];
    let is_test = |name: &OsString, ending: &str| {
        name.as_encoded_bytes().starts_with(b"test-")
            && name.as_encoded_bytes().ends_with(ending.as_bytes())
    };
    let has = |ending: &str| names.iter().any(|name| is_test(name, ending));
    let is_suite = has(".py.out")
        || ((has(".t") || has(".py"))
            && (options.runtestdir.is_some()
                || names.iter().any(|name| SIGNS.iter().any(|sign| name == sign))));
    let has_programs = is_suite || has(".t");
    let is_transcript = |name: &OsString| {
        if is_suite { is_test(name, ".t") } else { name.as_encoded_bytes().ends_with(b".t") }
    };
    let tests =
        names.iter().filter(|name| is_transcript(name) || (has_programs && is_test(name, ".py")));
    Listing { tests: tests.cloned().collect(), descend: !is_suite }
}

pub struct Mercurial {
    options: HgOptions,
    hg: Option<PathBuf>,
    /// The folder of an hg that is not on `PATH` already.
    bin_dir: Option<PathBuf>,
    python: Option<PathBuf>,
    /// What all tests share; `PATH` is still the user's.
    environment: Environment,
    /// Our `python3`, and `hg` where that needs a link.
    own_bin: PathBuf,
    root: PathBuf,
    first_test_dir: PathBuf,
    ipv6: bool,
    hooks: Hooks,
    vintage: Vintage,
}

impl Mercurial {
    pub fn start(options: &HgOptions, ground: Ground) -> Result<Mercurial> {
        if let Some(folder) = options.runtestdir.as_ref().filter(|folder| !folder.is_dir()) {
            return Err(Error::at(folder, "the folder for --runtestdir does not exist"));
        }
        let found = locate::hg(options, ground.test_dir, &ground.environment, ground.notice)?;
        let hg = found.as_ref().map(|found| found.path.clone());
        let own_python =
            hg.as_ref().and_then(|hg| harness_probes::interpreter_of(hg, &ground.environment));
        let python =
            own_python.clone().or_else(|| super::find_program("python3", &ground.environment));
        let can_listen = |address: &str| TcpListener::bind((address, 0)).is_ok();

        let mut dialect = Mercurial {
            options: options.clone(),
            bin_dir: found
                .filter(|found| !found.on_path)
                .and_then(|found| Some(found.path.parent()?.to_owned())),
            hg,
            vintage: Vintage::of(options.runtestdir.as_deref().unwrap_or(ground.test_dir)),
            hooks: Hooks::new(python.clone(), ground.own_dir),
            python,
            environment: ground.environment,
            own_bin: ground.own_dir.join("bin"),
            root: ground.tests_root.to_owned(),
            first_test_dir: ground.test_dir.to_owned(),
            ipv6: (options.ipv6 || !can_listen("127.0.0.1")) && can_listen("::1"),
        };
        let unusable = |cause| Error::at(ground.own_dir, cause);
        dialect.fill_own_bin(own_python.as_deref()).map_err(unusable)?;
        dialect.set_shared_variables(&ground.own_dir.join("restoreenv.sh")).map_err(unusable)?;
        let paths = dialect.probe_paths(ground.test_dir);
        fs::write(&paths.hgrc, dialect.hgrc(&paths)).map_err(unusable)?;
        Ok(dialect)
    }

    fn fill_own_bin(&self, own_python: Option<&Path>) -> io::Result<()> {
        fs::create_dir(&self.own_bin)?;
        if let Some(python) = own_python {
            for name in ["python", "python3"] {
                write_launcher(&self.own_bin.join(name), &[python.as_os_str()])?;
            }
        }
        match (&self.options.accelerator, &self.hg) {
            (Some(Accelerator::Chg(program) | Accelerator::Rhg(program)), _) => {
                os::symlink(program, self.own_bin.join("hg"))
            }
            (None, Some(hg)) if !hg.ends_with("hg") => os::symlink(hg, self.own_bin.join("hg")),
            (None, _) => Ok(()),
        }
    }

    fn runtestdir<'a>(&'a self, test_dir: &'a Path) -> &'a Path {
        self.options.runtestdir.as_deref().unwrap_or(test_dir)
    }

    fn local_ip(&self) -> &'static str {
        if self.ipv6 { "::1" } else { "127.0.0.1" }
    }
}

impl Dialect for Mercurial {
    fn rules(&self) -> &Rules {
        &RULES
    }

    fn prepare(&self, place: Place) -> io::Result<Launch> {
        let test = place.test;
        let mut name = test.file.file_name().unwrap_or_default().as_encoded_bytes().to_vec();
        test.case.iter().for_each(|case| name.extend(format!("-{case}").bytes()));
        let name = folder_name(&name);
        let sandbox = place.sandbox;
        let paths = environment::TestPaths {
            temp: sandbox.path(&name),
            hgrc: sandbox.path(".hgrc"),
            daemon_pids: sandbox.path("daemon.pids"),
            test_dir: test.folder(),
            python: place
                .warm_bin
                .map(|bin| bin.join("python3"))
                .filter(|client| client.exists())
                .or_else(|| self.python.clone()),
        };
        sandbox.make_folder(&paths.temp)?;
        sandbox.write(Part::Settings, &paths.hgrc, &self.hgrc(&paths))?;

        let port = place.ports.take(self.options.first_port.unwrap_or(20_059), self.ipv6)?;
        let mut environment = self.test_environment(&paths, port, place.timeout);
        super::prepend_path(&mut environment, place.warm_bin.as_slice());
        set(&mut environment, "TESTNAME", &test.name);
        if let Some(Accelerator::Chg(_)) = self.options.accelerator {
            let sockets = sandbox.path("chg");
            fs::create_dir(&sockets)?;
            set(&mut environment, "CHGSOCKNAME", sockets.join("server"));
        }
        let prologue = match &test.case[..] {
            [] => Vec::new(),
            case => {
                [b"TESTCASE=", &shell_quote(case.join("#").as_bytes())[..], b"\nexport TESTCASE\n"]
                    .concat()
            }
        };
        Ok(Launch {
            substitutions: self.substitutions(&paths, port),
            script_path: sandbox.path(name + ".sh"),
            script_style: ScriptStyle {
                prologue,
                guard_cd: true,
                traces: true,
                python: paths.python,
            },
            folder: paths.temp,
            environment,
            umask: Some(0o022),
            pid_file: Some(paths.daemon_pids),
        })
    }

    fn probe_setup(&self) -> Setup {
        let mut setup = probe_setup(&self.probe_environment(&self.first_test_dir), &self.root);
        (setup.hg, setup.python) = (self.hg.clone(), self.python.clone());
        setup
    }

    fn probe_setup_after(&self, launch: &Launch, name: &str) -> Option<Setup> {
        // The one feature that is read from the hgrc, which tests append to.
        (name == "dirstate-v2").then(|| {
            let mut setup = self.probe_setup();
            let hgrc = launch.environment.get_key_value(std::ffi::OsStr::new("HGRCPATH"));
            setup.env.extend(hgrc.map(|(name, path)| (name.clone(), path.clone())));
            setup
        })
    }

    fn shared_environment(&self) -> Environment {
        self.folder_environment(&self.first_test_dir)
    }

    fn supplied_programs(&self, name: &str) -> Option<Vec<Program>> {
        let program =
            |name: &str, path: &PathBuf| Program { name: name.into(), path: path.clone() };
        let pythons = self
            .python
            .iter()
            .flat_map(|python| ["python", "python3"].map(|name| program(name, python)));
        match (name, &self.hg) {
            ("hg", _) if self.options.accelerator.is_some() => Some(Vec::new()),
            ("hg", Some(hg)) => Some(pythons.chain([program(name, hg)]).collect()),
            ("python" | "python3", _) if self.python.is_some() => Some(pythons.collect()),
            _ => None,
        }
    }

    fn rewrite(&self, test_dir: &Path, outputs: &mut [&mut Cow<[u8]>]) -> Result<(), String> {
        self.hooks.substitute(test_dir, outputs, &|| self.probe_environment(test_dir))
    }

    fn suite_feature(
        &self,
        test_dir: &Path,
        name: &str,
        built_in: bool,
    ) -> Result<Option<Answer>, String> {
        let environment = || self.probe_environment(test_dir);
        self.hooks.feature([test_dir, self.runtestdir(test_dir)], name, built_in, &environment)
    }

    fn failure_note(&self) -> Option<String> {
        let seed = self
            .environment
            .get(std::ffi::OsStr::new("PYTHONHASHSEED"))
            .filter(|_| self.hg.is_some())?;
        Some(format!("python hash seed: {}", seed.display()))
    }
}
