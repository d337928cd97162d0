//! The probes that ask Python.

use std::time::Duration;

use harness_probes::Status::{Broken, Missing, Present};

use crate::fixture::{Fixture, is_empty};

fn many_features_cost_one_start() {
    let mut fixture = Fixture::new();
    fixture.python();
    fixture.write("site/vcr.py", "print('{\"noise\"', end='')");
    fixture.write("site/pygments/__init__.py", "__version__ = '2.14.0'");
    let machine = fixture.machine();
    let answers =
        machine.answers(&["vcr", "pygments214", "pygments215", "hypothesis", "py3", "py40"]);
    let statuses: Vec<_> = answers.into_iter().map(|answer| answer.unwrap().status).collect();
    assert_eq!(statuses, [Present, Present, Missing, Missing, Present, Missing]);
    for name in ["py36", "py3k", "ssl", "sslcontext", "tls1.2", "lsprof", "py3pygments"] {
        assert_eq!(machine.answer(name).unwrap().status, Present, "{name}");
    }
    assert_eq!(fixture.starts("python3").len(), 1);
    assert!(!fixture.path("site/__pycache__").exists() && is_empty(&fixture.setup.work_dir));
}

fn packages_are_held_to_their_versions() {
    for (feature, file, template, old, new) in [
        ("virtualenv", "virtualenv.py", "__version__ = '@'", "1.11.6", "20.0.0"),
        ("ensurepip", "ensurepip.py", "def version(): return '@'", "22.0.4", "22.1"),
        ("svn-bindings", "svn/core.py", "SVN_VER_MAJOR, SVN_VER_MINOR = @", "1, 3", "1, 4"),
        ("bzr", "breezy/__init__.py", "version_info = @", "3, 0", "3, 1"),
        ("bzr114", "breezy/__init__.py", "version_info = @", "1, 13", "1, 14"),
        ("sqlite", "sqlite3.py", "sqlite_version_info = @", "3, 8, 2", "3, 8, 3"),
    ] {
        let mut fixture = Fixture::new();
        fixture.python();
        fixture.prints("brz", "Breezy (brz) 3.3.2");
        fixture.prints("sqlite3", "3.40.1 2022-12-28");
        for part in ["bzr/bzrdir", "errors", "revision", "revisionspec"] {
            fixture.write(&format!("site/breezy/{part}.py"), "");
        }
        for (version, status) in [(old, Missing), (new, Present)] {
            fixture.write(&format!("site/{file}"), &template.replace('@', version));
            fixture.expect(feature, status);
        }
    }
}

fn a_number_in_a_packages_path_is_not_its_version() {
    let mut fixture = Fixture::new();
    fixture.python();
    fixture.set("PYTHONPATH", fixture.path("python3.12"));
    fixture.write("python3.12/pygments/__init__.py", "__version__ = 'dev'");
    fixture.expect("pygments", Present);
    fixture.expect("pygments214", Missing);
}

fn a_module_that_raises_crashes_or_hangs_breaks_only_itself() {
    for fault in [
        "raise ValueError",
        "raise SystemExit",
        "import os; os._exit(0)",
        "import time; time.sleep(600)",
    ] {
        let mut fixture = Fixture::new();
        fixture.python();
        if fault.contains("sleep") {
            fixture.setup.tool_limit = Some(Duration::from_secs(5));
        }
        fixture.write("site/hypothesis.py", fault);
        fixture.write("site/vcr.py", "");
        let answers = fixture.machine().answers(&["hypothesis", "vcr", "py3"]);
        let statuses: Vec<_> = answers.into_iter().map(|answer| answer.unwrap().status).collect();
        assert_eq!(statuses, [Broken, Present, Present], "{fault}");
    }
}

fn files_in_the_work_folder_are_not_modules() {
    let mut fixture = Fixture::new();
    fixture.python();
    fixture.write("work/vcr.py", "");
    fixture.write("work/json.py", "raise SystemExit");
    fixture.expect("vcr", Missing);
}

fn no_python_is_missing_but_a_bad_one_is_broken() {
    let mut fixture = Fixture::new();
    fixture.expect("py3 ssl docutils python-local-coerce", Missing);
    fixture.tool("python3", "exit 1");
    fixture.expect("py3 ssl docutils", Broken);
    fixture.setup.python = Some(fixture.path("nowhere/python"));
    fixture.expect("py3", Broken);
}

fn locale_coercion_is_tried_without_the_locale_of_the_tests() {
    let mut fixture = Fixture::new();
    fixture.set("LC_ALL", "C");
    fixture.tool("python3", "echo \"${LC_ALL-C.UTF-8}\"");
    fixture.expect("python-local-coerce", Present);
    fixture.prints("python3", "");
    fixture.expect("python-local-coerce", Missing);
}

fn an_old_protocol_needs_python_and_a_cipher() {
    let mut fixture = Fixture::new();
    fixture.python();
    fixture.write("site/ssl.py", "OPENSSL_VERSION = 'x'; HAS_TLSv1 = False; HAS_TLSv1_1 = True");
    fixture.prints("openssl", "");
    fixture.expect("tls1.0 tls1.1 tls1.3 sslcontext", Missing);
    fixture.prints("openssl", "AES256-SHA:AES128-SHA");
    fixture.expect("tls1.0", Missing);
    fixture.expect("tls1.1", Present);
}

tests![
    many_features_cost_one_start,
    packages_are_held_to_their_versions,
    a_number_in_a_packages_path_is_not_its_version,
    a_module_that_raises_crashes_or_hangs_breaks_only_itself,
    files_in_the_work_folder_are_not_modules,
    no_python_is_missing_but_a_bad_one_is_broken,
    locale_coercion_is_tried_without_the_locale_of_the_tests,
    an_old_protocol_needs_python_and_a_cipher
];
