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

/// A row for each state and for each formula. A formula stands in the first column, with no state.
pub(crate) fn inference<W: Write>(
    out: &mut W,
    inference: &Inference,
    accuracy: Accuracy,
) -> io::Result<()> {
    writeln!(out, "variable,state,{},conflict", accuracy.column_names().join(","))?;
    let conflict = Estimated::conflict(inference).and_then(Estimated::point);
    let mut row = |name: &str, state: &str, figures: Figures| {
        cell(out, name)?;
        out.write_all(b",")?;
        cell(out, state)?;
        for value in figures.columns(accuracy).chain([conflict]) {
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
