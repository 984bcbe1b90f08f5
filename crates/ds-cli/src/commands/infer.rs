//! `ds infer`.

use std::io::Write;
use std::mem::ManuallyDrop;

use ds_report::figures::Accuracy;

use crate::args::{Infer, InferFormat, Schedule};
use crate::failure::Outcome;
use crate::hint::Hint;
use crate::output::{csv, json, table};
use crate::{progress, shortfall};

pub(super) fn run(args: &Infer, out: &mut impl Write) -> Outcome {
    let mut network = args.estimation.network(&args.propagation, |options| {
        options.one_shot = true;
        options.schedule = match args.schedule {
            Schedule::Xu => ds_network::Schedule::Xu,
            Schedule::Straightforward => ds_network::Schedule::Straightforward,
        };
    })?;
    let query = args.questions.query(network.model());
    let progress = network.options().progress.clone();
    let inference = Hint::new(&args.propagation.setup, network.options())
        .during(|| progress::watch("propagating", progress, || network.query(&query)))?;
    let (inference, accuracy) = (ManuallyDrop::new(inference), Accuracy::of(network.options()));
    shortfall::warn(&inference, network.options());
    match args.format {
        InferFormat::Table => {
            let style = table::Style::new(args.full, args.propagation.setup.meaning_of_k());
            table::inference(out, &inference, style.about(&network, inference.conflict))?;
        }
        InferFormat::Csv => csv::inference(out, &inference, accuracy)?,
        InferFormat::Json => {
            out.write_all(b"{")?;
            json::inference(out, &inference, accuracy)?;
            out.write_all(b"}\n")?;
        }
    }
    Ok(())
}
