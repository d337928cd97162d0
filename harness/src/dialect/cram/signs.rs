//! Recognising a transcript that was written for cram but is run by Mercurial's rules.
//!
//! Both use the same file ending and nearly the same syntax. But a cram test expects other
//! variables and real paths, so it fails here for no reason that its diff would show.

use std::path::Path;

use bstr::ByteSlice;
use harness_transcript::{Change, Kind, Transcript};

/// What suggests that a failing transcript was written for cram. The clearest sign comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum CramSign {
    /// It names this variable or folder, which only cram and prysk provide.
    Mentions(&'static str),
    /// It expects a pattern where Mercurial's rules print `$TESTTMP` or `$TESTDIR`.
    ExpectsRealPath,
    /// The project's build files mention cram or prysk.
    ProjectUsesCram,
    /// Its name does not start with `test-`, as Mercurial's runner demands, and its new output
    /// holds `$TESTTMP`.
    FileNameAndVariable,
    /// Its name does not start with `test-`, and there is no other sign.
    FileName,
}

impl CramSign {
    /// Whether the sign is clear enough to refuse an update, which would break the test for cram.
    pub fn forbids_update(self) -> bool {
        matches!(self, CramSign::Mentions(_) | CramSign::ExpectsRealPath)
    }
}

/// The clearest sign, unless the transcript uses something that only Mercurial's rules have.
/// `changes` are those that would make it pass.
pub fn signs_of_cram(file: &Path, transcript: &Transcript, changes: &[Change]) -> Option<CramSign> {
    let lines = || transcript.indices().filter(|&index| transcript.kind(index) != Kind::Prose);
    let mentions = |word: &&str| {
        transcript.contains(word) && lines().any(|index| transcript.line(index).contains_str(word))
    };
    if transcript.syntax() == harness_transcript::Syntax::Markdown
        || lines().any(|index| matches!(transcript.kind(index), Kind::Directive(_)))
        || ["TESTTMP", "HGRCPATH", "HGPORT", "hghave", "$ hg "].iter().any(mentions)
    {
        return None;
    }
    let adds_variable = |change: &Change| {
        change
            .inserted
            .iter()
            .any(|(_, line)| line.contains_str("$TESTTMP") || line.contains_str("$TESTDIR"))
    };
    let replaces_pattern_with_variable = |change: &Change| {
        let is_pattern = |&index: &usize| {
            [" (glob)", " (re)"].iter().any(|ending| transcript.line(index).ends_with_str(ending))
        };
        change.deleted.iter().any(is_pattern) && adds_variable(change)
    };
    let cram_words = [
        "CRAMTMP",
        "PRYSK_TEMP",
        "$TESTFILE",
        "${TESTFILE",
        "TESTSHELL",
        "cramtests",
        "prysk-tests",
    ];
    let sets_itself = |word: &str| {
        let name = word.trim_start_matches(['$', '{']);
        [format!("{name}="), format!("for {name} "), format!("read {name}")]
            .iter()
            .any(|text| mentions(&&**text))
    };
    if let Some(word) = cram_words.into_iter().find(|word| mentions(word) && !sets_itself(word)) {
        Some(CramSign::Mentions(word))
    } else if changes.iter().any(replaces_pattern_with_variable) {
        Some(CramSign::ExpectsRealPath)
    } else if project_uses_cram(file) {
        Some(CramSign::ProjectUsesCram)
    } else if file.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"test-")) {
        None
    } else if changes.iter().any(adds_variable) {
        Some(CramSign::FileNameAndVariable)
    } else {
        Some(CramSign::FileName)
    }
}

fn project_uses_cram(test: &Path) -> bool {
    const BUILD_FILES: [&str; 7] = [
        "Makefile",
        "Makefile.am",
        "CMakeLists.txt",
        "tox.ini",
        "setup.py",
        "pyproject.toml",
        "requirements-dev.txt",
    ];
    let names_cram = |path: &Path| {
        let text = path.is_file().then(|| std::fs::read(path).ok()).flatten().unwrap_or_default();
        text.split(|byte| !byte.is_ascii_alphanumeric())
            .any(|word| word == b"cram" || word == b"prysk")
    };
    // Tests are seldom more than two folders below the project's top.
    let mut folders = test.ancestors().skip(1).take(3);
    folders.any(|folder| BUILD_FILES.iter().any(|name| names_cram(&folder.join(name))))
}
