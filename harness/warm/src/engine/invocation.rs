//! How a call would start Python, and so which servers could run it.

use std::env;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use super::client::real_program;
use super::request::Request;
use crate::program::{Interpreter, is_supported_option};
use crate::{ColdReason, Program, os};

/// The beginnings of variables that the loader, C libraries and the interpreter read, where no
/// guard in Python can see it.
const STARTUP_VARIABLES: &str = "COVERAGE_ GLIBC_ LANG LC_ LD_ LOCPATH MALLOC_ MKL_ OMP_ \
    OPENBLAS_ OPENSSL_ PYENV_ PYTHON TZ";
/// Variables that make Python report on its own start or end, which a fork does not repeat.
const DEBUGGING_VARIABLES: &str = "PYTHONDEVMODE PYTHONINSPECT PYTHONMALLOCSTATS \
    PYTHONPROFILEIMPORTTIME PYTHONTRACEMALLOC PYTHONVERBOSE";

/// See [`Coverage`](crate::Coverage).
pub(super) const COVERAGE_FOLDER_VARIABLE: &str = "COVERAGE_DIR";

/// A folder that Python puts on `sys.path` as it starts.
#[derive(Clone, Debug, Hash, PartialEq, Eq)]
pub(super) enum Folder {
    Fixed(PathBuf),
    /// The test's own folder with this index in [`Route::own_folders`]. The server has an empty
    /// folder in its place, so that it can serve other tests too.
    Placeholder(usize),
}

/// Everything that decides how a server is started.
#[derive(Clone, Debug, Hash, PartialEq, Eq)]
pub(super) struct ServerKind {
    pub interpreter: Interpreter,
    /// `SCRIPT` or `-m MODULE`. It is empty for a server that has only started the interpreter.
    pub program: Vec<OsString>,
    /// For `-m`, the current folder.
    pub module_folder: Option<Folder>,
    pub python_path: Vec<Folder>,
    variables: Vec<(OsString, OsString)>,
}

/// One way to run a call.
pub(super) struct Route {
    pub kind: ServerKind,
    pub own_folders: Vec<PathBuf>,
    /// The arguments that follow [`ServerKind::program`].
    pub arguments: Vec<OsString>,
}

/// A call as the command line of an interpreter.
pub(super) struct Invocation<'a> {
    request: &'a Request,
    interpreter: Interpreter,
    is_measured: bool,
    /// What follows the interpreter's options.
    arguments: Vec<OsString>,
}

impl<'a> Invocation<'a> {
    pub fn new(
        program: &Program,
        request: &'a Request,
        is_measured: bool,
    ) -> Result<Invocation<'a>, ColdReason> {
        let is_set = |name| request.variable(name).is_some_and(|value| !value.is_empty());
        if DEBUGGING_VARIABLES.split(' ').any(is_set) {
            return Err(ColdReason::DebuggingMode);
        }
        if program.is_interpreter() {
            let (options, rest) =
                split_options(&request.arguments).ok_or(ColdReason::InterpreterOption)?;
            let interpreter = Interpreter { path: program.path.clone(), options: options.to_vec() };
            return Ok(Invocation { request, interpreter, is_measured, arguments: rest.to_vec() });
        }
        let mut interpreter = Interpreter::of_script(&program.path).ok_or(ColdReason::NotPython)?;
        if !interpreter.is_supported() {
            return Err(ColdReason::InterpreterOption);
        }
        if interpreter.path.is_relative() {
            let found =
                which::which_in(&interpreter.path, request.variable("PATH"), &request.folder);
            interpreter.path = real_program(&found.map_err(|_| ColdReason::NotPython)?);
        }
        let arguments = [&[program.path.clone().into()], &request.arguments[..]].concat();
        Ok(Invocation { request, interpreter, is_measured, arguments })
    }

    /// The script's path as it was given, unless the code comes from elsewhere.
    fn script(&self) -> Option<&Path> {
        let first = self.arguments.first()?;
        (!first.as_encoded_bytes().starts_with(b"-")).then_some(first.as_ref())
    }

    /// Checks that a server can compile the script. Python also runs folders, archives and bytecode.
    pub fn check_script(&self) -> Result<(), ColdReason> {
        let is_source = |script: &Path| {
            let path = self.request.folder.join(script);
            // The client's descriptors are not the runner's.
            let is_file = !path.starts_with("/dev") && !path.starts_with("/proc") && path.is_file();
            is_file && std::fs::read(path).is_ok_and(|source| !source.contains(&0))
        };
        self.script().is_none_or(is_source).then_some(()).ok_or(ColdReason::NotSource)
    }

    /// The route through a server that has begun this very program, if other calls could use it.
    pub fn program_route(&self, is_volatile: &dyn Fn(&Path) -> bool) -> Option<Route> {
        match self.script() {
            Some(script) if script.is_absolute() && !is_volatile(script) => {
                Some(self.route(1, is_volatile))
            }
            None if self.arguments.first()? == "-m" => Some(self.route(2, is_volatile)),
            _ => None,
        }
    }

    /// The route through a server that has only started the interpreter.
    pub fn interpreter_route(&self, is_volatile: &dyn Fn(&Path) -> bool) -> Route {
        self.route(0, is_volatile)
    }

    fn route(&self, program_words: usize, is_volatile: &dyn Fn(&Path) -> bool) -> Route {
        let request = self.request;
        let mut own_folders: Vec<PathBuf> = Vec::new();
        let mut classify = |path: PathBuf| {
            if !is_volatile(&path) {
                return Folder::Fixed(path);
            }
            let known = own_folders.iter().position(|known| *known == path);
            own_folders.extend(known.is_none().then_some(path));
            Folder::Placeholder(known.unwrap_or(own_folders.len() - 1))
        };
        let module_folder = (program_words == 2).then(|| classify(request.folder.clone()));
        let given = request.variable("PYTHONPATH").filter(|value| !value.is_empty());
        let python_path = (given.into_iter().flat_map(env::split_paths))
            .map(|entry| classify(normalize(&request.folder.join(entry))))
            .collect();

        // Python looks for the user's own packages under HOME, which few tests have.
        let has_user_site = request.variable("PYTHONUSERBASE").is_none()
            && request.variable("HOME").is_some_and(|h| Path::new(h).join(".local/lib").exists());
        let mut variables = request.variables.clone();
        variables.retain(|(name, _)| is_read_at_startup(name) || (has_user_site && name == "HOME"));
        variables.retain(|(name, _)| !self.is_measured || name != COVERAGE_FOLDER_VARIABLE);
        variables.sort();

        let (program, arguments) = self.arguments.split_at(program_words);
        let (interpreter, program) = (self.interpreter.clone(), program.to_vec());
        let kind = ServerKind { interpreter, program, module_folder, python_path, variables };
        Route { kind, own_folders, arguments: arguments.to_vec() }
    }
}

/// `PYTHONPATH` is left out, because [`ServerKind::python_path`] describes it.
fn is_read_at_startup(name: &OsStr) -> bool {
    let begins_with = |prefix: &str| name.as_encoded_bytes().starts_with(prefix.as_bytes());
    name != "PYTHONPATH" && STARTUP_VARIABLES.split(' ').any(begins_with)
}

/// Removes `.` and `..` without following links, as Python does with the entries of `PYTHONPATH`.
fn normalize(path: &Path) -> PathBuf {
    path.components().fold(PathBuf::new(), |mut result, component| {
        if component == std::path::Component::ParentDir {
            result.pop();
        } else {
            result.push(component);
        }
        result
    })
}

/// Checks the parts of a call's process that a fork cannot take on.
pub(super) fn check_process(request: &Request, privileges: &str) -> Result<(), ColdReason> {
    let has_streams = (0..3).all(|stream| request.descriptors.contains(&stream));
    if request.has_terminal {
        Err(ColdReason::Terminal)
    } else if !has_streams || request.descriptors.len() > os::MAX_INHERITED {
        Err(ColdReason::UnusualFiles)
    } else if request.privileges != privileges {
        Err(ColdReason::OtherPrivileges)
    } else {
        Ok(())
    }
}

/// Splits an interpreter's arguments before the script, `-c`, `-m` or `-`.
fn split_options(arguments: &[OsString]) -> Option<(&[OsString], &[OsString])> {
    let count = arguments.iter().take_while(|argument| is_supported_option(argument)).count();
    let (options, rest) = arguments.split_at(count);
    let is_understood = match rest.first().map(|first| first.as_encoded_bytes()) {
        None | Some(b"-") => true,
        Some(b"-c" | b"-m") => rest.len() > 1,
        Some(script) => !script.is_empty() && !script.starts_with(b"-"),
    };
    is_understood.then_some((options, rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leaves_unknown_options_to_the_interpreter() {
        for (line, options) in [
            ("", Some(0)),
            ("x.py -u", Some(0)),
            ("-uB -O -c pass", Some(2)),
            ("-u - a", Some(1)),
            ("-m", None),
            ("-uc pass", None),
            ("-I x.py", None),
            ("--version", None),
        ] {
            let words: Vec<OsString> = line.split_whitespace().map(OsString::from).collect();
            assert_eq!(split_options(&words).map(|split| split.0.len()), options, "{line}");
        }
    }
}
