//! `ds report`: one HTML page with no links to anything outside it.

use std::io::Write;
use std::path::PathBuf;

use ds_network::{Diagnostic, Model};

use crate::args::{Report, Setup};
use crate::destination::Destination;
use crate::failure::Outcome;
use crate::hint::Hint;
use crate::{believe, progress, setup, shortfall};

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
    let report = described(setup, network.model());
    let page = progress::watch("leaving each piece out", progress, || {
        report.render(&mut network, &inference)
    })?;
    checked_output(args)?.write(page.as_bytes(), out)
}

/// With all that the flags have made of the model, which its reader cannot see otherwise.
fn described(setup: &Setup, model: &Model) -> ds_report::Report {
    let mut report = ds_report::Report::new(setup.title(model), setup.meaning_of_k(), setup.doubt);
    if model.top_gates().len() > 0 {
        report.note_fault_tree(setup.fault_tree.mission_time, setup.fault_tree.widen);
    }
    for file in &setup.evidence {
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        report.note(format!("The evidence in {name} is added."));
    }
    for text in &setup.believe {
        let (formula, mass) = believe::split(model, text);
        report.note(format!("It is believed, with a mass of {mass}, that {formula}."));
    }
    report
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
