//! The file in which a test lists its daemons.

use std::fs::File;
use std::io::Read;
use std::path::Path;

/// The process ids in this file. They need not be the test's own, or exist at all.
pub fn listed_pids(pid_file: Option<&Path>) -> Vec<u32> {
    let mut text = Vec::new();
    // A test may have put anything there, and opening a named pipe would block.
    if let Some(path) = pid_file.filter(|path| path.is_file()) {
        let _ = File::open(path).and_then(|file| file.take(1 << 20).read_to_end(&mut text));
    }
    String::from_utf8_lossy(&text).split_whitespace().filter_map(|word| word.parse().ok()).collect()
}
