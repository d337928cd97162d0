//! The operating system, the processor and the user.

use std::env::consts::{ARCH, OS};
use std::path::Path;

use super::group::Check::{By, Fact};
use super::group::{Group, probe};
use crate::finding::{Finding, NotPresent, present_if};
use crate::host::Host;
use crate::os;

pub(super) static GROUP: Group = Group {
    name: "platform",
    starts_programs: false,
    probes: &[
        probe(
            "windows",
            "Microsoft Windows",
            "run on Windows",
            By(|_| system_is_one_of(&["windows"])),
        ),
        probe(
            "windows10",
            "Microsoft Windows before version 11",
            "run on Windows 10",
            By(windows10),
        ),
        probe(
            "msys",
            "an MSYS shell on Windows",
            "run in MSYS2",
            By(|host| host.env().is_not_empty("MSYSTEM")),
        ),
        probe("linux", "Linux", "run on Linux", By(|_| system_is_one_of(&["linux"]))),
        probe("osx", "macOS", "run on macOS", By(|_| system_is_one_of(&["macos"]))),
        probe("aix", "IBM AIX", "run on AIX", By(|_| system_is_one_of(&["aix"]))),
        probe(
            "linuxormacos",
            "either Linux or macOS",
            "run on Linux or macOS",
            By(|_| system_is_one_of(&["linux", "macos"])),
        ),
        probe(
            "bigendian",
            "a processor that stores the high byte first",
            "run on a big-endian processor such as s390x",
            By(|_| present_if(cfg!(target_endian = "big"), format!("the processor is {ARCH}"))),
        ),
        probe(
            "system-sh",
            "sh as the shell of system(3)",
            "run on a Unix system",
            By(|_| {
                present_if(cfg!(unix), format!("the system is {OS}"))?;
                exists("/bin/sh")
            }),
        ),
        probe("root", "running as the superuser", "run as root", By(root)),
        probe(
            "unix-socket",
            "Unix domain sockets",
            "allow AF_UNIX sockets in the sandbox",
            By(unix_sockets),
        ),
        probe(
            "devfull",
            "the always-full device /dev/full",
            "run on Linux or FreeBSD",
            By(|_| {
                present_if(cfg!(unix), format!("the system is {OS}"))?;
                exists("/dev/full")
            }),
        ),
        probe(
            "gui",
            "a graphical session",
            "run hg in a desktop session, or set DISPLAY",
            Fact("hg:gui"),
        ),
    ],
    families: &[],
};

/// The names are those of [`std::env::consts::OS`].
pub(super) fn system_is_one_of(names: &[&str]) -> Finding {
    present_if(names.contains(&OS), format!("the system is {OS}"))
}

fn exists(path: &str) -> Finding {
    let found = Path::new(path).exists();
    present_if(found, format!("{path} {}", if found { "exists" } else { "does not exist" }))
}

/// Windows 11 also calls itself 10.0, with build numbers from 22000.
fn windows10(host: &Host) -> Finding {
    system_is_one_of(&["windows"])?;
    let (version, evidence) = host.output_of("cmd", &["/c", "ver"])?.version_after("Windows")?;
    present_if(!version.at_least(&[10, 0, 22000]), evidence)
}

fn root(_: &Host) -> Finding {
    let user = os::effective_user_id()
        .ok_or_else(|| NotPresent::Missing(format!("the system is {OS}")))?;
    present_if(user == 0, format!("the effective user ID is {user}"))
}

fn unix_sockets(_: &Host) -> Finding {
    os::try_unix_sockets()
        .map_err(|error| NotPresent::Missing(format!("socketpair(2): {error}")))?;
    Ok("socketpair(2) succeeded".into())
}
