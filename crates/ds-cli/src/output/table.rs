//! Results as a table for people.

use std::io::{self, Write};

use ds_network::{Answer, Inference, Marginal, Network};
use ds_report::figures::Figures;
use ds_report::k::{self, MeaningOfK};
use ds_report::labels::{heading, label, largest, likelihoods, main_focal_sets};
use ds_report::observations::Observations;
use ds_report::screen::write_paragraph;
use ds_report::text::{Columns, bar, count, degree};

#[derive(Clone, Copy)]
pub(crate) struct Style {
    /// Whether long lists stay whole.
    pub(crate) full: bool,
    pub(crate) k: MeaningOfK,
    pub(crate) observations: Observations,
}

impl Style {
    pub(crate) fn new(full: bool, k: MeaningOfK) -> Self {
        Self { full, k, observations: Observations::default() }
    }

    /// For answers of `network` that have this `conflict`.
    pub(crate) fn about(self, network: &Network, conflict: Option<f64>) -> Self {
        let conflict = conflict.filter(|_| self.k == MeaningOfK::Agreement);
        Self { observations: Observations::of(network, conflict), ..self }
    }

    pub(crate) fn most(self, usual: usize) -> usize {
        if self.full { usize::MAX } else { usual }
    }
}

/// The line that stands for the rest of a list.
pub(crate) fn more(rest: usize, thing: &str) -> String {
    format!("… and {} (--full shows all)", count(rest, &format!("more {thing}")))
}

/// Says so, if an explanation has not left out some `gates`.
pub(crate) fn gates_passed_over(table: &mut Columns, gates: usize) {
    if gates > 0 {
        table.line(format!("Not left out: {} (--full does).", count(gates, "certain rule")));
    }
}

fn cells(name: String, figures: Figures) -> [String; 5] {
    let ([bel, pl], [low, high]) = (figures.texts(), figures.extent());
    let about = if figures.loose_bounds().is_some() { "~" } else { "" };
    let betp = figures.betp().map_or("-".into(), |betp| format!("{about}{}", betp.brief()));
    [name, bel, pl, betp, bar(low, high)]
}

pub(crate) fn states(table: &mut Columns, marginal: &Marginal, style: Style) {
    table.row([&heading(marginal), "bel", "pl", "betp"]);
    let shown = largest(likelihoods(marginal), style.most(20));
    for (place, state) in
        marginal.states().enumerate().filter(|(place, _)| shown.binary_search(place).is_ok())
    {
        table.row(cells(format!("  {}", label(marginal, place)), state.into()));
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

pub(crate) fn answers(table: &mut Columns, answers: &[Answer]) {
    if !answers.is_empty() {
        table.row(["Formula", "bel", "pl", "betp"]);
    }
    for answer in answers {
        table.row(cells(format!("  {}", answer.formula), answer.into()));
    }
}

pub(crate) fn inference(
    out: &mut impl Write,
    inference: &Inference,
    style: Style,
) -> io::Result<()> {
    let mut table = Columns::default();
    if let Some(given) = &inference.given {
        table.line(format!("Given {given}, the lowest and the highest probability:"));
        table.line("");
    }
    let shown = inference.marginals.len().min(style.most(50));
    for marginal in &inference.marginals[..shown] {
        states(&mut table, marginal, style);
        if style.full && marginal.focal().next().is_some() {
            table.line(if inference.exact { "Focal sets" } else { "Focal sets, not exact" });
            focal_sets(&mut table, marginal, usize::MAX);
        }
        table.line("");
    }
    if let rest @ 1.. = inference.marginals.len() - shown {
        table.line(more(rest, "variable"));
        table.line("");
    }
    if !inference.answers.is_empty() {
        answers(&mut table, &inference.answers);
        table.line("");
    }
    table.write(out)?;
    summary(out, inference, style)
}

/// K, and what a reader should know before trusting the numbers.
pub(crate) fn summary(out: &mut impl Write, inference: &Inference, style: Style) -> io::Result<()> {
    let (k, conflict) = (k::text(inference), k::conflict(inference));
    match inference.conflict {
        None => write_paragraph(out, &format!("ln K: {}", k::logarithm(inference)))?,
        Some(_) if style.k == MeaningOfK::Probability => {
            write_paragraph(out, &format!("Probability of the evidence: {k}"))?
        }
        Some(_) if style.k == MeaningOfK::Plausibility => write_paragraph(
            out,
            &format!("Plausibility of the evidence: {}", k::plausibility(inference)),
        )?,
        Some(_) => {
            let about = if k::is_bounded(inference) { "at least " } else { "" };
            write_paragraph(out, &format!("Conflict: {about}{conflict}"))?;
            if let Some(log_k_without) = style.observations.log_k_without {
                let plausibility = k::of_observations(inference, log_k_without);
                write_paragraph(
                    out,
                    &format!(
                        "The observations are unlikely: their plausibility is {plausibility}."
                    ),
                )?;
            } else if k::is_conflict_high(inference) {
                // It takes exact work.
                let next = match inference.sampling {
                    Some(_) => "",
                    None => " `ds explain` shows which pieces disagree.",
                };
                write_paragraph(
                    out,
                    &format!(
                        "Warning: the conflict is high. These answers rest on the {k} of the mass on which the\n\
                     evidence agrees.{next}"
                    ),
                )?;
            }
        }
    }
    if style.observations.may_mean_given && inference.given.is_none() {
        write_paragraph(
            out,
            "For the range of probabilities given what was observed, use --given in place of --observe.",
        )?;
    }
    if inference.sampling.is_some_and(|sampling| sampling.worlds == 0 && sampling.is_trusted) {
        write_paragraph(out, "Estimated without sampling: each range holds the exact value.")?;
    } else if let Some(sampling) = inference.sampling {
        let unless = if sampling.is_trusted { "" } else { ", or 0 to 1 for want of one" };
        write_paragraph(
            out,
            &format!(
                "Estimated from {} sampled worlds: each range is a 95% confidence interval{unless}.",
                sampling.worlds
            ),
        )?;
    } else if !inference.exact {
        let others = match inference.given {
            Some(_) => "the conflict is an estimate",
            None => "betp and the conflict are estimates",
        };
        write_paragraph(
            out,
            &format!("Approximate: the exact bel and pl lie within the bounds shown; {others}."),
        )?;
    }
    Ok(())
}
