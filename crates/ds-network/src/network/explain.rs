//! Which evidence drives an answer, found by changing each piece in turn.

use std::sync::Arc;

use ds_core::VarId;
use ds_formats::Error;
use ds_solve::{Meter, Piece, Slot};
use serde::{Serialize, Serializer};

use super::state::Network;
use super::study::{Outcome, Study};
use crate::failure::{Failure, without_estimate};
use crate::model::Model;

/// An answer, and what it would be without each piece of evidence.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// The formula, as it was asked.
    pub formula: String,
    /// With all the evidence.
    #[serde(flatten)]
    pub outcome: Outcome,
    /// Without each belief and observation (`observe:VAR`), largest change first. Under total
    /// conflict, the pieces whose removal ends it come first.
    #[serde(serialize_with = "named_outcomes")]
    pub without: Vec<(String, Outcome)>,
    /// If [asked for](Detail::inputs), each piece on one variable. Those that cause the most of the
    /// answer's width come first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub inputs: Vec<Input>,
    /// The number of [gates](Detail::gates) that `without` does not have.
    #[serde(skip)]
    pub gates_passed_over: usize,
}

/// The answer if more were known of the one variable that a piece of evidence is about.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Input {
    /// The name of the piece.
    pub name: String,
    /// With the piece replaced by its pignistic probability.
    pub narrowed: Outcome,
    /// For a `"bool"` variable: with the piece replaced by the certainty that it is true.
    pub if_true: Option<Outcome>,
    /// Likewise, that it is false.
    pub if_false: Option<Outcome>,
}

/// What an [`Explanation`] covers. Start from the default and change fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Detail {
    /// Whether to leave out each certain belief on several variables too, as by default. In a fault
    /// tree that takes far longer than all the rest. Under total conflict it is always done.
    pub gates: bool,
    /// Whether to find the [`Input`]s, which takes up to three more queries for each.
    pub inputs: bool,
}

impl Default for Detail {
    fn default() -> Self {
        Self { gates: true, inputs: false }
    }
}

fn named_outcomes<S: Serializer>(
    outcomes: &[(String, Outcome)],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    #[derive(Serialize)]
    struct Named<'a> {
        name: &'a str,
        #[serde(flatten)]
        outcome: &'a Outcome,
    }
    serializer.collect_seq(outcomes.iter().map(|(name, outcome)| Named { name, outcome }))
}

impl Network {
    /// Explains the answer to a formula. The tables of a network file are never left out,
    /// unless [doubt](Model::with_doubt) has made beliefs of them. Each piece that is left out makes
    /// a query of its own, with the whole limit on work. Nothing is estimated.
    ///
    /// # Errors
    /// Mistakes in the formula, a limit or cancellation. Total conflict is a result, not an error.
    pub fn explain(&mut self, formula: &str) -> Result<Explanation, Error> {
        self.explain_with(formula, Detail::default())
    }

    /// As [`explain`](Self::explain), in more or less detail.
    ///
    /// # Errors
    /// The same.
    pub fn explain_with(&mut self, formula: &str, detail: Detail) -> Result<Explanation, Error> {
        self.workspace.make_room(self.options.limits.memory);
        self.metered(|network, meter| {
            let mut study = Study::new(&network.model, &network.options, formula, meter)?;
            let explanation = explanation(&mut study, &network.model, formula, detail, meter);
            let shortcuts = study.shortcuts;
            network.note(shortcuts);
            explanation
        })
        .map_err(without_estimate)
    }
}

fn explanation(
    study: &mut Study<'_>,
    model: &Model,
    formula: &str,
    detail: Detail,
    meter: &Meter,
) -> Result<Explanation, Failure> {
    let in_ledger = study.slots.clone();
    let name = |slot: Slot| model.ledger.name(in_ledger[slot], &model.variables).into_owned();
    let scope = |slot: Slot| model.ledger.label(in_ledger[slot]).map_or(&[][..], |one| &one.scope);

    let mut slots: Vec<Slot> =
        (0..in_ledger.len()).filter(|&at| !study.piece(at).is_table()).collect();
    let pieces = slots.len();
    if !detail.gates && study.outcome()?.0.bel.is_some() {
        slots.retain(|&slot| scope(slot).len() < 2 || !study.piece(slot).is_certain());
    }
    let (outcome, removals) = study.start(&slots)?;
    let (mut without, mut inputs) = (Vec::new(), Vec::new());
    let steps = if detail.inputs { slots.len() } else { removals.active.len() };
    let active = removals.active.iter().map(|&slot| (slot, true));
    for (slot, is_active) in active.chain(removals.idle.iter().map(|&slot| (slot, false))) {
        study.report(without.len().min(steps), steps);
        without.push((slot, if is_active { study.outcome_with(slot, None)?.0 } else { outcome }));
        if let (true, &[variable]) = (detail.inputs, scope(slot)) {
            let [if_true, if_false] = if_certain(study, slot, variable, model)?;
            let narrowed =
                match study.piece(slot).narrowed(&model.variables.frame([variable]), meter)? {
                    Some(piece) => study.outcome_with(slot, Some(Arc::new(piece)))?.0,
                    None => outcome,
                };
            inputs.push((slot, Input { name: name(slot), narrowed, if_true, if_false }));
        }
    }

    let change = |other: &Outcome| match outcome.distance(other) {
        Some(distance) => distance,
        None if other.bel.is_some() => 1.0,
        None => 0.0,
    };
    without.sort_by(|a, b| change(&b.1).total_cmp(&change(&a.1)).then(a.0.cmp(&b.0)));
    let left = |input: &Input| input.narrowed.width().unwrap_or(f64::INFINITY);
    inputs.sort_by(|a, b| left(&a.1).total_cmp(&left(&b.1)).then(a.0.cmp(&b.0)));
    Ok(Explanation {
        formula: formula.to_owned(),
        outcome,
        without: without.into_iter().map(|(slot, outcome)| (name(slot), outcome)).collect(),
        inputs: inputs.into_iter().map(|(_, input)| input).collect(),
        gates_passed_over: pieces - slots.len(),
    })
}

/// The outcomes with a `"bool"` variable true and false, in the place of what `slot` says of it.
fn if_certain(
    study: &mut Study<'_>,
    slot: Slot,
    variable: VarId,
    model: &Model,
) -> Result<[Option<Outcome>; 2], Failure> {
    let states = ["true", "false"].map(|state| model.variables[variable].position(state));
    let ([Some(yes), Some(no)], 2) = (states, model.variables.size(variable)) else {
        return Ok([None; 2]);
    };
    let mut if_in = |state: usize| {
        let certain = Arc::new(Piece::observation(variable, 2, &[state as u32]));
        study.outcome_with(slot, Some(certain)).map(|(outcome, _)| Some(outcome))
    };
    Ok([if_in(yes)?, if_in(no)?])
}
