//! The columns of the output, and writing a row of them in either format.

use std::io::{self, Write};

use ds_batch::{Cell, Columns, Digits, Extras, Results};
use ds_network::{Error, Inference, Network, Variable};
use ds_report::figures::{self, Accuracy};

use crate::args::{Batch, BatchFormat, Extra};
use crate::output::json;
use crate::output::rows::RowWriter;
use crate::setup;

/// What a JSON line says about an estimate, beside the intervals.
const ESTIMATE_KEYS: [&str; 5] = ["exact", "estimates", "converged", "worlds", "log_k_interval"];

pub(super) struct Layout {
    format: BatchFormat,
    accuracy: Accuracy,
    results: Results,
    pub(super) rows: RowWriter,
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

        let (mut other_keys, mut interval_leads) = (Vec::new(), Vec::new());
        if (args.format, accuracy) == (BatchFormat::Jsonl, Accuracy::Estimates) {
            other_keys.extend(ESTIMATE_KEYS.map(String::from));
            for event in &results.events {
                for key in json::INTERVALS.map(|name| format!("{name}({event})")) {
                    interval_leads.push(format!(",{}:", serde_json::Value::from(&*key)));
                    other_keys.push(key);
                }
            }
        }
        let rows = match args.format {
            BatchFormat::Csv => RowWriter::csv(columns.names.clone(), added),
            BatchFormat::Jsonl => RowWriter::json(columns.names.clone(), added, &other_keys),
        };
        let inputs = columns.names.len();
        Ok(Self { format: args.format, accuracy, results, rows, inputs, interval_leads })
    }

    /// About the length of a row's results.
    pub(super) fn row_bytes(&self) -> usize {
        let intervals: usize = self.interval_leads.iter().map(|lead| lead.len() + 40).sum();
        intervals + self.rows.row_bytes()
    }

    /// All the columns after the input's, and the end of the row.
    pub(super) fn write_results(
        &self,
        out: &mut impl Write,
        result: Result<&Inference, &str>,
    ) -> io::Result<()> {
        let last = self.rows.names().len() - 1;
        let digits = if self.format == BatchFormat::Csv { Digits::Deserved } else { Digits::All };
        let mut cells = result.iter().flat_map(|inference| self.results.cells(inference, digits));
        for place in self.inputs..last {
            match cells.next() {
                Some(Cell::Text(text)) => self.rows.text(out, place, Some(&text))?,
                Some(Cell::Number(number)) => self.rows.number(out, place, Some(number))?,
                Some(Cell::Null) | None => self.rows.number(out, place, None)?,
            }
        }
        if (self.format, self.accuracy) == (BatchFormat::Jsonl, Accuracy::Estimates) {
            self.write_estimate(out, result.ok())?;
        }
        self.rows.text(out, last, result.err())?;
        self.rows.end(out)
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
