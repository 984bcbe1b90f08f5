//! Writing a case in each format.

use std::io::{self, Write};

use ds_network::ds_core::likeliest;
use ds_report::labels::largest;
use ds_report::text::{Columns, bar, degree};

use super::alone::Fused;
use super::header::Header;
use crate::args::{Fuse, FuseFormat};
use crate::output::rows::RowWriter;
use crate::output::table;

/// A table for people shows so many cases, and so many states of each.
const SHOWN: usize = 20;

pub(super) struct Layout<'a> {
    format: FuseFormat,
    shown: usize,
    states: &'a [String],
    /// Of the labels, and then of the results.
    rows: RowWriter,
}

impl<'a> Layout<'a> {
    pub(super) fn new(args: &Fuse, header: &'a Header) -> Self {
        let states = header.states.names();
        let degrees = states
            .iter()
            .flat_map(|state| ["bel", "pl", "betp"].map(|name| format!("{name}({state})")));
        let results: Vec<String> =
            degrees.chain(["decision", "conflict", "error"].map(String::from)).collect();
        let labels = header.labels().map(|place| header.columns[place].name.clone()).collect();
        let rows = match args.format {
            FuseFormat::Jsonl => RowWriter::json(labels, results, &[]),
            FuseFormat::Csv | FuseFormat::Table => RowWriter::csv(labels, results),
        };
        let shown = if args.format == FuseFormat::Table && !args.full { SHOWN } else { usize::MAX };
        Self { format: args.format, shown, states, rows }
    }

    pub(super) fn write_start(&self, out: &mut impl Write) -> io::Result<()> {
        if self.format == FuseFormat::Table { Ok(()) } else { self.rows.header(out) }
    }

    pub(super) fn write_end(&self, out: &mut impl Write, cases: usize) -> io::Result<()> {
        match cases.saturating_sub(self.shown) {
            0 => Ok(()),
            rest => {
                writeln!(out, "\n{}; for programs, use --format csv", table::more(rest, "case"))
            }
        }
    }

    /// Writes the case of this `number`.
    pub(super) fn write_case(
        &self,
        out: &mut impl Write,
        number: usize,
        labels: &[&str],
        result: Result<&Fused, &str>,
    ) -> io::Result<()> {
        match self.format {
            FuseFormat::Table if number >= self.shown => Ok(()),
            FuseFormat::Table => self.block(number, labels, result).write(out),
            FuseFormat::Csv | FuseFormat::Jsonl => self.write_row(out, labels, result),
        }
    }

    fn write_row(
        &self,
        out: &mut impl Write,
        labels: &[&str],
        result: Result<&Fused, &str>,
    ) -> io::Result<()> {
        for (place, label) in labels.iter().enumerate() {
            self.rows.text(out, place, Some(label))?;
        }
        let (fused, mut place) = (result.ok(), labels.len());
        for state in 0..self.states.len() {
            let support = fused.map(|fused| fused.supports[state]);
            for value in support.map_or([None; 3], |each| [each.bel, each.pl, each.betp].map(Some))
            {
                self.rows.number(out, place, value)?;
                place += 1;
            }
        }
        self.rows.text(out, place, fused.and_then(|fused| self.decision(fused)).as_deref())?;
        self.rows.number(out, place + 1, fused.map(|fused| fused.conflict))?;
        self.rows.text(out, place + 2, result.err())?;
        self.rows.end(out)
    }

    /// There is none if all the mass is on the empty set.
    fn decision(&self, fused: &Fused) -> Option<String> {
        let best = likeliest(fused.supports.iter().map(|support| support.betp));
        best.map(|state| self.states[state].clone()).reduce(|all, state| all + "|" + &state)
    }

    fn block(&self, number: usize, labels: &[&str], result: Result<&Fused, &str>) -> Columns {
        let mut block = Columns::default();
        if number > 0 {
            block.line("");
        }
        let named = self.rows.names().iter().zip(labels).filter(|(_, label)| !label.is_empty());
        let heading = named.map(|(name, label)| format!("{name} {label}").trim_start().to_owned());
        if let Some(heading) = heading.reduce(|all, next| all + ", " + &next) {
            block.line(heading);
        }
        let fused = match result {
            Ok(fused) => fused,
            Err(message) => {
                block.line(format!("Failed in {message}"));
                return block;
            }
        };
        block.row(["State", "bel", "pl", "betp"]);
        let shown = largest(fused.supports.iter().map(|support| support.betp), self.shown);
        for &state in &shown {
            let (name, support) = (format!("  {}", self.states[state]), fused.supports[state]);
            let [bel, pl, betp] = [support.bel, support.pl, support.betp].map(degree);
            block.row([name, bel, pl, betp, bar(support.bel, support.pl)]);
        }
        if let rest @ 1.. = self.states.len() - shown.len() {
            block.line(format!("  {}; those shown are the likeliest", table::more(rest, "state")));
        }
        block.line(format!("Decision: {}", self.decision(fused).as_deref().unwrap_or("none")));
        block.line(format!("Conflict: {}", degree(fused.conflict)));
        block
    }
}
