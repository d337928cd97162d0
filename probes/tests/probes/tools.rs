//! The probes that run other programs.

use std::time::Duration;

use harness_probes::Status::{Broken, Missing, Present};

use crate::fixture::Fixture;

/// A feature, its tool, banners that give the feature, and banners that do not.
#[rustfmt::skip]
const BANNERS: &[(&str, &str, &[&str], &[&str])] = &[
    ("git", "git", &["git version 1.5.0"], &["GNU Interactive Tools 4.9"]),
    ("git19", "git", &["git version 1.9.0", "git version 1.10", "git version 2.0.0"], &["git version 1.8.5.6"]),
    ("git230", "git", &["git version 2.30.0.windows.1", "git version 3.0"], &["git version 2.29.9", "git version 2.4"]),
    ("svn13", "svn", &["svn, version 1.3.0 (r1)"], &["svn, version 1.2.3 (r99)"]),
    ("svn15", "svn", &["svn, version 1.5.0", "svn, version 1.14.2"], &["svn, version 1.4.6"]),
    ("cvs", "cvs", &["\nConcurrent Versions System (CVS) 1.11.23 (client/server)"], &["Concurrent Versions System (CVS) 1.12.13 (client)"]),
    ("cvs112", "cvs", &["Concurrent Versions System (CVS) 1.12.13 (client/server)"], &["Concurrent Versions System (CVS) 1.11.23 (client/server)"]),
    ("cvsnt", "cvsnt", &["Concurrent Versions System (CVSNT) 2.5.04 (client/server)"], &["Concurrent Versions System (CVS) 1.12.13 (client/server)"]),
    ("darcs", "darcs", &["2.2.0 (release)", "2.16.5 (release)"], &["2.1.2 (release)"]),
    ("mtn", "mtn", &["monotone 1.0 (base revision: a7c3)"], &["monotone 0.99.1"]),
    ("baz", "baz", &["baz Bazaar version 1.4.2"], &["baz"]),
    ("tla", "tla", &["The GNU Arch Revision Control System"], &["tla"]),
    ("lfs-test-server", "lfs-test-server", &[""], &[]),
    ("bash", "bash", &["GNU bash, version 5.2.15(1)-release"], &["BusyBox v1.36"]),
    ("gpg", "gpg", &["gpg (GnuPG) 1.4.23"], &["other 2.2"]),
    ("gpg2", "gpg", &["gpg (GnuPG) 2.0.0", "gpg (GnuPG/MacGPG2) 2.2.41"], &["gpg (GnuPG) 1.4.23"]),
    ("gpg21", "gpg", &["gpg (GnuPG) 2.1.0", "gpg (GnuPG) 3.0.0"], &["gpg (GnuPG) 2.0.30"]),
    ("gettext", "msgfmt", &["msgfmt (GNU gettext-tools) 0.21"], &["msgfmt.py 1.2"]),
    ("xz", "xz", &[""], &[]),
    ("tic", "tic", &[""], &[]),
    ("unziplinks", "unzip", &["UnZip 6.00, by Info-ZIP."], &["BusyBox v1.36"]),
    ("emacs", "emacs", &["GNU Emacs 24.4.1", "GNU Emacs 30.1"], &["GNU Emacs 24.3.1"]),
    ("pyflakes", "pyflakes", &["3.2.0 Python 3.11.7 on Linux"], &["no such thing"]),
    ("pylint", "pylint", &["pylint 3.0.3"], &["other 3.0.3"]),
    ("black", "black", &[""], &[]),
    ("pytype", "pytype", &["2024.10.11"], &["2024.09.13", "2024.10.12"]),
    ("jshint", "jshint", &["jshint v2.13.6"], &["v2.13.6"]),
    ("clang-format", "clang-format", &["clang-format version 11.0.0", "Debian clang-format version 18.1.8", "clang-format version google3-trunk (1f)"], &["clang-format version 10.0.1", "clang-format version 19.1.0"]),
    ("clang-libfuzzer", "clang", &["clang version 6.0.0", "Debian clang version 14.0.6"], &["clang version 5.0.2"]),
    ("clang-6.0", "clang-6.0", &["clang version 6.0.1"], &["clang version 7.0.1"]),
    ("py3exe", "python3", &["Python 3.6.0", "Python 3.20.1"], &["Python 3.5.10"]),
    #[cfg(target_os = "linux")]
    ("docker", "docker", &["A self-sufficient runtime for containers"], &["a system tray"]),
];

fn tools_are_told_by_presence_banner_and_version() {
    for &(feature, tool, accepted, rejected) in BANNERS {
        let fixture = Fixture::new();
        let absent = fixture.answer(feature);
        assert_eq!((absent.status, absent.evidence), (Missing, format!("{tool} is not on PATH")));
        for (banners, status) in [(accepted, Present), (rejected, Missing)] {
            for banner in banners {
                fixture.prints(tool, banner);
                assert_eq!(fixture.answer(feature).status, status, "{feature} with {banner}");
            }
        }
    }
}

fn a_feature_of_several_tools_needs_each() {
    let kits: [(&str, &[(&str, &str)]); 4] = [
        ("svn", &[("svn", "svn, version 1.14"), ("svnadmin", "svnadmin, version 1.14")]),
        ("p4", &[("p4", "Rev. P4/LINUX/2023.1"), ("p4d", "Rev. P4D/LINUX/2023.1")]),
        (
            "debhelper",
            &[("dh", ""), ("dh_python2", ""), ("debuild", ""), ("dpkg", "Debian 'dpkg' 1.21")],
        ),
        (
            "osxpackaging",
            &[
                ("pkgbuild", "Usage: pkgbuild "),
                ("productbuild", "Usage: productbuild "),
                ("lsbom", "Usage: lsbom"),
                ("xar", "Usage: xar"),
            ],
        ),
    ];
    for (feature, tools) in kits {
        let fixture = Fixture::new();
        let paths: Vec<_> =
            tools.iter().map(|(tool, banner)| fixture.prints(tool, banner)).collect();
        fixture.expect(feature, Present);
        for path in paths {
            std::fs::rename(&path, fixture.path("aside")).unwrap();
            fixture.expect(feature, Missing);
            std::fs::rename(fixture.path("aside"), &path).unwrap();
        }
    }
}

fn rust_tools_are_found_through_rustup_without_installing() {
    let fixture = Fixture::new();
    fixture.expect("cargo rustfmt", Missing);
    let tool = fixture.prints("real", "cargo and rustfmt 1.80.0");
    let rustup = |known| {
        format!("[ \"$RUSTUP_AUTO_INSTALL $*\" = '0 which {known}' ] && echo '{}'", tool.display())
    };
    fixture.tool("rustup", &rustup("cargo"));
    fixture.expect("cargo", Present);
    fixture.expect("rustfmt", Missing);
    fixture.tool("rustup", &rustup("--toolchain nightly-2024-07-16 rustfmt"));
    fixture.expect("rustfmt", Present);
}

fn project_tools_look_at_the_project_of_the_tests() {
    let mut fixture = Fixture::new();
    fixture.tool("black", "test -f pyproject.toml");
    fixture.tool("dpkg-checkbuilddeps", "test -f \"$1\"");
    fixture.write("project/tests/test-a.t", "");
    fixture.set("TESTDIR", fixture.path("project/tests"));
    fixture.set("RUNTESTDIR", fixture.path("project/tests"));
    fixture.expect("black debdeps", Missing);
    fixture.write("project/pyproject.toml", "");
    fixture.write("project/contrib/packaging/debian/control", "");
    fixture.expect("black debdeps", Present);
}

fn evidence_has_the_version_and_the_path() {
    let fixture = Fixture::new();
    let git = std::path::absolute(fixture.prints("git", "git version 2.47.3")).unwrap();
    assert_eq!(fixture.answer("git").evidence, format!("git 2.47.3 at {}", git.display()));
}

fn a_tool_that_fails_is_missing_and_one_that_hangs_or_crashes_is_broken() {
    let mut fixture = Fixture::new();
    fixture.tool("git", "echo git version 2.0; printf 'error: no\\033[1m\\nmore\\n' >&2; exit 3");
    let failed = fixture.answer("git");
    assert_eq!(failed.status, Missing);
    assert!(failed.evidence.ends_with("status 3: error: no [1m"), "{failed:?}");

    if cfg!(windows) {
        // The status of an access violation.
        fixture.write("bin/git.cmd", "@exit -1073741819\r\n");
    } else {
        fixture.executable("bin/git", "#!/no/such/interpreter\n");
        fixture.expect("git", Missing);
        fixture.tool("git", "kill -KILL $$");
    }
    fixture.expect("git git19", Broken);

    fixture.tool("git", "echo git version 2.0; sleep 600");
    fixture.setup.tool_limit = Some(Duration::from_millis(100));
    let hung = fixture.answer("git");
    assert_eq!((hung.status, hung.remedy), (Broken, None));
    assert!(hung.evidence.ends_with("did not finish within 0.1 s"));
}

fn a_relative_path_entry_is_taken_from_the_work_folder() {
    let mut fixture = Fixture::new();
    fixture.prints("git", "git version 2.0");
    fixture.set("PATH", "../bin");
    fixture.expect("git", Present);
}

tests![
    tools_are_told_by_presence_banner_and_version,
    a_feature_of_several_tools_needs_each,
    rust_tools_are_found_through_rustup_without_installing,
    project_tools_look_at_the_project_of_the_tests,
    evidence_has_the_version_and_the_path,
    a_tool_that_fails_is_missing_and_one_that_hangs_or_crashes_is_broken,
    a_relative_path_entry_is_taken_from_the_work_folder
];
