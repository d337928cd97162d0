//! The environment variables that tests of `run-tests.py` count on.
//!
//! They come in three layers: those of the whole run, those of one folder of tests, and those of
//! one test.

use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::time::Duration;

use harness_sandbox::{Environment, shell_quote};

use super::layout::{PORT_VARIABLES, RunLayout, TestPaths};
use crate::dialect::environment::{Inherited, LEADING_HOME, prepend_path, prepend_to_list, set};
use crate::os::os_string;
use crate::platform::HOST;
use crate::settings::{Accelerator, DEFAULT_TIMEOUT, ModulePolicy};

pub const FIXED: [(&str, &str); 7] = [
    ("EMAIL", "Foo Bar <foo.bar@example.com>"),
    ("HGEMITWARNINGS", "1"),
    ("HGENCODING", "ascii"),
    ("HGENCODINGMODE", "strict"),
    ("HGHOSTNAME", "test-hostname"),
    ("HGUSER", "test"),
    ("TERM", "xterm"),
];

/// The user's settings that would change hg's output, and what an outer run may have left.
const REMOVED: &str = "HG_* CDPATH CHGDEBUG CHG_INSTALLED_AS_HG EDITOR GREP_OPTIONS HG HGMERGE \
    HGPLAIN HGPLAINEXCEPT HGPROF HGTEST_SLOW NO_PROXY PAGER PYOXIDIZED_FILESYSTEM_RSRC \
    PYOXIDIZED_INSTALLED_AS_HG PYOXIDIZED_IN_MEMORY_RSRC RHG_INSTALLED_AS_HG TESTCASE VISUAL \
    http_proxy no_proxy";

/// `restore_script` is where the caller writes [`restore_script`].
pub fn for_run(layout: &RunLayout, mut inherited: Inherited, restore_script: &Path) -> Environment {
    let profile = get(&inherited.variables, "USERPROFILE").filter(|_| HOST.is_windows());
    inherited.remove(REMOVED);
    inherited.remove(LEADING_HOME);
    inherited.fix_appearance();
    FIXED.iter().for_each(|(name, value)| inherited.fix(name, value));
    let mut variables = inherited.variables;
    profile.inspect(|profile| set(&mut variables, "REALUSERPROFILE", profile));
    if HOST.is_windows() {
        // Python then writes bytes to its standard streams as they are, which `hg.exe` does too.
        set(&mut variables, "PYTHONLEGACYWINDOWSSTDIO", "1");
    }
    set(&mut variables, "HGTMP", &layout.root);
    set(&mut variables, "HGTEST_RESTOREENV", restore_script);
    set(&mut variables, "HGTEST_TIMEOUT_DEFAULT", DEFAULT_TIMEOUT.as_secs().to_string());
    set(&mut variables, "HGIPV6", if layout.ipv6 { "1" } else { "0" });
    set(&mut variables, "LOCALIP", layout.local_ip());
    set_defaults(&mut variables);
    set_options(&mut variables, layout);
    set_programs(&mut variables, layout);
    variables
}

fn get(variables: &Environment, name: &str) -> Option<OsString> {
    variables.get(OsStr::new(name)).cloned()
}

/// The variables that keep the user's value if there is one.
fn set_defaults(variables: &mut Environment) {
    // Tests get another HOME, where Cargo and Python would not find what the user has installed.
    let home = std::env::home_dir().unwrap_or_default();
    let in_home =
        |name: &str| Some(home.join(name)).filter(|path| path.exists()).map(OsString::from);
    let catapult = get(variables, "HGCATAPULTSERVERPIPE").unwrap_or(HOST.null_device().into());
    let user_base = if HOST.is_windows() { r"AppData\Roaming\Python" } else { ".local" };
    for (name, default) in [
        ("CARGO_HOME", in_home(".cargo")),
        ("RUSTUP_HOME", in_home(".rustup")),
        ("PYTHONUSERBASE", Some(home.join(user_base).into())),
        ("PYTHONHASHSEED", Some(fastrand::u32(1..).to_string().into())),
        ("RAYON_NUM_THREADS", Some("3".into())),
        ("HGTESTCATAPULTSERVERPIPE", Some(catapult)),
    ] {
        if let Some(default) = default {
            variables.entry(name.into()).or_insert(default);
        }
    }
}

/// The variables that tell tests about the flags.
fn set_options(variables: &mut Environment, layout: &RunLayout) {
    let given_policy = get(variables, "HGMODULEPOLICY").unwrap_or_default();
    set(variables, "HGTEST_BASE_HGMODULEPOLICY", &given_policy);
    let without_rust = given_policy.to_str().and_then(|policy| policy.strip_prefix("rust+"));
    match (layout.options.policy, without_rust) {
        (Some(ModulePolicy::Pure), _) => {
            set(variables, "HGMODULEPOLICY", "py");
            set(variables, "HGTEST_RUN_TESTS_PURE", "--pure");
        }
        (Some(ModulePolicy::Rust), _) => set(variables, "HGMODULEPOLICY", "rust+c"),
        (Some(ModulePolicy::NoRust), Some(policy)) => set(variables, "HGMODULEPOLICY", policy),
        (Some(ModulePolicy::NoRust) | None, _) => {}
    }
    if layout.options.allow_slow {
        set(variables, "HGTEST_SLOW", "slow");
    }
    let extensions = layout.options.config.iter().filter(|setting| setting.section == "extensions");
    let names: Vec<&str> =
        extensions.filter_map(|setting| setting.entry.split('=').next()).collect();
    if !names.is_empty() {
        set(variables, "HGTESTEXTRAEXTENSIONS", names.join(" "));
    }
}

/// The variables that name hg and its Python.
fn set_programs(variables: &mut Environment, layout: &RunLayout) {
    layout.python.as_ref().inspect(|python| set(variables, "PYTHON", HOST.with_slashes(python)));
    let Some((hg, folder)) = layout.hg.as_ref().and_then(|hg| Some((hg, hg.parent()?))) else {
        return;
    };
    set(variables, "HGTEST_REAL_HG", hg);
    set(variables, "BINDIR", folder);
    match layout.options.accelerator {
        Some(Accelerator::Chg(_)) => {
            set(variables, "CHG_INSTALLED_AS_HG", "1");
            set(variables, "CHGHG", hg);
        }
        Some(Accelerator::Rhg(_)) => {
            set(variables, "RHG_INSTALLED_AS_HG", "1");
            set(variables, "RHG_ON_UNSUPPORTED", "fallback");
            set(variables, "RHG_FALLBACK_EXECUTABLE", hg);
        }
        None => {}
    }
    // The hg of a source tree finds its modules beside itself, and so must `$PYTHON`.
    if folder.join("mercurial/__init__.py").exists() {
        prepend_to_list(variables, "PYTHONPATH", &[folder]);
    }
}

pub fn for_folder(layout: &RunLayout, run_variables: &Environment, test_dir: &Path) -> Environment {
    let mut variables = run_variables.clone();
    let runtestdir = layout.runtestdir(test_dir);
    for (name, folder) in [("TESTDIR", test_dir), ("RUNTESTDIR", runtestdir)] {
        set(&mut variables, name, folder);
        set(&mut variables, &format!("{name}_FORWARD_SLASH"), HOST.with_slashes(folder));
    }
    if layout.run_tests.imports_from_test_folders() {
        prepend_to_list(&mut variables, "PYTHONPATH", &[test_dir, runtestdir]);
    }
    let accelerator = layout.options.accelerator.as_ref();
    let folders = [
        Some(&*layout.own_bin),
        (test_dir != runtestdir).then_some(test_dir),
        layout.hg_folder.as_deref(),
        accelerator.and_then(|(Accelerator::Chg(path) | Accelerator::Rhg(path))| path.parent()),
        Some(runtestdir),
    ];
    prepend_path(&mut variables, &folders.into_iter().flatten().collect::<Vec<_>>());
    variables
}

pub fn for_test(
    layout: &RunLayout,
    run_variables: &Environment,
    paths: &TestPaths,
    first_port: u16,
    timeout: Option<Duration>,
) -> Environment {
    let mut variables = for_folder(layout, run_variables, paths.test_dir);
    for name in ["TESTTMP", "HOME"] {
        set(&mut variables, name, &paths.testtmp);
    }
    set(&mut variables, "TESTTMP_FORWARD_SLASH", HOST.with_slashes(&paths.testtmp));
    if HOST.is_windows() {
        // Programs look for the user's files through these, unless the project has chosen them.
        let data = paths.testtmp.join("AppData");
        let folders = [paths.testtmp.clone(), data.join("Roaming"), data.join("Local")];
        for (name, folder) in ["USERPROFILE", "APPDATA", "LOCALAPPDATA"].into_iter().zip(folders) {
            variables.entry(name.into()).or_insert(folder.into());
        }
    }
    set(&mut variables, "HGTEST_UUIDFILE", paths.testtmp.join("UID"));
    set(&mut variables, "HGRCPATH", &paths.hgrc);
    set(&mut variables, "DAEMON_PIDS", &paths.daemon_pids);
    paths
        .python
        .as_ref()
        .inspect(|python| set(&mut variables, "PYTHON", HOST.with_slashes(python)));
    let editor = [&paths.quoted_python()[..], b" -c \"import sys; sys.exit(0)\""].concat();
    set(&mut variables, "HGEDITOR", os_string(editor));
    for (name, offset) in PORT_VARIABLES.iter().zip(0..) {
        set(&mut variables, name, (first_port + offset).to_string());
    }
    // Helpers that wait for something stretch their own time limits by this percentage.
    let seconds = timeout.map_or(0, |timeout| timeout.as_secs_f64().ceil() as u64);
    let percentage = (seconds.saturating_mul(100) / DEFAULT_TIMEOUT.as_secs()).max(100);
    set(&mut variables, "HGTEST_TIMEOUT", seconds.to_string());
    set(&mut variables, "HGTEST_TIMEOUT_PERCENTAGE", percentage.to_string());
    variables
}

/// The shell commands that turn a test's environment back into the user's. A few of Mercurial's
/// tests source them, to run the system's own hg on the source tree.
pub fn restore_script(original: &Environment, test_variables: &Environment) -> Vec<u8> {
    let is_restorable = |name: &&OsString| {
        let bytes = name.as_encoded_bytes();
        bytes.first().is_some_and(u8::is_ascii_alphabetic)
            && bytes.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
            && !["PYTHON", "TESTDIR", "TESTTMP"].iter().any(|needed| name == needed)
    };
    let mut script = Vec::new();
    for name in original.keys().filter(is_restorable) {
        let value = shell_quote(original[name].as_encoded_bytes());
        script.extend([name.as_encoded_bytes(), b"=", &value, b"\n"].concat());
    }
    for name in
        test_variables.keys().filter(is_restorable).filter(|name| !original.contains_key(*name))
    {
        script.extend([b"unset ", name.as_encoded_bytes(), b"\n"].concat());
    }
    script
}
