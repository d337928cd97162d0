//! The probes that ask hg.

use std::time::Duration;

use harness_probes::Status::{Broken, Missing, Present};
use harness_probes::interpreter_of;

use crate::fixture::Fixture;
use crate::fixture::symlink;

/// A shell wrapper, whose package is on no path that Python would search by itself.
fn install_hg(fixture: &mut Fixture, policy: &str, engines: &[&str]) {
    let report = serde_json::json!([{
        "hgmodulepolicy": policy,
        "hgmodules": fixture.path("private/mercurial"),
        "compenginesavail": engines,
        "pythonsecurity": ["sni", "tls1.2"],
        "pythonexe": fixture.python(),
    }]);
    // debuginstall fails when it has any complaint, such as an unset user name.
    fixture.tool("hg", &format!("echo '{report}'; exit 1"));
    fixture.write("private/mercurial/__init__.py", "");
    fixture.write(
        "private/mercurial/policy.py",
        "import importlib, os\n\
         def importmod(name):\n    \
             kind = 'cext' if os.environ['HGMODULEPOLICY'] == 'c' else 'pure'\n    \
             return importlib.import_module(f'mercurial.{kind}.{name}')\n",
    );
    fixture.write("private/mercurial/cext/bdiff.py", "xdiffblocks = None");
    fixture.write("private/mercurial/pure/bdiff.py", "");
}

fn a_wrapper_is_asked_once_and_so_is_its_python() {
    let mut fixture = Fixture::new();
    install_hg(&mut fixture, "c", &["zlib", "zstd"]);
    let machine = fixture.machine();
    for (name, status) in [
        ("xdiff", Present),
        ("zstd", Present),
        ("pure", Missing),
        ("rust", Missing),
        ("py3", Present),
        ("tls1.2", Present),
        ("tls1.3", Missing),
    ] {
        assert_eq!(machine.answer(name).unwrap().status, status, "{name}");
    }
    assert_eq!(fixture.starts("hg"), ["debuginstall"]);
    assert_eq!(fixture.starts("python3").len(), 1);
}

fn the_policy_is_the_one_that_hg_reports() {
    for (policy, present, missing) in [
        ("py", "pure", "rust xdiff zstd"),
        ("allow", "pure", "rust xdiff"),
        ("rust+c", "rust", "pure"),
    ] {
        let mut fixture = Fixture::new();
        install_hg(&mut fixture, policy, &["zlib"]);
        fixture.expect(present, Present);
        fixture.expect(missing, Missing);
    }
}

fn mercurials_own_modules_are_consulted() {
    let mut fixture = Fixture::new();
    install_hg(&mut fixture, "c", &[]);
    let names = "gui setprocname hardlink-whitelisted";
    fixture.expect(names, Broken);
    for (procutil, kind, status) in
        [("gui = bool", "nfs", Missing), ("gui = setprocname = object", "xfs", Present)]
    {
        fixture.write("private/mercurial/utils/procutil.py", procutil);
        let util =
            format!("_hardlinkfswhitelist = [b'xfs']\ndef getfstype(path): return b'{kind}'");
        fixture.write("private/mercurial/util.py", &util);
        fixture.expect(names, status);
    }
}

fn versions_compare_at_their_boundaries() {
    for (version, present, missing) in [
        ("6.3.2", "hg06 hg09 hg59 hg63", "hg64 hg70 hg100"),
        ("7.3rc1+hg5.abc", "hg73", "hg74"),
        ("10.1", "hg99 hg101", "hg102"),
        ("unknown", "hg06 hg08", "hg09"),
    ] {
        let fixture = Fixture::new();
        fixture.prints("hg", &format!("Mercurial Distributed SCM (version {version})"));
        fixture.expect(present, Present);
        assert_eq!(fixture.starts("hg"), ["version"]);
        fixture.expect(missing, Missing);
    }
}

fn no_hg_is_missing_but_a_bad_one_is_broken() {
    let names = "hg63 zstd pure xdiff dirstate-v2 defaultcacerts";
    let mut fixture = Fixture::new();
    fixture.expect(names, Missing);
    fixture.tool("hg", "echo Traceback >&2; exit 1");
    fixture.expect(names, Broken);
    fixture.tool("hg", "sleep 600");
    fixture.setup.tool_limit = Some(Duration::from_millis(100));
    fixture.expect(names, Broken);
    fixture.setup.hg = Some(fixture.path("nowhere/hg"));
    fixture.expect(names, Broken);
}

fn dirstate_v2_follows_the_configuration() {
    for (script, status) in [
        ("echo True", Present),
        ("echo none", Missing),
        ("exit 1", Missing),
        ("echo 'a warning' >&2; test $1 = --config", Missing),
        ("echo 'a crash' >&2; exit 1", Broken),
    ] {
        let fixture = Fixture::new();
        fixture.tool("hg", script);
        fixture.expect("dirstate-v2", status);
    }
}

fn repositories_are_found_around_the_work_folder_and_the_tests() {
    let mut fixture = Fixture::new();
    fixture.set("TESTDIR", fixture.path("bin"));
    fixture.prints("hg", "");
    fixture.expect("outer-repo test-repo", Missing);
    fixture.write(".hg/requires", "");
    fixture.expect("outer-repo test-repo", Present);
}

fn chg_or_a_variable_turns_demandimport_off() {
    for (variable, value) in [("CHG_INSTALLED_AS_HG", "1"), ("HGDEMANDIMPORT", "disable")] {
        let mut fixture = Fixture::new();
        fixture.expect("demandimport", Present);
        fixture.set(variable, value);
        fixture.expect("demandimport", Missing);
    }
}

fn the_interpreter_comes_from_the_shebang_or_else_from_hg() {
    let mut fixture = Fixture::new();
    install_hg(&mut fixture, "c", &[]);
    let (python, linked) = (fixture.path("bin/python3"), fixture.path("python"));
    symlink(&python, &linked).unwrap();
    let of = |text: &str| interpreter_of(&fixture.executable("script", text), &fixture.setup.env);
    assert_eq!(of(&format!("#!{}\n", linked.display())), Some(linked));
    assert_eq!(of("#!/usr/bin/env python3\n"), Some(python.clone()));
    assert_eq!(of("#!/gone/python3\n"), None);
    assert_eq!(of("#!/bin/sh\nexit 1\n"), None);
    assert_eq!(of("#!/bin/sh\nexec hg \"$@\"\n"), Some(python));
    assert!(fixture.starts("python3").is_empty());
}

tests![
    a_wrapper_is_asked_once_and_so_is_its_python,
    the_policy_is_the_one_that_hg_reports,
    mercurials_own_modules_are_consulted,
    versions_compare_at_their_boundaries,
    no_hg_is_missing_but_a_bad_one_is_broken,
    dirstate_v2_follows_the_configuration,
    repositories_are_found_around_the_work_folder_and_the_tests,
    chg_or_a_variable_turns_demandimport_off,
    the_interpreter_comes_from_the_shebang_or_else_from_hg
];
