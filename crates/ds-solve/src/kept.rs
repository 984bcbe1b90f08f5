//! A plan between queries.

use std::sync::Arc;

use crate::changes::{Changes, Edit};
use crate::meter::Meter;
use crate::method::{Followed, Plan, Request};
use crate::piece::Piece;
use crate::problem::Owner;
use crate::shortcut::Shortcut;
use crate::solution::Solution;
use crate::stop::Stop;

/// Steps that cost about as much as planning would, and as many more for each node.
const QUICK: u64 = 1 << 24;
const QUICK_PER_NODE: u64 = 20_000;
/// A couple of seconds.
const PATIENT: u64 = 1 << 32;
/// All marginals take a few times the steps of one.
const GROWTH: u64 = 8;

#[derive(Clone, Debug)]
pub(crate) struct Kept {
    pub(crate) plan: Box<dyn Plan>,
    /// Its method's place among all.
    pub(crate) rank: usize,
    /// The edits that it has not followed yet.
    pub(crate) changes: Changes,
    /// The question that it has laid over the evidence.
    definitions: Option<Arc<Piece>>,
    /// The steps of its costliest query, and of all of them.
    most_steps: u64,
    pub(crate) total_steps: u64,
}

impl Kept {
    /// A plan for `request` that took `steps` to make.
    pub(crate) fn new(plan: Box<dyn Plan>, rank: usize, request: &Request<'_>, steps: u64) -> Self {
        Self {
            plan,
            rank,
            changes: Changes::default(),
            definitions: request.problem.definitions.cloned(),
            most_steps: steps,
            total_steps: steps,
        }
    }

    /// The plan, once it has followed every edit, if it can serve `request`.
    pub(crate) fn caught_up(mut self, request: &Request<'_>, meter: &mut Meter) -> Option<Self> {
        let problem = request.problem;
        let question =
            Edit::between(Owner::Question, self.definitions.as_ref(), problem.definitions);
        for edit in self.changes.edits(problem.evidence).chain(question) {
            if self.plan.follow(edit, meter) == Followed::Outdated {
                meter.note(Shortcut::OutdatedPlan);
                return None;
            }
            meter.note(Shortcut::FollowedEdit);
        }
        self.changes.clear();
        self.definitions = problem.definitions.cloned();
        self.plan.covers(request.targets).then_some(self)
    }

    pub(crate) fn solve(
        &mut self,
        request: &Request<'_>,
        meter: &mut Meter,
    ) -> Result<Solution, Stop> {
        let before = meter.counts().work;
        let result = self.plan.marginals(request, meter);
        let steps = meter.counts().work - before;
        self.most_steps = self.most_steps.max(steps);
        self.total_steps = self.total_steps.saturating_add(steps);
        Ok(Solution::new(result?, &*self.plan))
    }

    /// The steps within which no other plan could do much better.
    pub(crate) fn quick_steps(&self) -> u64 {
        QUICK + QUICK_PER_NODE * self.plan.shape().nodes as u64
    }

    /// The steps past which it has clearly stopped suiting the evidence.
    pub(crate) fn patient_steps(&self) -> u64 {
        self.most_steps.saturating_mul(GROWTH).saturating_add(PATIENT + self.quick_steps())
    }
}
