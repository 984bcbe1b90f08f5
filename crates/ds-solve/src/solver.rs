//! Picking a method, and using earlier work without letting it decide anything.
//!
//! What a query *calls for* is the plan of the first method that takes it, made from the evidence
//! and the query alone. Only that plan can refuse it. Two cheaper things are tried before it, on the
//! side: the plan that was kept from the last query, and a new one that would serve later queries
//! too. If either meets a limit it is dropped, as if it had never been.

use std::sync::Arc;

use ds_core::{Scope, VarId};

use crate::evidence::{Evidence, Slot};
use crate::foresight::Foresight;
use crate::kept::Kept;
use crate::meter::Meter;
use crate::method::{Bearing, Offer, Request, Shape};
use crate::methods::METHODS;
use crate::no_conflict::NoConflict;
use crate::options::{Options, Schedule};
use crate::piece::Piece;
use crate::posterior::Posterior;
use crate::problem::Problem;
use crate::shortcut::Shortcut;
use crate::stop::{Limit, Refused, Stop};

/// The steps that a plan for later queries may take, and as many more for each piece of evidence.
const FORESIGHT_STEPS: u64 = 1 << 31;
const FORESIGHT_STEPS_PER_PIECE: u64 = 100_000;
/// A wary solver spends at most this share of the limit on one plan in all.
const WARY_SHARE: u64 = 16;
/// Past this many new plans, a narrow model does better with one that leans on no belief.
const FEW_REBUILDS: usize = 300;
const NARROW: usize = 3;
/// Approximate marginals that are read for the best bound on K.
const BOUNDS_ON_K: usize = 64;

/// Marginals, and what they all share.
#[derive(Debug)]
#[non_exhaustive]
pub struct Solution {
    /// One for each target.
    pub posteriors: Vec<Posterior>,
    /// The natural logarithm of K. Unless `exact`, an upper bound on it.
    pub log_k: f64,
    /// False if an approximation merged focal sets on the way.
    pub exact: bool,
    /// The widest tree that was used.
    pub shape: Shape,
}

/// Pieces that are to be left out one at a time.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Removals {
    /// Those that cannot affect the last answer.
    pub idle: Vec<Slot>,
    /// The others, with neighbours next to each other so that they share work.
    pub active: Vec<Slot>,
}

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

struct Found {
    posteriors: Vec<Posterior>,
    shape: Shape,
}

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
        let request = Request { problem, targets, options, foresight: None, expects_removals };
        let Found { posteriors, shape } = self.find(&request, meter)?;

        // Every marginal carries K. An approximate one has only a bound on it, so take the best.
        let exact = posteriors.iter().all(Posterior::is_exact);
        let witnesses = posteriors.iter().take(if exact { 1 } else { BOUNDS_ON_K });
        let log_k = witnesses.map(Posterior::log_k).fold(f64::INFINITY, f64::min);
        if log_k == f64::NEG_INFINITY {
            return Err(Stop::Conflict);
        }
        let log_k = self.no_conflict.without_rounding(log_k, problem.evidence, meter)?;
        Ok(Solution { posteriors, log_k, exact, shape })
    }

    /// Says that each of `slots` is about to be taken out in turn. True if the plan was dropped for
    /// that, so that the last query should be asked again.
    pub fn expect_removals(&mut self, evidence: &Evidence, slots: &[Slot]) -> bool {
        let Some(kept) = &self.kept else { return false };
        let bearings = kept.plan.bearings(Problem::of(evidence), slots);
        let is_structural =
            |bearing: &&Bearing| matches!(bearing, Bearing::At { is_structural: true, .. });
        let rebuilds = bearings.iter().filter(is_structural).count();
        self.expects_removals = kept.plan.shape().width <= NARROW && rebuilds > FEW_REBUILDS;
        if self.expects_removals {
            self.kept = None;
        }
        self.expects_removals
    }

    /// How best to leave each of `slots` out of the last query, with no edit since.
    pub fn removals(&self, evidence: &Evidence, slots: &[Slot]) -> Removals {
        let Some(kept) = &self.kept else {
            return Removals { idle: Vec::new(), active: slots.to_vec() };
        };
        let (mut idle, mut placed) = (Vec::new(), Vec::new());
        for (&slot, bearing) in slots.iter().zip(kept.plan.bearings(Problem::of(evidence), slots)) {
            match bearing {
                Bearing::None => idle.push(slot),
                Bearing::At { place, .. } => placed.push((place, slot)),
            }
        }
        placed.sort_unstable();
        Removals { idle, active: placed.into_iter().map(|(_, slot)| slot).collect() }
    }

    fn find(&mut self, request: &Request<'_>, meter: &mut Meter) -> Result<Found, Stop> {
        if request.options.one_shot || request.options.schedule != Schedule::Xu {
            self.kept = None;
            return self.pick(request, false, meter);
        }
        self.kept = self.kept.take().and_then(|kept| kept.caught_up(request, meter));
        if self.anchor.is_some() {
            return self.find_from_anchor(request, meter);
        }
        self.foresight.record(request.targets, request.problem.evidence.sizes().len());
        match self.reuse(request, Kept::quick_steps, meter)? {
            Some(found) => Ok(found),
            None => self.pick(request, true, meter),
        }
    }

    /// The steps on the anchor's plan are counted from when it was last copied. They are at least
    /// those of any one query on a new copy, so which queries it answers does not depend on order.
    fn find_from_anchor(
        &mut self,
        request: &Request<'_>,
        meter: &mut Meter,
    ) -> Result<Found, Stop> {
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
    ) -> Result<Found, Stop> {
        let mut refusal: Option<Refused> = None;
        for rank in 0..METHODS.len() {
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
            match self.attempt(rank, request, meter) {
                Ok(Offer::Taken(found)) => {
                    self.last_steps = self.kept.as_ref().map_or(0, |kept| kept.total_steps);
                    return Ok(found);
                }
                Ok(Offer::NotMine) => {}
                Ok(Offer::Apart) => return self.find_apart(request, meter),
                // A limit that can be raised is of more use to hear of than one that cannot.
                Err(Stop::Refused(later)) if later.limit == Limit::Frame && refusal.is_some() => {}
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
    ) -> Result<Option<Found>, Stop> {
        let Some(kept) = &mut self.kept else { return Ok(None) };
        let mut steps = steps(kept);
        if self.is_wary {
            steps = steps.min((meter.limit() / WARY_SHARE).saturating_sub(kept.total_steps));
            if steps == 0 {
                return Ok(None);
            }
        }
        match meter.on_the_side(steps, |meter| kept.marginals(request, meter)) {
            Ok(posteriors) => {
                meter.note(Shortcut::KeptPlan);
                Ok(Some(Found { posteriors, shape: kept.plan.shape() }))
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
    ) -> Result<Option<Found>, Stop> {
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
    ) -> Result<Offer<Found>, Stop> {
        let before = meter.counts().work;
        let plan = match METHODS[rank](request, meter)? {
            Offer::Taken(plan) => plan,
            Offer::NotMine => return Ok(Offer::NotMine),
            Offer::Apart => return Ok(Offer::Apart),
        };
        let kept = self.kept.insert(Kept::new(plan, rank, request, meter.counts().work - before));
        let (outcome, shape) = (kept.marginals(request, meter), kept.plan.shape());
        if let Err(Stop::Refused(_)) = outcome {
            self.kept = None;
        }
        Ok(Offer::Taken(Found { posteriors: outcome?, shape }))
    }

    /// Each joint marginal by itself, and all the others together.
    fn find_apart(&mut self, request: &Request<'_>, meter: &mut Meter) -> Result<Found, Stop> {
        meter.note(Shortcut::JointsApart);
        let (joints, singles): (Vec<usize>, Vec<usize>) =
            (0..request.targets.len()).partition(|&place| request.targets[place].len() > 1);
        let groups = joints.chunks(1).chain([&singles[..]]).filter(|group| !group.is_empty());

        let (mut placed, mut shape) = (Vec::new(), Shape::default());
        // Finished marginals stay in memory while the next are computed.
        let mut memory = meter.left().memory;
        for group in groups {
            let targets: Vec<Scope> =
                group.iter().map(|&place| request.targets[place].clone()).collect();
            let request = Request { targets: &targets, ..*request };
            let found = meter.capped(memory, u64::MAX, |meter| self.find(&request, meter))?;
            memory = memory.saturating_sub(found.posteriors.iter().map(Posterior::bytes).sum());
            shape = shape.max(found.shape);
            placed.extend(group.iter().copied().zip(found.posteriors));
        }
        placed.sort_by_key(|(place, _)| *place);
        Ok(Found {
            posteriors: placed.into_iter().map(|(_, posterior)| posterior).collect(),
            shape,
        })
    }
}
