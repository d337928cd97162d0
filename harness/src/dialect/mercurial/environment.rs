//! The variables, hgrc and substitutions that tests of `run-tests.py` count on.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::{Accelerator, HgOptions, Mercurial, ModulePolicy};
use crate::dialect::{fix_locale, prepend_path, set};
use crate::settings::DEFAULT_TIMEOUT;
use crate::shell::Environment;
use crate::text::{path_bytes, shell_quote};
use harness_transcript::Substitution;

const FIXED: [(&str, &str); 7] = [
    ("EMAIL", "Foo Bar <foo.bar@example.com>"),
    ("HGEMITWARNINGS", "1"),
    ("HGENCODING", "ascii"),
    ("HGENCODINGMODE", "strict"),
    ("HGHOSTNAME", "test-hostname"),
    ("HGUSER", "test"),
    ("TERM", "xterm"),
];

/// The user's settings that would change output, and what an outer run may have left.
const REMOVED: &str = "CDPATH CHGDEBUG CHG_INSTALLED_AS_HG EDITOR GREP_OPTIONS HG HGMERGE HGPLAIN HGPLAINEXCEPT \
    HGPROF HGTEST_SLOW NO_PROXY PAGER PYOXIDIZED_FILESYSTEM_RSRC PYOXIDIZED_INSTALLED_AS_HG \
    PYOXIDIZED_IN_MEMORY_RSRC RHG_INSTALLED_AS_HG TESTCASE VISUAL http_proxy no_proxy";

const PORT_VARIABLES: [&str; 4] = ["HGPORT", "HGPORT1", "HGPORT2", "HGPORT3"];

pub struct TestPaths<'a> {
    pub temp: PathBuf,
    pub hgrc: PathBuf,
    pub daemon_pids: PathBuf,
    pub test_dir: &'a Path,
    pub python: Option<PathBuf>,
}

impl TestPaths<'_> {
    fn python(&self) -> &[u8] {
        self.python.as_deref().map_or(b"python3", path_bytes)
    }
}

impl Mercurial {
    /// Also writes the script that gives a test the user's own environment back.
    pub(super) fn set_shared_variables(&mut self, restore_script: &Path) -> io::Result<()> {
        let original = self.environment.clone();
        let given = |name: &str| original.get(OsStr::new(name)).cloned();
        let mut shared = original.clone();
        shared.retain(|name, _| {
            !name.as_encoded_bytes().starts_with(b"HG_")
                && !REMOVED.split(' ').any(|removed| name == removed)
        });
        fix_locale(&mut shared);
        let mut put = |name: &str, value: &dyn AsRef<OsStr>| set(&mut shared, name, value.as_ref());
        FIXED.iter().for_each(|(name, value)| put(name, value));
        put("HGTMP", &self.root);
        put("HGTEST_RESTOREENV", &restore_script);
        put("HGTEST_TIMEOUT_DEFAULT", &DEFAULT_TIMEOUT.as_secs().to_string());
        put("HGIPV6", &u8::from(self.ipv6).to_string());
        put("LOCALIP", &self.local_ip());

        // Tests get another HOME, where these tools would not find their files.
        let home = std::env::home_dir().unwrap_or_default();
        let if_present =
            |name: &str| Some(home.join(name)).filter(|path| path.exists()).map(OsString::from);
        for (name, default) in [
            ("CARGO_HOME", if_present(".cargo")),
            ("RUSTUP_HOME", if_present(".rustup")),
            ("PYTHONUSERBASE", Some(home.join(".local").into())),
            ("PYTHONHASHSEED", Some(fastrand::u32(1..).to_string().into())),
            ("RAYON_NUM_THREADS", Some("3".into())),
            (
                "HGTESTCATAPULTSERVERPIPE",
                given("HGCATAPULTSERVERPIPE").or(Some("/dev/null".into())),
            ),
        ] {
            given(name).or(default).inspect(|value| put(name, value));
        }

        let policy = given("HGMODULEPOLICY").unwrap_or_default();
        put("HGTEST_BASE_HGMODULEPOLICY", &policy);
        match (self.options.policy, policy.to_str().and_then(|policy| policy.strip_prefix("rust+")))
        {
            (Some(ModulePolicy::Pure), _) => {
                put("HGMODULEPOLICY", &"py");
                put("HGTEST_RUN_TESTS_PURE", &"--pure");
            }
            (Some(ModulePolicy::Rust), _) => put("HGMODULEPOLICY", &"rust+c"),
            (Some(ModulePolicy::NoRust), Some(without_rust)) => {
                put("HGMODULEPOLICY", &without_rust)
            }
            (Some(ModulePolicy::NoRust) | None, _) => {}
        }
        if self.options.allow_slow {
            put("HGTEST_SLOW", &"slow");
        }
        let extensions = self.config().filter(|(section, _)| *section == "extensions");
        let extensions: Vec<&str> =
            extensions.filter_map(|(_, entry)| entry.split('=').next()).collect();
        if !extensions.is_empty() {
            put("HGTESTEXTRAEXTENSIONS", &extensions.join(" "));
        }
        self.python.as_ref().inspect(|python| put("PYTHON", python));
        if let Some((hg, folder)) = self.hg.as_ref().and_then(|hg| Some((hg, hg.parent()?))) {
            put("HGTEST_REAL_HG", hg);
            put("BINDIR", &folder);
            match self.options.accelerator {
                Some(Accelerator::Chg(_)) => {
                    put("CHG_INSTALLED_AS_HG", &"1");
                    put("CHGHG", hg);
                }
                Some(Accelerator::Rhg(_)) => {
                    put("RHG_INSTALLED_AS_HG", &"1");
                    put("RHG_ON_UNSUPPORTED", &"fallback");
                    put("RHG_FALLBACK_EXECUTABLE", hg);
                }
                None => {}
            }
            // The hg of a source tree finds its modules beside itself, and so must `$PYTHON`.
            if folder.join("mercurial/__init__.py").exists() {
                let search: Vec<OsString> =
                    [folder.into()].into_iter().chain(given("PYTHONPATH")).collect();
                put("PYTHONPATH", &search.join(OsStr::new(":")));
            }
        }
        self.environment = shared;

        let mut of_a_test = self.test_environment(&self.probe_paths(&self.root), 0, None);
        set(&mut of_a_test, "TESTNAME", "");
        fs::write(restore_script, restoring(&original, &of_a_test))
    }

    fn config(&self) -> impl Iterator<Item = (&str, &str)> {
        self.options.config.iter().filter_map(|option| HgOptions::split_config(option).ok())
    }

    /// What all tests of one folder share.
    pub(super) fn folder_environment(&self, test_dir: &Path) -> Environment {
        let mut environment = self.environment.clone();
        let runtestdir = self.runtestdir(test_dir);
        for (name, folder) in [("TESTDIR", test_dir), ("RUNTESTDIR", runtestdir)] {
            set(&mut environment, name, folder);
            set(&mut environment, &format!("{name}_FORWARD_SLASH"), folder);
        }
        if self.vintage.imports_from_test_folders() {
            let given = environment.remove(OsStr::new("PYTHONPATH"));
            let search: Vec<OsString> =
                [test_dir.into(), runtestdir.into()].into_iter().chain(given).collect();
            set(&mut environment, "PYTHONPATH", search.join(OsStr::new(":")));
        }
        let accelerator = self
            .options
            .accelerator
            .as_ref()
            .and_then(|(Accelerator::Chg(path) | Accelerator::Rhg(path))| path.parent());
        let folders = [
            Some(&*self.own_bin),
            (test_dir != runtestdir).then_some(test_dir),
            self.bin_dir.as_deref(),
            accelerator,
            Some(runtestdir),
        ];
        prepend_path(&mut environment, &folders.into_iter().flatten().collect::<Vec<_>>());
        environment
    }

    /// Probes and hooks run outside any test, but must see the tests' hgrc and not the user's.
    pub(super) fn probe_paths<'a>(&self, test_dir: &'a Path) -> TestPaths<'a> {
        TestPaths {
            temp: self.root.clone(),
            hgrc: self.own_bin.with_file_name("hgrc"),
            daemon_pids: PathBuf::new(),
            test_dir,
            python: self.python.clone(),
        }
    }

    pub(super) fn probe_environment(&self, test_dir: &Path) -> Environment {
        let (mut environment, paths) =
            (self.folder_environment(test_dir), self.probe_paths(test_dir));
        set(&mut environment, "TESTTMP", paths.temp);
        set(&mut environment, "HGRCPATH", paths.hgrc);
        environment
    }

    pub(super) fn test_environment(
        &self,
        paths: &TestPaths,
        port: u16,
        timeout: Option<Duration>,
    ) -> Environment {
        let mut environment = self.folder_environment(paths.test_dir);
        let mut put =
            |name: &str, value: &dyn AsRef<OsStr>| set(&mut environment, name, value.as_ref());
        ["TESTTMP", "TESTTMP_FORWARD_SLASH", "HOME"].iter().for_each(|name| put(name, &paths.temp));
        put("HGTEST_UUIDFILE", &paths.temp.join("UID"));
        put("HGRCPATH", &paths.hgrc);
        put("DAEMON_PIDS", &paths.daemon_pids);
        paths.python.as_ref().inspect(|python| put("PYTHON", python));
        put(
            "HGEDITOR",
            &crate::os::os_string(
                [&double_quoted(paths.python())[..], b" -c \"import sys; sys.exit(0)\""].concat(),
            ),
        );
        PORT_VARIABLES
            .iter()
            .zip(0..)
            .for_each(|(name, offset)| put(name, &(port + offset).to_string()));
        let seconds = timeout.map_or(0, |timeout| timeout.as_secs_f64().ceil() as u64);
        put("HGTEST_TIMEOUT", &seconds.to_string());
        put(
            "HGTEST_TIMEOUT_PERCENTAGE",
            &(seconds.saturating_mul(100) / DEFAULT_TIMEOUT.as_secs()).max(100).to_string(),
        );
        environment
    }

    /// Tests print this configuration with its line numbers, so the order is part of the format.
    pub(super) fn hgrc(&self, paths: &TestPaths) -> Vec<u8> {
        let beside_tests = paths.test_dir.join("dummyssh");
        let shared = self.options.runtestdir.as_ref().filter(|_| !beside_tests.exists());
        let dummyssh = shared.map_or(beside_tests, |folder| folder.join("dummyssh"));
        let cache = |name: &str| {
            [b"usercache = ", path_bytes(&paths.temp.join(".cache").join(name))].concat()
        };
        let ssh =
            [b"ssh =", &double_quoted(paths.python())[..], &double_quoted(path_bytes(&dummyssh))]
                .join(&b' ');
        let ipv6: &[u8] = if self.ipv6 { b"ipv6 = True" } else { b"ipv6 = False" };
        let ui: [&[u8]; 8] = [
            b"slash = True",
            b"interactive = False",
            b"detailed-exit-code = True",
            b"merge = internal:merge",
            b"mergemarkers = detailed",
            b"promptecho = True",
            &ssh,
            b"timeout.warn=15",
        ];
        let mut hgrc = Vec::new();
        let mut section = |name: &str, entries: &[&[u8]]| {
            for line in [format!("[{name}]").as_bytes()].iter().chain(entries) {
                if self.vintage.configures(line) {
                    hgrc.extend(line.iter().chain(b"\n"));
                }
            }
        };
        section("ui", &ui);
        section("chgserver", &[b"idletimeout=60"]);
        section("defaults", &[]);
        section("devel", &[b"all-warnings = true", b"default-date = 0 0"]);
        section("largefiles", &[&cache("largefiles")]);
        section("lfs", &[&cache("lfs")]);
        section("web", &[b"address = localhost", ipv6, b"server-header = testing stub value"]);
        self.config().for_each(|(name, entry)| hgrc.extend(format!("[{name}]\n{entry}\n").bytes()));
        hgrc
    }

    pub(super) fn substitutions(&self, paths: &TestPaths, port: u16) -> Vec<Substitution> {
        let ports = PORT_VARIABLES.iter().zip(0..).map(|(name, offset)| Substitution::Text {
            find: format!(":{}", port + offset).into_bytes(),
            replace: format!(":${name}").into_bytes(),
            fits: |_, after| (!is_word(after.first())).then_some(0),
        });
        let local_ip = Substitution::Text {
            find: self.local_ip().into(),
            replace: b"$LOCALIP".to_vec(),
            fits: |before, _| (!before.is_some_and(u8::is_ascii_digit)).then_some(0),
        };
        let transaction_id = Substitution::Text {
            find: b"HG_TXNID=TXN:".to_vec(),
            replace: b"HG_TXNID=TXN:$ID$".to_vec(),
            fits: |before, after| {
                let digits = after
                    .iter()
                    .take_while(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'))
                    .count();
                (digits == 40 && !is_word(before) && !is_word(after.get(digits))).then_some(digits)
            },
        };
        let folders =
            [(&*paths.temp, "$TESTTMP"), (&paths.hgrc, "$HGRCPATH"), (paths.test_dir, "$TESTDIR")];
        let folders = (folders
            .into_iter()
            .filter(|(path, name)| path.parent().is_some() && self.vintage.substitutes(name)))
        .map(|(path, name)| Substitution::text(path_bytes(path), name.as_bytes()));
        ports.chain([local_ip, transaction_id]).chain(folders).collect()
    }
}

fn is_word(byte: Option<&u8>) -> bool {
    byte.is_some_and(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// One shell word in the form that tests expect to see in `$HGEDITOR` and `ui.ssh`.
fn double_quoted(word: &[u8]) -> Vec<u8> {
    let escaped = word
        .iter()
        .flat_map(|&byte| b"\"$`\\".contains(&byte).then_some(b'\\').into_iter().chain([byte]));
    [b'"'].into_iter().chain(escaped).chain([b'"']).collect()
}

/// The shell commands that turn a test's environment into the original one.
fn restoring(original: &Environment, of_a_test: &Environment) -> Vec<u8> {
    let restorable = |name: &&OsString| {
        let bytes = name.as_encoded_bytes();
        bytes.first().is_some_and(u8::is_ascii_alphabetic)
            && bytes.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
            && !["PYTHON", "TESTDIR", "TESTTMP"].iter().any(|needed| name == needed)
    };
    let mut script = Vec::new();
    for name in original.keys().filter(restorable) {
        script.extend(
            [name.as_encoded_bytes(), b"=", &shell_quote(original[name].as_encoded_bytes()), b"\n"]
                .concat(),
        );
    }
    for name in of_a_test.keys().filter(restorable).filter(|name| !original.contains_key(*name)) {
        script.extend([b"unset ", name.as_encoded_bytes(), b"\n"].concat());
    }
    script
}
