//! The columns of the output, and writing a row of them in either format.

use std::collections::HashSet;
use std::io::{self, Write};

use ds_network::{Diagnostic, Error, Inference, Model, Variable};

use super::header::Header;
use crate::args::{Batch, BatchFormat};
use crate::output::{csv, json};
use crate::setup;

/// More columns than any spreadsheet or data frame wants.
const MOST_COLUMNS: usize = 10_000_000;

pub(super) struct Layout {
    format: BatchFormat,
    names: Vec<String>,
    /// What comes before each cell of a row.
    leads: Vec<Vec<u8>>,
    inputs: usize,
}

impl Layout {
    pub(super) fn new(args: &Batch, header: &Header, model: &Model) -> Result<Self, Error> {
        let named = |text| {
            setup::variables_of(model, text).into_iter().map(|name| model.variable(name)).collect()
        };
        let mut marginals: Vec<Vec<&Variable>> =
            args.questions.query.iter().map(|text| named(text)).collect::<Result<_, _>>()?;
        if marginals.is_empty() && args.questions.ask.is_empty() {
            marginals = model.variables().iter().map(|variable| vec![variable]).collect();
        }
        let size = |variables: &Vec<&Variable>| {
            variables.iter().map(|variable| variable.states().len() as f64).product::<f64>()
        };
        if 3.0 * marginals.iter().map(size).sum::<f64>() > MOST_COLUMNS as f64 {
            let message =
                format!("the output would have more than the limit of {MOST_COLUMNS} columns");
            return Err(Diagnostic::new(message)
                .with_help("choose fewer variables with --query, or --ask a formula")
                .into());
        }
        let events = marginals
            .iter()
            .flat_map(|variables| events(variables))
            .chain(args.questions.ask.iter().cloned());
        let numbers = csv::number_names(args.propagation.approximate.is_some());
        let results =
            events.flat_map(|event| numbers.iter().map(move |number| format!("{number}({event})")));
        let results: Vec<String> = results.chain(["conflict".into(), "error".into()]).collect();

        // A JSON object cannot hold a key twice, so a copied column gives way.
        let mut taken: HashSet<String> = results.iter().cloned().collect();
        let mut unique = |name: &String| {
            let mut spellings =
                std::iter::once(name.clone()).chain((2..).map(|number| format!("{name}_{number}")));
            spellings
                .find(|name| args.format == BatchFormat::Csv || taken.insert(name.clone()))
                .unwrap_or_default()
        };
        let names: Vec<String> =
            header.columns.iter().map(|(name, _)| unique(name)).chain(results).collect();
        let lead = |(place, name): (usize, &String)| match args.format {
            BatchFormat::Csv => if place == 0 { "" } else { "," }.into(),
            BatchFormat::Jsonl => format!(
                "{}{}:",
                if place == 0 { '{' } else { ',' },
                serde_json::Value::from(&**name)
            )
            .into_bytes(),
        };
        Ok(Self {
            format: args.format,
            leads: names.iter().enumerate().map(lead).collect(),
            names,
            inputs: header.columns.len(),
        })
    }

    /// About the length of a row's results.
    pub(super) fn row_bytes(&self) -> usize {
        self.leads.iter().map(|lead| lead.len() + 20).sum()
    }

    pub(super) fn write_header(&self, out: &mut impl Write) -> io::Result<()> {
        if self.format == BatchFormat::Csv {
            (0..self.names.len())
                .try_for_each(|place| self.write_text(out, place, &self.names[place]))?;
            writeln!(out)?;
        }
        Ok(())
    }

    pub(super) fn write_text(
        &self,
        out: &mut impl Write,
        place: usize,
        text: &str,
    ) -> io::Result<()> {
        out.write_all(&self.leads[place])?;
        match self.format {
            BatchFormat::Csv => csv::cell(out, text),
            BatchFormat::Jsonl => json::string(out, text),
        }
    }

    /// All the columns after the input's, and the end of the row.
    pub(super) fn write_results(
        &self,
        out: &mut impl Write,
        result: Result<&Inference, &str>,
    ) -> io::Result<()> {
        let last = self.leads.len() - 1;
        let mut leads = self.leads[self.inputs..last].iter();
        let mut write = |value: Option<f64>| {
            out.write_all(leads.next().map_or(&[], Vec::as_slice))?;
            if value.is_some() || self.format == BatchFormat::Jsonl {
                json::number(out, value)
            } else {
                Ok(())
            }
        };
        match result {
            Ok(inference) => {
                for state in inference.marginals.iter().flat_map(|marginal| marginal.states()) {
                    csv::numbers([state.bel, state.pl], Some(state.betp), state.bounds)
                        .try_for_each(&mut write)?;
                }
                for answer in &inference.answers {
                    csv::numbers([answer.bel, answer.pl], answer.betp, answer.bounds)
                        .try_for_each(&mut write)?;
                }
                write(inference.conflict)?;
            }
            Err(_) => (self.inputs..last).try_for_each(|_| write(None))?,
        }
        match (result, self.format) {
            (Ok(_), BatchFormat::Jsonl) => json::field(out, ",\"error\":", None)?,
            _ => self.write_text(out, last, result.err().unwrap_or_default())?,
        }
        out.write_all(if self.format == BatchFormat::Jsonl { b"}\n" } else { b"\n" })
    }
}

/// `VAR=STATE` for each state, or `A=a,B=b` for each configuration of a joint marginal.
fn events(variables: &[&Variable]) -> Vec<String> {
    variables.iter().fold(vec![String::new()], |heads, variable| {
        let extended = |head: &String| {
            let comma = if head.is_empty() { "" } else { "," };
            variable
                .states()
                .map(|state| format!("{head}{comma}{}={state}", variable.name()))
                .collect::<Vec<_>>()
        };
        heads.iter().flat_map(extended).collect()
    })
}
