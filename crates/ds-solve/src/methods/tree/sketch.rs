//! The Markov tree and its predicted cost, without propagating anything.

use ds_core::Scope;
use hypertree::{Hypergraph, MarkovTree, NodeId};
use localcomp::Valuation;

use super::outline::{Outline, Priors};
use super::treatment::Selection;
use crate::evidence::{Evidence, Slot};
use crate::meter::Meter;
use crate::method::Request;
use crate::options::Options;
use crate::orders::{rooted, split_hubs, whole_tree};
use crate::problem::{Owner, Part, Problem};
use crate::stop::Stop;

const COMBINATIONS_PER_NODE: usize = 4;
const STEPS_PER_ENTRY: f64 = 8.0;

/// The tree of the first heuristic for all the evidence, with its hubs whole.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sketch {
    /// The root first, and each node followed by the rest of its subtree.
    pub nodes: Vec<SketchNode>,
    /// Whether propagation would be on tables.
    pub on_tables: bool,
    /// The most combinations that all the marginals take.
    pub combinations: usize,
    /// The memory of all messages: for mass functions, if each had one focal set.
    pub bytes: f64,
    /// About the most steps that all the marginals can take, whatever the focal sets turn out to
    /// be. Infinite if the scopes do not tell.
    pub steps: f64,
}

/// A node of a [`Sketch`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SketchNode {
    /// Its variables, hidden ones too.
    pub scope: Scope,
    /// The size of its frame.
    pub configurations: f64,
    /// The pieces that are placed here, wholly or in part.
    pub slots: Vec<Slot>,
    /// The index of its parent; `None` for the root.
    pub parent: Option<usize>,
}

/// Sketches the exact propagation of `evidence`.
///
/// # Errors
/// If the network is too densely connected for any tree, or the work is cancelled.
pub fn sketch(evidence: &Evidence, options: &Options) -> Result<Sketch, Stop> {
    let mut options = Options { approximate: None, ..options.clone() };
    options.limits.focal = usize::MAX;
    let (problem, meter) = (Problem::of(evidence), Meter::new(&options, evidence));
    let request = Request::new(problem, &[], &options);
    let priors = Priors::new(problem, Selection::everything(&request, &meter), &meter)?;
    let Outline { graph, elimination, .. } = Outline::new(&priors, &[], &meter)?;
    let whole = whole_tree(&graph, &elimination, &meter)?;
    let tree = rooted(&whole, &meter)?;

    let (mut nodes, mut index) = (Vec::new(), vec![0; tree.node_count()]);
    for node in tree.preorder() {
        index[node.index()] = nodes.len();
        nodes.push(SketchNode {
            scope: tree.scope(node).clone(),
            configurations: graph.frame_size(tree.scope(node)),
            slots: Vec::new(),
            parent: tree.parent(node).map(|parent| index[parent.index()]),
        });
    }
    for (part, node) in priors.parts.iter().zip(whole.edge_nodes()) {
        let slots = &mut nodes[index[node.index()]].slots;
        if let Owner::Slot(slot) = part.owner
            && slots.last() != Some(&slot)
        {
            slots.push(slot);
        }
    }

    let on_tables = priors.are_tables();
    let binary = split_hubs(whole, &graph, &meter)?;
    let steps = most_steps(&priors, &graph, &binary);
    let binary = rooted(&binary, &meter)?;
    let words = |node| {
        let size = graph.frame_size(&binary.separator(node));
        if on_tables { size } else { 1.0 + (size / 64.0).ceil() }
    };
    let bytes = 2.0 * 8.0 * binary.nodes().map(words).sum::<f64>();
    let combinations = COMBINATIONS_PER_NODE * nodes.len() + priors.parts.len();
    Ok(Sketch { combinations, nodes, on_tables, bytes, steps })
}

/// The steps if every message had a focal set for each subset of its frame.
fn most_steps(priors: &Priors, graph: &Hypergraph, tree: &MarkovTree) -> f64 {
    if priors.are_tables() {
        let entries: f64 = tree.nodes().map(|node| graph.frame_size(tree.scope(node))).sum();
        return STEPS_PER_ENTRY * entries;
    }
    if priors.treatment.is_by_rows() {
        return f64::INFINITY;
    }
    // By node: its combinations, and the ways to choose one focal set from each of its priors.
    let mut at = vec![(COMBINATIONS_PER_NODE as f64, 1.0); tree.node_count()];
    for (Part { factor, .. }, node) in priors.parts.iter().zip(tree.edge_nodes()) {
        let sets = if factor.is_table() { factor.frame().size() } else { factor.terms() as u64 };
        let (combinations, choices) = &mut at[node.index()];
        *combinations += 1.0;
        *choices *= sets as f64;
    }
    let all_choices: f64 = at.iter().map(|(_, choices)| choices).product();
    let steps_at = |(node, (combinations, choices)): (NodeId, (f64, f64))| {
        let (scope, size) = (tree.scope(node), graph.frame_size(tree.scope(node)));
        let message =
            |&other: &NodeId| graph.frame_size(&scope.intersection(tree.scope(other))).exp2();
        let with_messages = choices * tree.neighbours(node).iter().map(message).product::<f64>();
        let pairs = with_messages.min((2.0 * size).exp2()).min(all_choices);
        // The sets of a small frame need no hashing.
        let each = if size <= 16.0 { 3.0 } else { 24.0 + 5.0 * (size / 64.0).ceil() };
        // A variable's marginal is read member by member.
        let reading = if scope.len() == 1 { size * pairs.min(size.exp2()) } else { 0.0 };
        combinations * (500.0 + pairs * each) + reading
    };
    tree.nodes().zip(at).map(steps_at).sum()
}
