//! How an answer moves as one belief is trusted more.

use std::sync::Arc;

use ds_core::Wide;
use ds_formats::names::{normalized, quoted};
use ds_formats::{Diagnostic, Error};
use ds_solve::{Meter, Slot};
use serde::Serialize;

use super::edit::no_belief;
use super::state::Network;
use super::study::{Outcome, Study};
use crate::failure::{Failure, without_approximation};
use crate::ledger::OBSERVE;
use crate::model::Model;

/// The most points of a sweep.
const MOST_STEPS: usize = 100_000;

/// The answer to a formula at several degrees of trust in one belief.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sweep {
    /// The formula, as it was asked.
    pub formula: String,
    /// The name of the belief.
    pub belief: String,
    /// By rising factor.
    pub points: Vec<SweepPoint>,
}

/// One point of a [`Sweep`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SweepPoint {
    /// What the belief's reliability is multiplied by.
    pub factor: f64,
    /// The belief in the formula; `None` under total conflict.
    pub bel: Option<f64>,
    /// Its plausibility; `None` under total conflict.
    pub pl: Option<f64>,
    /// As [`Outcome::conflict`].
    pub conflict: Option<f64>,
}

impl Network {
    /// The answer to a formula as the reliability of a belief is multiplied by so many factors,
    /// evenly from 0 to 1. It is always exact.
    ///
    /// # Errors
    /// Mistakes in the arguments, a limit or cancellation. Total conflict is a result, not an error.
    pub fn sweep(&mut self, formula: &str, belief: &str, steps: usize) -> Result<Sweep, Error> {
        if !(2..=MOST_STEPS).contains(&steps) {
            let message = format!("a sweep has from 2 to {MOST_STEPS} steps, and not {steps}");
            return Err(Diagnostic::new(message).into());
        }
        let slot = discountable(belief, &self.model)?;
        let factors = (0..steps).map(|step| step as f64 / (steps - 1) as f64);
        self.workspace.make_room(self.options.limits.memory);
        let points = self.metered(|network, meter| {
            let mut options = network.options.clone();
            options.approximate = None;
            let mut study = Study::new(&network.model, &options, formula, meter)?;
            let rows = network.model.ledger.label(slot).map_or(&[][..], |label| &label.rows);
            let slot = study.slot_of(slot);
            let points = if !rows.is_empty() || study.piece(slot).has_rows() {
                by_rows(&mut study, slot, rows, factors, meter)?
            } else {
                let (with, without) = (study.outcome()?, study.outcome_with(slot, None)?);
                factors.map(|factor| mixed(factor, with, without)).collect()
            };
            let shortcuts = study.shortcuts;
            network.note(shortcuts);
            Ok(points)
        });
        let points = points.map_err(without_approximation)?;
        Ok(Sweep { formula: formula.to_owned(), belief: belief.to_owned(), points })
    }
}

fn discountable(name: &str, model: &Model) -> Result<Slot, Diagnostic> {
    let slot = model.ledger.named(&normalized(name));
    match slot.and_then(|slot| Some((slot, model.ledger.evidence().get(slot)?))) {
        None if name.starts_with(OBSERVE) => {
            let message = format!("{} is an observation, which has no reliability", quoted(name));
            Err(Diagnostic::new(message).with_help("write it as a belief in an evidence file"))
        }
        None => Err(no_belief(name, model)),
        Some((_, piece)) if piece.is_table() => {
            let message =
                format!("{} is a table of probabilities, which has no reliability", quoted(name));
            Err(Diagnostic::new(message).with_help(
                "give the network a doubt, even one of 0, to make beliefs of its tables",
            ))
        }
        Some((slot, _)) => Ok(slot),
    }
}

/// Each row of a table is discounted by itself, so each factor takes a query.
fn by_rows(
    study: &mut Study<'_>,
    slot: Slot,
    rows: &[usize],
    factors: impl ExactSizeIterator<Item = f64>,
    meter: &Meter,
) -> Result<Vec<SweepPoint>, Failure> {
    let (count, mut points) = (factors.len(), Vec::new());
    for factor in factors {
        study.report(points.len(), count);
        let piece = study.piece(slot).with_rows_discounted(rows, factor, meter)?;
        let Outcome { bel, pl, conflict, .. } = study.outcome_with(slot, Some(Arc::new(piece)))?.0;
        points.push(SweepPoint { factor, bel, pl, conflict });
    }
    Ok(points)
}

/// A discounted belief holds with the chance `factor`, and else says nothing. So before they are
/// normalized, all masses are that mixture of those with it and without it. Each comes with ln K.
fn mixed(factor: f64, with: (Outcome, f64), without: (Outcome, f64)) -> SweepPoint {
    let cases = [(factor, with), (1.0 - factor, without)];
    let weight =
        |&(chance, (_, log_k)): &(f64, (Outcome, f64))| Wide::new(chance) * Wide::exp(log_k);
    let k: Wide = cases.iter().map(weight).sum();
    let mean = |degree: fn(&Outcome) -> Option<f64>| {
        let term = |case| (weight(case) / k).to_f64() * degree(&case.1.0).unwrap_or(0.0);
        (!k.is_zero()).then(|| cases.iter().map(term).sum::<f64>().min(1.0))
    };
    let conflicts = with.0.conflict.zip(without.0.conflict);
    let conflict = conflicts.map(|(with, without)| without + factor * (with - without));
    SweepPoint { factor, bel: mean(|one| one.bel), pl: mean(|one| one.pl), conflict }
}
