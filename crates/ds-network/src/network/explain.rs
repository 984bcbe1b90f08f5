//! Which evidence drives an answer, found by leaving each piece out in turn.

use std::sync::Arc;

use super::Network;
use super::query::Failure;
use crate::evidence::Slot;
use crate::plan::Stop;
use crate::source::{Kind, Source};
use crate::{Bounds, Error, Query};

/// Leaving out a Bayesian belief needs a new plan. Past this many, a narrow model does better
/// without tables.
const FEW_REBUILDS: usize = 300;

/// The belief in a formula under some evidence.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The belief; `None` under total conflict.
    pub bel: Option<f64>,
    /// The plausibility; `None` under total conflict.
    pub pl: Option<f64>,
    /// As [`Inference::conflict`](crate::Inference::conflict), and 1 under total conflict.
    pub conflict: Option<f64>,
    /// Intervals that hold the exact values, if approximation was asked for.
    pub bounds: Option<Bounds>,
    /// False if an approximation merged focal sets on the way.
    pub exact: bool,
}

impl Outcome {
    /// |ΔBel| + |ΔPl|, if neither is in total conflict.
    pub fn distance(&self, other: &Self) -> Option<f64> {
        Some((self.bel? - other.bel?).abs() + (self.pl? - other.pl?).abs())
    }
}

/// An answer, and what it would be without each piece of evidence.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Explanation {
    /// The formula, as it was asked.
    pub formula: String,
    /// With all the evidence.
    pub outcome: Outcome,
    /// Without each belief and observation (`observe:VAR`), largest change first. Under total
    /// conflict, the pieces whose removal ends it come first.
    pub without: Vec<(String, Outcome)>,
}

impl Network {
    /// Explains the answer to a formula. The tables of a BIF or UAI file are never left out.
    ///
    /// # Errors
    /// Mistakes in the formula, or a limit. Total conflict is a result and not an error.
    pub fn explain(&mut self, formula: &str) -> Result<Explanation, Error> {
        let saved = self.options.clone();
        if saved.one_shot || saved.progress.is_some() {
            // This makes many edits, and reports its own progress.
            (self.options.one_shot, self.options.progress, self.plan) = (false, None, None);
        }
        let explanation = self.leave_each_out(formula, saved.progress.as_ref());
        self.options = saved;
        if std::mem::take(&mut self.avoid_tables) {
            self.plan = None;
        }
        explanation
    }

    fn leave_each_out(
        &mut self,
        formula: &str,
        progress: Option<&crate::Progress>,
    ) -> Result<Explanation, Error> {
        let query = Query::new().ask(formula);
        let mut outcome = self.outcome(&query)?;
        let can_go =
            |source: &Source| matches!(source.kind, Kind::Belief { .. } | Kind::Observation { .. });
        let pieces = self.model.evidence.iter().filter(|(_, source)| can_go(source));
        let mut pieces: Vec<(Slot, Arc<Source>)> =
            pieces.map(|(slot, source)| (slot, source.clone())).collect();

        if let Some(plan) = &self.plan
            && plan.width <= 3
            && pieces.iter().filter(|(slot, source)| plan.depends_on(*slot, source)).count()
                > FEW_REBUILDS
        {
            (self.avoid_tables, self.plan) = (true, None);
            outcome = self.outcome(&query)?;
        }
        // A piece that the plan left out cannot matter. The rest go in the tree's order, so that
        // neighbours share their path to the answer.
        let mut results = Vec::with_capacity(pieces.len());
        if let Some(plan) = &self.plan {
            let is_idle = |(slot, source): &mut (Slot, Arc<Source>)| {
                plan.priors(*slot).next().is_none() && !source.parts.is_empty()
            };
            results.extend(
                pieces.extract_if(.., is_idle).map(|(slot, source)| (slot, source, outcome)),
            );
            let mut ranks = vec![0; plan.tree().node_count()];
            plan.tree().preorder().enumerate().for_each(|(rank, node)| ranks[node.index()] = rank);
            pieces.sort_by_key(|(slot, _)| {
                plan.priors(*slot).next().map(|(node, _)| ranks[node.index()])
            });
        }
        let total = pieces.len();
        for (done, (slot, source)) in pieces.into_iter().enumerate() {
            progress.inspect(|progress| progress.set(done, total));
            self.put(slot, None);
            let without = self.outcome(&query);
            self.put(slot, Some(source.clone()));
            results.push((slot, source, without?));
        }

        let change = |other: &Outcome| {
            outcome.distance(other).unwrap_or(if other.bel.is_some() { 1.0 } else { 0.0 })
        };
        results.sort_by(|a, b| change(&b.2).total_cmp(&change(&a.2)).then(a.0.cmp(&b.0)));
        let named = |(_, source, outcome): (_, Arc<Source>, _)| {
            (source.name(&self.model.variables).into_owned(), outcome)
        };
        Ok(Explanation {
            formula: formula.to_owned(),
            outcome,
            without: results.into_iter().map(named).collect(),
        })
    }

    fn outcome(&mut self, query: &Query) -> Result<Outcome, Error> {
        match self.try_query(query) {
            Ok(inference) => {
                let answer = &inference.answers[0];
                let (conflict, exact) = (inference.conflict, inference.exact);
                Ok(Outcome {
                    bel: Some(answer.bel),
                    pl: Some(answer.pl),
                    conflict,
                    bounds: answer.bounds,
                    exact,
                })
            }
            Err(Failure::Stopped(Stop::Conflict)) => Ok(Outcome {
                bel: None,
                pl: None,
                conflict: self.conflict(f64::NEG_INFINITY),
                bounds: None,
                exact: true,
            }),
            Err(Failure::Stopped(stop)) => Err(self.describe(stop)),
            Err(Failure::Other(error)) => Err(error),
        }
    }
}
