//! The file beside each client that tells it what it stands for.
//!
//! It is a list of `key=value` entries, each ended by a NUL byte so that any path fits. A server's
//! settings are the same entries and a few more; `wire.py` reads them.

use std::ffi::{OsStr, OsString};
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::{fs, io};

const HEADER: &[u8] = b"harness-warm-stub=1\0";
const FOLDER: &str = ".warm";
const MOST_LINKS: usize = 8;

/// All that a client knows: it cannot count on any variable.
#[derive(Debug, PartialEq)]
pub(super) struct Stub {
    pub program: PathBuf,
    pub is_interpreter: bool,
    /// The link on the tests' `PATH`.
    pub client: PathBuf,
    /// The script that starts a server.
    pub boot: PathBuf,
    /// The folder of this program's sockets.
    pub servers: PathBuf,
    /// Where a server registers, so as to outlive the test that started it.
    pub residents: PathBuf,
    /// What calls have needed in this run.
    pub lessons: PathBuf,
    /// What calls have needed in earlier runs.
    pub cache: Option<PathBuf>,
    pub log: Option<PathBuf>,
    /// The runner's user and namespaces.
    pub identity: OsString,
    pub test_folders: Vec<PathBuf>,
}

/// Adds one entry to a stub or to a server's settings.
pub(super) fn push_entry(bytes: &mut Vec<u8>, key: &str, value: impl AsRef<OsStr>) {
    bytes.extend([key.as_bytes(), b"=", value.as_ref().as_bytes(), b"\0"].concat());
}

fn path_beside(client: &Path) -> Option<PathBuf> {
    Some(client.parent()?.join(FOLDER).join(client.file_name()?))
}

impl Stub {
    /// The stub of the client at `path`, which may be a link to a client.
    pub fn of(path: &Path) -> Option<Self> {
        let mut path = path.to_owned();
        for _ in 0..MOST_LINKS {
            if let Ok(bytes) = fs::read(path_beside(&path)?) {
                return Self::parse(&bytes);
            }
            path = path.parent()?.join(fs::read_link(&path).ok()?);
        }
        None
    }

    pub fn write_beside(&self, client: &Path) -> io::Result<()> {
        let path = path_beside(client).ok_or(io::ErrorKind::InvalidFilename)?;
        fs::create_dir_all(client.with_file_name(FOLDER))?;
        fs::write(path, self.to_bytes())
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = HEADER.to_vec();
        let kind = if self.is_interpreter { "interpreter" } else { "script" };
        push_entry(&mut bytes, "kind", kind);
        push_entry(&mut bytes, "identity", &self.identity);
        let paths = [
            ("program", Some(&self.program)),
            ("client", Some(&self.client)),
            ("boot", Some(&self.boot)),
            ("servers", Some(&self.servers)),
            ("residents", Some(&self.residents)),
            ("lessons", Some(&self.lessons)),
            ("cache", self.cache.as_ref()),
            ("log", self.log.as_ref()),
        ];
        let folders = self.test_folders.iter().map(|folder| ("test-folder", Some(folder)));
        for (key, path) in paths.into_iter().chain(folders) {
            if let Some(path) = path {
                push_entry(&mut bytes, key, path);
            }
        }
        bytes
    }

    fn parse(bytes: &[u8]) -> Option<Self> {
        let entries = bytes.strip_prefix(HEADER)?;
        let all = |key: &'static str| {
            entries
                .split(|&byte| byte == 0)
                .filter_map(move |entry| entry.strip_prefix(key.as_bytes())?.strip_prefix(b"="))
                .map(|value| PathBuf::from(OsStr::from_bytes(value)))
        };
        let one = |key| all(key).next();
        Some(Self {
            program: one("program")?,
            is_interpreter: one("kind")? == Path::new("interpreter"),
            client: one("client")?,
            boot: one("boot")?,
            servers: one("servers")?,
            residents: one("residents")?,
            lessons: one("lessons")?,
            cache: one("cache"),
            log: one("log"),
            identity: one("identity")?.into(),
            test_folders: all("test-folder").collect(),
        })
    }

    /// Explains a decision to whoever set `HARNESS_WARM_LOG`.
    pub fn log(&self, message: std::fmt::Arguments<'_>) {
        let Some(path) = &self.log else { return };
        if let Ok(mut file) = fs::File::options().create(true).append(true).open(path) {
            let name = self.client.file_name().unwrap_or_default().display();
            let _ = file.write_all(format!("{name}: {message}\n").as_bytes());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn odd_paths_survive_and_other_versions_are_refused() {
        let odd = |name: &str| Path::new(OsStr::from_bytes(b"/a=b\n \xff")).join(name);
        let stub = Stub {
            program: odd("program"),
            is_interpreter: true,
            client: odd("client"),
            boot: odd("boot"),
            servers: odd("servers"),
            residents: odd("residents"),
            lessons: odd("lessons"),
            cache: None,
            log: Some(odd("log")),
            identity: "me".into(),
            test_folders: vec![odd("one"), odd("two")],
        };
        let mut bytes = stub.to_bytes();
        assert_eq!(Stub::parse(&bytes), Some(stub));
        bytes[HEADER.len() - 2] = b'2';
        assert_eq!(Stub::parse(&bytes), None);
    }
}
