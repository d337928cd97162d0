//! The pinned hg. A stand-in plays Python and pip, so that nothing is downloaded.

use std::process::Command;

use crate::support::{Finished, Folder, wait_until};

const PYTHON: &str = r#"
PATH=/usr/bin:/bin
case $2 in
venv) mkdir -p "$3/bin" && cp "$0" "$3/bin/python" ;;
pip)
    echo "$*" >>"$HOME/pip-calls"
    printf '#!/bin/sh\necho the pinned hg\n' >"${0%/*}/hg"; chmod +x "${0%/*}/hg"
    while test -e "$HOME/slow"; do sleep 0.01; done
    if test -e "$HOME/offline"; then echo "ERROR: no route to the index" >&2; exit 1; fi ;;
esac
"#;

fn project() -> Folder {
    let folder = Folder::new();
    folder.write("harness.toml", "shell = '/bin/sh'\n[hg]\nversion = '1.2'\n");
    folder.write("a.t", "  $ hg\n  the pinned hg\n");
    folder.write("home/pip-calls", "");
    folder.write_program("bin/python3", PYTHON);
    folder
}

fn harness(folder: &Folder) -> Command {
    let mut command = folder.command(["a.t"]);
    command.env("PATH", folder.path("bin"));
    command
}

fn run(folder: &Folder) -> Finished {
    harness(folder).output().unwrap().into()
}

fn installations(folder: &Folder) -> usize {
    String::from_utf8(folder.read("home/pip-calls")).unwrap().matches("mercurial==1.2").count()
}

fn runs_that_start_at_once_install_once() {
    let folder = project();
    folder.write("home/slow", "");
    let first = harness(&folder).spawn().unwrap();
    wait_until("pip runs", || installations(&folder) == 1);
    let second = harness(&folder)
        .stderr(std::fs::File::create(folder.path("log")).unwrap())
        .spawn()
        .unwrap();
    wait_until("the second run waits", || {
        folder.read("log").starts_with(b"waiting for another run")
    });
    std::fs::remove_file(folder.path("home/slow")).unwrap();
    Finished::from(first.wait_with_output().unwrap()).expect(0, &["installing Mercurial 1.2"]);
    Finished::from(second.wait_with_output().unwrap()).expect(0, &[]);
    assert!(!run(&folder).text.contains("installing"));
    assert_eq!(installations(&folder), 1);
}

fn an_interrupted_installation_is_done_again() {
    let folder = project();
    folder.write("home/slow", "");
    let mut first = harness(&folder).spawn().unwrap();
    wait_until("pip runs", || installations(&folder) == 1);
    first.kill().and_then(|()| first.wait()).unwrap();
    std::fs::remove_file(folder.path("home/slow")).unwrap();
    run(&folder).expect(0, &["installing Mercurial 1.2"]);
    assert_eq!(installations(&folder), 2);
}

fn no_network_and_no_python_are_explained() {
    let folder = project();
    folder.write("home/offline", "");
    run(&folder).expect(
        2,
        &[
            "cannot install Mercurial 1.2",
            "check the network",
            "no route to the index",
            "--with-hg",
        ],
    );
    std::fs::remove_file(folder.path("bin/python3")).unwrap();
    run(&folder).expect(2, &["there is no python3 on PATH"]);
}

fn an_hg_on_path_comes_first() {
    let folder = project();
    folder.write_program("bin/hg", "echo the hg on PATH");
    run(&folder).expect(1, &["+  the hg on PATH"]);
    assert_eq!(installations(&folder), 0);
}

fn an_hg_that_no_longer_runs_is_installed_again() {
    let folder = project();
    run(&folder).expect(0, &["installing"]);
    folder.write_program(
        "home/.cache/harness/mercurial-1.2/bin/hg",
        "echo no module named mercurial; exit 1",
    );
    run(&folder).expect(0, &["no longer runs: installing Mercurial 1.2 again"]);
    assert_eq!(installations(&folder), 2);
}

fn an_hg_that_pip_put_elsewhere_does_not_count_as_installed() {
    let folder = project();
    folder.write_program(
        "bin/python3",
        &PYTHON.replace(
            "pip)",
            "pip) test -z \"$PIP_TARGET\" || exit 0\n test -e \"$HOME/target\" && exit 0",
        ),
    );
    folder.write("home/target", "");
    run(&folder).expect(2, &["pip succeeded, but its hg does not run"]);
    std::fs::remove_file(folder.path("home/target")).unwrap();
    Finished::from(harness(&folder).env("PIP_TARGET", "/elsewhere").output().unwrap())
        .expect(0, &["installing"]);
}

fn the_cache_folder_may_have_a_space_in_its_name() {
    let folder = project();
    // As pip does, this names the interpreter on the first line, whatever its path.
    let python = PYTHON
        .replace("'#!/bin/sh\\necho the pinned hg\\n'", "'#!%s\\n' \"$0\"")
        .replace("esac", "*) echo the pinned hg ;;\nesac");
    folder.write_program("bin/python3", &python);
    let mut command = harness(&folder);
    Finished::from(command.env("XDG_CACHE_HOME", folder.path("my cache")).output().unwrap())
        .expect(0, &["0 failed"]);
    assert!(folder.read("my cache/harness/mercurial-1.2/libexec/hg").starts_with(b"#!/"));
}

tests![
    an_hg_that_no_longer_runs_is_installed_again,
    an_hg_that_pip_put_elsewhere_does_not_count_as_installed,
    the_cache_folder_may_have_a_space_in_its_name,
    runs_that_start_at_once_install_once,
    an_interrupted_installation_is_done_again,
    no_network_and_no_python_are_explained,
    an_hg_on_path_comes_first
];
