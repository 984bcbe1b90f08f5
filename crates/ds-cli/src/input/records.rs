//! Reading CSV records, with their line numbers and with empty lines accounted for.

use std::io::{BufRead, Read};

use csv_core::{ReadRecordResult, Reader, ReaderBuilder};
use ds_network::{Diagnostic, printable};
use ds_report::text::count;

use crate::failure::tell;

/// A longer record is most likely a quote that never closes.
pub(crate) const LONGEST_RECORD: usize = 16 << 20;
const MOST_WARNINGS: usize = 10;

#[derive(Default)]
pub(crate) struct Record {
    pub(crate) line: usize,
    text: String,
    ends: Vec<usize>,
}

impl Record {
    /// The cells, without the spaces around them.
    pub(crate) fn cells(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        (0..self.ends.len()).map(|index| self.cell(index))
    }

    pub(crate) fn cell(&self, index: usize) -> &str {
        self.raw_cell(index).trim()
    }

    /// Empty if the record has no such cell.
    pub(crate) fn raw_cell(&self, index: usize) -> &str {
        let start =
            index.checked_sub(1).and_then(|before| self.ends.get(before)).copied().unwrap_or(0);
        self.ends.get(index).and_then(|&end| self.text.get(start..end)).unwrap_or_default()
    }

    pub(crate) fn is_blank(&self) -> bool {
        self.text.trim_matches(|c: char| c.is_whitespace() || c == '\x1a').is_empty()
    }

    /// Some old programs end a file with Ctrl-Z.
    fn is_end_mark(&self) -> bool {
        self.is_blank() && self.text.contains('\x1a')
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of::<Self>() + self.text.len() + 8 * self.ends.len()
    }
}

/// A row has a cell for each of `width` columns, and no text after those.
pub(crate) fn check_width<'a>(
    cells: impl Iterator<Item = &'a str>,
    width: usize,
    delimiter: u8,
) -> Result<(), Diagnostic> {
    let (mut found, mut has_extra) = (0, false);
    for cell in cells {
        found += 1;
        has_extra |= found > width && !cell.is_empty();
    }
    if found >= width && !has_extra {
        return Ok(());
    }
    let cause = format!("this row has {} and the header has {width}", count(found, "cell"));
    Err(Diagnostic::new(cause).with_help(match delimiter {
        b',' => "name every column, and quote a cell that holds a comma, such as a decimal one",
        _ => "name every column, and quote a cell that holds the separator",
    }))
}

/// What becomes of rows without any text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Empty {
    Skipped,
    KeptBetweenCases,
    /// All are cases, but for empty lines at the end of the file.
    KeptButLastLines,
    Kept,
}

pub(crate) struct Records {
    name: String,
    input: std::io::BufReader<Box<dyn Read>>,
    parser: Reader,
    line: usize,
    after_return: bool,
    text: Vec<u8>,
    ends: Vec<usize>,
    pub(crate) empty: Empty,
    started: bool,
    /// The empty lines that are still to be given as cases, and the case after them.
    gap: std::ops::Range<usize>,
    held: Option<Record>,
    delimiter: u8,
    /// The empty rows that were skipped, and the line of the first.
    skipped: Option<(usize, usize)>,
    quote_warnings: usize,
}

impl Records {
    /// `input` is decoded text that starts at `line`.
    pub(crate) fn new(name: &str, input: Box<dyn Read>, delimiter: u8, line: usize) -> Self {
        Self {
            name: name.to_owned(),
            input: std::io::BufReader::with_capacity(1 << 18, input),
            parser: ReaderBuilder::new().delimiter(delimiter).build(),
            line,
            after_return: false,
            text: vec![0; 1024],
            ends: vec![0; 64],
            empty: Empty::Skipped,
            started: false,
            gap: 0..0,
            held: None,
            delimiter,
            skipped: None,
            quote_warnings: 0,
        }
    }

    pub(crate) fn delimiter(&self) -> u8 {
        self.delimiter
    }

    /// Whether reading on may have to wait.
    pub(crate) fn has_paused(&self) -> bool {
        self.held.is_none()
            && self.gap.is_empty()
            && self.input.buffer().iter().all(|&byte| byte == b'\r' || byte == b'\n')
    }

    pub(crate) fn next_case(&mut self) -> Result<Option<Record>, Diagnostic> {
        if self.held.is_none() && self.gap.is_empty() {
            let after_last = self.line;
            let keeps_all = matches!(self.empty, Empty::Kept | Empty::KeptButLastLines);
            let mut blank = 0;
            while let Some(record) = self.next_record()? {
                if record.is_end_mark() {
                    continue;
                }
                if keeps_all || !record.is_blank() {
                    self.held = Some(record);
                    break;
                }
                let is_only_spaces = record.ends.len() == 1 && !record.text.is_empty();
                blank += usize::from(!is_only_spaces);
            }
            self.gap = match (&self.held, self.empty) {
                (Some(next), Empty::KeptBetweenCases) if self.started => after_last..next.line,
                (Some(next), _) if keeps_all => after_last..next.line,
                (None, Empty::Kept) => after_last..self.line,
                _ => 0..0,
            };
            // Empty lines before the first case and after the last are no rows.
            let skipped = match &self.held {
                _ if keeps_all || !self.gap.is_empty() => 0,
                Some(next) if self.started => next.line - after_last,
                _ => blank,
            };
            if skipped > 0 {
                self.skipped.get_or_insert((0, after_last)).0 += skipped;
            }
            self.started = true;
        }
        Ok(self
            .gap
            .next()
            .map(|line| Record { line, text: String::new(), ends: vec![0] })
            .or_else(|| self.held.take()))
    }

    /// Tells of the empty rows that were skipped, if there were any.
    pub(crate) fn warn_of_skipped(&self) {
        let Some((rows, first)) = self.skipped else { return };
        tell(&format!(
            "warning: skipped {} of {}, from line {first} on; --keep-empty makes a case of each",
            count(rows, "empty row"),
            printable(&self.name)
        ));
    }

    /// A quote at the start of a cell takes all up to the next one for that cell, whole rows too.
    fn warn_of_stray_quotes(&mut self, record: &Record) {
        if !record.text.contains(['\n', '\r']) {
            return;
        }
        let breaks = record.text.replace("\r\n", "\n").matches(['\n', '\r']).count();
        let long = record.cells().filter(|cell| cell.contains(['\n', '\r']));
        let delimiters = long.flat_map(str::bytes).filter(|&byte| byte == self.delimiter).count();
        if delimiters >= record.ends.len() - 1 && self.quote_warnings < MOST_WARNINGS {
            self.quote_warnings += 1;
            let cause = format!(
                "a quoted cell runs on to line {}, so these lines are one row",
                record.line + breaks
            );
            let doubt = self
                .fault(record.line, cause)
                .with_help("if the quotes are stray, remove or double them");
            tell(&format!("warning: {doubt}"));
        }
    }

    fn fault(&self, line: usize, cause: impl std::fmt::Display) -> Diagnostic {
        Diagnostic::new(format!("{}, line {line}: {cause}", self.name))
    }

    fn consume(&mut self, length: usize) {
        for &byte in &self.input.buffer()[..length] {
            self.line += usize::from(byte == b'\r' || (byte == b'\n' && !self.after_return));
            self.after_return = byte == b'\r';
        }
        self.input.consume(length);
    }

    fn fill(&mut self) -> Result<&[u8], Diagnostic> {
        match self.input.fill_buf() {
            Ok(_) => Ok(self.input.buffer()),
            Err(error) => Err(self.fault(self.line, error)),
        }
    }

    /// The next record that is not an empty line.
    pub(crate) fn next_record(&mut self) -> Result<Option<Record>, Diagnostic> {
        let record = self.next_without_warnings()?;
        if let Some(record) = &record {
            self.warn_of_stray_quotes(record);
        }
        Ok(record)
    }

    pub(super) fn next_without_warnings(&mut self) -> Result<Option<Record>, Diagnostic> {
        while let [b'\r' | b'\n', ..] = self.fill()? {
            self.consume(1);
        }
        if self.input.buffer().is_empty() {
            return Ok(None);
        }
        let (line, mut written, mut cells) = (self.line, 0, 0);
        loop {
            // The parser would close an open quote at the end; a line ending shows if there is one.
            let ended = self.fill()?.is_empty();
            let input = if ended { b"\n" } else { self.input.buffer() };
            let (result, read, more, ends) =
                self.parser.read_record(input, &mut self.text[written..], &mut self.ends[cells..]);
            self.consume(if ended { 0 } else { read });
            (written, cells) = (written + more, cells + ends);
            match result {
                ReadRecordResult::Record | ReadRecordResult::End => {
                    let text = String::from_utf8_lossy(&self.text[..written]).into_owned();
                    return Ok(Some(Record { line, text, ends: self.ends[..cells].to_vec() }));
                }
                _ if written + cells > LONGEST_RECORD => {
                    return Err(self
                        .fault(line, "this row is longer than the limit of 16 MiB")
                        .with_help("look for a quote that is never closed"));
                }
                ReadRecordResult::InputEmpty if ended => {
                    return Err(self
                        .fault(line, "a quote in this row is never closed")
                        .with_help("close it, and double any quote inside a cell"));
                }
                ReadRecordResult::InputEmpty => {}
                ReadRecordResult::OutputFull => self.text.resize(2 * self.text.len(), 0),
                ReadRecordResult::OutputEndsFull => self.ends.resize(2 * self.ends.len(), 0),
            }
        }
    }
}
