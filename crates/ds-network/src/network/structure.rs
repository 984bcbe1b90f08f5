//! The Markov tree and the predicted cost, without propagating anything.

use hypertree::MarkovTree;

use super::Network;
use crate::plan::Outline;
use crate::{Error, Limits};

/// A node of the Markov tree.
#[derive(Clone, Debug, PartialEq)]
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
#[derive(Clone, Debug, PartialEq)]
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
}

impl Network {
    /// The Markov tree for the evidence as it stands, and what propagating on it will cost.
    ///
    /// # Errors
    /// If the network is too densely connected for any tree.
    pub fn structure(&self) -> Result<Structure, Error> {
        let limits = Limits { focal: usize::MAX, ..self.options.limits };
        let options = crate::Options { limits, ..Default::default() };
        let request = crate::plan::Request { options: &options, ..self.request() };
        let outline = Outline::build(&request, &[], false).map_err(|stop| self.describe(stop))?;
        let (graph, variables) = (&outline.graph, &self.model.variables);
        let whole = MarkovTree::from_elimination(graph, &outline.elimination);
        let tree = whole.rooted();

        let (mut nodes, mut index) = (Vec::<TreeNode>::new(), vec![0; tree.node_count()]);
        for node in tree.preorder() {
            let own = tree.scope(node).filter(|v| v.index() < variables.count());
            let parent = tree.parent(node).map(|parent| index[parent.index()]);
            index[node.index()] = nodes.len();
            nodes.push(TreeNode {
                variables: own.iter().map(|&id| variables[id].name().to_owned()).collect(),
                hidden: tree.scope(node).len() - own.len(),
                configurations: graph.frame_size(tree.scope(node)),
                beliefs: Vec::new(),
                parent,
                depth: parent.map_or(0, |parent| nodes[parent].depth + 1),
            });
        }
        for (part, node) in outline.parts.iter().zip(whole.edge_nodes()) {
            let beliefs = &mut nodes[index[node.index()]].beliefs;
            let source = self.model.evidence.get(part.slot).map(|source| source.name(variables));
            beliefs.extend(
                source
                    .filter(|name| beliefs.last().is_none_or(|last| last != name))
                    .map(String::from),
            );
        }

        let (bayesian, binary) = (outline.is_bayesian(), whole.into_binary(graph).rooted());
        let sizes = binary.nodes().map(|node| graph.frame_size(&binary.separator(node)));
        let bytes = 2.0
            * sizes
                .map(|size| 8.0 * if bayesian { size } else { 1.0 + (size / 64.0).ceil() })
                .sum::<f64>();
        Ok(Structure {
            combinations: 4 * nodes.len() + outline.parts.len(),
            nodes,
            bayesian,
            bytes,
        })
    }
}
