//! `ds report`: one HTML page with no links to anything outside it.

use std::io::Write;
use std::path::PathBuf;

use ds_network::Diagnostic;

use crate::args::Report;
use crate::destination::Destination;
use crate::failure::Outcome;
use crate::hint::Hint;
use crate::{progress, setup, shortfall};

pub(super) fn run(args: &Report, out: &mut impl Write) -> Outcome {
    // Now, so that no work is wasted, and again at the end, when the file may have changed.
    checked_output(args)?;
    let setup = &args.propagation.setup;
    let mut network = args.estimation.network(&args.propagation, |_| {})?;
    setup::warn_of_formulas(network.model(), &args.ask);
    let query = args
        .ask
        .iter()
        .fold(setup::query(network.model(), &args.query, &[]), |query, formula| query.ask(formula));
    let query = args.condition.on(network.model(), query);
    let progress = network.options().progress.clone();
    let inference = Hint::new(setup, network.options())
        .during(|| progress::watch("working", progress.clone(), || network.query(&query)))?;
    shortfall::warn(&inference, network.options());
    let report =
        ds_report::Report::new(setup.title(network.model()), setup.meaning_of_k(), setup.doubt);
    let page = progress::watch("leaving each piece out", progress, || {
        report.render(&mut network, &inference)
    })?;
    checked_output(args)?.write(page.as_bytes(), out)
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
