//! Some of an island's sources on a Markov tree, and an engine that holds their tables.

use std::sync::Arc;

use ds_core::{Error, Scope};
use hypertree::{Hypergraph, NodeId, RootedTree};
use localcomp::{Budget, Engine, PriorId};

use crate::worlds::Worlds;

/// A Markov tree, with a node for each of some sources.
#[derive(Clone, Debug)]
pub struct Layout {
    pub(crate) tree: RootedTree,
    /// The number of each source with its node, in the order of a walk through the tree.
    pub(crate) members: Vec<(usize, NodeId)>,
    pub(crate) size: Size,
}

/// Counts of configurations, which decide what a propagation costs.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Size {
    pub(crate) nodes: f64,
    /// Of the operations that send every message up.
    pub(crate) operations: f64,
    /// Of all the messages up.
    pub(crate) messages: f64,
    /// At the most, of all that an engine keeps.
    pub(crate) cached: f64,
    pub(crate) largest: f64,
}

impl Layout {
    /// Each member is the number of a source, and a node of `tree` that has its variables.
    pub fn new(graph: &Hypergraph, tree: RootedTree, mut members: Vec<(usize, NodeId)>) -> Self {
        let tree = tree.with_split_hubs();
        let mut visited_at = vec![0; tree.node_count()];
        tree.preorder().enumerate().for_each(|(place, node)| visited_at[node.index()] = place);
        members.sort_by_key(|&(_, node)| visited_at[node.index()]);

        let mut size = Size::default();
        for node in tree.nodes() {
            let [own, separator] = [tree.scope(node), &tree.separator(node)];
            let [own, separator] = [own, separator].map(|scope| graph.frame_size(scope));
            let children = tree.children(node).len() as f64;
            size.nodes += 1.0;
            size.operations += own * (children - 1.0).max(1.0);
            size.messages += separator;
            size.cached += 2.0 * separator + own * children;
            size.largest = size.largest.max(own);
        }
        // Each further member of a node is one more combination.
        for pair in members.windows(2).filter(|pair| pair[0].1 == pair[1].1) {
            size.nodes += 1.0;
            size.operations += graph.frame_size(tree.scope(pair[0].1));
        }
        Self { tree, members, size }
    }

    /// The configurations that one propagation goes through.
    pub fn operations(&self) -> f64 {
        self.size.operations
    }

    /// The tree.
    pub fn tree(&self) -> &RootedTree {
        &self.tree
    }

    /// An engine with the members' `tables`, and the id of each in it.
    pub(crate) fn engine(
        &self,
        tables: &[Arc<Worlds>],
        budget: &Budget,
    ) -> (Engine<Worlds>, Vec<PriorId>) {
        let mut engine = Engine::new(self.tree.clone());
        // Replicates share the threads out among themselves.
        engine.set_parallel(false);
        engine.set_cancel(budget.cancel_switch().cloned());
        let add = |&(source, node): &(usize, NodeId)| {
            engine.add_prior_at(node, tables[source].clone()).expect("the node was made for it")
        };
        let priors = self.members.iter().map(add).collect();
        (engine, priors)
    }
}

/// The marginals on `targets`. Only cancellation can stop them.
pub(crate) fn propagate(
    engine: &mut Engine<Worlds>,
    targets: &[(NodeId, Scope)],
) -> Result<Vec<localcomp::Marginal<Worlds>>, Error> {
    engine.marginals_at(targets).map_err(|error| match error {
        localcomp::Error::Valuation { cause, .. } => cause,
        localcomp::Error::Limit { cause, .. } => Error::Limit(cause),
        _ => unreachable!("a layout uses only its own nodes and priors"),
    })
}
