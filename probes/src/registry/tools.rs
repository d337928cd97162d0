//! Other programs that tests use: shells, linters, compilers and packaging tools.

use super::group::Check::By;
use super::group::{Group, probe};
use super::platform::system_is_one_of;
use crate::finding::{Finding, join_evidence, present_if};
use crate::host::Host;

/// The versions that Mercurial 7.2's own checks are written for.
const PYTYPE_RELEASE: [u64; 3] = [2024, 10, 11];
const RUSTFMT_TOOLCHAIN: &str = "nightly-2024-07-16";

pub(super) static GROUP: Group = Group {
    name: "tools",
    starts_programs: true,
    probes: &[
        probe(
            "bash",
            "GNU Bash",
            "install bash",
            By(|host| host.output_of("bash", &["--version"])?.prints("bash")),
        ),
        probe(
            "gpg",
            "GnuPG",
            "install gnupg",
            By(|host| host.output_of("gpg", &["--version"])?.prints("GnuPG")),
        ),
        probe(
            "gpg2",
            "GnuPG 2.0 or later",
            "install gnupg",
            By(|host| host.output_of("gpg", &["--version"])?.version_at_least("GnuPG", &[2])),
        ),
        probe(
            "gpg21",
            "GnuPG 2.1 or later",
            "install gnupg",
            By(|host| host.output_of("gpg", &["--version"])?.version_at_least("GnuPG", &[2, 1])),
        ),
        probe(
            "gettext",
            "msgfmt from GNU gettext",
            "install gettext",
            By(|host| host.output_of("msgfmt", &["--version"])?.prints("GNU gettext-tools")),
        ),
        probe("xz", "the xz command", "install xz-utils", By(|host| host.has_program("xz"))),
        probe(
            "unziplinks",
            "an unzip that restores symbolic links",
            "install Info-ZIP's unzip",
            By(|host| host.output_of("unzip", &["--help"])?.prints("Info-ZIP")),
        ),
        probe(
            "emacs",
            "GNU Emacs 24.4 or later",
            "install emacs",
            By(|host| {
                host.output_of("emacs", &["--version"])?.version_at_least("GNU Emacs", &[24, 4])
            }),
        ),
        probe(
            "pyflakes",
            "the pyflakes command",
            "pip install pyflakes",
            By(|host| host.output_of("pyflakes", &["--version"])?.version_at_least("", &[0])),
        ),
        probe(
            "pylint",
            "the pylint command",
            "pip install pylint",
            By(|host| host.output_of("pylint", &["--version"])?.prints("pylint")),
        ),
        probe(
            "black",
            "Black, at the version that the project requires",
            "pip install the black that pyproject.toml names",
            By(black),
        ),
        probe("pytype", "pytype 2024.10.11", "pip install pytype==2024.10.11", By(pytype)),
        probe(
            "jshint",
            "the jshint command",
            "npm install -g jshint",
            By(|host| host.output_of("jshint", &["--version"])?.prints("jshint v")),
        ),
        probe(
            "clang-format",
            "clang-format, from version 11 to 18",
            "install such a clang-format",
            By(clang_format),
        ),
        probe(
            "clang-libfuzzer",
            "Clang 6 or later, which has libFuzzer",
            "install clang",
            By(|host| {
                host.output_of("clang", &["--version"])?.version_at_least("clang version", &[6])
            }),
        ),
        probe(
            "clang-6.0",
            "Clang 6 under the name clang-6.0",
            "install clang-6.0",
            By(|host| host.output_of("clang-6.0", &["--version"])?.prints("clang version 6.")),
        ),
        probe(
            "cargo",
            "Cargo, installed through rustup",
            "install Rust with rustup",
            By(|host| from_rustup(host, &[], "cargo")),
        ),
        probe(
            "rustfmt",
            "rustfmt of the toolchain nightly-2024-07-16",
            "rustup toolchain install nightly-2024-07-16 --component rustfmt",
            By(|host| from_rustup(host, &["--toolchain", RUSTFMT_TOOLCHAIN], "rustfmt")),
        ),
        probe("docker", "the docker command, on Linux", "install Docker on Linux", By(docker)),
        probe(
            "debhelper",
            "the tools that build a Debian package",
            "install debhelper, devscripts and a dh-python with dh_python2",
            By(debhelper),
        ),
        probe(
            "debdeps",
            "the build dependencies of Mercurial's Debian package",
            "install what dpkg-checkbuilddeps lists for contrib/packaging/debian/control",
            By(debian_dependencies),
        ),
        probe(
            "osxpackaging",
            "the tools that build a macOS package",
            "install Xcode's command line tools on macOS",
            By(macos_packaging),
        ),
    ],
    families: &[],
};

/// Runs Black on empty input in the project's top folder. It fails there if `pyproject.toml`
/// requires another version, so the version need not be read here.
fn black(host: &Host) -> Finding {
    let mut black = host.tools.command(host.tools.which("black")?)?;
    if let Ok(project) = host.folder_above("RUNTESTDIR")
        && project.is_dir()
    {
        black.current_dir(project);
    }
    Ok(host.tools.run(black.args(["--check", "-"]))?.require_success()?.evidence(None))
}

fn pytype(host: &Host) -> Finding {
    let (version, evidence) = host.output_of("pytype", &["--version"])?.version_after("")?;
    present_if(version.parts() == PYTYPE_RELEASE, evidence)
}

/// Versions outside 11 to 18 format Mercurial's C code differently. Google's internal builds
/// print `google3-trunk` in place of a version, and are accepted.
fn clang_format(host: &Host) -> Finding {
    let output = host.output_of("clang-format", &["--version"])?;
    output.prints("google3-trunk").or_else(|_| {
        let (version, evidence) = output.version_after("clang-format version")?;
        present_if(version.at_least(&[11]) && !version.at_least(&[19]), evidence)
    })
}

/// Present if rustup knows the tool, and the tool runs.
fn from_rustup(host: &Host, toolchain: &[&str], tool: &str) -> Finding {
    let located = host.output_of("rustup", &[&["which"], toolchain, &[tool]].concat())?;
    host.output_of(located.require_success()?.stdout.trim(), &["--version"])?.prints(tool)
}

/// Only Linux counts. On other systems containers run in a virtual machine, which may not see the
/// test's folder.
fn docker(host: &Host) -> Finding {
    system_is_one_of(&["linux"])?;
    host.output_of("docker", &["--help"])?.prints("A self-sufficient runtime for")
}

fn debhelper(host: &Host) -> Finding {
    join_evidence([
        host.has_program("dh")?,
        host.has_program("dh_python2")?,
        host.has_program("debuild")?,
        host.output_of("dpkg", &["--version"])?.prints("Debian")?,
    ])
}

fn debian_dependencies(host: &Host) -> Finding {
    let mut checker = host.tools.command(host.tools.which("dpkg-checkbuilddeps")?)?;
    let control = host.folder_above("TESTDIR")?.join("contrib/packaging/debian/control");
    host.tools.run(checker.arg(&control))?.require_success()?;
    Ok(format!("dpkg-checkbuilddeps accepts {}", control.display()))
}

fn macos_packaging(host: &Host) -> Finding {
    let usage =
        |tool, args| host.output_of(tool, args)?.prints_with_any_status(&format!("Usage: {tool}"));
    join_evidence([
        usage("pkgbuild", &[])?,
        usage("productbuild", &[])?,
        usage("lsbom", &[])?,
        usage("xar", &["--help"])?,
    ])
}
