//! Windows.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, Read};
use std::os::windows::fs::OpenOptionsExt;
use std::path::Path;
use std::process::{Child, Command, ExitCode};
use std::time::Duration;

use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_BACKUP_SEMANTICS, FILE_FLAG_OPEN_REPARSE_POINT,
};

/// The file beside a launcher that holds its words, with a NUL between each two.
const LAUNCHER_EXTENSION: &str = "launcher";

/// The name or argument that these bytes spell in UTF-8.
pub fn os_string(bytes: impl Into<Vec<u8>>) -> OsString {
    String::from_utf8_lossy(&bytes.into()).into_owned().into()
}

/// Makes `path` another name for a program. A symbolic link would need a privilege.
pub fn link_program(program: &Path, path: &Path) -> io::Result<()> {
    write_launcher(path, &[program.as_ref()])
}

/// Writes a program that runs these words with its own arguments after them. `path` has no `.exe`.
///
/// Only a POSIX shell could start a script, and a batch file would mangle arguments. So the program
/// is a copy of this executable, which finds its words in a file beside it.
pub fn write_launcher(path: &Path, words: &[&OsStr]) -> io::Result<()> {
    let beside = |extension: &str| [path.as_os_str(), extension.as_ref()].join(OsStr::new("."));
    // A hard link to the running executable could not be removed, but one to a copy can.
    let mut neighbours = fs::read_dir(path.parent().unwrap_or(path))?.flatten();
    let copy = neighbours.find_map(|entry| {
        let is_launcher = entry.path().extension()? == LAUNCHER_EXTENSION;
        is_launcher.then(|| entry.path().with_extension("exe"))
    });
    if copy.is_none_or(|copy| fs::hard_link(copy, beside("exe")).is_err()) {
        fs::copy(std::env::current_exe()?, beside("exe"))?;
    }
    fs::write(beside(LAUNCHER_EXTENSION), words.join(OsStr::new("\0")).as_encoded_bytes())
}

/// Acts as a launcher if this executable is one, and then returns its exit status.
pub fn launcher_main() -> Option<ExitCode> {
    let words =
        fs::read_to_string(std::env::current_exe().ok()?.with_extension(LAUNCHER_EXTENSION));
    let words = words.ok()?;
    let mut words = words.split('\0');
    let program = words.next()?;
    match Command::new(program).args(words).args(std::env::args_os().skip(1)).status() {
        // An `ExitCode` has only eight bits.
        Ok(status) => std::process::exit(status.code().unwrap_or(1)),
        Err(cause) => {
            eprintln!("{program}: {cause}");
            Some(ExitCode::from(127))
        }
    }
}

/// Renames `new` over `path` in one step. That fails while a virus scanner or an editor has either
/// file open, so it is tried for about a second.
pub fn rename_over(mut new: tempfile::NamedTempFile, path: &Path) -> io::Result<()> {
    let mut pauses = [10, 40, 150, 800].map(Duration::from_millis).into_iter();
    loop {
        let Err(failure) = new.persist(path) else { return Ok(()) };
        std::thread::sleep(pauses.next().ok_or(failure.error)?);
        new = failure.file;
    }
}

/// Makes a temporary file in `folder`. It gets the rights that the folder passes on.
pub fn temp_file_to_replace(_old: &Path, folder: &Path) -> io::Result<tempfile::NamedTempFile> {
    tempfile::Builder::new().prefix(".harness-").make_in(folder, |path| File::create_new(path))
}

/// Does nothing, as files have no mode here.
pub fn copy_owner_and_mode(_model: &Path, _file: &File) -> io::Result<()> {
    Ok(())
}

/// Tells a file or folder from any other that takes its place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct FileId(u64, u64);

impl FileId {
    pub fn of(path: &Path) -> Option<FileId> {
        let flags = FILE_FLAG_BACKUP_SEMANTICS | FILE_FLAG_OPEN_REPARSE_POINT;
        let file = File::options().access_mode(0).custom_flags(flags).open(path).ok()?;
        let found = winapi_util::file::information(file).ok()?;
        Some(FileId(found.volume_serial_number(), found.file_index()))
    }
}

/// Whether this path stands for a stream. `/dev/stdout` is ours to honour, as Windows has none.
pub fn names_open_file(path: &Path) -> bool {
    path == Path::new("/dev/stdout") || path.as_os_str().eq_ignore_ascii_case("nul")
}

pub fn standard_input() -> io::Result<impl Read + Send> {
    Ok(io::stdin())
}

pub fn kill_with_group(child: &mut Child) {
    let _ = child.kill();
}

/// The status that a shell would give. One that does not fit must not become 0.
pub fn shell_status(status: std::process::ExitStatus) -> u8 {
    status.code().and_then(|code| u8::try_from(code).ok()).unwrap_or(u8::MAX)
}

/// Lets the owner change this file.
pub fn make_writable(path: &Path, mut permissions: fs::Permissions) -> io::Result<()> {
    #[allow(clippy::permissions_set_readonly_false)]
    permissions.set_readonly(false);
    fs::set_permissions(path, permissions)
}

/// Makes a symbolic link with the same text as another. That needs a privilege.
pub fn copy_link(link: &Path, copy: &Path) -> io::Result<()> {
    use std::os::windows::fs::{symlink_dir, symlink_file};
    let target = fs::read_link(link)?;
    if link.is_dir() { symlink_dir(target, copy) } else { symlink_file(target, copy) }
}

/// Always false: here that depends on a file's name alone.
pub fn is_executable(_path: &Path) -> bool {
    false
}
