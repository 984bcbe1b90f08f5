//! Rows that wait for the end of the file, because the last one may belong to the first case.
//!
//! Neighbouring cases share a *bucket*. When the buckets have grown too large, each moves what it
//! holds to a temporary file. So however the rows are ordered, a bucket comes back in a few reads.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use crate::input::records::Record;

/// No text holds this byte, so it can stand between cells.
const BETWEEN_CELLS: u8 = 0xff;

pub(super) struct Store {
    cases_in_a_bucket: usize,
    buckets: Vec<Bucket>,
    held: usize,
    most_held: usize,
    file: Option<File>,
}

#[derive(Default)]
struct Bucket {
    /// Its earlier rows, in the file.
    spilled: Vec<Range<u64>>,
    held: Vec<u8>,
    bytes: usize,
}

/// The rows of a bucket. Each is three words (its case, its line and its length) and its cells.
pub(super) struct Rows(Vec<u8>);

#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub(super) case: usize,
    pub(super) line: usize,
    text: &'a [u8],
}

impl Store {
    /// It keeps about `most_held` bytes in memory.
    pub(super) fn new(cases_in_a_bucket: usize, most_held: usize) -> Self {
        Self { cases_in_a_bucket, buckets: Vec::new(), held: 0, most_held, file: None }
    }

    /// Gives the bytes that its bucket then has.
    pub(super) fn add(&mut self, case: usize, row: &Record) -> io::Result<usize> {
        let number = case / self.cases_in_a_bucket;
        if number >= self.buckets.len() {
            self.buckets.resize_with(number + 1, Bucket::default);
        }
        let Bucket { held, bytes, .. } = &mut self.buckets[number];
        let (length, capacity) = (held.len(), held.capacity());
        let text: usize = row.cells().map(|cell| cell.len() + 1).sum();
        for word in [case, row.line, text] {
            held.extend(word.to_ne_bytes());
        }
        for cell in row.cells() {
            held.extend_from_slice(cell.as_bytes());
            held.push(BETWEEN_CELLS);
        }
        *bytes += held.len() - length;
        self.held += held.capacity() - capacity;
        if self.held > self.most_held {
            self.spill()?;
        }
        Ok(self.buckets[number].bytes)
    }

    fn spill(&mut self) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile()?),
        };
        let mut end = file.stream_position()?;
        for bucket in self.buckets.iter_mut().filter(|bucket| !bucket.held.is_empty()) {
            let (held, start) = (std::mem::take(&mut bucket.held), end);
            file.write_all(&held)?;
            end += held.len() as u64;
            bucket.spilled.push(start..end);
        }
        self.held = 0;
        Ok(())
    }

    /// The bytes of each bucket.
    pub(super) fn sizes(&self) -> Vec<usize> {
        self.buckets.iter().map(|bucket| bucket.bytes).collect()
    }

    /// Takes a bucket out. No row may be added after that.
    pub(super) fn take(&mut self, number: usize) -> io::Result<Rows> {
        let Bucket { spilled, held, bytes } = std::mem::take(&mut self.buckets[number]);
        let mut rows = vec![0; bytes - held.len()];
        if let Some(file) = &mut self.file {
            let mut filled = 0;
            for part in spilled {
                let length = (part.end - part.start) as usize;
                file.seek(SeekFrom::Start(part.start))?;
                file.read_exact(&mut rows[filled..][..length])?;
                filled += length;
            }
        }
        rows.extend(held);
        Ok(Rows(rows))
    }
}

impl Rows {
    /// By case, and within a case by line.
    pub(super) fn sorted(&self) -> Vec<Row<'_>> {
        const WORD: usize = size_of::<usize>();
        let (mut rows, mut rest) = (Vec::new(), &self.0[..]);
        while let ([case, line, length, ..], _) = rest.as_chunks::<WORD>() {
            let [case, line, length] = [case, line, length].map(|word| usize::from_ne_bytes(*word));
            let (text, after) = rest[3 * WORD..].split_at(length);
            rows.push(Row { case, line, text });
            rest = after;
        }
        rows.sort_by_key(|row| row.case);
        rows
    }
}

impl<'a> Row<'a> {
    pub(super) fn cells(self) -> impl Iterator<Item = &'a str> {
        let cells = self.text.split_inclusive(|&byte| byte == BETWEEN_CELLS);
        cells.map(|cell| str::from_utf8(&cell[..cell.len() - 1]).unwrap_or_default())
    }
}
