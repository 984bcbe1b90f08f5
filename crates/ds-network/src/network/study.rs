//! Asking one formula again and again, with one piece of evidence changed each time.

use std::sync::Arc;

use ds_core::{Bounds, ConfigSet, VarId};
use ds_formats::formula;
use ds_solve::{Evidence, Meter, Options, Piece, Problem, Removals, Shortcuts, Slot, Solver, Stop};
use localcomp::Progress;
use serde::Serialize;

use crate::failure::Failure;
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
    /// Pl − Bel, unless it is in total conflict.
    pub fn width(&self) -> Option<f64> {
        Some(self.pl? - self.bel?)
    }

    /// |ΔBel| + |ΔPl|, if neither is in total conflict.
    pub fn distance(&self, other: &Self) -> Option<f64> {
        Some((self.bel? - other.bel?).abs() + (self.pl? - other.pl?).abs())
    }
}

/// A copy of the evidence to change, in its canonical order and with a solver of its own.
pub(super) struct Study<'a> {
    model: &'a Model,
    options: Options,
    progress: Option<Progress>,
    evidence: Evidence,
    /// For each of its slots, that in the ledger.
    pub(super) slots: Vec<Slot>,
    solver: Solver,
    question: Question,
    /// Once the question is split, it stays so: BetP is not needed.
    overlay: Option<Overlay>,
    /// The first variable that no piece has, not even one that is out.
    first_free: VarId,
    pub(super) shortcuts: Shortcuts,
}

impl<'a> Study<'a> {
    pub(super) fn new(
        model: &'a Model,
        options: &Options,
        formula: &str,
        meter: &Meter,
    ) -> Result<Self, Failure> {
        let parsed = formula::parse(formula, &model.variables)?;
        let Arranged { evidence, slots } = model.ledger.canonical();
        let question = Question::new(formula, parsed, &evidence, meter)?.without_betp(meter);
        let mut options = options.clone();
        // This makes many edits, and reports its own progress.
        options.one_shot = false;
        Ok(Self {
            model,
            progress: options.progress.take(),
            options,
            first_free: evidence.end_of_variables(),
            evidence,
            slots,
            solver: Solver::default(),
            question,
            overlay: None,
            shortcuts: Shortcuts::default(),
        })
    }

    /// Its own slot for the piece that has this one in the ledger.
    pub(super) fn slot_of(&self, in_ledger: Slot) -> Slot {
        self.slots.iter().position(|&slot| slot == in_ledger).expect("it has every piece")
    }

    pub(super) fn piece(&self, slot: Slot) -> &Piece {
        self.evidence.get(slot).expect("each piece is put back")
    }

    pub(super) fn report(&self, done: usize, total: usize) {
        self.progress.iter().for_each(|progress| progress.set(done, total));
    }

    /// The outcome with all the evidence, and the best order in which to change `slots`.
    pub(super) fn start(&mut self, slots: &[Slot]) -> Result<(Outcome, Removals), Failure> {
        let (outcome, _) = self.outcome()?;
        let removals = self.solver.removals(&self.evidence, slots);
        if !removals.needs_other_plan {
            return Ok((outcome, removals));
        }
        self.solver.expect_removals();
        let (outcome, _) = self.outcome()?;
        Ok((outcome, self.solver.removals(&self.evidence, slots)))
    }

    /// The [outcome](Self::outcome) with another piece in `slot`, or none.
    pub(super) fn outcome_with(
        &mut self,
        slot: Slot,
        piece: Option<Arc<Piece>>,
    ) -> Result<(Outcome, f64), Failure> {
        let own = self.put(slot, piece);
        let outcome = self.outcome();
        self.put(slot, own);
        outcome
    }

    /// The outcome, with ln K.
    pub(super) fn outcome(&mut self) -> Result<(Outcome, f64), Failure> {
        let mut meter = Meter::new(&self.options, &self.evidence);
        let outcome = self.ask(&mut meter);
        self.shortcuts = self.shortcuts.union(meter.shortcuts());
        match outcome {
            Err(Failure::Stopped(Stop::Conflict)) => {
                let conflict = self.model.conflict(f64::NEG_INFINITY);
                let outcome = Outcome { bel: None, pl: None, conflict, bounds: None, exact: true };
                Ok((outcome, f64::NEG_INFINITY))
            }
            other => other,
        }
    }

    fn put(&mut self, slot: Slot, piece: Option<Arc<Piece>>) -> Option<Arc<Piece>> {
        let old = self.evidence.put(slot, piece);
        self.solver.edited(slot, old.as_ref());
        old
    }

    fn ask(&mut self, meter: &mut Meter) -> Result<(Outcome, f64), Failure> {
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

    fn solve(&mut self, event: &ConfigSet, meter: &mut Meter) -> Result<(Outcome, f64), Stop> {
        let definitions = self.overlay.as_ref().map(|overlay| &overlay.definitions);
        let problem = Problem::of(&self.evidence).defining(definitions);
        let target = [event.frame().scope().clone()];
        let solution = self.solver.solve(problem, &target, &self.options, meter)?;
        let Degrees { bel, pl, bounds, .. } = Degrees::read(&solution.posteriors[0], event, meter)?;
        let conflict = self.model.conflict(solution.log_k);
        let outcome =
            Outcome { bel: Some(bel), pl: Some(pl), conflict, bounds, exact: solution.exact };
        Ok((outcome, solution.log_k))
    }
}
