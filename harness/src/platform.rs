//! How Windows and Unix spell paths, programs and variables.
//!
//! These are plain functions of a [`Platform`], so that both systems' rules are tested on either.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use harness_transcript::Substitution;

use crate::os::os_string;
use crate::text::path_bytes;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Platform {
    Unix,
    Windows,
}

/// The platform that this program runs on.
pub const HOST: Platform = if cfg!(windows) { Platform::Windows } else { Platform::Unix };

impl Platform {
    pub fn is_windows(self) -> bool {
        self == Platform::Windows
    }

    /// What stands between the folders of `PATH`.
    pub fn list_separator(self) -> &'static str {
        if self.is_windows() { ";" } else { ":" }
    }

    pub fn null_device(self) -> &'static str {
        if self.is_windows() { "nul" } else { "/dev/null" }
    }

    /// Whether a name has a folder in it.
    pub fn has_folder(self, name: &OsStr) -> bool {
        self.with_slashes(name.as_ref()).as_os_str().as_encoded_bytes().contains(&b'/')
    }

    /// The path with `/` between its parts. Windows accepts that too, and a shell leaves it alone.
    pub fn with_slashes(self, path: &Path) -> PathBuf {
        let bytes = path_bytes(path);
        // The prefix `\\?\` only works with backslashes.
        if !self.is_windows() || bytes.starts_with(br"\\?\") {
            return path.to_owned();
        }
        os_string(bytes.replace("\\", "/")).into()
    }

    /// The one spelling of a variable's name. Windows ignores case there, and shells do not.
    pub fn variable_name(self, name: impl AsRef<OsStr>) -> OsString {
        if self.is_windows() { name.as_ref().to_ascii_uppercase() } else { name.as_ref().into() }
    }

    /// The name with `_` for each character that a file's name cannot have.
    pub fn file_name(self, name: &str) -> String {
        let is_reserved = |character: char| {
            character == '/'
                || (self.is_windows() && (character < ' ' || r#"<>:"\|?*"#.contains(character)))
        };
        name.replace(is_reserved, "_")
    }

    /// The name of a program's file.
    pub fn program_name(self, name: &str) -> String {
        if self.is_windows() { format!("{name}.exe") } else { name.to_owned() }
    }

    /// Where a Python virtual environment keeps a program.
    pub fn in_venv(self, venv: &Path, program: &str) -> PathBuf {
        venv.join(if self.is_windows() { "Scripts" } else { "bin" })
            .join(self.program_name(program))
    }

    /// Replaces a path in output by a variable such as `$TESTTMP`.
    ///
    /// On Windows the path may have any case and either slash, and its drive may be spelt as MSYS2
    /// does: `C:\x`, `C:/x` and `/c/x`.
    pub fn path_substitution(self, path: &Path, variable: &str) -> Substitution {
        let exactly = || Substitution::text(path_bytes(path), variable.as_bytes());
        let Some(path) = path.to_str().filter(|_| self.is_windows()) else { return exactly() };
        let (drive, rest) = match path.as_bytes() {
            [letter, b':', ..] => (format!("(?:{0}:|/{0})", char::from(*letter)), &path[2..]),
            _ => (String::new(), path),
        };
        let parts: Vec<String> = rest.split(['/', '\\']).map(regex::escape).collect();
        let pattern = format!("(?i){drive}{}", parts.join(r"[/\\]"));
        Substitution::pattern(&pattern, variable).unwrap_or_else(|_| exactly())
    }
}

#[cfg(test)]
mod tests {
    use harness_transcript::Cancel;

    use super::Platform::{Unix, Windows};
    use super::*;

    fn substituted(platform: Platform, path: &str, output: &str) -> String {
        let rule = platform.path_substitution(path.as_ref(), "$T");
        let new = rule.apply(output.as_bytes(), &Cancel::never()).unwrap();
        new.map_or(output.into(), |new| String::from_utf8(new).unwrap())
    }

    #[test]
    fn a_windows_path_is_replaced_in_each_spelling() {
        let output = r"C:\É b\x+(1).t\f C:/É b/x+(1).t /c/É b/x+(1).t c:\é B/X+(1).T";
        assert_eq!(substituted(Windows, r"C:\É b\x+(1).t", output), r"$T\f $T $T $T");
        assert_eq!(substituted(Windows, r"C:\x.t", r"D:\x.t C:\x-t"), r"D:\x.t C:\x-t");
        assert_eq!(substituted(Windows, r"\\host\x", r"//host/x/f"), "$T/f");
        assert_eq!(substituted(Unix, "/a/b", r"/a/b /A/b /a\b"), r"$T /A/b /a\b");
    }

    #[test]
    fn names_follow_each_platform() {
        assert_eq!(Windows.file_name("a.t#x:y*?\"<>|\\/\n"), "a.t#x_y_________");
        assert_eq!(Unix.file_name(r"x:y\/"), r"x:y\_");
        assert_eq!(Windows.variable_name("Path"), "PATH");
        assert_eq!(Unix.variable_name("Path"), "Path");
        assert_eq!(Windows.in_venv("v".as_ref(), "hg"), Path::new("v/Scripts/hg.exe"));
        assert_eq!(Unix.in_venv("v".as_ref(), "hg"), Path::new("v/bin/hg"));
        assert_eq!(Windows.with_slashes(r"C:\a\b".as_ref()).as_os_str(), "C:/a/b");
        assert_eq!(Unix.with_slashes(r"a\b".as_ref()).as_os_str(), r"a\b");
        assert!(Windows.has_folder(r"a\b".as_ref()) && !Unix.has_folder(r"a\b".as_ref()));
    }
}
