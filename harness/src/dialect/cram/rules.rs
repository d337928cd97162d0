//! The folders, variables and matching rules that tests of cram and prysk count on.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use harness_probes::Setup;
use harness_sandbox::Environment;
use harness_transcript::{Escaping, Grammar, Rules, Substitution, Syntax};

use crate::dialect::environment::{folder_name, prepend_path, probe_setup, set};
use crate::dialect::interface::{
    Dialect, Launch, Listing, PreparedDialect, RunContext, ScriptInput, ScriptStyle, SharedFolder,
    TestContext,
};
use crate::error::{Error, Result};
use crate::files::with_suffix;
use crate::platform::HOST;
use crate::settings::{CramOptions, CramProgram};
use crate::text::path_bytes;

/// The folder in `$CRAMTMP` that is every test's `$TMPDIR`.
const TEMP: &str = "tmp";

impl Dialect for CramOptions {
    fn grammar(&self, indent: usize) -> Grammar {
        Grammar { indent, directives: false, inline_python: false }
    }

    fn rules(&self) -> Rules {
        let keeps_utf8 = self.program == CramProgram::Prysk && !self.escape_non_ascii;
        Rules {
            optional_lines: false,
            patterns_match_written_form: true,
            escaping: if keeps_utf8 { Escaping::PrintableUtf8 } else { Escaping::Ascii },
            glob_quotable: br"*?\",
            glob_wildcard: None,
            path_alias: None,
            windows: HOST.is_windows(),
        }
    }

    fn default_shell(&self) -> &'static str {
        if HOST.is_windows() { "sh" } else { "/bin/sh" }
    }

    fn skips_empty_files(&self) -> bool {
        true
    }

    fn is_program(&self, _file: &Path) -> bool {
        false
    }

    fn list(&self, mut names: Vec<OsString>) -> Listing {
        names.retain(|name| Syntax::for_path(name).is_some());
        Listing { tests: names, descend: true }
    }

    fn usual_warm_programs(&self) -> Vec<String> {
        vec!["python3".into()]
    }

    fn prepare(&self, run: RunContext) -> Result<Box<dyn PreparedDialect>> {
        // Suites match on this name, and a longer path would break their Unix sockets.
        let prefix = match self.program {
            CramProgram::Cram => "cramtests-",
            CramProgram::Prysk => "prysk-tests-",
        };
        let unusable = |cause| Error::at(run.run_dir.tests(), cause);
        let root = run.run_dir.create_beside(prefix).map_err(unusable)?;
        fs::create_dir(root.join(TEMP)).map_err(unusable)?;

        let mut inherited = run.environment;
        if !self.preserve_env {
            inherited.fix_appearance();
            inherited.fix("CDPATH", "");
            inherited.fix("GREP_OPTIONS", "");
        }
        let mut environment = inherited.variables;
        set(&mut environment, "TESTSHELL", run.shell);
        set_folder_variables(&mut environment, &root);
        Ok(Box::new(Cram { options: self.clone(), environment, root, shell: run.shell.to_owned() }))
    }
}

fn set_folder_variables(environment: &mut Environment, root: &Path) {
    ["CRAMTMP", "PRYSK_TEMP"].iter().for_each(|name| set(environment, name, root));
    ["TMPDIR", "TEMP", "TMP"].iter().for_each(|name| set(environment, name, root.join(TEMP)));
}

struct Cram {
    options: CramOptions,
    environment: Environment,
    /// `$CRAMTMP`, which holds each test's folder until the run ends.
    root: PathBuf,
    shell: PathBuf,
}

/// Names the folder after the test's file. A later test of the same name gets its position too.
fn create_test_folder(root: &Path, file_name: &OsStr, position: usize) -> io::Result<PathBuf> {
    let plain = root.join(file_name);
    let numbered = with_suffix(&plain, &format!("-{position}"));
    if let Some(folder) = [plain, numbered].into_iter().find(|path| fs::create_dir(path).is_ok()) {
        return Ok(folder);
    }
    // The test is being repeated, or its name is too long to add to.
    let prefix = folder_name(file_name.as_encoded_bytes()) + "-";
    Ok(tempfile::Builder::new().prefix(&prefix).tempdir_in(root)?.keep())
}

impl PreparedDialect for Cram {
    fn launch(&self, test: TestContext) -> io::Result<Launch> {
        let mut environment = self.environment.clone();
        let mut root = self.root.clone();
        if test.isolated {
            root = test.sandbox.path(self.root.file_name().unwrap_or_default());
            fs::create_dir_all(root.join(TEMP))?;
            set_folder_variables(&mut environment, &root);
        }
        let file = match self.options.program {
            CramProgram::Cram => test.file.to_owned(),
            CramProgram::Prysk => dunce::canonicalize(test.file)?,
        };
        set(&mut environment, "TESTDIR", file.parent().unwrap_or(&file));
        set(&mut environment, "TESTFILE", file.file_name().unwrap_or_default());
        prepend_path(&mut environment, test.warm_bin.as_slice());

        // Some scripts cannot be given on standard input, and are passed as a file after all. The
        // shell's messages then name that file, where under cram they name the shell.
        let script_path = test.sandbox.path(self.shell.file_name().unwrap_or("sh".as_ref()));
        let mut substitutions =
            vec![Substitution::text(path_bytes(&script_path), path_bytes(&self.shell))];
        substitutions.extend(self.options.dos2unix.then(|| Substitution::text(b"\r\n", b"\n")));
        Ok(Launch {
            folder: create_test_folder(
                &root,
                test.file.file_name().unwrap_or_default(),
                test.position,
            )?,
            script_path,
            script_style: ScriptStyle {
                input: ScriptInput::StandardInput,
                may_lose_last_newline: true,
                ..ScriptStyle::default()
            },
            environment,
            umask: None,
            pid_file: None,
            substitutions,
            temp_dir: Some(root.join(TEMP)),
        })
    }

    fn temp_root(&self) -> &Path {
        &self.root
    }

    fn shared_folder(&self) -> Option<SharedFolder> {
        Some(SharedFolder { path: self.root.clone(), temp: self.root.join(TEMP) })
    }

    fn shared_environment(&self) -> Environment {
        self.environment.clone()
    }

    fn sample_environment(&self) -> Environment {
        let mut environment = self.environment.clone();
        ["TESTDIR", "TESTFILE"].iter().for_each(|name| set(&mut environment, name, ""));
        environment
    }

    fn probe_setup(&self) -> Setup {
        probe_setup(self.environment.clone(), &self.root)
    }
}
