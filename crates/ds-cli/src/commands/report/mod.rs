//! `ds report`: one HTML page with no links to anything outside it.

mod diagram;
mod html;
mod page;

use std::io::Write;
use std::path::PathBuf;

use ds_network::Diagnostic;

use crate::args::Report;
use crate::destination::Destination;
use crate::failure::Outcome;
use crate::{progress, setup, shortfall};

pub(super) fn run(args: &Report, out: &mut impl Write) -> Outcome {
    // Now, so that no work is wasted, and again at the end, when the file may have changed.
    checked_output(args)?;
    let setup = &args.propagation.setup;
    let mut network = args.estimation.network(&args.propagation, |_| {})?;
    let query = args
        .ask
        .iter()
        .fold(setup::query(network.model(), &args.query, &[]), |query, formula| query.ask(formula));
    let (inference, explanations) =
        progress::watch("working", network.options().progress.clone(), || {
            let inference = network.query(&query)?;
            let explanations = args
                .ask
                .iter()
                .map(|formula| network.explain(formula))
                .collect::<Result<Vec<_>, _>>();
            explanations.map(|explanations| (inference, explanations))
        })?;
    shortfall::warn(&inference, network.options());
    let page = page::Page {
        title: setup.title(network.model()),
        network: &network,
        inference: &inference,
        explanations: &explanations,
        // A query can succeed on part of a network that has no tree as a whole.
        structure: network.structure().ok(),
        k: setup.meaning_of_k(),
        doubt: setup.doubt,
    };
    checked_output(args)?.write(page.render().as_bytes(), out)
}

fn checked_output(args: &Report) -> Outcome<Destination> {
    let setup = &args.propagation.setup;
    let inputs = setup.evidence.iter().chain([&setup.model]).map(PathBuf::as_path);
    let output = Destination::check(&args.output, inputs)?;
    if output.occupant_named_like_data().is_some() {
        let slip = format!("`{}` exists, and is named like a model or data", args.output.display());
        return Err(Diagnostic::new(slip).with_help("end the page's name in .html").into());
    }
    Ok(output)
}
