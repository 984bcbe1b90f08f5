//! Results as CSV, in which users' text stays text.

use std::io::{self, IsTerminal, Write};
use std::sync::LazyLock;

use ds_network::{Inference, printable};
use ds_report::estimated::Estimated;
use ds_report::figures::{Accuracy, Figures};
use ds_report::labels::{heading, label};

use super::json;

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
pub(crate) fn number_names(accuracy: Accuracy) -> &'static [&'static str] {
    &["bel", "pl", "betp", "bel_low", "bel_high", "pl_low", "pl_high"]
        [..if accuracy == Accuracy::Exact { 3 } else { 7 }]
}

/// Of an estimate, only the digits that it deserves.
pub(crate) fn numbers(figures: Figures, accuracy: Accuracy) -> impl Iterator<Item = Option<f64>> {
    in_columns(figures.points(), figures.bel_and_pl().map(Estimated::ends), figures, accuracy)
}

/// The same with every digit, as JSON has them.
pub(crate) fn unrounded(figures: Figures, accuracy: Accuracy) -> impl Iterator<Item = Option<f64>> {
    let points = [Some(figures.bel), Some(figures.pl), figures.betp];
    in_columns(points, figures.bel_and_pl().map(|each| each.range), figures, accuracy)
}

fn in_columns(
    points: [Option<f64>; 3],
    intervals: [[f64; 2]; 2],
    figures: Figures,
    accuracy: Accuracy,
) -> impl Iterator<Item = Option<f64>> {
    let ranges = match accuracy {
        Accuracy::Estimates => Some(intervals),
        _ => figures.bounds.map(|bounds| [bounds.bel, bounds.pl]),
    };
    points.into_iter().chain(ranges.into_iter().flatten().flatten().map(Some))
}

/// The conflict, and of an estimate only the digits that it deserves.
pub(crate) fn conflict(inference: &Inference) -> Option<f64> {
    Estimated::conflict(inference)?.point()
}

/// A row for each state and for each formula. A formula stands in the first column, with no state.
pub(crate) fn inference<W: Write>(
    out: &mut W,
    inference: &Inference,
    accuracy: Accuracy,
) -> io::Result<()> {
    writeln!(out, "variable,state,{},conflict", number_names(accuracy).join(","))?;
    let conflict = conflict(inference);
    let mut row = |name: &str, state: &str, figures: Figures| {
        cell(out, name)?;
        out.write_all(b",")?;
        cell(out, state)?;
        for value in numbers(figures, accuracy).chain([conflict]) {
            out.write_all(b",")?;
            value.map_or(Ok(()), |value| json::number(out, value))?;
        }
        writeln!(out)
    };
    for marginal in &inference.marginals {
        let name = heading(marginal);
        for (place, state) in marginal.states().enumerate() {
            row(&name, &label(marginal, place), state.into())?;
        }
    }
    inference.answers.iter().try_for_each(|answer| row(&answer.formula, "", answer.into()))
}
