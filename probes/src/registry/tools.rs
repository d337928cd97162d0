use super::Check::By;
use super::platform::system;
use super::{Group, probe};
use crate::finding::{Finding, all, present_if};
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
            By(|host| host.tool("bash", &["--version"])?.says("bash")),
        ),
        probe(
            "gpg",
            "GnuPG",
            "install gnupg",
            By(|host| host.tool("gpg", &["--version"])?.says("GnuPG")),
        ),
        probe(
            "gpg2",
            "GnuPG 2.0 or later",
            "install gnupg",
            By(|host| host.tool("gpg", &["--version"])?.at_least("GnuPG", &[2])),
        ),
        probe(
            "gpg21",
            "GnuPG 2.1 or later",
            "install gnupg",
            By(|host| host.tool("gpg", &["--version"])?.at_least("GnuPG", &[2, 1])),
        ),
        probe(
            "gettext",
            "msgfmt from GNU gettext",
            "install gettext",
            By(|host| host.tool("msgfmt", &["--version"])?.says("GNU gettext-tools")),
        ),
        probe("xz", "the xz command", "install xz-utils", By(|host| host.has_program("xz"))),
        probe(
            "unziplinks",
            "an unzip that restores symbolic links",
            "install Info-ZIP's unzip",
            By(|host| host.tool("unzip", &["--help"])?.says("Info-ZIP")),
        ),
        probe(
            "emacs",
            "GNU Emacs 24.4 or later",
            "install emacs",
            By(|host| host.tool("emacs", &["--version"])?.at_least("GNU Emacs", &[24, 4])),
        ),
        probe(
            "pyflakes",
            "the pyflakes command",
            "pip install pyflakes",
            By(|host| host.tool("pyflakes", &["--version"])?.at_least("", &[0])),
        ),
        probe(
            "pylint",
            "the pylint command",
            "pip install pylint",
            By(|host| host.tool("pylint", &["--version"])?.says("pylint")),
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
            By(|host| host.tool("jshint", &["--version"])?.says("jshint v")),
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
            By(|host| host.tool("clang", &["--version"])?.at_least("clang version", &[6])),
        ),
        probe(
            "clang-6.0",
            "Clang 6 under the name clang-6.0",
            "install clang-6.0",
            By(|host| host.tool("clang-6.0", &["--version"])?.says("clang version 6.")),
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

/// Black refuses to run beside a `pyproject.toml` that requires another version of it.
fn black(host: &Host) -> Finding {
    let mut black = host.command(host.which("black")?)?;
    if let Ok(project) = host.parent_of_var("RUNTESTDIR")
        && project.is_dir()
    {
        black.current_dir(project);
    }
    Ok(host.run(black.args(["--check", "-"]))?.succeeded()?.evidence(None))
}

fn pytype(host: &Host) -> Finding {
    let (version, evidence) = host.tool("pytype", &["--version"])?.version_after("")?;
    present_if(version.parts() == PYTYPE_RELEASE, evidence)
}

/// Versions outside the range lay out Mercurial's C differently. Google's builds have no number.
fn clang_format(host: &Host) -> Finding {
    let run = host.tool("clang-format", &["--version"])?;
    run.says("google3-trunk").or_else(|_| {
        let (version, evidence) = run.version_after("clang-format version")?;
        present_if(version.at_least(&[11]) && !version.at_least(&[19]), evidence)
    })
}

fn from_rustup(host: &Host, toolchain: &[&str], tool: &str) -> Finding {
    let located = host.tool("rustup", &[&["which"], toolchain, &[tool]].concat())?;
    host.tool(located.succeeded()?.stdout.trim(), &["--version"])?.says(tool)
}

/// Elsewhere containers run in a virtual machine that may not see the test's folder.
fn docker(host: &Host) -> Finding {
    system(&["linux"])?;
    host.tool("docker", &["--help"])?.says("A self-sufficient runtime for")
}

fn debhelper(host: &Host) -> Finding {
    all([
        host.has_program("dh")?,
        host.has_program("dh_python2")?,
        host.has_program("debuild")?,
        host.tool("dpkg", &["--version"])?.says("Debian")?,
    ])
}

fn debian_dependencies(host: &Host) -> Finding {
    let mut checker = host.command(host.which("dpkg-checkbuilddeps")?)?;
    let control = host.parent_of_var("TESTDIR")?.join("contrib/packaging/debian/control");
    host.run(checker.arg(&control))?.succeeded()?;
    Ok(format!("dpkg-checkbuilddeps accepts {}", control.display()))
}

fn macos_packaging(host: &Host) -> Finding {
    let usage = |tool, args| host.tool(tool, args)?.mentions(&format!("Usage: {tool}"));
    all([
        usage("pkgbuild", &[])?,
        usage("productbuild", &[])?,
        usage("lsbom", &[])?,
        usage("xar", &["--help"])?,
    ])
}
