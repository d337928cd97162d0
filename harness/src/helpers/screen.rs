//! What a terminal shows after it has been given some output.

use std::num::NonZeroU16;

pub const COLUMNS: NonZeroU16 = NonZeroU16::new(80).unwrap();
pub const ROWS: NonZeroU16 = NonZeroU16::new(24).unwrap();

/// Each row takes a few kilobytes.
const MAX_SCROLLBACK: usize = 50_000;

pub struct Screen(vt100::Parser);

impl Screen {
    pub fn new() -> Screen {
        Screen(vt100::Parser::new(ROWS, COLUMNS, MAX_SCROLLBACK))
    }

    pub fn show(&mut self, output: &[u8]) {
        self.0.process(output);
    }

    /// Whether rows may have been lost at the top.
    pub fn is_full(&self) -> bool {
        self.0.screen().scrollback_len() >= MAX_SCROLLBACK
    }

    /// What a terminal answers when a program asks where the cursor is.
    pub fn cursor_report(&self) -> String {
        let (row, column) = self.0.screen().cursor_position();
        format!("\x1b[{};{}R", row + 1, column + 1)
    }

    /// Every line, also those that have scrolled away, without spaces at its end. A line that the
    /// terminal wrapped is one line, so that a path in it can be replaced whatever its length.
    pub fn text(mut self) -> String {
        let (screen, mut text) = (self.0.screen_mut(), String::new());
        let (scrolled, cursor_row) = (screen.scrollback_len(), screen.cursor_position().0);
        let mut length_above_cursor = 0;
        for number in 0..scrolled + usize::from(ROWS.get()) {
            screen.set_scrollback(scrolled.saturating_sub(number));
            let row = number.saturating_sub(scrolled) as u16;
            if number == scrolled + usize::from(cursor_row) {
                length_above_cursor = text.len();
            }
            text += &screen.contents_between(row, 0, row, COLUMNS.get());
            if !screen.row_wrapped(row) {
                text.truncate(text.trim_end_matches(' ').len());
                text.push('\n');
            }
        }
        // The empty rows from the cursor down were never printed.
        let printed = text.trim_end_matches('\n').len();
        text.truncate((printed + usize::from(printed > 0)).max(length_above_cursor));
        text
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_text_is_what_a_person_would_see() {
        let numbers: String = (0..100).map(|number| format!("{number}\n")).collect();
        let long = format!("{} y\n", "x".repeat(79).repeat(2));
        for (printed, seen) in [
            ("", ""),
            ("\x1b[31mred\x1b[0m  \n\n", "red\n\n"),
            (" 10%\r100%\nno newline", "100%\nno newline\n"),
            ("a\nb\n\x1b[2A\x1b[Kc", "c\nb\n"),
            ("kept\n\x1b[?1049hpager\x1b[?1049l", "kept\n"),
            (&numbers, &numbers),
            (&long, &long),
        ] {
            let mut screen = super::Screen::new();
            screen.show(printed.replace('\n', "\r\n").as_bytes());
            assert_eq!(screen.text(), seen);
        }
    }
}
