//! Every example of the README and the manual is run or checked; `CONTRIBUTING.md` says how.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{HARNESS, repository};

struct Block {
    language: String,
    attribute: Option<(String, String)>,
    lines: Vec<String>,
}

fn pages() -> Vec<(PathBuf, String)> {
    let manual =
        fs::read_dir(repository().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = manual
        .chain(["README.md", "CONTRIBUTING.md"].map(|name| repository().join(name)))
        .filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    pages.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

fn blocks(page: &Path, text: &str) -> Vec<Block> {
    let (mut blocks, mut lines, mut after_blank) = (Vec::new(), text.lines(), true);
    while let Some(line) = lines.next() {
        assert!(
            !(after_blank && line.starts_with("    ")),
            "{page:?}: fence this example, so that it is checked: {line}"
        );
        after_blank = line.is_empty();
        if let Some(info) = line.strip_prefix("```") {
            let (language, attribute) = info.split_once(' ').unwrap_or((info, ""));
            blocks.push(Block {
                language: language.into(),
                attribute: attribute.split_once('=').map(|(key, value)| (key.into(), value.into())),
                lines: lines
                    .by_ref()
                    .take_while(|line| *line != "```")
                    .map(str::to_owned)
                    .collect(),
            });
        }
    }
    blocks
}

fn write_file(path: &str, lines: &[String]) -> String {
    let body: String = lines.iter().map(|line| format!("  > {line}\n")).collect();
    format!(
        "  $ mkdir -p \"$(dirname {path})\"; cat >{path} <<'END OF FILE'\n{body}  > END OF FILE\n"
    )
}

fn session_line(line: &str) -> String {
    if line.contains('…') && !line.starts_with("$ ") {
        format!(
            "  {} (glob)\n",
            line.replace('\\', r"\\").replace('*', r"\*").replace('?', r"\?").replace('…', "*")
        )
    } else {
        format!("  {line}\n")
    }
}

/// A command that cannot run here must at least name a real script, or real flags.
fn check_command(line: &str) -> String {
    let words = shlex::split(line).unwrap_or_default();
    let mut words =
        words.iter().map(String::as_str).skip_while(|word| word.contains('=')).peekable();
    match words.next() {
        Some(script) if script.starts_with("contrib/") || script.starts_with(".ci/") => {
            format!(
                "  $ test -x {}\n",
                shlex::try_quote(repository().join(script).to_str().unwrap()).unwrap()
            )
        }
        Some("harness") => {
            let command = words
                .next_if(|word| word.chars().all(|letter| letter.is_ascii_lowercase()))
                .unwrap_or("");
            let flags = words.filter(|word| word.starts_with("--"));
            let help = if command.is_empty() { "--help-all" } else { "--help" };
            flags
                .map(|flag| format!("  $ harness {command} {help} | grep -qe '{flag}\\b'\n"))
                .collect()
        }
        _ => String::new(),
    }
}

fn transcript(page: &Path, text: &str) -> String {
    let mut transcript = String::from("  $ unset HGTEST_TIMEOUT GITHUB_ACTIONS\n");
    for (number, Block { language, attribute, lines }) in blocks(page, text).into_iter().enumerate()
    {
        transcript += &match (
            language.as_str(),
            attribute.as_ref().map(|(key, value)| (key.as_str(), value)),
        ) {
            (_, Some(("file", name))) => write_file(name, &lines),
            (_, Some(("source", name))) => {
                let squeezed = |text: &str| text.split_whitespace().collect::<String>();
                let source = squeezed(&fs::read_to_string(repository().join(name)).unwrap());
                assert!(source.contains(&squeezed(&lines.concat())), "{page:?} misquotes {name}");
                continue;
            }
            ("console", None) => lines.iter().map(|line| session_line(line)).collect(),
            ("toml", None) => {
                write_file(&format!(".{number}/harness.toml"), &lines)
                    + &format!("  $ (cd .{number}; harness have true)\n")
            }
            ("sh", None) => lines.iter().map(|line| check_command(line)).collect(),
            ("text" | "rust", None) => continue,
            _ => panic!("{page:?}: no way to check a `{language}` block"),
        };
    }
    transcript
}

fn the_examples_work() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(
        folder.path().join("harness.toml"),
        "[[substitutions]]\npattern = '^python hash seed.*\\n'\nreplacement = ''\n",
    )
    .unwrap();
    for (page, text) in pages() {
        fs::write(
            folder.path().join(page.with_extension("t").file_name().unwrap()),
            transcript(&page, &text),
        )
        .unwrap();
    }
    let path = std::env::var_os("PATH").unwrap();
    let path = Path::new(HARNESS)
        .parent()
        .map(Path::to_owned)
        .into_iter()
        .chain(std::env::split_paths(&path));
    let output = Command::new(HARNESS)
        .arg("--forbid-skip")
        .current_dir(&folder)
        .env("PATH", std::env::join_paths(path).unwrap())
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&[output.stdout, output.stderr].concat())
    );
}

fn links_lead_somewhere_and_the_readme_lists_every_page() {
    let anchor = |heading: &str| {
        heading
            .trim_start_matches(['#', ' '])
            .to_lowercase()
            .replace(' ', "-")
            .replace(|c: char| !c.is_alphanumeric() && c != '-', "")
    };
    let readme = fs::read_to_string(repository().join("README.md")).unwrap();
    for (page, text) in pages() {
        for link in text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split(')').next())
            .filter(|link| !link.contains(':'))
        {
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            assert!(target.exists(), "{page:?} links to {link}");
            let has_section = || {
                fs::read_to_string(&target)
                    .unwrap()
                    .lines()
                    .any(|line| line.starts_with('#') && anchor(line) == section)
            };
            assert!(section.is_empty() || has_section(), "{page:?} links to {link}");
        }
        let name = page.file_name().unwrap().to_str().unwrap();
        assert!(
            name == "README.md" || readme.contains(&format!("{name})")),
            "the README does not list {name}"
        );
    }
}

tests![the_examples_work: "no-windows", links_lead_somewhere_and_the_readme_lists_every_page];
