//! The rules of cram and prysk.

use std::fs;
use std::io;
use std::path::PathBuf;

use harness_probes::Setup;

use super::{
    Dialect, Ground, Launch, Place, fix_locale, folder_name, prepend_path, probe_setup, set,
};
use crate::error::{Error, Result};
use crate::shell::{Environment, ScriptStyle};
use crate::text::path_bytes;
use harness_transcript::{Escaping, Rules, Substitution};

#[derive(Clone, Debug, Default)]
pub struct CramOptions {
    pub preserve_env: bool,
    pub dos2unix: bool,
    /// Whether new lines keep printable UTF-8, as prysk writes them.
    pub keep_utf8: bool,
}

impl CramOptions {
    pub(super) fn rules(&self) -> Rules {
        Rules {
            optional_lines: false,
            patterns_see_spelling: true,
            escaping: if self.keep_utf8 { Escaping::PrintableUtf8 } else { Escaping::Ascii },
            glob_quotable: br"*?\",
            glob_wildcard: None,
            path_alias: None,
        }
    }
}

pub struct Cram {
    rules: Rules,
    dos2unix: bool,
    environment: Environment,
    /// `$CRAMTMP`, which holds each test's folder until the run ends.
    root: PathBuf,
    shell: PathBuf,
}

impl Cram {
    pub fn start(options: &CramOptions, ground: Ground) -> Result<Cram> {
        let unusable = |cause| Error::at(ground.tests_root, cause);
        let root = tempfile::Builder::new()
            .prefix("cramtests-")
            .tempdir_in(ground.tests_root)
            .map_err(unusable)?
            .keep();
        let temp = root.join("tmp");
        fs::create_dir(&temp).map_err(unusable)?;

        let mut environment = ground.environment;
        for (name, value) in [
            ("CRAMTMP", &root),
            ("PRYSK_TEMP", &root),
            ("TMPDIR", &temp),
            ("TEMP", &temp),
            ("TMP", &temp),
        ] {
            set(&mut environment, name, value);
        }
        set(&mut environment, "TESTSHELL", ground.shell);
        if !options.preserve_env {
            fix_locale(&mut environment);
            set(&mut environment, "CDPATH", "");
            set(&mut environment, "GREP_OPTIONS", "");
        }
        Ok(Cram {
            rules: Rules {
                path_alias: Some((path_bytes(&temp).to_vec(), "$TMPDIR")),
                ..options.rules()
            },
            dos2unix: options.dos2unix,
            environment,
            root,
            shell: ground.shell.to_owned(),
        })
    }
}

impl Dialect for Cram {
    fn rules(&self) -> &Rules {
        &self.rules
    }

    fn prepare(&self, place: Place) -> io::Result<Launch> {
        let file_name = place.test.file.file_name().unwrap_or_default();
        let mut folder = self.root.join(file_name);
        if fs::create_dir(&folder).is_err() {
            folder = self.root.join(format!(
                "{}-{}",
                folder_name(file_name.as_encoded_bytes()),
                place.serial
            ));
            fs::create_dir(&folder)?;
        }
        let mut environment = self.environment.clone();
        set(&mut environment, "TESTDIR", place.test.folder());
        set(&mut environment, "TESTFILE", file_name);
        prepend_path(&mut environment, place.warm_bin.as_slice());

        // cram feeds the script to standard input, where a test could eat it. Ours is a file, and
        // the shell's messages get the name that they would have had.
        let script_path = place.sandbox.path(self.shell.file_name().unwrap_or("sh".as_ref()));
        let mut substitutions =
            vec![Substitution::text(path_bytes(&script_path), path_bytes(&self.shell))];
        substitutions.extend(self.dos2unix.then(|| Substitution::text(b"\r\n", b"\n")));
        Ok(Launch {
            folder,
            script_path,
            script_style: ScriptStyle::default(),
            environment,
            umask: None,
            pid_file: None,
            substitutions,
        })
    }

    fn probe_setup(&self) -> Setup {
        probe_setup(&self.environment, &self.root)
    }

    fn shared_environment(&self) -> Environment {
        self.environment.clone()
    }
}
