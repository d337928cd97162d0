//! What a test does to its shell cannot confuse the runner.

use std::process::Command;

use crate::support::{DIALECTS, Finished, Folder, HARNESS, require_tool};

/// Each is followed by commands whose output and status must still be told apart.
const MISCHIEF: [&str; 15] = [
    "  $ cat\n  $ read line\n  [1]\n",
    "  $ echo() { :; }\n",
    "  $ command() { :; }\n",
    "  $ command() { :; }; builtin() { :; }; echo() { :; }\n",
    "  $ alias echo=false command=false builtin=false\n",
    "  $ PATH=/nowhere\n",
    "  $ IFS=0123456789H\n",
    "  $ exec 3>&1 4>&2 >log 2>&1\n  $ echo quiet\n  $ false\n  [1]\n  $ exec >&3 2>&4\n",
    "  $ exec 3>&- 4>&- 5>&- 6>&- 7>&- 8>&- 9>lock <&-\n",
    "  $ set -x\n  $ true\n  +*true (glob)\n  $ { set +x; } 2>/dev/null\n",
    "  $ set -v\n  $ true\n  true\n  $ set +v\n  set +v\n",
    "  $ echo 'exe''c 3>&1 >log' >quiet\n  $ . ./quiet\n  $ echo lost\n  $ exec >&3\n",
    "  $ set -Cuf; umask 777; cd /\n",
    "  $ echo SALT1 2 0; echo HARNESSZ0123456789ab 2 0\n  SALT1 2 0\n  HARNESSZ0123456789ab 2 0\n",
    "  $ for word in a b; do\n  $ true\n  $ done\n",
];

fn cannot_be_confused(shell: &str) {
    let folder = Folder::new();
    for (number, mischief) in MISCHIEF.iter().enumerate() {
        let ending = |status| {
            format!(
                "{mischief}  $ printf one; (exit 3)\n  one (no-eol)\n  [{status}]\n  $ printf 'two\\n'\n  two\n"
            )
        };
        folder.write(format!("right/{number}.t"), ending(3));
        folder.write(format!("wrong/{number}.t"), ending(4));
    }
    let count = MISCHIEF.len();
    for dialect in DIALECTS {
        folder
            .run(dialect, &["--shell", shell, "right"])
            .expect(0, &[&format!("# Ran {count} tests, 0 skipped")]);
        let wrong = folder.run(dialect, &["--shell", shell, "wrong"]);
        assert_eq!(wrong.text.matches("\n-  [4]\n+  [3]\n").count(), count, "{}", wrong.text);
    }
}

fn dash() {
    require_tool("dash");
    cannot_be_confused("dash");
}

fn bash() {
    require_tool("bash");
    cannot_be_confused("bash");
}

/// The `sh` of macOS is bash 3.2, in POSIX mode and with an `echo` that expands backslashes.
fn bash_as_on_macos() {
    require_tool("bash");
    cannot_be_confused("bash --posix -O compat32 -O xpg_echo");
}

fn zsh() {
    require_tool("zsh");
    cannot_be_confused("zsh");
}

fn busybox() {
    require_tool("busybox");
    cannot_be_confused("busybox sh");
}

fn a_test_cannot_take_the_terminal() {
    require_tool("script");
    let folder = Folder::new();
    folder.write("a.t", "  $ (: </dev/tty) 2>/dev/null || echo no terminal\n  no terminal\n");
    let in_a_terminal = format!(": </dev/tty && '{}' a.t", HARNESS);
    let output = Command::new("script")
        .args(["-qec", &in_a_terminal, "/dev/null"])
        .current_dir(folder.path(""))
        .output();
    Finished::from(output.unwrap()).expect(0, &["# Ran 1 tests"]);
}

tests![
    dash: "linux",
    bash: "no-windows",
    bash_as_on_macos: "no-windows",
    zsh: "no-windows",
    busybox: "linux",
    a_test_cannot_take_the_terminal: "linux",
];
