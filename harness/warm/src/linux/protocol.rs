//! What the client and the server must agree on. The server's half is `wire.py`.

pub(crate) const MOST_SERVERS: usize = 8;
/// Linux passes at most 253 descriptors in a message, and one is the current folder.
pub(crate) const MOST_DESCRIPTORS: usize = 252;
/// Follows the number of a server's slot in the name of its socket.
pub(crate) const SOCKET_ENDING: &str = ".socket";

/// Variables that the loader, C libraries and the interpreter read, which Python cannot observe.
const STARTUP_PREFIXES: [&str; 14] = [
    "COVERAGE_",
    "GLIBC_",
    "LANG",
    "LC_",
    "LD_",
    "LOCPATH",
    "MALLOC_",
    "MKL_",
    "OMP_",
    "OPENBLAS_",
    "OPENSSL_",
    "PYENV_",
    "PYTHON",
    "TZ",
];

pub(crate) fn is_read_at_startup(variable: &[u8]) -> bool {
    STARTUP_PREFIXES.iter().any(|prefix| variable.starts_with(prefix.as_bytes()))
}

#[derive(Debug, PartialEq)]
pub(crate) enum Reply {
    /// A fork is waiting for the descriptors.
    Accepted,
    /// The call differs in a variable that this server's imports read.
    OtherServer,
    /// No server will do.
    Cold,
    /// The program is running, with this process id.
    Started(u32),
    /// The program has ended, with this status from `waitpid`.
    Ended(i32),
}

impl Reply {
    pub fn parse([kind, number @ ..]: [u8; 5]) -> Option<Self> {
        Some(match kind {
            b'A' => Self::Accepted,
            b'O' => Self::OtherServer,
            b'C' => Self::Cold,
            b'S' => Self::Started(u32::from_le_bytes(number)),
            b'E' => Self::Ended(i32::from_le_bytes(number)),
            _ => return None,
        })
    }
}
