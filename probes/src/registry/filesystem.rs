//! Each probe tries the operation in a folder of its own inside the work folder.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use tempfile::TempDir;

use super::Check::{By, Fact};
use super::{Group, probe};
use crate::finding::{Finding, Lack, present_if};
use crate::host::Host;
use crate::os;

const USE_POSIX: &str = "run tests on a POSIX file system such as ext4, tmpfs or APFS";

pub(super) static GROUP: Group = Group {
    name: "file system",
    starts_programs: false,
    probes: &[
        probe("symlink", "symbolic links", USE_POSIX, By(symlink)),
        probe(
            "execbit",
            "an execute bit on files",
            USE_POSIX,
            By(execute_bit),
        ),
        probe(
            "suidbit",
            "set-user-ID and set-group-ID bits",
            USE_POSIX,
            By(set_id_bits),
        ),
        probe(
            "icasefs",
            "file names that ignore case",
            "run tests on a file system that ignores case, such as exFAT or default APFS",
            By(ignores_case),
        ),
        probe("hardlink", "hard links", USE_POSIX, By(hard_link)),
        probe(
            "hardlink-whitelisted",
            "a file system on which Mercurial trusts hard links",
            "run tests on ext4, XFS, Btrfs, tmpfs or APFS, with an hg that has its C modules",
            Fact("hg:hardlinks"),
        ),
        probe("fifo", "FIFO special files", USE_POSIX, By(fifo)),
        probe(
            "eol-in-paths",
            "line breaks in file names",
            USE_POSIX,
            By(line_breaks),
        ),
        probe(
            "unix-permissions",
            "file modes that follow the umask",
            "run tests on a POSIX file system, in a folder with no default ACL",
            By(follows_umask),
        ),
        probe(
            "rmcwd",
            "removing a folder that a process is in",
            USE_POSIX,
            By(removes_cwd),
        ),
        probe(
            "cacheable",
            "inode numbers that identify files",
            USE_POSIX,
            By(has_inodes),
        ),
    ],
    families: &[],
};

/// Removed with its contents when dropped.
struct Scratch(TempDir);

impl Scratch {
    fn new(host: &Host) -> Result<Scratch, Lack> {
        let folder = tempfile::Builder::new()
            .prefix("hghave-")
            .tempdir_in(&host.setup.work_dir);
        folder
            .map(Scratch)
            .map_err(broken("cannot make a folder to try it in"))
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn file(&self, name: &str) -> Result<PathBuf, Lack> {
        let path = self.path(name);
        File::create_new(&path).map_err(broken("cannot make a file to try it on"))?;
        Ok(path)
    }
}

/// For the operation under test. A full or failing disk says nothing about what it supports.
fn refused(operation: &str) -> impl Fn(io::Error) -> Lack {
    move |error| match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => broken(operation)(error),
        _ => Lack::Missing(format!("{operation}: {error}")),
    }
}

/// For a step that every file system supports.
fn broken(step: &str) -> impl Fn(io::Error) -> Lack {
    move |error| Lack::Broken(format!("{step}: {error}"))
}

fn mode_of(path: &Path) -> Result<u32, Lack> {
    os::mode(path).map_err(broken("stat(2)"))
}

fn symlink(host: &Host) -> Finding {
    let scratch = Scratch::new(host)?;
    let (target, link) = (Path::new("target"), scratch.path("link"));
    os::symlink(target, &link).map_err(refused("symlink(2)"))?;
    let read = fs::read_link(&link).map_err(refused("readlink(2)"))?;
    present_if(
        read == target,
        format!("a link to `target` reads back as `{}`", read.display()),
    )
}

fn execute_bit(host: &Host) -> Finding {
    let scratch = Scratch::new(host)?;
    let file = scratch.file("file")?;
    let before = mode_of(&file)?;
    present_if(
        before & 0o111 == 0,
        format!("a new file has mode {before:o}"),
    )?;
    os::set_mode(&file, before | 0o111).map_err(refused("chmod(2)"))?;
    let after = mode_of(&file)?;
    present_if(
        after & 0o100 != 0,
        format!("chmod +x takes mode {before:o} to {after:o}"),
    )
}

fn set_id_bits(host: &Host) -> Finding {
    let scratch = Scratch::new(host)?;
    os::set_mode(scratch.0.path(), 0o6700).map_err(refused("chmod(2)"))?;
    let mode = mode_of(scratch.0.path())?;
    present_if(
        mode & 0o6000 == 0o6000,
        format!("chmod 6700 gives a folder mode {mode:o}"),
    )
}

/// Only looks the other spelling up: some drivers give each spelling its own inode number.
fn ignores_case(host: &Host) -> Finding {
    let scratch = Scratch::new(host)?;
    scratch.file("name")?;
    let found = scratch
        .path("NAME")
        .try_exists()
        .map_err(broken("stat(2)"))?;
    present_if(
        found,
        format!(
            "a file `name` is {}found as `NAME`",
            if found { "" } else { "not " }
        ),
    )
}

fn hard_link(host: &Host) -> Finding {
    let scratch = Scratch::new(host)?;
    fs::hard_link(scratch.file("file")?, scratch.path("link")).map_err(refused("link(2)"))?;
    Ok("link(2) succeeded".into())
}

fn fifo(host: &Host) -> Finding {
    let scratch = Scratch::new(host)?;
    let path = scratch.path("fifo");
    os::make_fifo(&path).map_err(refused("mkfifo(3)"))?;
    let is_fifo = os::is_fifo(&path).map_err(refused("stat(2)"))?;
    present_if(
        is_fifo,
        format!(
            "mkfifo(3) made {}",
            if is_fifo {
                "a FIFO"
            } else {
                "another kind of file"
            }
        ),
    )
}

fn line_breaks(host: &Host) -> Finding {
    let scratch = Scratch::new(host)?;
    File::create_new(scratch.path("a\n\r")).map_err(refused("creating a name with LF and CR"))?;
    Ok("created a name with LF and CR".into())
}

/// The umask belongs to the whole process, so a shell changes its own instead.
fn follows_umask(host: &Host) -> Finding {
    const MASKS: [u32; 3] = [0o077, 0o007, 0o022];
    let scratch = Scratch::new(host)?;
    let script = MASKS
        .map(|mask| format!("umask {mask:03o} && : > {mask:03o}"))
        .join(" && ");
    let run = host.run(
        host.command(os::SHELL)?
            .current_dir(scratch.0.path())
            .args(["-c", &script]),
    );
    run.and_then(|run| run.succeeded().map(drop))
        .map_err(Lack::into_broken)?;
    for mask in MASKS {
        let mode = mode_of(&scratch.path(&format!("{mask:03o}")))? & 0o777;
        present_if(
            mode == 0o666 & !mask,
            format!("under umask {mask:03o} a new file has mode {mode:o}"),
        )?;
    }
    Ok("new files follow umasks 077, 007 and 022".into())
}

/// The current folder belongs to the whole process too, so a shell waits in this one.
fn removes_cwd(host: &Host) -> Finding {
    let scratch = Scratch::new(host)?;
    let mut shell = host.command(os::SHELL)?;
    shell
        .args(["-c", "read -r line"])
        .current_dir(scratch.0.path());
    shell
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    let mut occupant = shell.spawn().map_err(broken(os::SHELL))?;
    let removal = fs::remove_dir(scratch.0.path());
    occupant
        .kill()
        .and_then(|()| occupant.wait())
        .map_err(broken(os::SHELL))?;
    removal.map_err(refused("rmdir(2)"))?;
    Ok("rmdir(2) removed the current folder of a running shell".into())
}

fn has_inodes(host: &Host) -> Finding {
    let scratch = Scratch::new(host)?;
    let numbered = os::inode(&scratch.file("file")?).map_err(broken("stat(2)"))? != 0;
    present_if(
        numbered,
        format!(
            "a new file has {} inode number",
            if numbered { "an" } else { "no" }
        ),
    )
}
