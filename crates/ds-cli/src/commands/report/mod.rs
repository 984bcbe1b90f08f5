//! `ds report`: one HTML page with no links to anything outside it.

mod diagram;
mod html;
mod page;

use std::io::Write;
use std::path::PathBuf;

use ds_network::{Diagnostic, Error, Explanation, Inference, Network};

use crate::args::Report;
use crate::commands::explain;
use crate::destination::Destination;
use crate::failure::Outcome;
use crate::hint::Hint;
use crate::observations::Observations;
use crate::output::table::MeaningOfK;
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
    let query = args.condition.on(query);
    let progress = network.options().progress.clone();
    let inference = Hint::new(setup, network.options())
        .during(|| progress::watch("working", progress.clone(), || network.query(&query)))?;
    shortfall::warn(&inference, network.options());
    let explanations = progress::watch("leaving each piece out", progress, || {
        let explain = |formula: &String| explanation(&mut network, &inference, formula);
        args.ask.iter().map(explain).collect::<Result<Vec<_>, _>>()
    })?;
    let conflict = inference.conflict.filter(|_| setup.meaning_of_k() == MeaningOfK::Agreement);
    let page = page::Page {
        title: setup.title(network.model()),
        network: &network,
        inference: &inference,
        explanations: &explanations,
        // A query can succeed on part of a network that has no tree as a whole.
        structure: network.structure().ok(),
        k: setup.meaning_of_k(),
        observations: Observations::of(&network, conflict),
        doubt: setup.doubt,
    };
    checked_output(args)?.write(page.render().as_bytes(), out)
}

/// It takes exact work. Under `--estimate` the page does without it if need be, and gets the reason.
fn explanation(
    network: &mut Network,
    inference: &Inference,
    formula: &str,
) -> Result<Result<Explanation, String>, Error> {
    if inference.given.is_some() {
        return Ok(Err("it is found only for answers that have no condition".into()));
    }
    if inference.sampling.is_some() {
        return Ok(Err("finding it takes exact work, and these answers were sampled".into()));
    }
    match network.explain_with(formula, explain::detail(false)) {
        Err(Error::Limit(refusal)) if network.options().estimate.is_some() => {
            Ok(Err(refusal.to_string()))
        }
        other => other.map(Ok),
    }
}

fn checked_output(args: &Report) -> Outcome<Destination> {
    let setup = &args.propagation.setup;
    let inputs = setup
        .evidence
        .iter()
        .chain(&setup.fault_tree.include)
        .chain([&setup.model])
        .map(PathBuf::as_path);
    let output = Destination::check(&args.output, inputs)?;
    if output.occupant_named_like_data().is_some() {
        let slip = format!("`{}` exists, and is named like a model or data", args.output.display());
        return Err(Diagnostic::new(slip).with_help("end the page's name in .html").into());
    }
    Ok(output)
}
