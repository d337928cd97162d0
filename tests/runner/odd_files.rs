//! Files and paths as people really save and name them.

use std::path::Path;

use bstr::ByteSlice;

use crate::support::{DIALECTS, Finished, Folder};

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

const WAYS_TO_SAVE: [fn(&str) -> Vec<u8>; 8] = [
    |text| text.replace('\n', "\r\n").into(),
    |text| text.replace('\n', "\r").into(),
    |text| format!("\u{feff}{text}").into(),
    |text| utf16(&format!("\u{feff}{text}").replace('\n', "\r\n"), u16::to_le_bytes),
    |text| utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
    |text| utf16(text, u16::to_le_bytes),
    |text| text.chars().map(|character| character as u8).collect(),
    |text| text.trim_end().into(),
];

fn however_a_file_is_saved_it_runs_and_is_updated_alike() {
    let text =
        |word| format!("  $ cat <<EOF\n  > new\n  > EOF\n  {word}\n\nCafé.\n\n  $ false\n  [1]\n");
    for (dialect, update) in DIALECTS.into_iter().zip([&["--update", "a.t"][..], &["-iy", "a.t"]]) {
        for save in WAYS_TO_SAVE {
            let folder = Folder::new();
            folder.write("a.t", save(&text("old")));
            folder.run(dialect, &["a.t"]).expect(1, &["-  old", "+  new"]);
            folder.run(dialect, update);
            assert_eq!(folder.read("a.t"), save(&text("new")));
            folder.run(dialect, &["a.t"]).expect(0, &["# Ran 1 tests, 0 skipped"]);
        }
    }
}

fn so_does_harness_toml() {
    for save in &WAYS_TO_SAVE[..6] {
        let folder = Folder::new();
        folder.write("harness.toml", save("[env]\nWORD = 'set'\n"));
        folder.write("a.t", "  $ echo $WORD\n  set\n");
        folder.run(&[], &[]).expect(0, &[]);
    }
}

fn odd_paths_stay_paths() {
    let names: [&[u8]; 7] = [
        b"a b",
        b"it's \"so\"",
        b"$(touch pwned)`touch pwned`",
        b"a#b",
        b"caf\xe9",
        b"a\nb",
        b"a:b\\c*",
    ];
    for dialect in DIALECTS {
        for name in names {
            let folder = Folder::new();
            let place = Path::new(name.to_os_str().unwrap());
            let test = place.join([name, b".t"].concat().to_os_str().unwrap());
            folder.write(place.join("data"), "right\n");
            folder.write(&test, "  $ hghave true && cat \"$TESTDIR/data\"\n  wrong\n");
            let run = || {
                let mut command = folder.command(dialect);
                Finished::from(
                    command.arg(&test).env("TMPDIR", folder.path(place)).output().unwrap(),
                )
            };
            let mut command = folder.command(dialect);
            folder.write("log", command.arg(&test).output().unwrap().stdout);
            run().expect(1, &["+  right"]);
            let patch = std::process::Command::new("patch")
                .args(["-p0", "-i", "log"])
                .current_dir(folder.path(""))
                .output();
            Finished::from(patch.unwrap()).expect(0, &[]);
            run().expect(0, &[]);
            assert!(
                !walkdir::WalkDir::new(folder.path(""))
                    .into_iter()
                    .any(|entry| entry.unwrap().file_name() == "pwned")
            );
        }
    }
}

tests![
    however_a_file_is_saved_it_runs_and_is_updated_alike,
    so_does_harness_toml,
    odd_paths_stay_paths: "linux",
];
