//! What running the manual's `console` blocks cannot check: its links, and its other blocks.

use std::fs;
use std::path::PathBuf;

use pulldown_cmark::{CodeBlockKind, Event, Parser, Tag};

use crate::support::{Folder, repository};

fn pages() -> Vec<(PathBuf, String)> {
    let manual =
        fs::read_dir(repository().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = manual
        .chain(["README.md", "CONTRIBUTING.md"].map(|name| repository().join(name)))
        .filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    pages.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

/// Each block's info string and text.
fn blocks(text: &str) -> Vec<(String, String)> {
    let (mut events, mut blocks) = (Parser::new(text), Vec::new());
    while let Some(event) = events.next() {
        let Event::Start(Tag::CodeBlock(kind)) = event else { continue };
        let CodeBlockKind::Fenced(info) = kind else { panic!("fence every example: {text}") };
        let texts = events.by_ref().map_while(|event| match event {
            Event::Text(text) => Some(text.into_string()),
            _ => None,
        });
        blocks.push((info.into_string(), texts.collect()));
    }
    blocks
}

/// A command that cannot run here must at least name a real script, or real flags.
fn check_command(line: &str) {
    let words = shlex::split(line).unwrap_or_default();
    let mut words = words.iter().skip_while(|word| word.contains('=')).peekable();
    match words.next().map(String::as_str) {
        Some(script) if script.starts_with("contrib/") || script.starts_with(".ci/") => {
            assert!(repository().join(script).is_file(), "{line}");
        }
        Some("harness") => {
            let command =
                words.next_if(|word| word.chars().all(|letter| letter.is_ascii_lowercase()));
            let arguments = command.map_or(vec!["--help-all"], |command| vec![command, "--help"]);
            let help = Folder::new().run(&[], &arguments).text;
            for flag in words.filter(|word| word.starts_with("--")) {
                assert!(help.split([' ', ',', '\n']).any(|word| word == flag), "{line}");
            }
        }
        _ => {}
    }
}

fn blocks_that_are_not_run_name_real_things() {
    let squeezed = |text: &str| text.split_whitespace().collect::<String>();
    for (page, text) in pages() {
        for (info, body) in blocks(&text) {
            if let Some((_, name)) = info.split_once(" source=") {
                let source = fs::read_to_string(repository().join(name)).unwrap();
                assert!(squeezed(&source).contains(&squeezed(&body)), "{page:?} misquotes {name}");
            } else if info == "toml" {
                let folder = Folder::new();
                folder.write("harness.toml", body);
                folder.run(&["have"], &["true"]).expect(0, &[]);
            } else if info == "sh" {
                body.lines().for_each(check_command);
            }
        }
    }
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

tests![
    blocks_that_are_not_run_name_real_things,
    links_lead_somewhere_and_the_readme_lists_every_page
];
