//! From evidence to an engine: which pieces matter, in which algebra, on which tree.
//!
//! An [`Outline`] is all that is decided before there is a tree. A [`Plan`] is an engine on one
//! tree, which takes edits for as long as those decisions still hold.

mod coherent;
mod outline;
mod pins;
mod prune;
mod race;
mod search;

use std::sync::Arc;

use ds_core::Scope;
use hypertree::{Elimination, MarkovTree, NodeId, RootedTree};
use localcomp::{Budget, Counts, Engine, Marginal, PriorId, Straightforward, Valuation};
use smallvec::SmallVec;

use crate::evidence::Slot;
use crate::factor::Factor;
use crate::source::Source;
use crate::{Options, Schedule};
pub(crate) use coherent::Coherent;
use outline::Treatment;
pub(crate) use outline::{Outline, Request};
pub(crate) use race::choose;
pub(crate) use search::{cheapest_order, check_tables};

/// Why a propagation stopped.
#[derive(Debug)]
pub(crate) enum Stop {
    Conflict,
    /// At a node with these variables.
    Refused(Scope, ds_core::Error),
    /// The tables would take so many bytes; the scope is the largest node's.
    Tables(Scope, f64),
}

impl Stop {
    pub(crate) fn at(scope: &Scope, cause: impl Into<ds_core::Error>) -> Self {
        match cause.into() {
            ds_core::Error::TotalConflict => Self::Conflict,
            other => Self::Refused(scope.clone(), other),
        }
    }

    pub(crate) fn of(error: localcomp::Error<ds_core::Error>, tree: &RootedTree) -> Self {
        match error {
            localcomp::Error::Valuation { node, cause } => Self::at(tree.scope(node), cause),
            localcomp::Error::Limit { node, cause } => Self::at(tree.scope(node), cause),
            other => unreachable!("a plan uses only its own nodes and priors: {other}"),
        }
    }
}

/// Where one part of a source is, or last was.
#[derive(Clone, Debug)]
struct Placed {
    node: NodeId,
    prior: Option<(PriorId, Arc<Factor>)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Plan {
    engine: Engine<Factor>,
    /// The tree with its hubs whole, under the straightforward schedule.
    baseline: Option<RootedTree>,
    treatment: Treatment,
    /// By slot.
    placed: Vec<SmallVec<[Placed; 1]>>,
    /// The joint queries that have nodes of their own.
    pub(crate) joints: Vec<(Scope, NodeId)>,
    /// The memory of priors that are not the evidence's own.
    copied_bytes: usize,
    pub(crate) width: usize,
}

impl Plan {
    fn new(outline: &Outline, elimination: &Elimination, options: &Options) -> Self {
        let whole = MarkovTree::from_elimination(&outline.graph, elimination);
        let baseline = (options.schedule == Schedule::Straightforward).then(|| whole.rooted());
        let tree = whole.into_binary(&outline.graph);
        let (part_nodes, joint_nodes) = tree.edge_nodes().split_at(outline.parts.len());
        let mut engine = Engine::new(tree.rooted());
        engine.set_parallel(!options.sequential);
        engine.set_thrifty(options.one_shot);
        options.progress.iter().for_each(|progress| engine.set_progress(progress.clone()));
        let mut plan = Self {
            width: baseline.as_ref().unwrap_or(engine.tree()).width(),
            engine,
            baseline,
            treatment: outline.treatment.clone(),
            placed: Vec::new(),
            joints: outline.joints.iter().cloned().zip(joint_nodes.iter().copied()).collect(),
            copied_bytes: outline.copied_bytes,
        };
        for (part, &node) in outline.parts.iter().zip(part_nodes) {
            plan.place(part.slot, node, part.factor.clone());
        }
        plan
    }

    fn place(&mut self, slot: Slot, node: NodeId, factor: Arc<Factor>) {
        let id =
            self.engine.add_prior_at(node, factor.clone()).expect("the node covers the factor");
        if self.placed.len() <= slot {
            self.placed.resize_with(slot + 1, SmallVec::new);
        }
        self.placed[slot].push(Placed { node, prior: Some((id, factor)) });
    }

    pub(crate) fn tree(&self) -> &RootedTree {
        self.baseline.as_ref().unwrap_or(self.engine.tree())
    }

    /// The node that a marginal is read at, if this plan can give it.
    pub(crate) fn node_for(&self, scope: &Scope) -> Option<NodeId> {
        if !scope.iter().all(|&v| self.treatment.keeps(v)) {
            return None;
        }
        let own = self.joints.iter().find(|(joint, _)| joint == scope).map(|&(_, node)| node);
        own.or_else(|| self.tree().covering(scope))
    }

    /// The priors that a slot has in the engine.
    pub(crate) fn priors(&self, slot: Slot) -> impl Iterator<Item = (NodeId, &Arc<Factor>)> {
        let placed = self.placed.get(slot).into_iter().flatten();
        placed.filter_map(|placed| Some((placed.node, &placed.prior.as_ref()?.1)))
    }

    /// Whether taking a slot's source out might need a new plan.
    pub(crate) fn depends_on(&self, slot: Slot, source: &Source) -> bool {
        self.treatment.depends_on(slot, source)
    }

    /// Follows an edit. If that gives `None`, the plan is spoiled and must be dropped.
    pub(crate) fn update(
        &mut self,
        slot: Slot,
        old: Option<&Source>,
        new: Option<&Source>,
        budget: &Budget,
    ) -> Option<()> {
        let whole = old.is_none_or(|old| self.priors(slot).count() == old.parts.len());
        let factors = self
            .treatment
            .edit(slot, old, whole, new, budget)
            .filter(|_| self.baseline.is_none())?;
        let mut homes = self.placed.get_mut(slot).map(std::mem::take).unwrap_or_default();
        for (id, _) in homes.iter_mut().filter_map(|placed| placed.prior.take()) {
            self.engine.remove_prior(id).ok()?;
        }
        if factors.is_empty() && !homes.is_empty() {
            self.placed[slot] = homes;
            return Some(());
        }
        for (index, factor) in factors.into_iter().enumerate() {
            let home = homes
                .get(index)
                .map(|placed| placed.node)
                .filter(|&node| self.tree().scope(node) == factor.scope());
            let node = home.or_else(|| self.tree().covering(factor.scope()))?;
            self.place(slot, node, factor);
        }
        Some(())
    }

    /// The marginals at `targets`. The work is added to `counts` whether it succeeds or not.
    pub(crate) fn marginals(
        &mut self,
        targets: &[(NodeId, Scope)],
        mut limits: localcomp::Limits,
        counts: &mut Counts,
    ) -> Result<Vec<Marginal<Factor>>, Stop> {
        /// The engine's and the tree's own memory for a node.
        const NODE_BYTES: usize = 400;
        limits.memory =
            limits.memory.saturating_sub(self.copied_bytes + NODE_BYTES * self.tree().node_count());
        let outcome = if let Some(tree) = &self.baseline {
            let (mut baseline, mut budget) = (Straightforward::new(tree), Budget::new(limits));
            let mut priors = (0..self.placed.len()).flat_map(|slot| self.priors(slot));
            let added =
                priors.try_for_each(|(node, factor)| baseline.add_prior_at(node, factor.clone()));
            let outcome = added.and_then(|()| baseline.marginals_at(targets, &mut budget));
            *counts += budget.counts();
            outcome
        } else {
            self.engine.set_limits(limits);
            let outcome = self.engine.marginals_at(targets);
            *counts += self.engine.take_counts();
            outcome
        };
        outcome.map_err(|error| Stop::of(error, self.tree()))
    }
}
