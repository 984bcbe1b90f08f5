//! Results as a table for people.

use std::io::{self, Write};

use ds_network::{Bounds, Inference, Marginal};

use super::text::{Columns, bar, bounds, count, degree};
use super::{heading, label, largest, main_focal_sets};

/// From here up, conflict gets a warning.
pub(crate) const HIGH_CONFLICT: f64 = 0.5;

#[derive(Clone, Copy)]
pub(crate) struct Style {
    /// Whether long lists stay whole.
    pub(crate) full: bool,
    pub(crate) k: MeaningOfK,
}

/// What K tells a reader.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum MeaningOfK {
    /// How far the sources agree. Only here is a small K cause for alarm.
    Agreement,
    /// The probability of the evidence in a Bayesian network.
    Probability,
    /// The plausibility of the evidence in a doubted one, which has no conflict of its own.
    Plausibility,
}

impl Style {
    pub(crate) fn most(self, usual: usize) -> usize {
        if self.full { usize::MAX } else { usual }
    }
}

/// The line that stands for the rest of a list.
pub(crate) fn more(rest: usize, thing: &str) -> String {
    format!("… and {} (--full shows all)", count(rest, &format!("more {thing}")))
}

fn cells(
    name: String,
    [bel, pl]: [f64; 2],
    betp: Option<f64>,
    limits: Option<Bounds>,
) -> [String; 5] {
    let betp = betp.map_or("-".into(), degree);
    match limits.filter(|b| b.bel[0] < b.bel[1] || b.pl[0] < b.pl[1]) {
        Some(b) => [name, bounds(b.bel), bounds(b.pl), format!("~{betp}"), bar(b.bel[0], b.pl[1])],
        None => [name, degree(bel), degree(pl), betp, bar(bel, pl)],
    }
}

pub(crate) fn states(table: &mut Columns, marginal: &Marginal, style: Style) {
    table.row([&heading(marginal), "bel", "pl", "betp"]);
    let shown = largest(marginal.states().map(|state| state.betp), style.most(20));
    for (place, state) in
        marginal.states().enumerate().filter(|(place, _)| shown.binary_search(place).is_ok())
    {
        table.row(cells(
            format!("  {}", label(marginal, place)),
            [state.bel, state.pl],
            Some(state.betp),
            state.bounds,
        ));
    }
    if let rest @ 1.. = marginal.states().len() - shown.len() {
        table.line(format!("  {}; those shown are the likeliest", more(rest, "state")));
    }
}

pub(crate) fn focal_sets(table: &mut Columns, marginal: &Marginal, most: usize) {
    let (sets, rest) = main_focal_sets(marginal, most);
    sets.iter().for_each(|(set, mass)| table.line(format!("  {:<9} on {set}", degree(*mass))));
    if rest > 0 {
        table.line(format!("  {}", more(rest, "focal set")));
    }
}

pub(crate) fn inference(
    out: &mut impl Write,
    inference: &Inference,
    style: Style,
) -> io::Result<()> {
    let mut table = Columns::default();
    let shown = inference.marginals.len().min(style.most(50));
    for marginal in &inference.marginals[..shown] {
        states(&mut table, marginal, style);
        table.line("");
    }
    if let rest @ 1.. = inference.marginals.len() - shown {
        table.line(more(rest, "variable"));
        table.line("");
    }
    if !inference.answers.is_empty() {
        table.row(["Formula", "bel", "pl", "betp"]);
        for answer in &inference.answers {
            table.row(cells(
                format!("  {}", answer.formula),
                [answer.bel, answer.pl],
                answer.betp,
                answer.bounds,
            ));
        }
        table.line("");
    }
    table.write(out)?;
    summary(out, inference, style)
}

/// K, and what a reader should know before trusting the numbers.
pub(crate) fn summary(out: &mut impl Write, inference: &Inference, style: Style) -> io::Result<()> {
    let log_k = inference.log_k;
    let about = if inference.exact { "" } else { "at least " };
    match inference.conflict {
        None => writeln!(out, "ln K: {log_k:.6}")?,
        Some(_) if style.k == MeaningOfK::Probability => {
            writeln!(out, "Probability of the evidence: {}", survival(log_k))?
        }
        Some(_) if style.k == MeaningOfK::Plausibility => {
            writeln!(out, "Plausibility of the evidence: {}", plausibility(inference))?
        }
        Some(conflict) if conflict < HIGH_CONFLICT => {
            writeln!(out, "Conflict: {about}{}", degree(conflict))?
        }
        Some(conflict) => writeln!(
            out,
            "Conflict: {about}{}\nWarning: the conflict is high. These answers rest on the {} of the mass on which the\n\
             evidence agrees. `ds explain` shows which pieces disagree.",
            if log_k < -20.0 { "nearly 1".into() } else { degree(conflict) },
            survival(log_k)
        )?,
    }
    if !inference.exact {
        writeln!(
            out,
            "Approximate: the exact bel and pl lie within the bounds shown; betp and the conflict are estimates."
        )?;
    }
    Ok(())
}

/// K as a plausibility, which an approximation bounds from above.
pub(crate) fn plausibility(inference: &Inference) -> String {
    let about = if inference.exact { "" } else { "at most " };
    format!("{about}{}", survival(inference.log_k))
}

/// K from its logarithm, however small it is.
pub(crate) fn survival(log_k: f64) -> String {
    let power = log_k / std::f64::consts::LN_10;
    if power > -300.0 {
        degree(log_k.exp())
    } else {
        format!("{:.2}e{}", 10_f64.powf(power - power.floor()), power.floor())
    }
}
