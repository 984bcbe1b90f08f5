//! Writing a case in each format.

use std::collections::HashSet;
use std::io::{self, Write};

use ds_network::ds_core::likeliest;
use ds_report::labels::largest;
use ds_report::text::{Columns, bar, degree};

use super::alone::Fused;
use super::header::Header;
use crate::args::{Fuse, FuseFormat};
use crate::output::{csv, json, table};

/// A table for people shows so many cases, and so many states of each.
const SHOWN: usize = 20;

pub(super) struct Layout<'a> {
    format: FuseFormat,
    shown: usize,
    states: &'a [String],
    /// Those of the labels, and then those of the results.
    names: Vec<String>,
    /// What comes before each cell of a row.
    leads: Vec<String>,
}

impl<'a> Layout<'a> {
    pub(super) fn new(args: &Fuse, header: &'a Header) -> Self {
        let states = header.states.names();
        let degrees = states
            .iter()
            .flat_map(|state| ["bel", "pl", "betp"].map(|name| format!("{name}({state})")));
        let results: Vec<String> =
            degrees.chain(["decision", "conflict", "error"].map(String::from)).collect();

        // A JSON object cannot hold a key twice, so a label gives way.
        let mut taken: HashSet<String> = results.iter().cloned().collect();
        let unique = |place: usize| {
            let name = &header.columns[place].name;
            let mut spellings =
                std::iter::once(name.clone()).chain((2..).map(|number| format!("{name}_{number}")));
            spellings
                .find(|name| args.format != FuseFormat::Jsonl || taken.insert(name.clone()))
                .unwrap_or_default()
        };
        let names: Vec<String> = header.labels().map(unique).chain(results).collect();
        let lead = |(place, name): (usize, &String)| match (args.format, place) {
            (FuseFormat::Jsonl, 0) => format!("{{{}:", serde_json::Value::from(&**name)),
            (FuseFormat::Jsonl, _) => format!(",{}:", serde_json::Value::from(&**name)),
            (_, 0) => String::new(),
            _ => ",".into(),
        };
        let shown = if args.format == FuseFormat::Table && !args.full { SHOWN } else { usize::MAX };
        Self {
            format: args.format,
            shown,
            states,
            leads: names.iter().enumerate().map(lead).collect(),
            names,
        }
    }

    pub(super) fn write_start(&self, out: &mut impl Write) -> io::Result<()> {
        if self.format == FuseFormat::Csv {
            for (place, name) in self.names.iter().enumerate() {
                self.write_text(out, place, Some(name))?;
            }
            writeln!(out)?;
        }
        Ok(())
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
            self.write_text(out, place, Some(label))?;
        }
        let (fused, mut place) = (result.ok(), labels.len());
        for state in 0..self.states.len() {
            let support = fused.map(|fused| fused.supports[state]);
            for value in support.map_or([None; 3], |each| [each.bel, each.pl, each.betp].map(Some))
            {
                self.write_number(out, place, value)?;
                place += 1;
            }
        }
        self.write_text(out, place, fused.and_then(|fused| self.decision(fused)).as_deref())?;
        self.write_number(out, place + 1, fused.map(|fused| fused.conflict))?;
        self.write_text(out, place + 2, result.err())?;
        out.write_all(if self.format == FuseFormat::Jsonl { b"}\n" } else { b"\n" })
    }

    fn write_text(&self, out: &mut impl Write, place: usize, text: Option<&str>) -> io::Result<()> {
        match (text, self.format) {
            (None, _) => self.write_number(out, place, None),
            (Some(text), FuseFormat::Jsonl) => {
                out.write_all(self.leads[place].as_bytes()).and_then(|()| json::string(out, text))
            }
            (Some(text), _) => {
                out.write_all(self.leads[place].as_bytes()).and_then(|()| csv::cell(out, text))
            }
        }
    }

    fn write_number(
        &self,
        out: &mut impl Write,
        place: usize,
        value: Option<f64>,
    ) -> io::Result<()> {
        out.write_all(self.leads[place].as_bytes())?;
        if value.is_some() || self.format == FuseFormat::Jsonl {
            json::number(out, value)
        } else {
            Ok(())
        }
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
        let named = self.names.iter().zip(labels).filter(|(_, label)| !label.is_empty());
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
