//! The columns of the output, and writing a row of them in either format.

use std::collections::HashSet;
use std::io::{self, Write};

use ds_batch::{Cell, Columns, Digits, Extras, Results};
use ds_network::{Error, Inference, Network, Variable};
use ds_report::figures::{self, Accuracy};

use crate::args::{Batch, BatchFormat, Extra};
use crate::output::{csv, json};
use crate::setup;

/// What a JSON line says about an estimate, beside the intervals.
const ESTIMATE_KEYS: [&str; 5] = ["exact", "estimates", "converged", "worlds", "log_k_interval"];

pub(super) struct Layout {
    format: BatchFormat,
    accuracy: Accuracy,
    results: Results,
    names: Vec<String>,
    /// What comes before each cell of a row.
    leads: Vec<Vec<u8>>,
    inputs: usize,
    /// What comes before each interval of an estimate, which only JSON has.
    interval_leads: Vec<String>,
}

impl Layout {
    pub(super) fn new(args: &Batch, columns: &Columns, network: &Network) -> Result<Self, Error> {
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
        let extras = Extras {
            log_k: args.add.contains(&Extra::LogK),
            decision: args.add.contains(&Extra::Decision),
        };
        let results = Results::new(&marginals, &args.questions.ask, accuracy, extras)?;
        let added = [results.names(), vec!["error".into()]].concat();

        // A JSON object cannot hold a key twice, so a copied column gives way.
        let mut taken: HashSet<String> = added.iter().cloned().collect();
        let mut interval_leads = Vec::new();
        if (args.format, accuracy) == (BatchFormat::Jsonl, Accuracy::Estimates) {
            taken.extend(ESTIMATE_KEYS.map(String::from));
            let keys = results
                .events
                .iter()
                .flat_map(|event| json::INTERVALS.map(|name| format!("{name}({event})")));
            for key in keys {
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
        let names: Vec<String> = columns.names.iter().map(&mut unique).chain(added).collect();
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
            results,
            leads: names.iter().enumerate().map(lead).collect(),
            names,
            inputs: columns.names.len(),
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

    fn write_number(
        &self,
        out: &mut impl Write,
        place: usize,
        value: Option<f64>,
    ) -> io::Result<()> {
        out.write_all(&self.leads[place])?;
        match (value, self.format) {
            (None, BatchFormat::Csv) => Ok(()),
            _ => json::number(out, value),
        }
    }

    /// All the columns after the input's, and the end of the row.
    pub(super) fn write_results(
        &self,
        out: &mut impl Write,
        result: Result<&Inference, &str>,
    ) -> io::Result<()> {
        let last = self.leads.len() - 1;
        let digits = if self.format == BatchFormat::Csv { Digits::Deserved } else { Digits::All };
        let mut cells = result.iter().flat_map(|inference| self.results.cells(inference, digits));
        for place in self.inputs..last {
            match cells.next() {
                Some(Cell::Text(text)) => self.write_text(out, place, &text)?,
                Some(Cell::Number(number)) => self.write_number(out, place, Some(number))?,
                Some(Cell::Null) | None => self.write_number(out, place, None)?,
            }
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
