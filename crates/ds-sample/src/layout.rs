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
    /// The configurations of each node.
    frame_sizes: Vec<f64>,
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
        let frame_sizes = tree.nodes().map(|node| graph.frame_size(tree.scope(node))).collect();
        let mut layout = Self { tree, members, size, frame_sizes };
        layout.count_sharers(1.0);
        layout
    }

    /// The same tree with new `numbers` for the sources, and without those that have none.
    pub(crate) fn renumbered(&self, numbers: &[Option<usize>]) -> Self {
        let mut layout = self.clone();
        layout.count_sharers(-1.0);
        let kept = self.members.iter().filter_map(|&(member, node)| Some((numbers[member]?, node)));
        layout.members = kept.collect();
        layout.count_sharers(1.0);
        layout
    }

    /// Each further member of a node is one more combination, which is counted so many `times`.
    fn count_sharers(&mut self, times: f64) {
        for pair in self.members.windows(2).filter(|pair| pair[0].1 == pair[1].1) {
            self.size.nodes += times;
            self.size.operations += times * self.frame_sizes[pair[0].1.index()];
        }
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
