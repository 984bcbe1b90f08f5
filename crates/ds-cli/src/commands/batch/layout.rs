//! The columns of the output, and writing a row of them in either format.

use std::collections::HashSet;
use std::io::{self, Write};

use ds_network::{Diagnostic, Error, Inference, Network, Variable};
use ds_report::figures::{self, Accuracy};

use super::header::Header;
use crate::args::{Batch, BatchFormat};
use crate::output::{csv, json};
use crate::setup;

/// More columns than any spreadsheet or data frame wants.
const MOST_COLUMNS: usize = 10_000_000;
/// What a JSON line says about an estimate, beside the intervals.
const ESTIMATE_KEYS: [&str; 5] = ["exact", "estimates", "converged", "worlds", "log_k_interval"];

pub(super) struct Layout {
    format: BatchFormat,
    accuracy: Accuracy,
    names: Vec<String>,
    /// What comes before each cell of a row.
    leads: Vec<Vec<u8>>,
    inputs: usize,
    /// What comes before each interval of an estimate, which only JSON has.
    interval_leads: Vec<String>,
}

impl Layout {
    pub(super) fn new(args: &Batch, header: &Header, network: &Network) -> Result<Self, Error> {
        let (model, accuracy) = (network.model(), Accuracy::of(network.options()));
        let named = |text| {
            setup::variables_of(model, text).into_iter().map(|name| model.variable(name)).collect()
        };
        let mut marginals: Vec<Vec<&Variable>> =
            args.questions.query.iter().map(|text| named(text)).collect::<Result<_, _>>()?;
        if marginals.is_empty() && args.questions.ask.is_empty() {
            marginals = model.top_gates().map(|gate| vec![gate]).collect();
        }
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
        let of_each_event = |numbers: &'static [&str]| {
            events.clone().flat_map(move |event| {
                numbers.iter().map(move |number| format!("{number}({event})"))
            })
        };
        let results = of_each_event(csv::number_names(accuracy));
        let results: Vec<String> = results.chain(["conflict".into(), "error".into()]).collect();

        // A JSON object cannot hold a key twice, so a copied column gives way.
        let mut taken: HashSet<String> = results.iter().cloned().collect();
        let mut interval_leads = Vec::new();
        if (args.format, accuracy) == (BatchFormat::Jsonl, Accuracy::Estimates) {
            taken.extend(ESTIMATE_KEYS.map(String::from));
            for key in of_each_event(&json::INTERVALS) {
                interval_leads.push(format!(",{}:", serde_json::Value::from(&*key)));
                taken.insert(key);
            }
        }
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
            accuracy,
            leads: names.iter().enumerate().map(lead).collect(),
            names,
            inputs: header.columns.len(),
            interval_leads,
        })
    }

    /// About the length of a row's results.
    pub(super) fn row_bytes(&self) -> usize {
        let intervals: usize = self.interval_leads.iter().map(|lead| lead.len() + 40).sum();
        intervals + self.leads.iter().map(|lead| lead.len() + 20).sum::<usize>()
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
                let is_csv = self.format == BatchFormat::Csv;
                for figures in figures::all(inference) {
                    if is_csv {
                        csv::numbers(figures, self.accuracy).try_for_each(&mut write)?;
                    } else {
                        csv::unrounded(figures, self.accuracy).try_for_each(&mut write)?;
                    }
                }
                write(if is_csv { csv::conflict(inference) } else { inference.conflict })?;
            }
            Err(_) => (self.inputs..last).try_for_each(|_| write(None))?,
        }
        if (self.format, self.accuracy) == (BatchFormat::Jsonl, Accuracy::Estimates) {
            self.write_estimate(out, result.ok())?;
        }
        match (result, self.format) {
            (Ok(_), BatchFormat::Jsonl) => json::field(out, ",\"error\":", None)?,
            _ => self.write_text(out, last, result.err().unwrap_or_default())?,
        }
        out.write_all(if self.format == BatchFormat::Jsonl { b"}\n" } else { b"\n" })
    }

    /// The keys of a JSON line that are no columns. A case that failed has no `inference`.
    fn write_estimate(
        &self,
        out: &mut impl Write,
        inference: Option<&Inference>,
    ) -> io::Result<()> {
        let Some(inference) = inference else { return out.write_all(br#","exact":null"#) };
        let Some(sampling) = inference.sampling else {
            return out.write_all(br#","exact":true,"estimates":[]"#);
        };
        out.write_all(br#","exact":false,"estimates":["conflict","betp"]"#)?;
        json::sampling(out, sampling)?;
        let intervals = figures::all(inference).filter_map(|figures| figures.intervals);
        let ranges = intervals.flat_map(|each| [Some(each.bel), Some(each.pl), each.betp]);
        for (lead, ends) in self.interval_leads.iter().zip(ranges) {
            out.write_all(lead.as_bytes())?;
            json::range(out, ends)?;
        }
        Ok(())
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
