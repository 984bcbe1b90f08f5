//! `ds infer`.

use std::io::Write;
use std::mem::ManuallyDrop;

use crate::args::{Infer, InferFormat, Schedule};
use crate::failure::Outcome;
use crate::output::{csv, json, table};
use crate::{progress, setup};

pub(super) fn run(args: &Infer, out: &mut impl Write) -> Outcome {
    let mut network = args.propagation.network(|options| {
        options.one_shot = true;
        options.schedule = match args.schedule {
            Schedule::Xu => ds_network::Schedule::Xu,
            Schedule::Straightforward => ds_network::Schedule::Straightforward,
        };
    })?;
    let query = setup::query(network.model(), &args.questions.query, &args.questions.ask);
    let inference = progress::watch("propagating", network.options().progress.clone(), || {
        network.query(&query)
    })?;
    let (inference, approximate) =
        (ManuallyDrop::new(inference), args.propagation.approximate.is_some());
    match args.format {
        InferFormat::Table => {
            let style = table::Style { full: args.full, k: args.propagation.setup.meaning_of_k() };
            table::inference(out, &inference, style)?;
        }
        InferFormat::Csv => csv::inference(out, &inference, approximate)?,
        InferFormat::Json => {
            out.write_all(b"{")?;
            json::inference(out, &inference, approximate)?;
            out.write_all(b"}\n")?;
        }
    }
    Ok(())
}
