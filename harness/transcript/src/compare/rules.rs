//! What dialects do differently when they compare output and write it down.

use bstr::ByteSlice;

use super::output::looks_like_status;
use crate::ending::{ELLIPSIS, GLOB, Presence, RE, Repeat};
use crate::escape::{ESC, Escaping};
use crate::syntax::Kind;
use crate::transcript::Transcript;

/// How expected lines are read and new ones are written.
#[derive(Clone, Debug)]
pub struct Rules {
    /// Whether `(?)`, `(feature !)` and the endings that repeat, such as `(glob*)`, mean anything.
    pub optional_lines: bool,
    /// Whether patterns are matched against a line as a transcript would hold it (indented,
    /// escaped, and with `[N]` as a line like any other), as in cram. Otherwise they are matched
    /// against the bytes that were printed.
    pub patterns_match_written_form: bool,
    /// Which bytes of a new line are escaped.
    pub escaping: Escaping,
    /// The bytes that a backslash quotes in a glob.
    pub glob_quotable: &'static [u8],
    /// A word that acts as `*` in a glob.
    pub glob_wildcard: Option<&'static str>,
    /// A path and its variable. Output that holds the path matches with either.
    pub path_alias: Option<(Vec<u8>, &'static str)>,
    /// Whether the output comes from Windows. A printed line may then end in CRLF, and a `/` in a
    /// literal line or a glob also matches `\`.
    pub windows: bool,
}

impl Rules {
    /// The line with the path of [`Rules::path_alias`] replaced, if it holds that path.
    pub(crate) fn aliased(&self, printed: &[u8]) -> Option<Vec<u8>> {
        let (path, variable) = self.path_alias.as_ref()?;
        printed.contains_str(path).then(|| printed.replace(path, variable))
    }

    /// The line without the CR of its CRLF, if the rules let that go.
    pub(crate) fn without_cr<'a>(&self, printed: &'a [u8]) -> Option<&'a [u8]> {
        printed.strip_suffix(b"\r").filter(|_| self.windows)
    }

    /// The expected line for a printed one. What would read as a command, a status or an
    /// annotation is escaped, in a form that the dialect's own runner accepts too.
    pub(crate) fn written_form(
        &self,
        printed: &[u8],
        transcript: &Transcript,
        is_last: bool,
    ) -> Vec<u8> {
        let printed = self.without_cr(printed).unwrap_or(printed);
        let aliased = self.aliased(printed);
        let line = aliased.as_deref().unwrap_or(printed);
        // In a Markdown list, a line of white space would lose it.
        let is_special_in_markdown =
            line == ELLIPSIS || (!line.is_empty() && line.trim_ascii().is_empty());
        if transcript.grammar().kind_of_content(line) != Kind::Output
            || (is_last && looks_like_status(line))
            || (transcript.has_ellipsis && is_special_in_markdown)
        {
            return [format!("\\x{:02x}", line[0]).into_bytes(), self.escaping.escape(&line[1..])]
                .concat();
        }
        let annotated = line.ends_with(ESC)
            || (self.optional_lines && Presence::split(line).1 != Presence::Always)
            || (self.optional_lines && Repeat::split(line).is_some())
            || (self.patterns_match_written_form && (line.ends_with(GLOB) || line.ends_with(RE)));
        if annotated {
            self.escaping.escape(line)
        } else if transcript.has_ellipsis
            && *Escaping::PrintableUtf8.escape_if_needed(line) == *line
        {
            // Markdown is for reading, and no other runner has to accept it.
            line.to_vec()
        } else {
            self.escaping.escape_if_needed(line).into_owned()
        }
    }
}
