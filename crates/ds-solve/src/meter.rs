//! The one budget of a query.

use ds_core::Scope;
use localcomp::{Budget, Cancel, Counts, Engine, Valuation};

use crate::evidence::Evidence;
use crate::options::Options;
use crate::shortcut::{Shortcut, Shortcuts};
use crate::stop::{Cause, Limit, Refused, Stop};

/// Work on the side may come to this share of the limit.
const SIDE_SHARE: u64 = 4;

/// What one query may still use, and what it has done.
///
/// The limit on work is for the plan that the query itself calls for. Trying what is left from
/// earlier queries, or a plan meant for later ones, is work *on the side*, with a smaller budget of
/// its own. Otherwise a query could be refused for what came before it.
#[derive(Clone, Debug)]
pub struct Meter {
    left: localcomp::Limits,
    /// The steps that it started with.
    limit: u64,
    side: u64,
    counts: Counts,
    shortcuts: Shortcuts,
    shortage: Option<Refused>,
    cancel: Option<Cancel>,
    pub(crate) wants_bounds: bool,
}

impl Meter {
    /// The whole budget of a query about `evidence`.
    pub fn new(options: &Options, evidence: &Evidence) -> Self {
        let mut left = localcomp::Limits::default();
        left.memory = options.limits.memory.saturating_sub(evidence.bytes());
        left.terms = options.limits.focal;
        left.work = options.limits.work;
        Self {
            left,
            limit: left.work,
            side: left.work / SIDE_SHARE,
            counts: Counts::default(),
            shortcuts: Shortcuts::default(),
            shortage: None,
            cancel: options.cancel.clone(),
            wants_bounds: options.approximate.is_some(),
        }
    }

    /// The operations so far, those on the side too.
    pub fn counts(&self) -> Counts {
        self.counts
    }

    /// The shortcuts so far.
    pub fn shortcuts(&self) -> Shortcuts {
        self.shortcuts
    }

    /// The memory and work that are left.
    pub fn left(&self) -> localcomp::Limits {
        self.left
    }

    /// What is left, for an operation to ask. What that spends is not taken from this.
    pub fn budget(&self) -> Budget {
        Budget::new(self.left).with_cancel(self.cancel.clone())
    }

    /// Asks whether to go on.
    ///
    /// # Errors
    /// [`Stop::Cancelled`].
    pub fn poll(&self) -> Result<(), Stop> {
        if self.is_cancelled() { Err(Stop::Cancelled) } else { Ok(()) }
    }

    /// The first time that some way of working was given up for want of memory. With more, the
    /// answer might have come from another plan.
    pub fn shortage(&self) -> Option<&Refused> {
        self.shortage.as_ref()
    }

    /// Pays for `steps` that need not be taken, because it is known how they end.
    pub fn forfeit(&mut self, steps: u64) {
        self.left.work = self.left.work.saturating_sub(steps);
    }

    /// Tries whether some work can be done within fixed limits, which the query's own may lower.
    ///
    /// # Errors
    /// Those of `work`.
    pub fn trial<T>(
        &mut self,
        memory: usize,
        steps: u64,
        work: impl FnOnce(&mut Self) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let outcome = self.aside(memory, steps, work);
        if memory > self.left.memory
            && let Err(Stop::Refused(refused)) = &outcome
        {
            self.note_refusal(refused);
        }
        outcome
    }

    /// Does `work` under options that ask for approximation, although the query's own do not.
    pub fn with_bounds<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.wants_bounds, true);
        let result = work(self);
        self.wants_bounds = before;
        result
    }

    /// Does a part of the query's work, within `memory` bytes and `steps` as well.
    pub(crate) fn capped<T>(
        &mut self,
        memory: usize,
        steps: u64,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let mut part = self.part(memory, steps);
        let result = work(&mut part);
        self.absorb(&part);
        result
    }

    /// As [`capped`](Self::capped), but passing `memory` is no shortage unless the query has less.
    pub(crate) fn aside<T>(
        &mut self,
        memory: usize,
        steps: u64,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let (before, has_room) = (self.shortage.clone(), memory <= self.left.memory);
        let result = self.capped(memory, steps, work);
        if has_room {
            self.shortage = before;
        }
        result
    }

    /// Does work on the side, within `steps`.
    pub(crate) fn on_the_side<T>(&mut self, steps: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let (own, limit, side) = (self.left.work, self.limit, self.side);
        let allowed = steps.min(side);
        (self.left.work, self.limit, self.side) = (allowed, allowed, 0);
        let result = work(self);
        let spent = allowed - self.left.work;
        (self.left.work, self.limit, self.side) = (own, limit, side - spent);
        result
    }

    /// A meter for a part of the work, to be [absorbed](Self::absorb) when that is done.
    pub(crate) fn part(&self, memory: usize, steps: u64) -> Self {
        let mut left = self.left;
        (left.memory, left.work) = (left.memory.min(memory), left.work.min(steps));
        let side = self.side.min(left.work / SIDE_SHARE);
        Self { left, limit: left.work, side, counts: Counts::default(), ..self.clone() }
    }

    pub(crate) fn absorb(&mut self, part: &Self) {
        let own = part.limit - part.left.work;
        self.left.work = self.left.work.saturating_sub(own);
        self.side = self.side.saturating_sub(part.counts.work.saturating_sub(own));
        self.counts += part.counts;
        self.shortcuts = self.shortcuts.union(part.shortcuts);
        self.shortage = self.shortage.take().or_else(|| part.shortage.clone());
    }

    /// Allows as much work on the side as at the start.
    pub(crate) fn renew_side(&mut self) {
        self.side = self.limit / SIDE_SHARE;
    }

    pub(crate) fn note_refusal(&mut self, refused: &Refused) {
        if matches!(refused.limit, Limit::Memory | Limit::Tables(_)) {
            self.shortage.get_or_insert_with(|| refused.clone());
        }
    }

    /// A budget that only cancellation can refuse, for small work that no limit should decide.
    pub(crate) fn unlimited(&self) -> Budget {
        Budget::default().with_cancel(self.cancel.clone())
    }

    pub(crate) fn limit(&self) -> u64 {
        self.limit
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancel.as_ref().is_some_and(Cancel::is_cancelled)
    }

    /// Pays for work that has been done.
    pub(crate) fn record(&mut self, counts: Counts) {
        self.left.work = self.left.work.saturating_sub(counts.work);
        self.counts += counts;
    }

    /// Keeps only the steps of the operations so far.
    pub(crate) fn forget_operations(&mut self) {
        let work = self.counts.work;
        self.counts = Counts::default();
        self.counts.work = work;
    }

    pub(crate) fn note(&mut self, shortcut: Shortcut) {
        self.shortcuts.insert(shortcut);
    }

    /// Does operations at `node`, and pays for them.
    pub(crate) fn operate<T, E: Cause>(
        &mut self,
        node: &Scope,
        work: impl FnOnce(&mut Budget) -> Result<T, E>,
    ) -> Result<T, Stop> {
        let mut budget = self.budget();
        let result = work(&mut budget);
        self.record(budget.counts());
        result.map_err(|cause| cause.at(node))
    }

    /// Runs a query on `engine` while `held` bytes are taken beside it, and pays for it.
    pub(crate) fn propagate<V: Valuation<Error: Cause>, T>(
        &mut self,
        engine: &mut Engine<V>,
        held: usize,
        query: impl FnOnce(&mut Engine<V>) -> Result<T, localcomp::Error<V::Error>>,
    ) -> Result<T, Stop> {
        let mut limits = self.left;
        limits.memory = limits.memory.saturating_sub(held);
        engine.set_limits(limits);
        engine.set_cancel(self.cancel.clone());
        let result = query(engine);
        self.record(engine.take_counts());
        let result = result.map_err(|error| Stop::from_engine(error, engine.tree()));
        if let Err(Stop::Refused(refused)) = &result {
            self.note_refusal(refused);
        }
        result
    }
}
