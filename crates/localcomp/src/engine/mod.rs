//! Xu's engine: Algorithms 1 and 2 of the paper as one.
//!
//! `cache` holds what the paper stores, `history` says which downward messages an edit spoiled,
//! `agenda` lists what a query lacks, `step` does the work at one node, and `run` orders the steps.

mod agenda;
mod cache;
mod history;
mod priors;
mod run;
mod step;

use std::fmt;

use hypertree::{NodeId, RootedTree, Scope};

use crate::operator::check_covers;
use crate::{Budget, Cancel, Counts, Error, Limits, Marginal, Progress, Valuation};
use agenda::Agenda;
use cache::Cache;
use priors::Pools;
pub use priors::PriorId;

/// Propagates valuations on a Markov tree and keeps every message, so that a query after an edit
/// costs about the distance between the two.
///
/// Edits only mark what is stale; the next query computes what it needs. Independent subtrees run
/// on the current rayon pool, and results do not depend on its number of threads.
///
/// A clone shares the valuations computed so far, and is edited independently.
#[derive(Clone)]
pub struct Engine<V> {
    tree: RootedTree,
    cache: Cache<V>,
    pools: Pools,
    limits: Limits,
    counts: Counts,
    progress: Option<Progress>,
    cancel: Option<Cancel>,
    parallel: bool,
    thrifty: bool,
}

impl<V: Valuation> Engine<V> {
    /// An engine without priors. Hubs are split, so that an edit at one costs O(log d).
    pub fn new(tree: RootedTree) -> Self {
        let tree = tree.with_split_hubs();
        Self {
            cache: Cache::new(&tree),
            tree,
            pools: Pools::default(),
            limits: Limits::default(),
            counts: Counts::default(),
            progress: None,
            cancel: None,
            parallel: true,
            thrifty: false,
        }
    }

    /// The tree: the given one, with the nodes that split its hubs.
    pub fn tree(&self) -> &RootedTree {
        &self.tree
    }

    /// The operations of all queries so far.
    pub fn counts(&self) -> Counts {
        self.counts
    }

    /// As [`counts`](Self::counts), and starts counting again from zero.
    pub fn take_counts(&mut self) -> Counts {
        std::mem::take(&mut self.counts)
    }

    /// The memory that the computed valuations take, by [`Valuation::bytes`].
    pub fn stored_bytes(&self) -> usize {
        self.cache.bytes
    }

    /// Sets the limits of later queries.
    pub fn set_limits(&mut self, limits: Limits) {
        self.limits = limits;
    }

    /// Reports each later query's steps to `progress`.
    pub fn set_progress(&mut self, progress: Progress) {
        self.progress = Some(progress);
    }

    /// Makes later queries stop while `cancel` is on. What they have finished by then is kept.
    pub fn set_cancel(&mut self, cancel: Option<Cancel>) {
        self.cancel = cancel;
    }

    /// Whether subtrees may run on other threads, as they do by default. Turn it off when each
    /// thread has an engine of its own.
    pub fn set_parallel(&mut self, parallel: bool) {
        self.parallel = parallel;
    }

    /// Whether a query frees each message after its last use, and keeps only its marginals. That
    /// saves about half the memory, and the next query starts afresh. It is off by default.
    pub fn set_thrifty(&mut self, thrifty: bool) {
        self.thrifty = thrifty;
    }

    /// The marginal of all the priors on `scope`.
    ///
    /// # Errors
    /// If no node covers the scope, an operation fails, or a limit is passed.
    pub fn marginal(&mut self, scope: &Scope) -> Result<Marginal<V>, Error<V::Error>> {
        let node = self.tree.covering(scope).ok_or_else(|| Error::NotCovered(scope.clone()))?;
        Ok(self.marginals_at(&[(node, scope.clone())])?.pop().flatten())
    }

    /// For each node and subset of its scope, the marginal on that subset. Asking together shares
    /// more work than asking in turn.
    ///
    /// # Errors
    /// If a node lacks a variable, an operation fails, or a limit is passed. Work that was
    /// finished is kept, so asking again with a higher limit goes on from there.
    pub fn marginals_at(
        &mut self,
        targets: &[(NodeId, Scope)],
    ) -> Result<Vec<Marginal<V>>, Error<V::Error>> {
        for (node, onto) in targets {
            check_covers(&self.tree, *node, onto)?;
        }
        self.answer(targets, self.thrifty)?;
        let stored = |(node, onto): &(NodeId, Scope)| self.cache.marginal(*node, onto).cloned();
        Ok(targets.iter().map(|target| stored(target).flatten()).collect())
    }

    /// For each node in preorder, the factors of its `Cur`: its priors and its children's messages.
    /// A traceback picks a configuration from each in turn.
    ///
    /// # Errors
    /// If an operation fails or a limit is passed.
    pub fn collect(&mut self) -> Result<impl Iterator<Item = (NodeId, Vec<&V>)>, Error<V::Error>> {
        self.answer(&[(self.tree.root(), Scope::default())], false)?;
        let cache = &self.cache;
        Ok(self.tree.preorder().map(move |node| {
            (node, cache.inputs(node).filter_map(|input| input.as_deref()).collect())
        }))
    }

    /// Frees everything that was computed. The priors stay.
    pub fn clear(&mut self) {
        self.cache.clear();
    }

    fn answer(
        &mut self,
        targets: &[(NodeId, Scope)],
        thrifty: bool,
    ) -> Result<(), Error<V::Error>> {
        let outcome = self.attempt(targets, thrifty);
        // What earlier edits left behind must not be the reason that a query does not fit.
        let crowded = self.cache.holds_stale && self.cache.bytes > self.limits.memory / 8;
        if outcome.is_err() && crowded {
            self.clear();
            return self.attempt(targets, thrifty);
        }
        outcome
    }

    fn attempt(
        &mut self,
        targets: &[(NodeId, Scope)],
        thrifty: bool,
    ) -> Result<(), Error<V::Error>> {
        let agenda = Agenda::new(&mut self.cache, targets);
        let mut budget = Budget::new(self.limits).with_cancel(self.cancel.clone());
        let threads = if self.parallel { rayon::current_num_threads() } else { 1 };
        let run = run::Run { agenda: &agenda, memory: self.limits.memory, threads, thrifty };
        let outcome = run.all(&mut self.cache, &mut budget, self.progress.as_ref());
        self.counts += budget.counts();
        if thrifty {
            self.cache.forget_messages();
        }
        outcome
    }
}

impl<V> fmt::Debug for Engine<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Engine")
            .field("nodes", &self.tree.node_count())
            .field("counts", &self.counts)
            .finish_non_exhaustive()
    }
}
