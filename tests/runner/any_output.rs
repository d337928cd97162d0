//! After an update a deterministic test passes, whatever bytes it prints.

use crate::support::{DIALECTS, Folder};

const PIECES: [&[u8]; 24] = [
    b"\n",
    b"\n",
    b"\n",
    b"\r",
    b"\r\n",
    b"$ x",
    b"> x",
    b">>> x",
    b"... x",
    b"[1]",
    b" (glob)",
    b" (re)",
    b" (esc)",
    b" (?)",
    b" (nonsense !)",
    b" (no-eol)",
    b"#if x",
    b"\\",
    b"*",
    b"  ",
    b"\t",
    b"\0",
    b"127.0.0.1",
    b"\xef\xbb\xbf",
];

fn whatever_a_test_prints_it_passes_after_an_update() {
    // Starting a program is slow on Windows, and slower still under Wine.
    let files = if cfg!(windows) { 4 } else { 60 };
    let mut random = fastrand::Rng::with_seed(2);
    for (dialect, update) in DIALECTS.into_iter().zip(["--update", "-iy"]) {
        let folder = Folder::new();
        for number in 0..files {
            let mut transcript = String::new();
            for command in 0..5 {
                let mut output = Vec::new();
                for _ in 0..random.usize(..10) {
                    output.extend(if random.u8(..8) == 0 {
                        vec![random.u8(..)]
                    } else {
                        random.choice(PIECES).unwrap().to_vec()
                    });
                }
                folder.write(format!("{number}-{command}"), output);
                let stale = random
                    .choice(["", "  * (glob)\n", "  x (?)\n", "  [1]\n", "Prose.\n"])
                    .unwrap();
                transcript += &format!(
                    "  $ cat \"$TESTDIR/{number}-{command}\"; (exit {})\n{stale}",
                    random.u8(..2)
                );
            }
            folder.write(format!("{number}.t"), transcript);
        }
        folder.run(dialect, &["."]).expect(1, &[]);
        folder.run(dialect, &[update, "."]);
        folder
            .run(dialect, &["."])
            .expect(0, &[&format!("# Ran {files} tests, 0 skipped, 0 failed.")]);
    }
}

tests![whatever_a_test_prints_it_passes_after_an_update];
