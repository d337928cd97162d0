//! The lines that a script prints between its commands, and the output cut at them.
//!
//! A marker is a random word, the number of the next step and the exit status of the last one:
//!
//! ```text
//! HARNESSZ0123456789ab 4 0
//! ```

use std::borrow::Cow;
use std::ops::Range;
use std::time::{Duration, Instant};

use bstr::ByteSlice;
use memchr::memmem::Finder;

struct Marker {
    span: Range<usize>,
    next_step: usize,
    status: i32,
    seen: Instant,
}

/// Finds the markers in a script's output as it arrives.
pub struct Markers {
    spelling: String,
    word: Finder<'static>,
    found: Vec<Marker>,
    /// How much of the output has been searched.
    scanned: usize,
    /// Whether what is printed before the first marker belongs to no step.
    pub skips_preamble: bool,
}

/// What is known of one step after a run.
#[derive(Clone, Debug, Default)]
pub struct StepOutput<'a> {
    /// Whether the script got as far as this step.
    pub started: bool,
    /// What it printed.
    pub output: Cow<'a, [u8]>,
    /// `None` if the step did not end.
    pub status: Option<i32>,
    /// How long it ran.
    pub elapsed: Duration,
}

impl Markers {
    /// Markers with a word that no test can know.
    pub fn random() -> Markers {
        let spelling = format!("HARNESS\\Z{:012x}", fastrand::u64(..1 << 48));
        let word = Finder::new(&spelling.replace('\\', "")).into_owned();
        Markers { spelling, word, found: Vec::new(), scanned: 0, skips_preamble: false }
    }

    /// The word as the script must spell it. It holds a backslash that the shell drops, so that the
    /// script's own text is no marker when `set -v` or an unclosed here-document shows it.
    pub fn spelling(&self) -> &str {
        &self.spelling
    }

    /// Looks at what was added to the output since the last call.
    pub fn scan(&mut self, output: &[u8]) {
        const MAX_NUMBERS_LENGTH: usize = 24;
        let (seen, length) = (Instant::now(), self.word.needle().len());
        while let Some(offset) = self.word.find(&output[self.scanned..]) {
            let start = self.scanned + offset;
            let rest = &output[start + length..];
            let end = memchr::memchr(b'\n', &rest[..rest.len().min(MAX_NUMBERS_LENGTH)]);
            // The rest of this marker has yet to arrive.
            if end.is_none() && rest.len() < MAX_NUMBERS_LENGTH {
                self.scanned = start;
                return;
            }
            self.scanned = start + length;
            let parse = |end: usize| {
                let (step, status) = rest[..end].to_str().ok()?.trim_start().split_once(' ')?;
                let span = start..start + length + end + 1;
                Some(Marker {
                    span,
                    next_step: step.parse().ok()?,
                    status: status.parse().ok()?,
                    seen,
                })
            };
            self.found.extend(end.and_then(parse));
        }
        // The end of the output may be the first half of a word, so it is searched again.
        self.scanned = self.scanned.max(output.len().saturating_sub(length));
    }

    /// The step that is running; the number of steps once all have run.
    pub fn current_step(&self) -> Option<usize> {
        self.found.last().map(|marker| marker.next_step)
    }

    /// A time by which this step had surely ended, if it did.
    pub fn end_of_step(&self, step: usize) -> Option<Instant> {
        let pair = self.found.windows(2).rfind(|pair| pair[0].next_step == step)?;
        Some(pair[1].seen)
    }

    /// Cuts the output into one entry for each step, and one more for what came after the last.
    /// Output from before the first step counts as that step's. A step that ran several times,
    /// because the steps around it form a loop, gets the output of every round.
    pub fn split<'a>(&self, output: &'a [u8], step_count: usize) -> Vec<StepOutput<'a>> {
        let mut steps = vec![StepOutput::default(); step_count + 1];
        let append = |step: &mut StepOutput<'a>, more: &'a [u8]| {
            if step.output.is_empty() {
                step.output = more.into();
            } else if !more.is_empty() {
                step.output.to_mut().extend(more);
            }
        };
        // The text between two markers belongs to the step that the first one announces, and the
        // second one carries its status. The final `None` stands for the end of the output.
        let mut previous: Option<&Marker> = None;
        for marker in self.found.iter().map(Some).chain([None]) {
            let text = &output
                [previous.map_or(0, |m| m.span.end)..marker.map_or(output.len(), |m| m.span.start)];
            let step = &mut steps[previous.map_or(0, |m| m.next_step.min(step_count))];
            if previous.is_some() || !self.skips_preamble {
                append(step, text);
            }
            if let Some(opening) = previous {
                step.started = true;
                // A failure in an early round of a loop must not be lost.
                let failed_before = step.status.filter(|&status| status != 0);
                step.status = marker.map(|closing| failed_before.unwrap_or(closing.status));
                step.elapsed +=
                    marker.map_or_else(Instant::now, |closing| closing.seen) - opening.seen;
            }
            previous = marker;
        }
        if output.contains_str(&self.spelling) {
            steps
                .iter_mut()
                .for_each(|step| step.output = self.without_script_text(&step.output).into());
        }
        steps
    }

    /// Drops the commands that print markers, which a shell shows under `set -v`.
    fn without_script_text(&self, output: &[u8]) -> Vec<u8> {
        let kept = output.lines_with_terminator().map(|line| match line.find(&self.spelling) {
            Some(at) => &line[..line[..at].rfind("{ \\").unwrap_or(0)],
            None => line,
        });
        kept.flatten().copied().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markers_are_found_however_the_output_arrives() {
        let word = Markers::random().spelling.replace('\\', "");
        let output =
            format!("{word} 0 0\nno newline{word} 1 3\n{word} is only text, and long enough\n");
        for piece in 1..output.len() {
            let mut markers =
                Markers { word: Finder::new(&word).into_owned(), ..Markers::random() };
            (0..output.len() + piece)
                .step_by(piece)
                .for_each(|end| markers.scan(&output.as_bytes()[..end.min(output.len())]));
            let steps = markers.split(output.as_bytes(), 3);
            assert_eq!((&*steps[0].output, steps[0].status), (&b"no newline"[..], Some(3)));
            assert_eq!((steps[1].started, steps[1].status, steps[2].started), (true, None, false));
            assert!(steps[1].output.ends_with(b"long enough\n"));
        }
    }
}
