//! From the rows of a case to its labels and its sources, with every cell checked.

use ds_batch::cells::{bare, number};
use ds_network::ds_core::{MAX_PRINTED_SUM, MAX_ROUNDED_SUM};
use ds_network::{Diagnostic, normalized};

use super::header::{Header, Role};
use super::spelling::{self, quoted};
use super::store::Row;
use crate::failed_cases::CaseFailure;
use crate::input::records::check_width;

pub(super) struct Case<'a> {
    /// Empty where its rows differ.
    pub(super) labels: Vec<&'a str>,
    pub(super) sources: Result<Vec<Source>, CaseFailure>,
}

pub(super) struct Source {
    pub(super) line: usize,
    /// Sets by their numbers, with masses that are positive and add up to at most 1.
    pub(super) masses: Vec<(usize, f64)>,
    pub(super) reliability: f64,
    /// Whether they added up to enough more for a warning.
    pub(super) is_rescaled: bool,
}

pub(super) struct CaseReader<'a> {
    pub(super) header: &'a Header,
    pub(super) normalizes: bool,
    pub(super) delimiter: u8,
}

impl CaseReader<'_> {
    /// There is at least one row.
    pub(super) fn case<'r>(&self, rows: &[Row<'r>]) -> Case<'r> {
        let mut labels: Vec<&str> = self.labels(rows[0]).collect();
        for &row in &rows[1..] {
            for (label, other) in labels.iter_mut().zip(self.labels(row)) {
                if *label != other && normalized(label) != normalized(other) {
                    *label = "";
                }
            }
        }
        let source =
            |&row: &Row<'_>| self.source(row).map_err(|cause| CaseFailure::new(2, row.line, cause));
        Case { labels, sources: rows.iter().map(source).collect() }
    }

    fn labels<'r>(&self, row: Row<'r>) -> impl Iterator<Item = &'r str> {
        let cells = self.header.columns.iter().zip(row.cells().chain(std::iter::repeat("")));
        cells.filter(|(column, _)| column.role == Role::Label).map(|(_, cell)| bare(cell))
    }

    fn source(&self, row: Row<'_>) -> Result<Source, Diagnostic> {
        check_width(row.cells(), self.header.columns.len(), self.delimiter)?;
        let mut source = self.cells(row)?;
        let sum: f64 = source.masses.iter().map(|(_, mass)| mass).sum();
        if sum.is_infinite() {
            return Err(Diagnostic::new("the sum of these numbers is too large for 64 bits")
                .with_help("scale them down"));
        }
        if !self.normalizes && sum > MAX_ROUNDED_SUM {
            return Err(self.too_much(row, sum));
        }
        if self.normalizes || sum > 1.0 {
            source.masses.iter_mut().for_each(|(_, mass)| *mass /= sum);
            source.is_rescaled = !self.normalizes && sum > MAX_PRINTED_SUM;
        }
        Ok(source)
    }

    fn cells(&self, row: Row<'_>) -> Result<Source, Diagnostic> {
        let mut source =
            Source { line: row.line, masses: Vec::new(), reliability: 1.0, is_rescaled: false };
        for (column, cell) in self.header.columns.iter().zip(row.cells().map(bare)) {
            let wrong = |cause: &str, help: &str| {
                Diagnostic::new(format!("{} in {} {cause}", quoted(cell), quoted(&column.name)))
                    .with_help(help)
            };
            match column.role {
                _ if cell.is_empty() => {}
                Role::Label => {}
                Role::Reliability => {
                    let share = number(cell).filter(|share| (0.0..=1.0).contains(share));
                    source.reliability = share.ok_or_else(|| {
                        wrong("is not from 0 to 1", "write 0.9 for 90%, or nothing for 1")
                    })?;
                }
                Role::Mass(set) => match number(cell) {
                    Some(0.0) => {}
                    Some(_) if self.is_ambiguous(cell) => {
                        return Err(wrong(
                            "may have decimals or thousands",
                            "write thousands without a sign, or add a 0 to the decimals",
                        ));
                    }
                    Some(mass @ 0.0..=f64::MAX) => source.masses.push((set, mass)),
                    Some(..0.0) => return Err(wrong("is negative", "a mass is 0 or more")),
                    _ => {
                        return Err(wrong(
                            "is not a mass",
                            "write a number such as 0.25 or 1/3, from 1e-323 up, or nothing for 0",
                        ));
                    }
                },
            }
        }
        Ok(source)
    }

    /// Only counts can be in the thousands. Semicolons go with decimal commas, and the rest with points.
    fn is_ambiguous(&self, cell: &str) -> bool {
        self.normalizes
            && spelling::may_be_thousands(cell, if self.delimiter == b';' { '.' } else { ',' })
    }

    fn too_much(&self, row: Row<'_>, sum: f64) -> Diagnostic {
        let shown: f64 = format!("{sum:.9e}").parse().unwrap_or(sum);
        let shown = if shown < 1e15 { shown.to_string() } else { format!("{shown:e}") };
        let mut help = String::from("for counts or scores, use --normalize");
        // One whole number among fractions is more likely the number of a case.
        let cells = self.header.columns.iter().zip(row.cells());
        let mut wholes = cells.filter(|(column, cell)| {
            matches!(column.role, Role::Mass(_)) && cell.parse::<u64>().is_ok_and(|whole| whole > 0)
        });
        if let (Some((column, _)), None) = (wholes.next(), wholes.next())
            && column.is_presumed
        {
            help +=
                &format!("; if {} is a label, name it with --label or --by", quoted(&column.name));
        }
        Diagnostic::new(format!("the masses add up to {shown}, which is more than 1"))
            .with_help(help)
    }
}
