//! What the file system of the work folder supports.
//!
//! Each probe tries the operation, on temporary files that are removed when they are dropped. It
//! then checks the effect, because some systems report success and do nothing.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;
use std::process::Stdio;

use tempfile::{Builder, TempDir, TempPath};

use super::group::Check::{By, Fact};
use super::group::{Group, probe};
use crate::finding::{Finding, NotPresent, present_if};
use crate::host::Host;
use crate::os;

const USE_POSIX_FS: &str = "run tests on a POSIX file system such as ext4, tmpfs or APFS";

pub(super) static GROUP: Group = Group {
    name: "file system",
    starts_programs: false,
    probes: &[
        probe("symlink", "symbolic links", USE_POSIX_FS, By(symlink)),
        probe("execbit", "an execute bit on files", USE_POSIX_FS, By(execute_bit)),
        probe("suidbit", "set-user-ID and set-group-ID bits", USE_POSIX_FS, By(set_id_bits)),
        probe(
            "icasefs",
            "file names that ignore case",
            "run tests on a file system that ignores case, such as exFAT or default APFS",
            By(ignores_case),
        ),
        probe("hardlink", "hard links", USE_POSIX_FS, By(hard_link)),
        probe(
            "hardlink-whitelisted",
            "a file system on which Mercurial trusts hard links",
            "run tests on ext4, XFS, Btrfs, tmpfs or APFS, with an hg that has its C modules",
            Fact("hg:hardlinks"),
        ),
        probe("fifo", "FIFO special files", USE_POSIX_FS, By(fifo)),
        probe("eol-in-paths", "line breaks in file names", USE_POSIX_FS, By(line_breaks)),
        probe(
            "unix-permissions",
            "file modes that follow the umask",
            "run tests on a POSIX file system, in a folder with no default ACL",
            By(follows_umask),
        ),
        probe("rmcwd", "removing a folder that a process is in", USE_POSIX_FS, By(removes_cwd)),
        probe("cacheable", "inode numbers that identify files", USE_POSIX_FS, By(has_inodes)),
    ],
    families: &[],
};

const TEMPORARY_PREFIX: &str = "hghave-";

/// Calls `create` with an unused name in the work folder. A temporary folder for each probe would
/// be simpler, but making and removing one takes longer than the probe itself.
fn create_temporary<T>(
    host: &Host,
    suffix: &str,
    create: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<TempPath> {
    let made =
        Builder::new().prefix(TEMPORARY_PREFIX).suffix(suffix).make_in(host.work_dir(), create)?;
    Ok(made.into_temp_path())
}

/// An empty file. Probes make one first: if that works, the folder is writable, and a later error
/// must come from the operation that they try.
fn scratch_file(host: &Host) -> Result<TempPath, NotPresent> {
    create_temporary(host, "", |path| File::create_new(path)).map_err(unwritable(host))
}

fn scratch_folder(host: &Host) -> Result<TempDir, NotPresent> {
    Builder::new().prefix(TEMPORARY_PREFIX).tempdir_in(host.work_dir()).map_err(unwritable(host))
}

fn unwritable(host: &Host) -> impl Fn(io::Error) -> NotPresent {
    |error| NotPresent::Broken(format!("cannot write in {}: {error}", host.work_dir().display()))
}

/// Converts an error of the operation being tried. It means that the feature is missing, unless
/// the disk is full, which says nothing about what the file system supports.
fn refused(operation: &str) -> impl Fn(io::Error) -> NotPresent {
    move |error| match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => broken(operation)(error),
        _ => NotPresent::Missing(format!("{operation}: {error}")),
    }
}

/// Converts an error of a step that every file system supports.
fn broken(step: &str) -> impl Fn(io::Error) -> NotPresent {
    move |error| NotPresent::Broken(format!("{step}: {error}"))
}

fn mode_of(path: &Path) -> Result<u32, NotPresent> {
    os::mode(path).map_err(|error| match error.kind() {
        io::ErrorKind::Unsupported => NotPresent::Missing(error.to_string()),
        _ => broken("stat(2)")(error),
    })
}

fn symlink(host: &Host) -> Finding {
    let target = scratch_file(host)?;
    let link = create_temporary(host, "", |link| os::symlink(&target, link))
        .map_err(refused("symlink(2)"))?;
    present_if(link.is_symlink(), "symlink(2) reported success, but made no link")?;
    let intact = fs::read_link(&link).map_err(refused("readlink(2)"))? == *target;
    present_if(
        intact,
        format!(
            "symlink(2) made a link that reads back {}",
            if intact { "intact" } else { "changed" }
        ),
    )
}

fn execute_bit(host: &Host) -> Finding {
    let file = scratch_file(host)?;
    let before = mode_of(&file)?;
    present_if(before & 0o111 == 0, format!("a new file has mode {before:o}"))?;
    os::set_mode(&file, before | 0o111).map_err(refused("chmod(2)"))?;
    let after = mode_of(&file)?;
    present_if(after & 0o100 != 0, format!("chmod +x takes mode {before:o} to {after:o}"))
}

fn set_id_bits(host: &Host) -> Finding {
    let folder = scratch_folder(host)?;
    os::set_mode(folder.path(), 0o6700).map_err(refused("chmod(2)"))?;
    let mode = mode_of(folder.path())?;
    present_if(mode & 0o6000 == 0o6000, format!("chmod 6700 gives a folder mode {mode:o}"))
}

/// Checks only that the name in capitals exists. Comparing inode numbers would not work, because
/// some drivers give each spelling of a name its own.
fn ignores_case(host: &Host) -> Finding {
    let file = scratch_file(host)?;
    let upper = file.with_file_name(file.file_name().unwrap_or_default().to_ascii_uppercase());
    let found = upper.try_exists().map_err(broken("stat(2)"))?;
    present_if(
        found,
        format!(
            "a new file is {}found under its name in capitals",
            if found { "" } else { "not " }
        ),
    )
}

fn hard_link(host: &Host) -> Finding {
    let file = scratch_file(host)?;
    let link = create_temporary(host, "", |link| fs::hard_link(&file, link))
        .map_err(refused("link(2)"))?;
    fs::write(&file, "shared").map_err(broken("write(2)"))?;
    let is_shared = fs::read(&link).is_ok_and(|content| content == b"shared");
    present_if(is_shared, "link(2) made a file that does not share its content")?;
    Ok("link(2) succeeded".into())
}

fn fifo(host: &Host) -> Finding {
    // Some drivers create a plain file and then report failure. Removing a folder cleans that up.
    let folder = scratch_folder(host)?;
    let path = folder.path().join("fifo");
    os::make_fifo(&path).map_err(refused("mkfifo(3)"))?;
    let is_fifo = os::is_fifo(&path).map_err(refused("stat(2)"))?;
    present_if(
        is_fifo,
        format!("mkfifo(3) made {}", if is_fifo { "a FIFO" } else { "another kind of file" }),
    )
}

fn line_breaks(host: &Host) -> Finding {
    scratch_file(host)?;
    create_temporary(host, "\n\r", |path| File::create_new(path))
        .map_err(refused("creating a name with LF and CR"))?;
    Ok("created a name with LF and CR".into())
}

/// A shell creates the files, because changing the umask here would affect every other thread.
fn follows_umask(host: &Host) -> Finding {
    const MASKS: [u32; 3] = [0o077, 0o007, 0o022];
    let folder = scratch_folder(host)?;
    mode_of(folder.path())?;
    let script = MASKS.map(|mask| format!("umask {mask:03o} && : > {mask:03o}")).join(" && ");
    let output = host.tools.run(host.tools.shell_command(&script)?.current_dir(folder.path()));
    output
        .and_then(|output| output.require_success().map(drop))
        .map_err(NotPresent::into_broken)?;
    for mask in MASKS {
        let mode = mode_of(&folder.path().join(format!("{mask:03o}")))? & 0o777;
        present_if(
            mode == 0o666 & !mask,
            format!("under umask {mask:03o} a new file has mode {mode:o}"),
        )?;
    }
    Ok("new files follow umasks 077, 007 and 022".into())
}

/// A shell waits in the folder, because changing to it here would affect every other thread.
fn removes_cwd(host: &Host) -> Finding {
    let folder = scratch_folder(host)?;
    let (program, arguments) = os::waiting_program();
    let mut shell = host.tools.command(program)?;
    shell.args(arguments).current_dir(folder.path());
    shell.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut waiting_shell = shell.spawn().map_err(broken("starting a shell"))?;
    // A process on Windows opens its folder itself, which it has done by the time it prints.
    let _ = waiting_shell.stdout.as_mut().map(|output| output.read(&mut [0]));
    let removal = fs::remove_dir(folder.path());
    waiting_shell.kill().and_then(|()| waiting_shell.wait()).map_err(broken("ending a shell"))?;
    removal.map_err(refused("rmdir(2)"))?;
    Ok("rmdir(2) removed the current folder of a running shell".into())
}

fn has_inodes(host: &Host) -> Finding {
    let numbered = os::inode(&scratch_file(host)?).map_err(broken("stat(2)"))? != 0;
    present_if(
        numbered,
        format!("a new file has {} inode number", if numbered { "an" } else { "no" }),
    )
}
