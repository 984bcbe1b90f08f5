//! Which evidence drives an answer, found by leaving each piece out in turn.

use std::sync::Arc;

use ds_core::{Bounds, ConfigSet, VarId};
use ds_formats::{Error, formula};
use ds_solve::{Evidence, Meter, Options, Piece, Problem, Shortcuts, Slot, Solver, Stop};
use serde::{Serialize, Serializer};

use super::state::Network;
use crate::failure::{Failure, without_estimate};
use crate::ledger::Arranged;
use crate::marginal::Degrees;
use crate::model::Model;
use crate::question::{Form, Overlay, Question, TRIAL_MEMORY, trial_steps};
use crate::serial;

/// The belief in a formula under some evidence.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The belief; `None` under total conflict.
    pub bel: Option<f64>,
    /// The plausibility; `None` under total conflict.
    pub pl: Option<f64>,
    /// As [`Inference::conflict`](crate::Inference::conflict), and 1 under total conflict.
    pub conflict: Option<f64>,
    /// Intervals that hold the exact values, if approximation was asked for.
    #[serde(flatten, serialize_with = "serial::bounds")]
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
    /// Explains the answer to a formula. The tables of a BIF or UAI file are never left out,
    /// unless [doubt](Model::with_doubt) has made beliefs of them. Each piece that is left out makes
    /// a query of its own, with the whole limit on work. Nothing is estimated.
    ///
    /// # Errors
    /// Mistakes in the formula, a limit or cancellation. Total conflict is a result, not an error.
    pub fn explain(&mut self, formula: &str) -> Result<Explanation, Error> {
        self.workspace.make_room(self.options.limits.memory);
        self.metered(|network, meter| {
            let parsed = formula::parse(formula, &network.model.variables)?;
            let Arranged { evidence, slots } = network.model.ledger.canonical();
            let question = Question::new(formula, parsed, &evidence, meter)?.without_betp(meter);
            let mut study = Study::new(&network.model, &network.options, evidence, question);
            let (outcome, mut without) = study.leave_each_out(&network.options)?;
            let shortcuts = study.shortcuts;
            network.note(shortcuts);

            let change = |other: &Outcome| match outcome.distance(other) {
                Some(distance) => distance,
                None if other.bel.is_some() => 1.0,
                None => 0.0,
            };
            without.sort_by(|a, b| change(&b.1).total_cmp(&change(&a.1)).then(a.0.cmp(&b.0)));
            let Model { ledger, variables, .. } = &network.model;
            let named = |(slot, outcome): (Slot, Outcome)| {
                (ledger.name(slots[slot], variables).into_owned(), outcome)
            };
            let without = without.into_iter().map(named).collect();
            Ok(Explanation { formula: formula.to_owned(), outcome, without })
        })
        .map_err(without_estimate)
    }
}

/// A copy of the evidence to take pieces out of, with a solver of its own.
struct Study<'a> {
    model: &'a Model,
    options: Options,
    evidence: Evidence,
    solver: Solver,
    question: Question,
    /// Once the question is split, it stays so: BetP is not needed.
    overlay: Option<Overlay>,
    /// The first variable that no piece has, not even one that is out.
    first_free: VarId,
    shortcuts: Shortcuts,
}

impl<'a> Study<'a> {
    fn new(model: &'a Model, options: &Options, evidence: Evidence, question: Question) -> Self {
        let mut options = options.clone();
        // This makes many edits, and reports its own progress.
        (options.one_shot, options.progress) = (false, None);
        let (solver, shortcuts) = (Solver::default(), Shortcuts::default());
        let first_free = evidence.end_of_variables();
        Self { model, options, evidence, solver, question, overlay: None, first_free, shortcuts }
    }

    /// The outcome with all the evidence, and without each piece.
    fn leave_each_out(
        &mut self,
        options: &Options,
    ) -> Result<(Outcome, Vec<(Slot, Outcome)>), Failure> {
        let pieces = self.evidence.iter().filter(|(_, piece)| !piece.is_table());
        let slots: Vec<Slot> = pieces.map(|(slot, _)| slot).collect();
        let mut outcome = self.outcome()?;
        let mut removals = self.solver.removals(&self.evidence, &slots);
        if removals.needs_other_plan {
            self.solver.expect_removals();
            outcome = self.outcome()?;
            removals = self.solver.removals(&self.evidence, &slots);
        }
        let mut without: Vec<_> = removals.idle.iter().map(|&slot| (slot, outcome)).collect();
        for (done, &slot) in removals.active.iter().enumerate() {
            if let Some(progress) = &options.progress {
                progress.set(done, removals.active.len());
            }
            let piece = self.put(slot, None);
            without.push((slot, self.outcome()?));
            self.put(slot, piece);
        }
        Ok((outcome, without))
    }

    fn put(&mut self, slot: Slot, piece: Option<Arc<Piece>>) -> Option<Arc<Piece>> {
        let old = self.evidence.put(slot, piece);
        self.solver.edited(slot, old.as_ref());
        old
    }

    fn outcome(&mut self) -> Result<Outcome, Failure> {
        let mut meter = Meter::new(&self.options, &self.evidence);
        let outcome = self.ask(&mut meter);
        self.shortcuts = self.shortcuts.union(meter.shortcuts());
        match outcome {
            Err(Failure::Stopped(Stop::Conflict)) => {
                let conflict = self.model.conflict(f64::NEG_INFINITY);
                Ok(Outcome { bel: None, pl: None, conflict, bounds: None, exact: true })
            }
            other => other,
        }
    }

    fn ask(&mut self, meter: &mut Meter) -> Result<Outcome, Failure> {
        if let Form::Narrow(event) = self.question.form.clone() {
            return Ok(self.solve(&event, meter)?);
        }
        if self.overlay.is_none()
            && let Some(event) = self.question.event_on_trial(meter)?
        {
            let steps = trial_steps(&self.options);
            match meter.trial(TRIAL_MEMORY, steps, |meter| self.solve(&event, meter)) {
                Err(Stop::Refused(_)) => {}
                other => return Ok(other?),
            }
        }
        let overlay = match &self.overlay {
            Some(overlay) => overlay,
            None => self.overlay.insert(Overlay::new(&[&self.question], self.first_free, meter)?),
        };
        let event = overlay.events[0].clone();
        Ok(self.solve(&event, meter)?)
    }

    fn solve(&mut self, event: &ConfigSet, meter: &mut Meter) -> Result<Outcome, Stop> {
        let definitions = self.overlay.as_ref().map(|overlay| &overlay.definitions);
        let problem = Problem::of(&self.evidence).defining(definitions);
        let target = [event.frame().scope().clone()];
        let solution = self.solver.solve(problem, &target, &self.options, meter)?;
        let Degrees { bel, pl, bounds, .. } = Degrees::read(&solution.posteriors[0], event, meter)?;
        let conflict = self.model.conflict(solution.log_k);
        Ok(Outcome { bel: Some(bel), pl: Some(pl), conflict, bounds, exact: solution.exact })
    }
}
