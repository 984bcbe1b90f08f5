//! Finding a CSV file's header and its delimiter.

use std::path::Path;

use ds_network::{Diagnostic, printable};

use super::opening::{Line, Opening};
use super::records::Records;
use crate::failure::tell;

/// What a command expects in a header, which tells that from a title and from a row.
pub(crate) trait Headings {
    /// Whether `cell` names a column that the command reads.
    fn is_name(&self, cell: &str) -> bool;

    /// Whether `cell` is a value of the column `name`.
    fn holds(&self, name: &str, cell: &str) -> bool;

    /// Why `file`, which starts with the cells of `lines`, is of no use.
    fn missing(&self, file: &str, lines: &[Vec<String>]) -> Diagnostic;
}

pub(crate) struct Table {
    /// The file, for messages.
    pub(crate) name: String,
    /// The cells of the header, up to the last that has text.
    pub(crate) header: Vec<String>,
    /// The rows after it.
    pub(crate) records: Records,
}

impl Table {
    /// Opens `path`, or standard input for `-`, and reads up to the end of the header.
    pub(crate) fn open(path: &Path, headings: &impl Headings) -> Result<Self, Diagnostic> {
        let mut opening = Opening::new(path)?;
        let (mut lines, found) = Search(headings).run(&mut opening)?;
        let Some(index) = found else {
            let cells: Vec<Vec<String>> = lines.into_iter().map(|line| line.cells).collect();
            return Err(headings.missing(&opening.name, &cells));
        };
        let mut above = lines[..index].iter().flat_map(|title| &title.cells);
        let title = above.find(|cell| !cell.is_empty()).cloned();
        let Candidate { mut cells, delimiter, .. } = lines.swap_remove(index);
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        Self::starting_at(opening, index, delimiter, cells, title)
    }

    /// The table whose `header` is the line at `place`. `title` is the first text above that.
    pub(crate) fn starting_at(
        opening: Opening,
        place: usize,
        delimiter: u8,
        header: Vec<String>,
        title: Option<String>,
    ) -> Result<Self, Diagnostic> {
        let name = opening.name.clone();
        if let Some(title) = title {
            let start: String = title.chars().take(40).collect();
            let line = opening.lines[place].number;
            let warning = format!(
                "{name}: skipped what is above the header in line {line}, starting with `{start}`"
            );
            tell(&format!("warning: {}", printable(&warning)));
        }
        let mut records = opening.records_from(place, delimiter);
        while records.next_record()?.is_some_and(|record| record.is_blank()) {}
        Ok(Self { name, header, records })
    }
}

/// A line, read with the delimiter that makes the most of its cells name columns.
struct Candidate {
    delimiter: u8,
    cells: Vec<String>,
    named: usize,
}

impl Candidate {
    fn rank(&self) -> (usize, bool) {
        (self.named, self.cells.iter().filter(|cell| !cell.is_empty()).count() > 1)
    }
}

struct Search<'a, H>(&'a H);

impl<H: Headings> Search<'_, H> {
    /// Reads lines until one is known to be the header, and gives them all with its place.
    fn run(&self, opening: &mut Opening) -> Result<(Vec<Candidate>, Option<usize>), Diagnostic> {
        let (mut lines, mut header) = (Vec::<Candidate>::new(), None);
        while opening.read_line()? {
            lines.push(self.candidate(&opening.lines[lines.len()], &opening.delimiters));
            let (last, latest) = (lines.len() - 1, &lines[lines.len() - 1]);
            match header.map(|index: usize| &lines[index]) {
                _ if latest.cells.iter().all(String::is_empty) => {}
                // A title may name a column too, so the line after it decides.
                Some(likely)
                    if latest.named == 0
                        || latest.rank() <= likely.rank()
                        || self.is_case(latest, likely) =>
                {
                    break;
                }
                _ => header = (latest.named > 0).then_some(last),
            }
        }
        Ok((lines, header))
    }

    /// Whether `line` has a value in some column that `header` names.
    fn is_case(&self, line: &Candidate, header: &Candidate) -> bool {
        let mut columns = header.cells.iter().zip(&line.cells);
        columns.any(|(name, cell)| self.0.holds(name, cell))
    }

    fn candidate(&self, line: &Line, delimiters: &[u8]) -> Candidate {
        let read = |&delimiter: &u8| {
            let cells = line.cells(delimiter);
            (cells.iter().filter(|cell| self.0.is_name(cell)).count(), cells, delimiter)
        };
        // Of equals the last wins, and that should be the comma.
        let best =
            delimiters.iter().rev().map(read).max_by_key(|(named, cells, _)| (*named, cells.len()));
        let (named, cells, delimiter) = best.unwrap_or_default();
        Candidate { delimiter, cells, named }
    }
}
