//! A scenario fails when the behaviour that it describes is broken.
//!
//! Each test runs one scenario against a wrapper that tampers with the arguments of the real hg,
//! and finds the broken behaviour in the corrected transcript.

use std::fs;
use std::process::Command;

use tempfile::TempDir;

use crate::support::{Finished, HARNESS, repository};

/// A copy of `t-files`, so that failures leave nothing in the source tree.
struct Scenarios(TempDir);

impl Scenarios {
    /// With a `wrapper/hg` that runs the Python statement `tamper` on its list `args`.
    fn with_wrapper(tamper: &str) -> Self {
        let scenarios = Self(TempDir::new().unwrap());
        let folder = scenarios.0.path();
        let source = repository().join("t-files");
        for entry in fs::read_dir(source).unwrap() {
            let path = entry.unwrap().path();
            if path.is_file() && path.extension().is_some_and(|extension| extension != "err") {
                fs::copy(&path, folder.join(path.file_name().unwrap())).unwrap();
            }
        }

        // Only the runner knows which hg it would test, and that hg's interpreter.
        let locate = concat!(
            "  $ mkdir \"$TESTDIR/wrapper\" && cd \"$TESTDIR/wrapper\"\n",
            "  $ printf %s \"$HGTEST_REAL_HG\" > real-hg\n",
            "  $ printf %s \"$PYTHON\" > real-python\n",
        );
        fs::write(folder.join("locate.t"), locate).unwrap();
        scenarios.harness(&["locate.t"]).expect(0, &[]);

        let python = fs::read_to_string(folder.join("wrapper/real-python")).unwrap();
        let script = format!(
            "#!{python}\n\
             import os, pathlib, sys\n\
             hg = pathlib.Path(__file__).resolve().with_name('real-hg').read_text()\n\
             args = sys.argv[1:]\n\
             {tamper}\n\
             os.execv(hg, [hg, *args])\n"
        );
        let wrapper = folder.join("wrapper/hg");
        fs::write(&wrapper, script).unwrap();
        crate::support::chmod("755", &wrapper);
        scenarios
    }

    fn harness(&self, args: &[&str]) -> Finished {
        let mut command = Command::new(HARNESS);
        command.current_dir(&self.0).args(["--no-warm", "--forbid-skip"]).args(args);
        command.output().unwrap().into()
    }

    fn run(&self, scenario: &str) -> Finished {
        self.harness(&["--with-hg", "wrapper/hg", scenario])
    }

    /// `symptom` is a command with the output that only the broken hg gives.
    #[track_caller]
    fn assert_fails(&self, scenario: &str, symptom: &str) {
        self.run(scenario).expect(1, &[]);
        let read = |name: &str| fs::read_to_string(self.0.path().join(name)).unwrap();
        let corrected = read(&format!("{scenario}.err"));
        assert!(corrected.contains(symptom), "missing:\n{symptom}\nfrom:\n{corrected}");
        assert!(!read(scenario).contains(symptom), "{scenario} expects:\n{symptom}");
    }
}

fn the_wrapper_alone_breaks_nothing() {
    Scenarios::with_wrapper("pass").run("test-cat.t").expect(0, &[]);
}

fn cat_that_ignores_the_revision() {
    Scenarios::with_wrapper("if args[:2] == ['cat', '-r']: del args[1:3]")
        .assert_fails("test-cat.t", "  $ hg cat -r 0 bread\n  flour and salt\n");
}

fn resolve_that_does_not_mark() {
    Scenarios::with_wrapper("if args[:2] == ['resolve', '--mark']: sys.exit(0)").assert_fails(
        "test-resolve.t",
        "  $ hg resolve --mark day\n  $ hg resolve --list\n  U day\n",
    );
}

/// The warning of `--insecure` is dropped, so that only the accepted certificate can tell.
fn clone_that_does_not_verify_certificates() {
    let tamper = "if args[:1] == ['clone'] and '--insecure' not in args:\n \
                  import subprocess\n \
                  clone = subprocess.run([hg, *args, '--insecure'], stderr=subprocess.PIPE)\n \
                  lines = clone.stderr.splitlines(keepends=True)\n \
                  sys.stderr.buffer.writelines(x for x in lines if b'is disabled' not in x)\n \
                  sys.exit(clone.returncode)";
    Scenarios::with_wrapper(tamper).assert_fails(
        "test-cert-verification.t",
        "  $ serve unknown.pem\n  $ hg clone $URL refused\n  requesting all changes\n",
    );
}

tests![
    the_wrapper_alone_breaks_nothing,
    cat_that_ignores_the_revision,
    resolve_that_does_not_mark,
    clone_that_does_not_verify_certificates
];
