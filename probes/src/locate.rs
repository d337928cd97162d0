//! Finds a POSIX shell and Python, which on Windows takes more than a look at PATH.
//!
//! Git for Windows puts only `git.exe` on PATH, and keeps its shell and tools beside it. And Windows
//! has stand-ins there: `bash.exe` starts a Linux machine that sees other paths and programs, and
//! `python3.exe` may only open the Store.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

/// The shell of this name or path. `search_path` is the value of PATH.
pub fn find_shell(name: &OsStr, search_path: Option<&OsStr>, folder: &Path) -> Option<PathBuf> {
    let all = |name: &OsStr| which::which_in_all(name.to_owned(), search_path, folder.to_owned());
    let mut found = all(name).into_iter().flatten();
    if !cfg!(windows) {
        return found.next();
    }
    found.find(|path| !is_stand_in(path)).or_else(|| {
        let gits = all("git".as_ref()).ok().filter(|_| Path::new(name).components().count() == 1);
        let mut shells = gits?.flat_map(|git| shells_beside(&git, name));
        shells.find(|shell| shell.is_file())
    })
}

/// `python3`, and on Windows also `python` or the launcher `py`.
pub fn find_python(search_path: Option<&OsStr>, folder: &Path) -> Option<PathBuf> {
    let all = |name| which::which_in_all(name, search_path, folder).into_iter().flatten();
    if !cfg!(windows) {
        return all("python3").next();
    }
    // A Python from the Store has a name of the same kind as the stand-in, so it comes last.
    ["python3", "python", "py"].into_iter().flat_map(all).min_by_key(|path| is_stand_in(path))
}

/// Whether this Windows path is that of WSL's launcher, or of an alias for a Store application.
fn is_stand_in(program: &Path) -> bool {
    let path = program.to_string_lossy().to_lowercase();
    let folder = path.rsplit(['/', '\\']).nth(1);
    matches!(folder, Some("system32" | "sysnative" | "syswow64" | "windowsapps"))
}

/// `git.exe` is in `cmd`, `bin` or `mingw64\bin` of its installation. The `sh.exe` in `bin` is not
/// wanted: it puts Git's tools first on PATH, where they would hide the programs under test.
fn shells_beside(git: &Path, name: &OsStr) -> Vec<PathBuf> {
    let roots = git.ancestors().skip(2).take(2);
    roots.map(|root| root.join("usr").join("bin").join(name).with_extension("exe")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_launcher_of_wsl_is_no_shell() {
        for path in [
            r"C:\Windows\System32\bash.exe",
            "c:/WINDOWS/system32/bash.exe",
            r"C:\Users\a\AppData\Local\Microsoft\WindowsApps\bash.exe",
        ] {
            assert!(is_stand_in(path.as_ref()), "{path}");
        }
        assert!(!is_stand_in(r"C:\system32\Git\usr\bin\bash.exe".as_ref()));
    }

    #[test]
    fn gits_shell_is_found_from_each_place_of_git() {
        for git in ["/Git/cmd/git.exe", "/Git/bin/git.exe", "/Git/mingw64/bin/git.exe"] {
            let shells = shells_beside(git.as_ref(), "sh".as_ref());
            assert!(shells.contains(&"/Git/usr/bin/sh.exe".into()), "{git}");
        }
    }
}
