//! Results as CSV, in which users' text stays text.

use std::io::{self, IsTerminal, Write};
use std::sync::LazyLock;

use ds_network::{Bounds, Inference, printable};

use super::{heading, json, label};

/// Whether a spreadsheet would run this cell as a formula.
fn is_formula(text: &str) -> bool {
    let is_number = || {
        text.replace(',', ".").parse::<f64>().is_ok() && text.contains(|c: char| c.is_ascii_digit())
    };
    text.starts_with(['\t', '\r'])
        || (text.trim_start().starts_with(['=', '+', '-', '@']) && !is_number())
}

pub(crate) fn cell(out: &mut impl Write, text: &str) -> io::Result<()> {
    static ON_TERMINAL: LazyLock<bool> = LazyLock::new(|| io::stdout().is_terminal());
    let text = if *ON_TERMINAL { printable(text) } else { text.into() };
    let guard = if is_formula(&text) { "'" } else { "" };
    // Some spreadsheets split at semicolons or tabs, which would free what follows them.
    if text.contains([',', '"', '\n', '\r', ';', '\t']) {
        write!(out, "\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        out.write_all(guard.as_bytes()).and_then(|()| out.write_all(text.as_bytes()))
    }
}

/// The names of the numbers that [`numbers`] gives.
pub(crate) fn number_names(approximate: bool) -> &'static [&'static str] {
    &["bel", "pl", "betp", "bel_low", "bel_high", "pl_low", "pl_high"]
        [..if approximate { 7 } else { 3 }]
}

pub(crate) fn numbers(
    [bel, pl]: [f64; 2],
    betp: Option<f64>,
    bounds: Option<Bounds>,
) -> impl Iterator<Item = Option<f64>> {
    let ends = bounds.into_iter().flat_map(|bounds| [bounds.bel, bounds.pl]).flatten();
    [Some(bel), Some(pl), betp].into_iter().chain(ends.map(Some))
}

/// A row for each state and for each formula. A formula stands in the first column, with no state.
pub(crate) fn inference<W: Write>(
    out: &mut W,
    inference: &Inference,
    approximate: bool,
) -> io::Result<()> {
    writeln!(out, "variable,state,{},conflict", number_names(approximate).join(","))?;
    let mut row = |name: &str, state: &str, values: &mut dyn Iterator<Item = Option<f64>>| {
        cell(out, name)?;
        out.write_all(b",")?;
        cell(out, state)?;
        for value in values.chain([inference.conflict]) {
            out.write_all(b",")?;
            value.map_or(Ok(()), |value| json::number(out, value))?;
        }
        writeln!(out)
    };
    for marginal in &inference.marginals {
        let name = heading(marginal);
        for (place, state) in marginal.states().enumerate() {
            row(
                &name,
                &label(marginal, place),
                &mut numbers([state.bel, state.pl], Some(state.betp), state.bounds),
            )?;
        }
    }
    inference.answers.iter().try_for_each(|answer| {
        row(&answer.formula, "", &mut numbers([answer.bel, answer.pl], answer.betp, answer.bounds))
    })
}
