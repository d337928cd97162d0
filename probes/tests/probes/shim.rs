//! A version manager's shim picks the interpreter by the current folder.

use std::path::{Path, PathBuf};
use std::process::Command;

use harness_probes::real_interpreter;

use crate::command::hghave;
use crate::fixture::symlink;
use crate::fixture::{Fixture, real_python};
use crate::test_list::skip;

/// Makes a virtual environment, and returns its interpreter.
fn make_venv(fixture: &Fixture, name: &str) -> PathBuf {
    let mut python = Command::new(real_python());
    python.args(["-m", "venv", "--without-pip"]).arg(fixture.path(name));
    assert!(python.status().unwrap().success());
    fixture.path(name).join("bin/python")
}

/// A script that starts `chosen` in a folder with a `.python-version`, and `other` elsewhere.
fn shim_script(chosen: &Path, other: &Path) -> String {
    let (chosen, other) = (chosen.display(), other.display());
    format!("#!/bin/sh\n[ -e .python-version ] && exec '{chosen}' \"$@\"\nexec '{other}' \"$@\"\n")
}

/// The interpreter behind `python` in the work folder.
fn resolve(fixture: &Fixture, python: &Path) -> PathBuf {
    real_interpreter(python, &fixture.setup.work_dir, &fixture.setup.env)
}

fn a_shim_gives_the_virtual_environment_that_it_picks_in_the_folder() {
    let fixture = Fixture::new();
    let chosen = make_venv(&fixture, "a venv");
    fixture.write("work/.python-version", "");
    let script = shim_script(&chosen, real_python().as_ref());
    let talkative = script.replacen('\n', "\necho 'activating 3.12'\n", 1);
    for (name, script) in [("shims/python3", &script), ("bin/python3", &talkative)] {
        assert_eq!(resolve(&fixture, &fixture.executable(name, script)), chosen, "{name}");
    }
    assert_eq!(resolve(&fixture, "python3".as_ref()), chosen);
    let elsewhere =
        real_interpreter(&fixture.path("shims/python3"), &fixture.path("bin"), &fixture.setup.env);
    assert_eq!(elsewhere, Path::new(real_python()));
}

fn a_shim_that_needs_the_users_home_is_replaced_too() {
    let mut fixture = Fixture::new();
    fixture.set("HOME", fixture.path("home"));
    fixture.write("home/.tool-versions", "");
    let script = format!("[ -e ~/.tool-versions ] && exec '{}' \"$@\"", real_python());
    assert_eq!(resolve(&fixture, &fixture.tool("python3", &script)), Path::new(real_python()));
}

/// A copy of bash plays the native program. It reads `$BASH_ENV` as it starts, which makes it
/// answer as Python would.
fn a_native_program_is_asked_only_if_it_is_a_shim() {
    let mut fixture = Fixture::new();
    let answer = fixture.executable("answer", "");
    let script = format!(r"printf '\0%s\0' '{}'; exit", answer.display());
    fixture.set("BASH_ENV", fixture.write("startup", &script));
    let bash = which::which("bash")
        .unwrap_or_else(|_| skip("HARNESS_TEST_TOOLS", "bash is not installed"));
    for (program, link, is_shim) in [
        ("opt/mise", "a/python3", true),
        ("opt/python3.12", "shims/python3", true),
        ("opt/python3.13", "b/python3", false),
    ] {
        let (program, link) = (fixture.path(program), fixture.path(link));
        for path in [&program, &link] {
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        }
        assert!(Command::new("cp").arg(&bash).arg(&program).status().unwrap().success());
        symlink(program, &link).unwrap();
        assert_eq!(&resolve(&fixture, &link), if is_shim { &answer } else { &link });
    }
}

fn a_wrapper_that_picks_the_same_everywhere_is_kept() {
    let mut fixture = Fixture::new();
    let wrapper = fixture.python();
    assert_eq!(resolve(&fixture, &wrapper), wrapper);
}

fn a_shim_that_fails_hangs_or_talks_nonsense_is_kept() {
    let mut fixture = Fixture::new();
    fixture.set("HGHAVE_TIMEOUT", "0.2");
    for script in ["exit 127", "exec /bin/sleep 600", "echo hello", r"printf '\0/gone\0'"] {
        let shim = fixture.executable("shims/python3", &format!("#!/bin/sh\n{script}\n"));
        assert_eq!(resolve(&fixture, &shim), shim, "{script}");
    }
    assert_eq!(resolve(&fixture, &fixture.path("absent")), fixture.path("absent"));
}

fn hghave_probes_the_python_and_the_hg_of_the_folder_where_it_is_called() {
    let fixture = Fixture::new();
    // Only the chosen Python has the module `vcr`, and only the chosen hg is version 7.
    fixture.write("site/vcr.py", "");
    let (python, site) = (real_python(), fixture.path("site"));
    let chosen =
        fixture.tool("chosen", &format!("PYTHONPATH='{}' exec '{python}' \"$@\"", site.display()));
    let other = fixture.tool("other", &format!("exec '{python}' -S \"$@\""));
    fixture.executable("bin/python3", &shim_script(&chosen, &other));
    let holds_only_in_the_project = |features: &str| {
        assert_eq!(hghave(&fixture, features).0, 1, "{features}");
        let marker = fixture.write("work/.python-version", "");
        assert_eq!(hghave(&fixture, features), (0, String::new(), String::new()), "{features}");
        std::fs::remove_file(marker).unwrap();
    };
    holds_only_in_the_project("vcr");

    fixture.executable("bin/hg", "#!/usr/bin/env python3\nimport vcr; print('Mercurial 7.0')\n");
    holds_only_in_the_project("vcr");
    holds_only_in_the_project("hg70");

    let hg = |name: &str, version: &str, python: &Path| {
        let report = serde_json::json!([{ "hgmodules": "/mercurial", "pythonexe": python }]);
        fixture.prints(name, &format!("Mercurial {version}\n{report}"))
    };
    let (new, old) = (fixture.path("bin/python-new"), fixture.path("bin/python-old"));
    symlink(&chosen, &new).and_then(|()| symlink(&other, &old)).unwrap();
    fixture.executable("bin/hg", &shim_script(&hg("new", "7.0", &new), &hg("old", "6.0", &old)));
    holds_only_in_the_project("vcr");
    holds_only_in_the_project("hg70");
}

/// `require!` looks at its own process, so this test runs itself again in a prepared one.
fn require_probes_the_programs_of_the_current_folder() {
    const IS_CHILD: &str = "PROBES_TEST_CHILD";
    if std::env::var_os(IS_CHILD).is_some() {
        let holds = || {
            harness_probes::require!("vcr", "git230"; false);
            true
        };
        return assert!(holds());
    }
    let fixture = Fixture::new();
    let python = make_venv(&fixture, "venv");
    let install = "import site; open(site.getsitepackages()[0] + '/vcr.py', 'w')";
    assert!(Command::new(&python).args(["-c", install]).status().unwrap().success());
    let (git, absent) = (fixture.prints("new", "git version 2.30"), fixture.path("absent"));
    fixture.executable("bin/python3", &shim_script(&python, &absent));
    fixture.executable("bin/git", &shim_script(&git, &absent));
    fixture.write("work/.python-version", "");

    let mut child = Command::new(std::env::current_exe().unwrap());
    child.arg("require_probes_the_programs").current_dir(&fixture.setup.work_dir);
    let output = child.envs(&fixture.setup.env).env(IS_CHILD, "1").output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains(" 1 passed"), "{output:?}");
}

tests![
    require_probes_the_programs_of_the_current_folder,
    a_shim_gives_the_virtual_environment_that_it_picks_in_the_folder,
    a_shim_that_needs_the_users_home_is_replaced_too,
    a_native_program_is_asked_only_if_it_is_a_shim,
    a_wrapper_that_picks_the_same_everywhere_is_kept,
    a_shim_that_fails_hangs_or_talks_nonsense_is_kept,
    hghave_probes_the_python_and_the_hg_of_the_folder_where_it_is_called,
];
