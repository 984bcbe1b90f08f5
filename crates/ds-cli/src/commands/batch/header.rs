//! Finding a CSV file's header, its delimiter, and the variables that its columns name.

use std::collections::HashMap;
use std::io::{BufReader, Cursor, Read};

use ds_network::{Decoder, Diagnostic, Model, Variable, near_miss};

use super::cells::{bare, folded};
use super::records::{LONGEST_RECORD, Records};
use crate::failure::tell;

const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];
/// The header must be among the first so many lines with text.
const LINES_SEARCHED: usize = 30;

pub(super) struct Header {
    /// Each column's name, and the variable that it observes.
    pub(super) columns: Vec<(String, Option<Variable>)>,
    pub(super) warnings: Vec<String>,
}

/// A line, read with the delimiter that makes the most of its cells name variables.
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

/// Finds variables by their exact names, or else in any letter case.
struct Names<'a> {
    model: &'a Model,
    folded: HashMap<String, Vec<&'a Variable>>,
}

impl<'a> Names<'a> {
    fn find(&self, cell: &str) -> Vec<&'a Variable> {
        match [cell, bare(cell)].into_iter().find(|name| self.model.has_variable(name)) {
            Some(name) => self.model.variable(name).into_iter().collect(),
            None => self.folded.get(&folded(bare(cell))).cloned().unwrap_or_default(),
        }
    }

    /// Reads lines until one is known to be the header, and gives them all with its place.
    fn search(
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
                // A title may name a variable too, so the line after it decides.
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

    /// Whether `line` has a state in some column that `header` gives to a variable.
    fn is_case(&self, line: &Candidate, header: &Candidate) -> bool {
        let mut columns = header.cells.iter().zip(&line.cells);
        columns.any(|(name, cell)| {
            self.find(name).iter().any(|variable| variable.position(cell).is_some())
        })
    }

    fn candidate(&self, text: Vec<u8>, line: usize, delimiters: &[u8]) -> Candidate {
        let read = |&delimiter: &u8| {
            let record =
                Records::new("", Box::new(Cursor::new(text.clone())), delimiter, 0).next_record();
            let cells: Vec<String> =
                record.ok().flatten().unwrap_or_default().cells().map(str::to_owned).collect();
            (cells.iter().filter(|cell| !self.find(cell).is_empty()).count(), cells, delimiter)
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

impl Header {
    /// The header, and the records after it.
    pub(super) fn find(
        name: &str,
        source: Box<dyn Read>,
        model: &Model,
    ) -> Result<(Self, Records), Diagnostic> {
        let mut names = Names { model, folded: HashMap::new() };
        model.variables().iter().for_each(|variable| {
            names.folded.entry(folded(variable.name())).or_default().push(variable)
        });
        let warn = || {
            tell(
                "warning: the cases are read as Windows-1252, but look like another encoding or a mixture; save them as UTF-8",
            )
        };
        let mut input = BufReader::new(Decoder::new(source).on_doubt(warn));
        let (lines, found) = names.search(name, &mut input)?;
        let Some(index) = found else { return Err(no_header(name, &lines, model)) };

        let mut header = Self::new(name, &lines[index], &names)?;
        if let Some(title) =
            lines[..index].iter().find(|title| title.cells.iter().any(|cell| !cell.is_empty()))
        {
            let first = title
                .cells
                .iter()
                .find(|cell| !cell.is_empty())
                .map_or(String::new(), |cell| cell.chars().take(40).collect());
            header.warnings.insert(
                0,
                format!("{name}: skipped what is above the header, starting with `{first}`"),
            );
        }
        let read_ahead: Vec<u8> =
            lines[index..].iter().flat_map(|line| &line.text).copied().collect();
        let mut records = Records::new(
            name,
            Box::new(Cursor::new(read_ahead).chain(input)),
            lines[index].delimiter,
            lines[index].line,
        );
        while records.next_record()?.is_some_and(|record| record.is_blank()) {}
        records.keeps_gaps = header.columns.len() == 1;
        Ok((header, records))
    }

    fn new(file: &str, line: &Candidate, names: &Names<'_>) -> Result<Self, Diagnostic> {
        let width = line.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        let mut header = Self { columns: Vec::new(), warnings: Vec::new() };
        for (number, cell) in (1..).zip(&line.cells[..width]) {
            let mistake =
                |cause: String| Diagnostic::new(format!("{file}, column {number}: {cause}"));
            let is_exact = names.model.has_variable(bare(cell));
            let variable = match names.find(cell)[..] {
                // Another column spells the variable exactly, so this one is something else.
                [variable]
                    if !is_exact && line.cells.iter().any(|other| other == variable.name()) =>
                {
                    None
                }
                [variable]
                    if header.observed().any(|(_, other)| other.name() == variable.name()) =>
                {
                    return Err(mistake(format!("a second column names `{}`", variable.name()))
                        .with_help("remove or rename one"));
                }
                [variable] => Some(variable.clone()),
                [first, second, ..] => {
                    return Err(mistake(format!(
                        "`{cell}` may mean `{}` or `{}`",
                        first.name(),
                        second.name()
                    ))
                    .with_help("match the letter case"));
                }
                [] => None,
            };
            header.warnings.extend(match &variable {
                Some(variable) => (!is_exact).then(|| format!("the column `{cell}` is read as the variable `{}`", variable.name())),
                None => near_miss(cell, names.model.variables().iter().map(Variable::name))
                    .map(|near| format!("the column `{cell}` is only copied; did you mean the variable `{near}`?")),
            });
            header
                .columns
                .push((variable.as_ref().map_or(&**cell, Variable::name).to_owned(), variable));
        }
        Ok(header)
    }

    /// The columns that observe a variable, by their places.
    pub(super) fn observed(&self) -> impl Iterator<Item = (usize, &Variable)> {
        self.columns
            .iter()
            .enumerate()
            .filter_map(|(place, (_, variable))| Some((place, variable.as_ref()?)))
    }
}

fn no_header(file: &str, lines: &[Candidate], model: &Model) -> Diagnostic {
    let variables = || model.variables().iter().map(Variable::name);
    let mut cells = lines.iter().take(3).flat_map(|line| &line.cells).take(200);
    let help = match cells.find_map(|cell| Some((cell, near_miss(cell, variables())?))) {
        Some((cell, near)) => format!("did you mean `{near}` for `{cell}`?"),
        None => format!(
            "start with a header that names some, such as {}",
            variables().take(5).collect::<Vec<_>>().join(",")
        ),
    };
    let cause = if lines.is_empty() { "is empty" } else { "has no column that names a variable" };
    Diagnostic::new(format!("{file} {cause}")).with_help(help)
}
