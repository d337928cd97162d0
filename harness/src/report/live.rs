//! The lines below a terminal's output that change while tests run: a bar, and each running test.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use anstyle::Style;

use super::console::{CYAN, Console, DIM, GREEN, PLAIN, RED, YELLOW};
use super::forecast::Forecast;

use crate::run::{Outcome, Verdict};
use crate::suite::Test;
use crate::text::show;

const TIME_BETWEEN_DRAWS: Duration = Duration::from_millis(80);
const MAX_TESTS_SHOWN: usize = 12;
const BAR_WIDTH: usize = 20;

struct Running {
    test: Arc<Test>,
    line: Arc<AtomicUsize>,
    began: Instant,
}

type Row = Vec<(Style, String)>;

pub struct Live {
    began: Instant,
    total: Option<usize>,
    forecast: Forecast,
    /// By worker.
    running: BTreeMap<usize, Running>,
    finished: usize,
    failed: usize,
    skipped: usize,
    /// When the lines now on the screen were drawn.
    drawn: Option<Instant>,
    pub is_stopping: bool,
}

/// A test is slow after twice its usual time, but not before ten seconds. A test with no usual time
/// is slow after a minute.
pub fn is_slow(test: &Test, elapsed: Duration) -> bool {
    let limit = |usual: Duration| usual.saturating_mul(2).max(Duration::from_secs(10));
    elapsed > test.estimate.map_or(Duration::from_secs(60), limit)
}

pub fn clock(time: Duration) -> String {
    match time.as_secs() {
        seconds @ ..60 => format!("{seconds}s"),
        seconds @ ..3600 => format!("{}m{:02}s", seconds / 60, seconds % 60),
        seconds => format!("{}h{:02}m", seconds / 3600, seconds / 60 % 60),
    }
}

impl Live {
    pub fn new(total: Option<usize>, forecast: Forecast) -> Live {
        let (began, running) = (Instant::now(), BTreeMap::new());
        Live {
            began,
            total,
            forecast,
            running,
            finished: 0,
            failed: 0,
            skipped: 0,
            drawn: None,
            is_stopping: false,
        }
    }

    pub fn start(&mut self, worker: usize, test: &Arc<Test>, line: &Arc<AtomicUsize>) {
        self.forecast.start(test.estimate);
        let running = Running { test: test.clone(), line: line.clone(), began: Instant::now() };
        self.running.insert(worker, running);
    }

    pub fn finish(&mut self, outcome: &Outcome) {
        self.finished += 1;
        self.failed += usize::from(outcome.verdict == Verdict::Failed);
        self.skipped += usize::from(outcome.verdict == Verdict::Skipped);
        let Some(timing) = outcome.timing else { return };
        self.forecast.finish(outcome.test.estimate, timing.wall);
        // While a file's cases wait to be updated together, the worker may have moved on.
        self.running.retain(|&worker, running| {
            worker != timing.worker || !Arc::ptr_eq(&running.test, &outcome.test)
        });
    }

    /// Removes the lines from the screen. Call this before printing anything else.
    pub fn erase(&mut self, console: &mut Console) {
        if self.drawn.take().is_some() {
            console.control("\r\x1b[J");
        }
    }

    /// Leaves the cursor above what it drew, where typed keys and a resize cannot displace it.
    pub fn draw(&mut self, console: &mut Console) {
        if self.drawn.is_some_and(|drawn| drawn.elapsed() < TIME_BETWEEN_DRAWS) {
            return;
        }
        let (width, height) = terminal_size::terminal_size()
            .map_or((80, 24), |(width, height)| (usize::from(width.0), usize::from(height.0)));
        let rows = self.rows(width, height.saturating_sub(4).min(MAX_TESTS_SHOWN));
        self.erase(console);
        // Wrapping is off meanwhile, so that wide characters cannot add a line.
        console.control("\x1b[?7l");
        for row in &rows {
            console.control("\n");
            let mut room = width;
            for (style, text) in row {
                let text: String = text.chars().take(room).collect();
                room -= text.chars().count();
                console.control(&console.styled(*style, &text));
            }
        }
        console.control(&format!("\x1b[?7h\r\x1b[{}A", rows.len()));
        self.drawn = Some(Instant::now());
    }

    fn rows(&self, width: usize, max_tests: usize) -> Vec<Row> {
        let mut running: Vec<&Running> = self.running.values().collect();
        running.sort_by_key(|running| running.began);
        let mut rows = vec![self.bar(width)];
        rows.extend(running.iter().take(max_tests).map(|running| running.row(width)));
        if running.len() > max_tests {
            rows.push(vec![(DIM, format!("{:8}and {} more", "", running.len() - max_tests))]);
        }
        rows
    }

    fn bar(&self, width: usize) -> Row {
        let mut row = vec![(PLAIN, format!("{:>7} ", clock(self.began.elapsed())))];
        if let Some(total) = self.total {
            let length = BAR_WIDTH.min(width.saturating_sub(60));
            let filled = (length * self.finished / total.max(1)).min(length);
            let style = if self.failed > 0 { RED } else { GREEN };
            if length > 0 {
                row.push((style, format!("[{:length$}] ", "=".repeat(filled))));
            }
            row.push((PLAIN, format!("{}/{total}", self.finished)));
        } else {
            row.push((PLAIN, format!("{} done", self.finished)));
        }
        for (number, word, style) in [(self.failed, "failed", RED), (self.skipped, "skipped", CYAN)]
        {
            if number > 0 {
                row.extend([(PLAIN, ", ".into()), (style, format!("{number} {word}"))]);
            }
        }
        let running = self.running.values().map(|one| (one.test.estimate, one.began.elapsed()));
        if self.is_stopping {
            row.push((YELLOW, ", stopping".into()));
        } else if let Some(left) = self.total.and(self.forecast.left(running))
// Once the running tests have outlasted their estimates, "0s left" would be a lie.
&& left.as_secs() > 0
        {
            row.push((PLAIN, format!(", {} left", clock(left))));
        }
        row
    }
}

impl Running {
    fn row(&self, width: usize) -> Row {
        let (elapsed, line) = (self.began.elapsed(), self.line.load(Ordering::Relaxed));
        let mut place = self.test.name.clone();
        let mut command = String::new();
        if let Some((transcript, index)) = self.test.transcript().zip(line.checked_sub(1)) {
            place += &format!(":{line}");
            let text = transcript.content(index);
            command = show(text[..text.len().min(4 * width)].trim_ascii()).replace('\t', " ");
        }
        // A long path loses its start, because the file's name is at the end.
        let excess = place.chars().count().saturating_sub(width.saturating_sub(16));
        if excess > 0 {
            place = "...".chars().chain(place.chars().skip(excess + 3)).collect();
        }
        let (style, slow) =
            if is_slow(&self.test, elapsed) { (YELLOW, " slow") } else { (PLAIN, "") };
        let time = clock(elapsed);
        vec![(style, format!("{time:>7} {place}{slow}")), (DIM, format!("  {command}"))]
    }
}
