//! The Markov tree and its predicted cost, without propagating anything.

use ds_core::Scope;

use super::outline::{Outline, Priors};
use super::treatment::Selection;
use crate::evidence::{Evidence, Slot};
use crate::meter::Meter;
use crate::method::Request;
use crate::options::Options;
use crate::orders::{rooted, split_hubs, whole_tree};
use crate::problem::{Owner, Problem};
use crate::stop::Stop;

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
    let request = Request {
        problem,
        targets: &[],
        options: &options,
        foresight: None,
        expects_removals: false,
    };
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
    let binary = rooted(&split_hubs(whole, &graph, &meter)?, &meter)?;
    let words = |node| {
        let size = graph.frame_size(&binary.separator(node));
        if on_tables { size } else { 1.0 + (size / 64.0).ceil() }
    };
    let bytes = 2.0 * 8.0 * binary.nodes().map(words).sum::<f64>();
    Ok(Sketch { combinations: 4 * nodes.len() + priors.parts.len(), nodes, on_tables, bytes })
}
