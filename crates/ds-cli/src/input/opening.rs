//! The first lines of a CSV file, before its delimiter is known.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::path::Path;

use ds_network::{Decoder, Diagnostic};

use super::records::{LONGEST_RECORD, Records};
use crate::failure::tell;

const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];
/// The header must be among the first so many lines with text.
const LINES_SEARCHED: usize = 30;

pub(crate) struct Opening {
    /// The file, for messages.
    pub(crate) name: String,
    /// Those that it may have: the usual ones, or that of its `sep=` line.
    pub(crate) delimiters: Vec<u8>,
    pub(crate) lines: Vec<Line>,
    input: BufReader<Box<dyn Read>>,
    /// All the text so far.
    seen: String,
}

pub(crate) struct Line {
    text: Vec<u8>,
    pub(crate) number: usize,
}

impl Opening {
    /// Opens `path`, or standard input for `-`.
    pub(crate) fn new(path: &Path) -> Result<Self, Diagnostic> {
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
        let decoded: Box<dyn Read> = Box::new(Decoder::new(source).on_doubt(warn));
        let (input, delimiters) = (BufReader::new(decoded), DELIMITERS.to_vec());
        Ok(Self { name, delimiters, lines: Vec::new(), input, seen: String::new() })
    }

    /// Adds a line, unless the file has ended or no later line can be its header.
    pub(crate) fn read_line(&mut self) -> Result<bool, Diagnostic> {
        while self.lines.len() < LINES_SEARCHED {
            let number = 1 + self.seen.replace("\r\n", "\n").matches(['\r', '\n']).count();
            let text = next_line(&mut self.input).map_err(|error| {
                Diagnostic::new(format!("{}, line {number}: {error}", self.name))
            })?;
            let spelled = String::from_utf8_lossy(&text).to_lowercase();
            // The line before stopped at its `\r`, so its `\n` starts this one.
            let number =
                number - usize::from(self.seen.ends_with('\r') && spelled.starts_with('\n'));
            self.seen += &spelled;
            match spelled
                .trim_matches(['\r', '\n', ' ', '"'])
                .strip_prefix("sep=")
                .map(str::as_bytes)
            {
                _ if text.is_empty() => break,
                Some(&[delimiter, ..]) if self.lines.is_empty() && delimiter.is_ascii() => {
                    self.delimiters = vec![delimiter];
                }
                _ => {
                    self.lines.push(Line { text, number });
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// The records of the file, from the line at `place` on.
    pub(crate) fn records_from(self, place: usize, delimiter: u8) -> Records {
        let read_ahead: Vec<u8> =
            self.lines[place..].iter().flat_map(|line| &line.text).copied().collect();
        let rest = Box::new(Cursor::new(read_ahead).chain(self.input));
        Records::new(&self.name, rest, delimiter, self.lines[place].number)
    }
}

impl Line {
    /// None if it cannot be read with this delimiter.
    pub(crate) fn cells(&self, delimiter: u8) -> Vec<String> {
        let text = Box::new(Cursor::new(self.text.clone()));
        let record = Records::new("", text, delimiter, 0).next_without_warnings();
        record.ok().flatten().unwrap_or_default().cells().map(str::to_owned).collect()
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
