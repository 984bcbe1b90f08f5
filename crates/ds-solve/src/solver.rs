//! Picking a method, and using earlier work without letting it decide anything.
//!
//! What a query *calls for* is the plan of the first method that takes it, made from the evidence
//! and the query alone. Only that plan can refuse it. Two cheaper things are tried before it, on the
//! side: the plan that was kept from the last query, and a new one that would serve later queries
//! too. If either meets a limit it is dropped, as if it had never been. So whatever a new solver
//! answers, a used one does.

use std::sync::Arc;

use ds_core::{Scope, VarId};

use crate::evidence::{Evidence, Slot};
use crate::foresight::Foresight;
use crate::kept::Kept;
use crate::meter::Meter;
use crate::method::{Offer, Request};
use crate::methods::METHODS;
use crate::no_conflict::NoConflict;
use crate::options::{Options, Schedule};
use crate::piece::Piece;
use crate::problem::Problem;
use crate::removals::Removals;
use crate::shortcut::Shortcut;
use crate::solution::Solution;
use crate::stop::{Refused, Stop};

/// The steps that a plan for later queries may take, and as many more for each piece of evidence.
const FORESIGHT_STEPS: u64 = 1 << 31;
const FORESIGHT_STEPS_PER_PIECE: u64 = 100_000;
/// A wary solver spends at most this share of the limit on one plan in all.
const WARY_SHARE: u64 = 16;

/// Answers queries about evidence that changes. It must be [told](Self::edited) of every edit.
///
/// Bounds depend on the tree, so approximate answers are repeatable only from a new solver.
#[derive(Clone, Debug, Default)]
pub struct Solver {
    kept: Option<Kept>,
    anchor: Option<Anchor>,
    foresight: Foresight,
    no_conflict: NoConflict,
    /// The steps of the last plan that a query called for.
    last_steps: u64,
    is_wary: bool,
    expects_removals: bool,
}

/// The plan that every query starts from, if there was one.
#[derive(Clone, Debug)]
struct Anchor(Option<Kept>);

impl Solver {
    /// A solver for which a refusal is itself an answer. It uses earlier work only while all of
    /// that lies far within the limit, so it does not succeed where a new one would be refused.
    pub fn wary() -> Self {
        Self { is_wary: true, ..Self::default() }
    }

    /// Notes that `slot` has been edited, and held `old`.
    pub fn edited(&mut self, slot: Slot, old: Option<&Arc<Piece>>) {
        let anchored = self.anchor.iter_mut().flat_map(|anchor| &mut anchor.0);
        for kept in self.kept.iter_mut().chain(anchored) {
            kept.changes.record(slot, old);
        }
        self.no_conflict.edited(slot, old);
    }

    /// Notes that a variable will be observed or asked about.
    pub fn anticipate(&mut self, variable: VarId) {
        self.foresight.anticipate(variable);
    }

    /// Makes every later query start from the present plan, or from none. While only observations
    /// change, the very bits of an answer then do not depend on the queries in between.
    pub fn anchor(&mut self) {
        self.is_wary = true;
        self.kept.iter_mut().for_each(|kept| kept.total_steps = 0);
        self.anchor = Some(Anchor(self.kept.clone()));
    }

    /// Frees the plan if it holds more than so many bytes.
    pub fn shrink_to(&mut self, bytes: usize) {
        self.kept.take_if(|kept| kept.plan.bytes() > bytes);
    }

    /// The marginals on `targets`, of which there is at least one.
    ///
    /// # Errors
    /// Total conflict, a limit or cancellation. The solver stays usable after any.
    pub fn solve(
        &mut self,
        problem: Problem<'_>,
        targets: &[Scope],
        options: &Options,
        meter: &mut Meter,
    ) -> Result<Solution, Stop> {
        meter.poll()?;
        if problem.evidence.is_impossible() {
            return Err(Stop::Conflict);
        }
        let expects_removals = self.expects_removals;
        let request = Request { expects_removals, ..Request::new(problem, targets, options) };
        let solution = self.find(&request, meter)?;
        if solution.log_k == f64::NEG_INFINITY {
            return Err(Stop::Conflict);
        }
        let log_k = self.no_conflict.without_rounding(solution.log_k, problem.evidence, meter)?;
        Ok(Solution { log_k, ..solution })
    }

    /// How best to leave each of `slots` out of the last query in turn, with no edit since.
    pub fn removals(&self, evidence: &Evidence, slots: &[Slot]) -> Removals {
        Removals::new(self.kept.as_ref().map(|kept| &*kept.plan), evidence, slots)
    }

    /// Drops the plan, and makes later ones lean on no belief, so that they outlast its removal.
    pub fn expect_removals(&mut self) {
        (self.kept, self.expects_removals) = (None, true);
    }

    fn find(&mut self, request: &Request<'_>, meter: &mut Meter) -> Result<Solution, Stop> {
        if request.options.one_shot || request.options.schedule != Schedule::Xu {
            self.kept = None;
            return self.pick(request, false, meter);
        }
        self.kept = self.kept.take().and_then(|kept| kept.caught_up(request, meter));
        if self.anchor.is_some() {
            return self.find_from_anchor(request, meter);
        }
        let declared = request.problem.evidence.sizes().len();
        let is_new = self.foresight.is_blank();
        self.foresight.record(request.targets, declared);
        if let Some(found) = self.reuse(request, Kept::quick_steps, meter)? {
            return Ok(found);
        }
        let outcome = self.pick(request, true, meter);
        if is_new || !matches!(outcome, Err(Stop::Refused(_))) {
            return outcome;
        }
        // A new solver would have looked ahead in its own way, and that can be the luckier plan.
        (self.foresight, self.last_steps) = (Foresight::default(), 0);
        self.foresight.record(request.targets, declared);
        meter.renew_side();
        for rank in 0..METHODS.len() {
            if let Some(found) = self.look_ahead(rank, request, meter)? {
                return Ok(found);
            }
        }
        outcome
    }

    /// The steps on the anchor's plan are counted from when it was last copied. They are at least
    /// those of any one query on a new copy, so which queries it answers does not depend on order.
    fn find_from_anchor(
        &mut self,
        request: &Request<'_>,
        meter: &mut Meter,
    ) -> Result<Solution, Stop> {
        if let Some(Anchor(Some(home))) = &self.anchor {
            let steps = home.patient_steps();
            let left = |kept: &Kept| steps.saturating_sub(kept.total_steps);
            if let Some(found) = self.reuse(request, left, meter)? {
                return Ok(found);
            }
            let copy = self.anchor.as_ref().and_then(|anchor| anchor.0.clone());
            self.kept = copy.and_then(|kept| kept.caught_up(request, meter));
            if let Some(found) = self.reuse(request, left, meter)? {
                return Ok(found);
            }
        }
        self.kept = None;
        let found = self.pick(request, false, meter);
        self.kept = None;
        found
    }

    /// The one place where the method is picked.
    fn pick(
        &mut self,
        request: &Request<'_>,
        looks_ahead: bool,
        meter: &mut Meter,
    ) -> Result<Solution, Stop> {
        let mut refusal: Option<Refused> = None;
        for rank in 0..METHODS.len() {
            let request = &Request { refusal: refusal.as_ref(), ..*request };
            if self.kept.as_ref().is_some_and(|kept| kept.rank == rank) {
                if let Some(found) = self.reuse(request, Kept::patient_steps, meter)? {
                    return Ok(found);
                }
                meter.note(Shortcut::GaveUpKeptPlan);
                self.kept = None;
            }
            if looks_ahead && let Some(found) = self.look_ahead(rank, request, meter)? {
                return Ok(found);
            }
            let outcome = self.attempt(rank, request, meter);
            if let Err(Stop::Refused(refused)) = &outcome {
                meter.note_refusal(refused);
            }
            match outcome {
                Ok(Offer::Taken(found)) => {
                    self.last_steps = self.kept.as_ref().map_or(0, |kept| kept.total_steps);
                    return Ok(found);
                }
                Ok(Offer::NotMine) => {}
                Ok(Offer::Apart) => return self.find_apart(request, meter),
                Err(Stop::Refused(later))
                    if refusal.as_ref().is_some_and(|earlier| earlier.says_more_than(&later)) => {}
                Err(Stop::Refused(later)) => refusal = Some(later),
                Err(other) => return Err(other),
            }
        }
        Err(Stop::Refused(refusal.expect("the last method takes every problem")))
    }

    /// Tries the kept plan on the side, within so many `steps`.
    fn reuse(
        &mut self,
        request: &Request<'_>,
        steps: impl Fn(&Kept) -> u64,
        meter: &mut Meter,
    ) -> Result<Option<Solution>, Stop> {
        let Some(kept) = &mut self.kept else { return Ok(None) };
        let mut steps = steps(kept);
        if self.is_wary {
            steps = steps.min((meter.limit() / WARY_SHARE).saturating_sub(kept.total_steps));
            if steps == 0 {
                return Ok(None);
            }
        }
        match meter.on_the_side(steps, |meter| kept.solve(request, meter)) {
            Ok(solution) => {
                meter.note(Shortcut::KeptPlan);
                Ok(Some(solution))
            }
            Err(Stop::Refused(_)) => Ok(None),
            Err(other) => Err(other),
        }
    }

    /// Tries, on the side, a plan of one method that would serve later queries too.
    fn look_ahead(
        &mut self,
        rank: usize,
        request: &Request<'_>,
        meter: &mut Meter,
    ) -> Result<Option<Solution>, Stop> {
        let steps = if self.is_wary {
            meter.limit() / WARY_SHARE
        } else if self.foresight.anticipates_any() {
            u64::MAX
        } else {
            let pieces = request.problem.evidence.slot_count() as u64;
            let least = FORESIGHT_STEPS + FORESIGHT_STEPS_PER_PIECE * pieces;
            least.saturating_add(self.last_steps.saturating_mul(2))
        };
        let foresight = std::mem::take(&mut self.foresight);
        let wider = Request { foresight: Some(&foresight), ..*request };
        let outcome = meter.on_the_side(steps, |meter| self.attempt(rank, &wider, meter));
        self.foresight = foresight;
        match outcome {
            Ok(Offer::Taken(found)) => {
                meter.note(Shortcut::Foresight);
                Ok(Some(found))
            }
            Ok(Offer::NotMine | Offer::Apart) => Ok(None),
            Err(Stop::Refused(_)) => {
                meter.note(Shortcut::GaveUpForesight);
                self.foresight.give_up();
                Ok(None)
            }
            Err(other) => Err(other),
        }
    }

    /// Asks one method for a plan and for its marginals. The plan is kept unless it was refused.
    fn attempt(
        &mut self,
        rank: usize,
        request: &Request<'_>,
        meter: &mut Meter,
    ) -> Result<Offer<Solution>, Stop> {
        let before = meter.counts().work;
        let plan = match METHODS[rank](request, meter)? {
            Offer::Taken(plan) => plan,
            Offer::NotMine => return Ok(Offer::NotMine),
            Offer::Apart => return Ok(Offer::Apart),
        };
        let kept = self.kept.insert(Kept::new(plan, rank, request, meter.counts().work - before));
        let outcome = kept.solve(request, meter);
        if let Err(Stop::Refused(_)) = outcome {
            self.kept = None;
        }
        outcome.map(Offer::Taken)
    }

    /// Each target that closes a loop by itself, and all the others together. No plan would
    /// last, so each gets just the one that it calls for.
    fn find_apart(&mut self, request: &Request<'_>, meter: &mut Meter) -> Result<Solution, Stop> {
        meter.note(Shortcut::JointsApart);
        let (loops, singles): (Vec<usize>, Vec<usize>) = (0..request.targets.len())
            .partition(|&place| request.closes_loop(&request.targets[place]));
        let groups = loops.chunks(1).chain([&singles[..]]).filter(|group| !group.is_empty());

        let mut parts = Vec::new();
        // Finished marginals stay in memory while the next are computed.
        let mut memory = meter.left().memory;
        for group in groups {
            let targets: Vec<Scope> =
                group.iter().map(|&place| request.targets[place].clone()).collect();
            let request = Request { targets: &targets, ..*request };
            self.kept = None;
            let found =
                meter.capped(memory, u64::MAX, |meter| self.pick(&request, false, meter))?;
            memory = memory.saturating_sub(found.bytes());
            parts.push((group, found));
        }
        Ok(Solution::joined(parts))
    }
}
