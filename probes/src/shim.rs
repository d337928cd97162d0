//! Finds the Python interpreter behind a version manager's shim.
//!
//! pyenv, asdf and mise put a small program, a shim, on PATH under the name `python3`. Each time
//! it starts, it picks an interpreter by looking for a file such as `.python-version` in the
//! current folder and above. Tests run in a temporary folder, where the shim finds no such file
//! and picks another interpreter than the project's. The remedy:
//!
//! 1. Start the shim once in the project's folder, and have Python print its own path.
//! 2. Use that path from then on.
//!
//! Not every script named `python3` is a shim. One that only sets variables or adds options must
//! stay in use, or those would be lost.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::executable::{has_python_name, is_script};
use crate::setup::Setup;
use crate::tools::Tools;
use crate::{os, process};

/// Prints the path between NUL bytes, which set it apart from anything that the shim prints. It
/// imports only the built-in `sys`, so no file of the project is taken for a module.
const PRINT_EXECUTABLE: &str = r"import sys
path = sys.executable.encode(sys.getfilesystemencoding(), sys.getfilesystemencodeerrors())
sys.stdout.buffer.write(b'\0' + path + b'\0')";

/// The interpreter that `python` starts in `folder`, as a path that means the same in any folder.
///
/// If `python` is a shim of pyenv, asdf, mise or the like, it is started in `folder` with `env`
/// and asked. The time limit is that of [`Setup::tool_limit`]. Symbolic links in its answer are
/// kept, because a virtual environment's interpreter is one.
///
/// In all other cases the result is `python` itself: for a native interpreter, which is not even
/// started, for a wrapper script that starts the same interpreter everywhere, and for a shim that
/// gives no answer.
pub fn real_interpreter(
    python: &Path,
    folder: &Path,
    env: &BTreeMap<OsString, OsString>,
) -> PathBuf {
    let setup = Setup { env: env.clone(), work_dir: folder.to_owned(), ..Setup::default() };
    let tools = Tools::new(&setup);
    behind_shim(&tools, python, &tools.work_dir).unwrap_or_else(|| python.to_owned())
}

/// `None` if `python` is no shim, or if it does not say what it picks in `folder`.
pub(crate) fn behind_shim(tools: &Tools, python: &Path, folder: &Path) -> Option<PathBuf> {
    let python = tools.which(python).ok()?;
    let ask = |folder, home| ask_for_executable(tools, &python, folder, home);
    if is_pyenv_without_local_version(&python, folder) {
        return None;
    }
    if is_certainly_shim(&python) {
        return ask(folder, None);
    }
    if !is_script(&python) {
        return None;
    }
    // Any other script is a shim if it would pick differently for a test, which has an empty
    // folder and a HOME of its own.
    let picked = ask(folder, None)?;
    let empty = tempfile::tempdir().ok()?;
    let picked_for_test = ask(empty.path(), Some(empty.path()));
    (picked_for_test.as_ref() != Some(&picked)).then_some(picked)
}

/// Starting pyenv takes a tenth of a second, longer than many whole test runs. That is spared where
/// it would pick the same in any folder, because no `.python-version` applies.
fn is_pyenv_without_local_version(python: &Path, folder: &Path) -> bool {
    let root = python.parent().filter(|shims| shims.ends_with("shims")).and_then(Path::parent);
    let has_local_version =
        |folder: &Path| folder.ancestors().any(|above| above.join(".python-version").exists());
    root.is_some_and(|root| root.ends_with(".pyenv"))
        && !has_local_version(folder)
        && !dunce::canonicalize(folder).is_ok_and(|real| has_local_version(&real))
}

/// Version managers keep their shims in a folder named `shims`. Those of mise are native
/// programs, but they are symbolic links to a file whose name is not Python's.
fn is_certainly_shim(python: &Path) -> bool {
    let Ok(target) = dunce::canonicalize(python) else { return false };
    let is_in_shims = |path: &Path| path.parent().is_some_and(|folder| folder.ends_with("shims"));
    is_in_shims(python)
        || is_in_shims(&target)
        || (!has_python_name(target.as_os_str()) && !is_script(&target))
}

/// Starts `python` in `folder`, perhaps with another HOME, and returns its `sys.executable`.
fn ask_for_executable(
    tools: &Tools,
    python: &Path,
    folder: &Path,
    home: Option<&Path>,
) -> Option<PathBuf> {
    let mut command = tools.command(python).ok()?;
    // Some shims read PWD instead of asking the system for the current folder.
    command.args(["-B", "-c", PRINT_EXECUTABLE]).current_dir(folder).env("PWD", folder);
    if let Some(home) = home {
        command.env("HOME", home);
    }
    let output = process::output_within(&mut command, tools.time_limit().ok()?).ok()?;
    let printed = os::os_str_from_bytes(output.stdout.split(|&byte| byte == 0).nth(1)?);
    // A relative answer is relative to the folder in which Python ran.
    let path = folder.join(printed);
    (output.status.success() && path.is_file()).then_some(path)
}
