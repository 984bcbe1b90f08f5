//! Finding a CSV file's header and its delimiter.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::path::Path;

use ds_network::{Decoder, Diagnostic, printable};

use super::records::{LONGEST_RECORD, Records};
use crate::failure::tell;

const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];
/// The header must be among the first so many lines with text.
const LINES_SEARCHED: usize = 30;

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
        let (name, source): (String, Box<dyn Read>) = if path.as_os_str() == "-" {
            ("standard input".into(), Box::new(io::stdin()))
        } else {
            let name = path.display().to_string();
            let file = File::open(path)
                .map_err(|error| Diagnostic::new(format!("cannot read `{name}`: {error}")))?;
            (name, Box::new(file))
        };
        let warn = || {
            tell(
                "warning: the cases are read as Windows-1252, but look like another encoding or a mixture; save them as UTF-8",
            )
        };
        let mut input = BufReader::new(Decoder::new(source).on_doubt(warn));
        let (lines, found) = Search(headings).run(&name, &mut input)?;
        let Some(index) = found else {
            let cells: Vec<Vec<String>> = lines.into_iter().map(|line| line.cells).collect();
            return Err(headings.missing(&name, &cells));
        };
        let mut above = lines[..index].iter().flat_map(|title| &title.cells);
        if let Some(title) = above.find(|cell| !cell.is_empty()) {
            let start: String = title.chars().take(40).collect();
            let warning =
                format!("{name}: skipped what is above the header, starting with `{start}`");
            tell(&format!("warning: {}", printable(&warning)));
        }

        let Candidate { cells, delimiter, line, .. } = &lines[index];
        let width = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        let read_ahead: Vec<u8> =
            lines[index..].iter().flat_map(|line| &line.text).copied().collect();
        let rest = Box::new(Cursor::new(read_ahead).chain(input));
        let mut records = Records::new(&name, rest, *delimiter, *line);
        while records.next_record()?.is_some_and(|record| record.is_blank()) {}
        Ok(Self { name, header: cells[..width].to_vec(), records })
    }
}

/// A line, read with the delimiter that makes the most of its cells name columns.
struct Candidate {
    text: Vec<u8>,
    line: usize,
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
    fn run(
        &self,
        file: &str,
        input: &mut BufReader<impl Read>,
    ) -> Result<(Vec<Candidate>, Option<usize>), Diagnostic> {
        let (mut delimiters, mut seen) = (DELIMITERS.to_vec(), String::new());
        let (mut lines, mut header) = (Vec::<Candidate>::new(), None);
        while lines.len() < LINES_SEARCHED {
            let line = 1 + seen.replace("\r\n", "\n").matches(['\r', '\n']).count();
            let text = next_line(input)
                .map_err(|error| Diagnostic::new(format!("{file}, line {line}: {error}")))?;
            let spelled = String::from_utf8_lossy(&text).to_lowercase();
            // The line before stopped at its `\r`, so its `\n` starts this one.
            let line = line - usize::from(seen.ends_with('\r') && spelled.starts_with('\n'));
            seen += &spelled;
            match spelled
                .trim_matches(['\r', '\n', ' ', '"'])
                .strip_prefix("sep=")
                .map(str::as_bytes)
            {
                _ if text.is_empty() => break,
                Some(&[delimiter, ..]) if lines.is_empty() && delimiter.is_ascii() => {
                    delimiters = vec![delimiter];
                    continue;
                }
                _ => lines.push(self.candidate(text, line, &delimiters)),
            }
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

    fn candidate(&self, text: Vec<u8>, line: usize, delimiters: &[u8]) -> Candidate {
        let read = |&delimiter: &u8| {
            let record =
                Records::new("", Box::new(Cursor::new(text.clone())), delimiter, 0).next_record();
            let cells: Vec<String> =
                record.ok().flatten().unwrap_or_default().cells().map(str::to_owned).collect();
            (cells.iter().filter(|cell| self.0.is_name(cell)).count(), cells, delimiter)
        };
        // Of equals the last wins, and that should be the comma.
        let best =
            delimiters.iter().rev().map(read).max_by_key(|(named, cells, _)| (*named, cells.len()));
        let (named, cells, delimiter) = best.unwrap_or_default();
        Candidate { text, line, delimiter, cells, named }
    }
}

/// The next line with its ending, and whatever empty lines come first. A line that starts a quoted
/// cell goes on until that ends.
fn next_line(input: &mut BufReader<impl Read>) -> std::io::Result<Vec<u8>> {
    let (mut text, mut in_quotes, mut has_text) = (Vec::new(), false, false);
    for byte in input.bytes().take(LONGEST_RECORD) {
        let byte = byte?;
        let starts_cell =
            text.last().is_none_or(|last| DELIMITERS.contains(last) || b"\r\n\"".contains(last));
        in_quotes ^= byte == b'"' && (in_quotes || starts_cell);
        text.push(byte);
        match byte {
            b'\r' | b'\n' if has_text && !in_quotes => break,
            _ => has_text |= !byte.is_ascii_whitespace(),
        }
    }
    Ok(text)
}
