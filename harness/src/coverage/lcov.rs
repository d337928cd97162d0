//! How often each line ran, and LCOV, the text format for that.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use bstr::ByteSlice;

use crate::os::os_string;
use crate::text::path_bytes;

/// The lines that ran, in order, by file.
pub type Lines = BTreeMap<PathBuf, Vec<u32>>;

/// The count of each line that could run, by file.
#[derive(Debug, Default)]
pub struct Lcov(pub BTreeMap<PathBuf, BTreeMap<u32, u64>>);

/// A file or folder in the table.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Row {
    pub path: PathBuf,
    pub lines: usize,
    pub missed: usize,
}

impl Lcov {
    /// Reads the counts of lines, and leaves out those of functions and branches. The error is the
    /// number of the first line that makes no sense.
    pub fn parse(text: &[u8]) -> Result<Lcov, usize> {
        let (mut lcov, mut file) = (Lcov::default(), None::<PathBuf>);
        for (index, line) in text.lines().enumerate() {
            if let Some(path) = line.strip_prefix(b"SF:") {
                file = Some(os_string(path).into());
            } else if let Some(fields) = line.strip_prefix(b"DA:") {
                let mut numbers = fields.split_str(",").map(|it| it.to_str().ok()?.parse().ok());
                let mut next = || numbers.next().flatten().ok_or(index + 1);
                let (line, count): (u64, u64) = (next()?, next()?);
                let counts = lcov.0.entry(file.clone().ok_or(index + 1)?).or_default();
                let total = counts.entry(line.try_into().or(Err(index + 1))?).or_default();
                *total = total.saturating_add(count);
            } else if line == b"end_of_record" {
                file = None;
            }
        }
        // A file that was cut short.
        file.map_or(Ok(lcov), |_| Err(text.lines().count()))
    }

    pub fn add(&mut self, other: Lcov) {
        for (file, counts) in other.0 {
            let totals = self.0.entry(file).or_default();
            for (line, count) in counts {
                let total = totals.entry(line).or_default();
                *total = total.saturating_add(count);
            }
        }
    }

    pub fn render(&self) -> Vec<u8> {
        let mut text = b"TN:\n".to_vec();
        for (file, counts) in self.0.iter().filter(|(file, _)| !path_bytes(file).contains(&b'\n')) {
            text.extend([b"SF:", path_bytes(file), b"\n"].concat());
            counts
                .iter()
                .for_each(|(line, count)| text.extend(format!("DA:{line},{count}\n").bytes()));
            let hit = counts.values().filter(|&&count| count > 0).count();
            text.extend(format!("LF:{}\nLH:{hit}\nend_of_record\n", counts.len()).bytes());
        }
        text
    }

    pub fn lines_that_ran(&self) -> Lines {
        let ran = |counts: &BTreeMap<u32, u64>| {
            counts.iter().filter(|(_, count)| **count > 0).map(|(line, _)| *line).collect()
        };
        self.0.iter().map(|(file, counts)| (file.clone(), ran(counts))).collect()
    }

    /// A row for each file or, if those are too many, for each folder down to some depth.
    pub fn table(&self) -> Vec<Row> {
        const MAX_ROWS: usize = 20;
        let files: Vec<_> = self.0.iter().filter(|(_, counts)| !counts.is_empty()).collect();
        let is_above_all = |folder: &&Path| {
            files.iter().all(|(file, _)| file.is_relative() || file.starts_with(folder))
        };
        let absolute =
            files.iter().find_map(|(file, _)| file.parent().filter(|it| it.is_absolute()));
        let common = absolute.and_then(|folder| folder.ancestors().find(is_above_all));
        let name = |file: &Path, depth: usize| -> PathBuf {
            let file = common.and_then(|common| file.strip_prefix(common).ok()).unwrap_or(file);
            let folder: PathBuf = file.parent().into_iter().flatten().take(depth).collect();
            match folder.as_os_str().is_empty() {
                _ if files.len() <= MAX_ROWS => file.into(),
                true => "./".into(),
                false => folder.join(""),
            }
        };
        let rows_at =
            |depth| files.iter().map(|(file, _)| name(file, depth)).collect::<BTreeSet<_>>();
        let depth =
            (2..10).take_while(|&depth| rows_at(depth).len() <= MAX_ROWS).last().unwrap_or(1);
        let mut rows = BTreeMap::new();
        for (file, counts) in &files {
            let path = name(file, depth);
            let row = rows.entry(path.clone()).or_insert(Row { path, ..Row::default() });
            row.lines += counts.len();
            row.missed += counts.values().filter(|&&count| count == 0).count();
        }
        rows.into_values().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_table_has_folders_in_place_of_files() {
        let file =
            |number| (format!("src/{}/{number}.rs", number % 2).into(), [(1, 0), (2, 3)].into());
        let rows = Lcov((0..30).map(file).collect()).table();
        assert_eq!(
            rows,
            ["src/0", "src/1"].map(|it| Row { path: it.into(), lines: 30, missed: 15 })
        );
    }

    #[test]
    fn a_damaged_file_is_refused_at_its_line() {
        assert_eq!(Lcov::parse(b"SF:a\nDA:1,x\nend_of_record\n").unwrap_err(), 2);
        assert_eq!(Lcov::parse(b"DA:1,1\n").unwrap_err(), 1);
        assert_eq!(Lcov::parse(b"TN:\nSF:a\nDA:1,1\n").unwrap_err(), 3);
    }
}
