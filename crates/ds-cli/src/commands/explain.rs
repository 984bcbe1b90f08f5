//! `ds explain`.

use std::collections::HashMap;
use std::io::{self, Write};

use ds_network::{Detail, Explanation, Input, Outcome as Answer};
use ds_report::inputs;
use ds_report::k::MeaningOfK;
use ds_report::pieces::{Piece, are_exact, dissenters, drivers};
use ds_report::screen::write_paragraph;
use ds_report::text::{Columns, bounds, change, count, degree};

use super::disagreement;
use crate::args::{Explain, Format};
use crate::failure::Outcome;
use crate::output::json;
use crate::output::table::{Style, gates_passed_over, more};
use crate::progress;

pub(super) fn run(args: &Explain, out: &mut impl Write) -> Outcome {
    let mut network = args.propagation.network(|_| {})?;
    crate::setup::warn_of_formulas(network.model(), args.ask.as_slice());
    let is_json = matches!(args.display.format, Format::Json);
    let gates = args.display.full || is_json;
    let explanation = progress::watch(
        "leaving each piece out",
        network.options().progress.clone(),
        || match &args.ask {
            Some(formula) => network.explain_with(formula, detail(gates)),
            None => disagreement::find(&mut network, gates),
        },
    )?;
    let style = Style::new(args.display.full, args.propagation.setup.meaning_of_k());
    let approximate = args.propagation.approximate.is_some();
    Ok(match (args.display.format, &args.ask) {
        (Format::Table, Some(_)) => {
            table(out, &explanation, style.about(&network, explanation.outcome.conflict))
        }
        (Format::Table, None) => disagreement::table(out, &explanation, style),
        (Format::Json, Some(_)) => as_json(out, &explanation, approximate),
        (Format::Json, None) => disagreement::as_json(out, &explanation, approximate),
    }?)
}

/// With the inputs, and with or without leaving out each of the `gates`.
pub(super) fn detail(gates: bool) -> Detail {
    let mut detail = Detail::default();
    (detail.gates, detail.inputs) = (gates, true);
    detail
}

/// The answers that an input has, by their keys in JSON.
fn variants(input: &Input) -> impl Iterator<Item = (&'static str, Answer)> {
    let all = [Some(input.narrowed), input.if_true, input.if_false];
    ["narrowed", "if_true", "if_false"]
        .into_iter()
        .zip(all)
        .filter_map(|(key, one)| Some((key, one?)))
}

fn is_exact(explanation: &Explanation) -> bool {
    are_exact(explanation)
        && explanation.inputs.iter().flat_map(variants).all(|(_, answer)| answer.exact)
}

fn cells(name: &str, answer: &Answer, all: &Answer) -> [String; 6] {
    let (text, moved) = (
        |value: Option<f64>| value.map_or("-".into(), degree),
        |a: Option<f64>, b| Some(change(a?, b?)),
    );
    let [bel, pl] = match answer.bounds.filter(|_| !answer.exact) {
        Some(limits) => [limits.bel, limits.pl].map(bounds),
        None => [answer.bel, answer.pl].map(text),
    };
    let [bel_change, pl_change] =
        [(all.bel, answer.bel), (all.pl, answer.pl)].map(|(a, b)| moved(a, b).unwrap_or_default());
    [format!("  {name}"), bel, bel_change, pl, pl_change, text(answer.conflict)]
}

pub(super) fn table(
    out: &mut impl Write,
    explanation: &Explanation,
    style: Style,
) -> io::Result<()> {
    let (all, mut table) = (&explanation.outcome, Columns::default());
    table.row([&explanation.formula, "bel", "", "pl", "", "conflict"]);
    table.row(cells("with all the evidence", all, all));
    let mut section = |title: &str, pieces: &[&Piece], most: usize| {
        table.line("");
        table.line(title);
        pieces.iter().take(most).for_each(|(name, without)| table.row(cells(name, without, all)));
        if pieces.len() > most {
            table.line(format!("  {}", more(pieces.len() - most, "piece")));
        }
    };
    let (drivers, dissenters) = (drivers(explanation), dissenters(explanation, style.most(10)));
    let title = match (all.bel.is_some(), drivers.is_empty()) {
        (true, false) => "The answer changes most without:",
        (true, true) if explanation.gates_passed_over > 0 => {
            "No single piece of evidence changes the answer, other than the certain rules."
        }
        (true, true) => "No single piece of evidence changes the answer.",
        (false, false) => "The evidence is in total conflict, which ends without any one of:",
        (false, true) => {
            "The evidence is in total conflict, and removing one piece does not end it."
        }
    };
    section(title, &drivers, style.most(10));
    let may_disagree =
        style.k == MeaningOfK::Agreement && style.observations.log_k_without.is_none();
    if all.bel.is_some() && !dissenters.is_empty() && may_disagree {
        section("The conflict falls most without:", &dissenters, style.most(5));
    }
    if let idle @ 1.. = explanation.without.len() - drivers.len()
        && all.bel.is_some()
        && !drivers.is_empty()
    {
        table.line("");
        table.line(format!("No effect on the answer: {}.", count(idle, "other piece")));
    }
    gates_passed_over(&mut table, explanation.gates_passed_over);
    table.write(out)?;
    table_of_inputs(out, explanation, style.most(10))?;
    if !is_exact(explanation) {
        write_paragraph(
            out,
            "Approximate: the exact values lie within the bounds shown; changes and conflicts are estimates.",
        )?;
    }
    Ok(())
}

fn table_of_inputs(out: &mut impl Write, explanation: &Explanation, most: usize) -> io::Result<()> {
    let (ranked, mut table) = (inputs::ranked(explanation), Columns::default());
    if ranked.is_empty() {
        return Ok(());
    }
    table.line("");
    table.line(format!("{}:", inputs::title(explanation)));
    table.row([""].into_iter().chain(inputs::COLUMNS));
    for input in ranked.iter().take(most) {
        table.row([&format!("  {}", input.name), &input.share].into_iter().chain(&input.answers));
    }
    if ranked.len() > most {
        table.line(format!("  {}", more(ranked.len() - most, "input")));
    }
    table.write(out)
}

fn as_json<W: Write>(out: &mut W, explanation: &Explanation, approximate: bool) -> io::Result<()> {
    let answer = |out: &mut W, answer: &Answer| {
        json::interval(out, [answer.bel, answer.pl], answer.bounds)?;
        json::field(out, ",\"conflict\":", answer.conflict)
    };
    out.write_all(b"{")?;
    if approximate {
        write!(out, "\"exact\":{},", is_exact(explanation))?;
    }
    out.write_all(b"\"formula\":")?;
    json::string(out, &explanation.formula)?;
    answer(out, &explanation.outcome)?;
    let inputs: HashMap<&String, &Input> =
        explanation.inputs.iter().map(|one| (&one.name, one)).collect();
    out.write_all(b",\"without\":")?;
    json::list(out, &explanation.without, |out, (name, without)| {
        out.write_all(b"{\"name\":")?;
        json::string(out, name)?;
        answer(out, without)?;
        for (key, variant) in inputs.get(name).into_iter().flat_map(|input| variants(input)) {
            write!(out, ",\"{key}\":{{")?;
            json::field(out, "\"conflict\":", variant.conflict)?;
            json::interval(out, [variant.bel, variant.pl], variant.bounds)?;
            out.write_all(b"}")?;
        }
        out.write_all(b"}")
    })?;
    out.write_all(b"}\n")
}
