//! The ports, addresses and paths that are replaced by their variables in a test's output.

use bstr::ByteSlice;
use harness_transcript::Substitution;

use super::layout::{PORT_VARIABLES, RunLayout, TestPaths};
use crate::platform::HOST;
use crate::text::path_bytes;

pub fn for_test(layout: &RunLayout, paths: &TestPaths, first_port: u16) -> Vec<Substitution> {
    let ports = PORT_VARIABLES.iter().zip(0..).map(|(name, offset)| Substitution::Text {
        find: format!(":{}", first_port + offset).into_bytes(),
        replace: format!(":${name}").into_bytes(),
        fits: |_, after| (!is_word(after.first())).then_some(0),
    });
    let local_ip = Substitution::Text {
        find: layout.local_ip().into(),
        replace: b"$LOCALIP".to_vec(),
        fits: |before, _| (!before.is_some_and(u8::is_ascii_digit)).then_some(0),
    };
    let transaction_id = Substitution::Text {
        find: b"HG_TXNID=TXN:".to_vec(),
        replace: b"HG_TXNID=TXN:$ID$".to_vec(),
        fits: |before, after| {
            let is_hex = |byte: &&u8| matches!(byte, b'0'..=b'9' | b'a'..=b'f');
            let digits = after.iter().take_while(is_hex).count();
            (digits == 40 && !is_word(before) && !is_word(after.get(digits))).then_some(digits)
        },
    };
    let folders =
        [(&*paths.testtmp, "$TESTTMP"), (&paths.hgrc, "$HGRCPATH"), (paths.test_dir, "$TESTDIR")]
            .into_iter()
            // Replacing the root folder would replace every slash.
            .filter(|(path, name)| path.parent().is_some() && layout.run_tests.substitutes(name))
            .flat_map(|(path, name)| {
                // In JSON and in Python's `repr`, each backslash of a path is doubled.
                let doubled = HOST.is_windows().then(|| {
                    let variable = name.replace('$', "$STR_REPR_");
                    Substitution::text(&path_bytes(path).replace(r"\", r"\\"), variable.as_bytes())
                });
                doubled.into_iter().chain([HOST.path_substitution(path, name)])
            });
    ports.chain([local_ip, transaction_id]).chain(folders).collect()
}

fn is_word(byte: Option<&u8>) -> bool {
    byte.is_some_and(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
}
