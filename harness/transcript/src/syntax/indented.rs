//! The syntax of Mercurial and cram: commands and output are indented, and the rest is prose.

use super::grammar::{ClassifiedLine, Directive, Grammar, Kind};

pub const SUFFIX: &str = ".t";

pub fn classify<'a>(
    grammar: Grammar,
    lines: impl Iterator<Item = &'a [u8]>,
) -> Vec<ClassifiedLine> {
    let classify_line = |line: &[u8]| match line.split_at_checked(grammar.indent) {
        Some((indent, content)) if indent.iter().all(|&byte| byte == b' ') => ClassifiedLine {
            kind: grammar.kind_of_content(content),
            prefix_length: grammar.indent as u32,
        },
        _ => {
            let directive = Directive::of(line).filter(|_| grammar.directives);
            ClassifiedLine {
                kind: directive.map_or(Kind::Prose, Kind::Directive),
                prefix_length: 0,
            }
        }
    };
    lines.map(classify_line).collect()
}
