//! `ds report`: one HTML page with no links to anything outside it.

mod diagram;
mod html;
mod page;

use std::path::PathBuf;

use crate::args::Report;
use crate::failure::Outcome;
use crate::output::file;
use crate::{progress, setup};

pub(super) fn run(args: &Report) -> Outcome {
    let setup = &args.propagation.setup;
    let mut network = args.propagation.network(|_| {})?;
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
    let page = page::Page {
        title: setup.title(network.model()),
        network: &network,
        inference: &inference,
        explanations: &explanations,
        // A query can succeed on part of a network that has no tree as a whole.
        structure: network.structure().ok(),
        bayesian: setup.is_bayesian_file(),
    };
    Ok(file::write(
        &args.output,
        &page.render(),
        setup.evidence.iter().chain([&setup.model]).map(PathBuf::as_path),
    )?)
}
