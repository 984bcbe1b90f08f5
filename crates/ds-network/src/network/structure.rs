//! The Markov tree and the predicted cost, without propagating anything.

use ds_formats::Error;
use ds_solve::{Meter, sketch};
use serde::Serialize;

use super::state::Network;
use crate::failure::Failure;
use crate::ledger::Arranged;
use crate::model::Model;

/// A node of the Markov tree.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TreeNode {
    /// The model's variables in it.
    pub variables: Vec<String>,
    /// How many hidden variables of split formulas it has as well.
    pub hidden: usize,
    /// The size of its frame.
    pub configurations: f64,
    /// The beliefs and observations that are placed here, wholly or in part.
    pub beliefs: Vec<String>,
    /// The index of its parent; `None` for the root.
    pub parent: Option<usize>,
    /// Its distance from the root.
    pub depth: usize,
}

/// The tree of the first heuristic, with its hubs whole. A costly query may try others.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Structure {
    /// The root first, and each node followed by the rest of its subtree.
    pub nodes: Vec<TreeNode>,
    /// Whether the model runs on probability tables.
    pub bayesian: bool,
    /// The most combinations that all the marginals take on this tree.
    pub combinations: usize,
    /// About the memory for all the marginals: known for tables, and for mass functions the memory
    /// for each focal set that every message turns out to have.
    pub bytes: f64,
    /// About the most steps of work that all the marginals can take on this tree, whatever the focal
    /// sets turn out to be. They may take far fewer. Infinite if the tree alone does not tell.
    pub steps: f64,
}

impl Network {
    /// The Markov tree for the evidence as it stands, and what propagating on it will cost.
    ///
    /// # Errors
    /// If the network is too densely connected for any tree, or the work is cancelled.
    pub fn structure(&self) -> Result<Structure, Error> {
        let Model { variables, ledger, .. } = &self.model;
        let Arranged { evidence, slots } = ledger.as_listed();
        let sketch = sketch(&evidence, &self.options).map_err(|stop| {
            let mut meter = Meter::new(&self.options, &evidence);
            Failure::from(stop).describe(&self.model, &self.options, &mut meter)
        })?;

        let mut nodes = Vec::<TreeNode>::with_capacity(sketch.nodes.len());
        for node in sketch.nodes {
            let own = node.scope.filter(|v| v.index() < variables.count());
            let name = |&slot: &usize| ledger.name(slots[slot], variables).into_owned();
            nodes.push(TreeNode {
                variables: own.iter().map(|&id| variables[id].name().to_owned()).collect(),
                hidden: node.scope.len() - own.len(),
                configurations: node.configurations,
                beliefs: node.slots.iter().map(name).collect(),
                parent: node.parent,
                depth: node.parent.map_or(0, |parent| nodes[parent].depth + 1),
            });
        }
        let (bayesian, combinations) = (sketch.on_tables, sketch.combinations);
        Ok(Structure { nodes, bayesian, combinations, bytes: sketch.bytes, steps: sketch.steps })
    }
}
