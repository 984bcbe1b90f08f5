//! `ds explain` with no formula: which pieces of evidence cause the conflict.

use std::io::{self, Write};

use ds_network::{Detail, Error, Explanation, Network};
use ds_report::k::MeaningOfK;
use ds_report::pieces::{Piece, are_exact};
use ds_report::text::{Columns, change, degree, has_moved};

use crate::output::json;
use crate::output::table::{Style, gates_passed_over, more};

/// A conflict up to this is rounding.
const NEGLIGIBLE: f64 = 1e-15;

/// The conflict without each piece, lowest first. Certain rules are left out only with `gates`.
pub(super) fn find(network: &mut Network, gates: bool) -> Result<Explanation, Error> {
    let mut detail = Detail::default();
    detail.gates = gates;
    // Every explanation has the conflicts, and this formula adds no work to them.
    let mut explanation = network.explain_with("true", detail)?;
    let conflict = |(_, without): &Piece| without.conflict.unwrap_or(1.0);
    // The sort is stable, so among equals those that end a total conflict stay first.
    explanation.without.sort_by(|a, b| conflict(a).total_cmp(&conflict(b)));
    Ok(explanation)
}

/// The pieces whose removal lowers the conflict, or ends it if it is total.
fn dissenters(explanation: &Explanation) -> Vec<&Piece> {
    let all = &explanation.outcome;
    let helps = |(_, without): &&Piece| match all.conflict.zip(without.conflict) {
        _ if all.bel.is_none() => without.bel.is_some(),
        Some((all, rest)) => all - rest > NEGLIGIBLE && has_moved(all, rest),
        None => false,
    };
    explanation.without.iter().filter(helps).collect()
}

pub(super) fn table(
    out: &mut impl Write,
    explanation: &Explanation,
    style: Style,
) -> io::Result<()> {
    let (all, pieces) = (&explanation.outcome, dissenters(explanation));
    let is_total = all.bel.is_none();
    let mut table = Columns::default();
    match all.conflict {
        _ if is_total => table.line("The evidence is in total conflict."),
        None => {
            table.line("This model's weights give no measure of conflict, and it is not total.")
        }
        Some(conflict) if conflict <= NEGLIGIBLE => table.line("There is no conflict."),
        Some(conflict) if style.k == MeaningOfK::Agreement => {
            table.line(format!("Conflict: {}", degree(conflict)));
        }
        Some(conflict) => table.line(format!(
            "Conflict: {}, which here is how unlikely the observations are.",
            degree(conflict)
        )),
    }
    let has_conflict = is_total || all.conflict.is_some_and(|conflict| conflict > NEGLIGIBLE);
    if !has_conflict {
        table.line("Give a formula to see which evidence drives its answer.");
    } else if pieces.is_empty() {
        table.line(match is_total {
            true => "Removing one piece does not end it.",
            false => "Removing one piece does not lower it by enough to show.",
        });
    } else {
        table.line("");
        table.row([if is_total { "It ends without" } else { "It falls most without" }, "conflict"]);
    }
    let most = style.most(10);
    for (name, without) in pieces.iter().take(most) {
        let moved = all.conflict.zip(without.conflict).map(|(all, rest)| change(all, rest));
        let conflict = without.conflict.map_or("-".into(), degree);
        table.row([format!("  {name}"), conflict, moved.unwrap_or_default()]);
    }
    if pieces.len() > most {
        table.line(format!("  {}", more(pieces.len() - most, "piece")));
    }
    if has_conflict {
        gates_passed_over(&mut table, explanation.gates_passed_over);
    }
    if !are_exact(explanation) {
        table.line("Approximate: these conflicts are estimates.");
    }
    table.write(out)
}

pub(super) fn as_json<W: Write>(
    out: &mut W,
    explanation: &Explanation,
    approximate: bool,
) -> io::Result<()> {
    out.write_all(b"{")?;
    if approximate {
        write!(out, "\"exact\":{},", are_exact(explanation))?;
    }
    json::field(out, "\"conflict\":", explanation.outcome.conflict)?;
    out.write_all(b",\"without\":")?;
    json::list(out, &explanation.without, |out, (name, without)| {
        out.write_all(b"{\"name\":")?;
        json::string(out, name)?;
        json::field(out, ",\"conflict\":", without.conflict)?;
        out.write_all(b"}")
    })?;
    out.write_all(b"}\n")
}
