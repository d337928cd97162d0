use super::Check::{By, FactAtLeast};
use super::family::{Family, Numbering, VersionCheck};
use super::{Group, probe};
use crate::finding::{Finding, Lack, all, present_if};
use crate::host::Host;

const INSTALL_BREEZY: &str = "pip install breezy, for the Python that runs hg";

pub(super) static GROUP: Group = Group {
    name: "other version control",
    starts_programs: true,
    probes: &[
        probe(
            "git",
            "Git",
            "install git",
            By(|host| host.tool("git", &["--version"])?.says("git version")),
        ),
        probe("svn", "Subversion, with svnadmin", "install subversion", By(subversion)),
        probe("bzr", "Breezy 3.1 or later, as a library and as brz", INSTALL_BREEZY, By(breezy)),
        probe(
            "bzr114",
            "the Breezy library, successor of Bazaar 1.14",
            INSTALL_BREEZY,
            FactAtLeast("package:breezy", &[1, 14]),
        ),
        probe(
            "cvs",
            "CVS with its server",
            "install cvs",
            By(|host| cvs(host, "Concurrent Versions System")),
        ),
        probe(
            "cvs112",
            "CVS 1.12 with its server",
            "install cvs 1.12",
            By(|host| cvs(host, "Concurrent Versions System (CVS) 1.12")),
        ),
        probe(
            "cvsnt",
            "CVSNT with its server",
            "install cvsnt",
            By(|host| with_server(host, "cvsnt", "Concurrent Versions System (CVSNT)")),
        ),
        probe(
            "darcs",
            "Darcs 2.2 or later",
            "install darcs",
            By(|host| host.tool("darcs", &["--version"])?.at_least("", &[2, 2])),
        ),
        probe(
            "mtn",
            "Monotone 1.0 or later",
            "install monotone",
            By(|host| host.tool("mtn", &["--version"])?.at_least("monotone", &[1])),
        ),
        probe(
            "baz",
            "baz, of GNU Arch",
            "install baz",
            By(|host| host.tool("baz", &["--version"])?.says("baz Bazaar version")),
        ),
        probe(
            "tla",
            "tla, of GNU Arch",
            "install tla",
            By(|host| host.tool("tla", &["--version"])?.says("The GNU Arch Revision")),
        ),
        probe("p4", "Perforce's p4 and p4d", "install p4 and p4d", By(perforce)),
        probe(
            "lfs-test-server",
            "Git LFS's lfs-test-server",
            "install lfs-test-server from the Git LFS project",
            By(|host| host.has_program("lfs-test-server")),
        ),
    ],
    families: &[
        Family {
            prefix: "git",
            subject: "Git",
            listed: &[(1..=1, 9..=9)],
            numbering: Numbering::LongMinor,
            check: VersionCheck::By(|host, minimum| {
                host.tool("git", &["--version"])?.at_least("git version", minimum)
            }),
        },
        Family {
            prefix: "svn",
            subject: "Subversion",
            listed: &[(1..=1, 3..=3), (1..=1, 5..=5)],
            numbering: Numbering::LongMinor,
            check: VersionCheck::By(|host, minimum| {
                host.tool("svn", &["--version"])?.at_least("svn, version", minimum)
            }),
        },
    ],
};

fn subversion(host: &Host) -> Finding {
    all([
        host.tool("svn", &["--version"])?.says("svn, version")?,
        host.tool("svnadmin", &["--version"])?.says("svnadmin, version")?,
    ])
}

fn perforce(host: &Host) -> Finding {
    all([
        host.tool("p4", &["-V"])?.says("Rev. P4/")?,
        host.tool("p4d", &["-V"])?.says("Rev. P4D/")?,
    ])
}

fn cvs(host: &Host, banner: &str) -> Finding {
    if host.var_is_filled("MSYSTEM").is_ok() {
        return Err(Lack::Missing("CVS is not used under MSYS".into()));
    }
    with_server(host, "cvs", banner)
}

fn with_server(host: &Host, program: &str, banner: &str) -> Finding {
    let run = host.tool(program, &["--version"])?;
    let serves = run.succeeded()?.after(banner)?.contains("server");
    let evidence = run.says("Concurrent Versions System")?;
    present_if(serves, format!("{evidence}, {} a server", if serves { "with" } else { "without" }))
}

fn breezy(host: &Host) -> Finding {
    all([
        host.tool("brz", &["--version"])?.says("Breezy (brz)")?,
        host.fact_at_least("package:breezy", &[3, 1])?,
    ])
}
