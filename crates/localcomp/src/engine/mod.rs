//! Xu's engine: Algorithms 1 and 2 of the paper as one.
//!
//! | In the paper | Here |
//! |---|---|
//! | `Bel(v)`, `Cur(v)`, `Intm(v)` | `prior`, `cur` and `intm` in `cache::Slot` |
//! | `M(v→parent)`, `M(parent→v)` | `up` and `down` in the same slot |
//! | nil | `None` |
//! | Equations 3.1 and 3.2, literally | `Straightforward::gather`, outside the engine |
//! | Equation 4.1, `Cur` | `Step::cur` |
//! | Equation 4.2, `Intm` | `Step::intm` |
//! | `R`, and equation 4.3 for the message to a child | `r` in `Step::send_down` |
//! | The message to the parent | `Step::send_up` |
//! | The marginal, `Cur(v) ⊕ M(parent→v)` | `Step::read_marginal` |
//! | Algorithm 1, up and then down | `Run::all`, on `Agenda::upward` and `downward` |
//! | Section 5, what an edit discards | `Cache::set_prior`, and `History` for the messages down |
//! | Algorithm 2, "if it does not exist" | `Agenda::new`, `Cache::cur` and `Cache::intm` |
//!
//! The paper has nothing like `priors`, which lets a node have many, or `factors`.

mod agenda;
mod cache;
mod factors;
mod history;
mod priors;
mod run;
mod step;

use std::fmt;
use std::sync::Arc;

use hypertree::{NodeId, RootedTree, Scope};

use crate::operator::{Outcome, check_covers};
use crate::{Budget, Cancel, Counts, Error, Limits, Marginal, Progress, Valuation};
use agenda::Agenda;
use cache::Cache;
pub use priors::PriorId;
use priors::Priors;
use run::Run;

/// Propagates valuations on a Markov tree and keeps every message, so that a query after an edit
/// costs about the distance between the two.
///
/// Edits only mark what is stale; the next query computes what it needs. Independent subtrees run
/// on the current rayon pool.
///
/// A marginal is the same expression, and so has the same bits, whenever the tree and the priors
/// in their slots are the same. Earlier queries, the other targets, thrift, limits and threads
/// change only the cost. Each node has a row of slots, and a new prior takes the first vacant one.
///
/// A clone shares the valuations computed so far, and is edited independently.
#[derive(Clone)]
pub struct Engine<V> {
    tree: RootedTree,
    cache: Cache<V>,
    priors: Priors,
    /// The targets of a failed query, while all that is stored is work toward them.
    unfinished: Option<Vec<(NodeId, Scope)>>,
    limits: Limits,
    counts: Counts,
    progress: Option<Progress>,
    cancel: Option<Cancel>,
    parallel: bool,
    thrifty: bool,
}

/// What a query is for.
#[derive(Clone, Copy)]
enum Want {
    Marginals,
    /// Those, and every message toward the root.
    MessagesUp,
}

impl<V: Valuation> Engine<V> {
    /// An engine without priors. Hubs are split, so that an edit at one costs O(log d).
    pub fn new(tree: RootedTree) -> Self {
        let tree = tree.with_split_hubs();
        Self {
            cache: Cache::new(&tree),
            tree,
            priors: Priors::default(),
            unfinished: None,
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
        self.cache.bytes()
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

    /// The switch that was given to [`set_cancel`](Self::set_cancel), so that work which follows a
    /// query can stop with it.
    pub fn cancel_switch(&self) -> Option<&Cancel> {
        self.cancel.as_ref()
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

    /// Adds a prior at a node that covers its scope.
    ///
    /// # Errors
    /// [`Error::NotCovered`] if there is no such node.
    pub fn add_prior(&mut self, prior: impl Into<Arc<V>>) -> Result<PriorId, Error<V::Error>> {
        let prior = prior.into();
        let node = self.tree.covering(prior.scope());
        self.add_prior_at(node.ok_or_else(|| Error::NotCovered(prior.scope().clone()))?, prior)
    }

    /// Adds a prior at `node`, beside any that are there.
    ///
    /// # Errors
    /// [`Error::NotCovered`] if the node lacks one of its variables.
    pub fn add_prior_at(
        &mut self,
        node: NodeId,
        prior: impl Into<Arc<V>>,
    ) -> Result<PriorId, Error<V::Error>> {
        let prior = prior.into();
        check_covers(&self.tree, node, prior.scope())?;
        let id = self.priors.occupy(&mut self.cache, &self.tree, node);
        self.set_prior(id, Some(prior));
        Ok(id)
    }

    /// Puts another valuation in a prior's place. Its id stays valid.
    ///
    /// # Errors
    /// [`Error::UnknownPrior`], or [`Error::NotCovered`] if its node lacks one of the variables.
    pub fn replace_prior(
        &mut self,
        id: PriorId,
        prior: impl Into<Arc<V>>,
    ) -> Result<(), Error<V::Error>> {
        let prior = prior.into();
        let node = priors::node_of(&self.cache, id).ok_or(Error::UnknownPrior)?;
        check_covers(&self.tree, node, prior.scope())?;
        self.set_prior(id, Some(prior));
        Ok(())
    }

    /// Takes a prior out.
    ///
    /// # Errors
    /// [`Error::UnknownPrior`] if it is not there.
    pub fn remove_prior(&mut self, id: PriorId) -> Result<(), Error<V::Error>> {
        if priors::node_of(&self.cache, id).is_none() {
            return Err(Error::UnknownPrior);
        }
        self.priors.vacate(&mut self.cache, id.slot);
        self.set_prior(id, None);
        Ok(())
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
    /// If what earlier queries stored is in the way of the memory limit, it is freed and the query
    /// starts again, on what is left of its limit on work.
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
        self.answer(targets, Want::Marginals)?;
        let stored = |(node, onto): &(NodeId, Scope)| self.cache.marginal(*node, onto).cloned();
        Ok(targets.iter().map(|target| stored(target).flatten()).collect())
    }

    /// For each node in preorder, the factors of its `Cur`: its priors and its children's messages.
    /// A traceback picks a configuration from each in turn. Even a thrifty engine keeps these.
    ///
    /// # Errors
    /// If an operation fails or a limit is passed.
    pub fn collect(&mut self) -> Result<impl Iterator<Item = (NodeId, Vec<&V>)>, Error<V::Error>> {
        self.answer(&[(self.tree.root(), Scope::default())], Want::MessagesUp)?;
        let cache = &self.cache;
        Ok(self.tree.preorder().map(move |node| {
            (node, cache.inputs(node).filter_map(|input| input.as_deref()).collect())
        }))
    }

    /// Frees everything that was computed. The priors stay.
    pub fn clear(&mut self) {
        self.cache.clear();
    }

    fn set_prior(&mut self, id: PriorId, prior: Marginal<V>) {
        self.unfinished = None;
        self.cache.set_prior(id.slot, prior.filter(|prior| !prior.is_neutral()));
    }

    fn answer(&mut self, targets: &[(NodeId, Scope)], want: Want) -> Outcome<(), V> {
        let resumes = self.unfinished.take().is_some_and(|unfinished| unfinished == targets);
        let mut leftovers = if resumes { 0 } else { self.cache.bytes() };
        let mut budget = Budget::new(self.limits).with_cancel(self.cancel.clone()).watched();
        let mut outcome = self.attempt(targets, want, &mut budget);

        // What earlier queries left behind must not be the reason that this one does not fit.
        let is_crowded_out = budget.shortfall().is_some_and(|shortfall| shortfall <= leftovers);
        if outcome.is_err() && is_crowded_out && budget.poll().is_ok() {
            self.clear();
            leftovers = 0;
            outcome = self.attempt(targets, want, &mut budget);
        }
        if outcome.is_err() && leftovers == 0 {
            self.unfinished = Some(targets.to_vec());
        }
        self.counts += budget.counts();
        outcome
    }

    fn attempt(
        &mut self,
        targets: &[(NodeId, Scope)],
        want: Want,
        budget: &mut Budget,
    ) -> Outcome<(), V> {
        let root = self.tree.root();
        let (collect_at, thrifty) = match want {
            Want::Marginals => (None, self.thrifty),
            Want::MessagesUp => (Some(root), false),
        };
        let agenda = Agenda::new(&mut self.cache, targets, collect_at, budget)
            .map_err(|cause| Error::Limit { node: root, cause })?;
        let threads = if self.parallel { rayon::current_num_threads() } else { 1 };
        let run = Run { agenda: &agenda, memory: self.limits.memory, threads, thrifty };
        let outcome = run.all(&mut self.cache, budget, self.progress.as_ref());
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
