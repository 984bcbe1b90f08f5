//! Looking for good elimination orders, for only as long as that is likely to pay.

use hypertree::{Elimination, Error, Heuristic, Hypergraph, NodeId, RootedTree};
use localcomp::Limits;

use super::Stop;

/// No node may have more configurations. Sparse sets reach past 2³² only inside a fused step.
const WIDEST: f64 = (1_u64 << 48) as f64;
const HEURISTICS: [Heuristic; 3] =
    [Heuristic::WeightedMinFill, Heuristic::MinFill, Heuristic::MinSize];
/// Propagating one entry of a clique's table takes about this many nanoseconds.
const ENTRY_TIME: f64 = 4.0;
/// The share of the predicted time of propagation that may go on searching.
const SEARCH_SHARE: f64 = 0.15;
/// Nanoseconds that a search may take at the most.
const LONGEST_SEARCH: f64 = 5e8;

/// Roughly the nanoseconds that finding an order like this takes. It is counted and not timed, so
/// that every run finds the same tree.
pub(super) fn effort(elimination: &Elimination) -> f64 {
    elimination
        .cliques()
        .iter()
        .map(|clique| 300.0 + 25.0 * (clique.len() * clique.len()) as f64)
        .sum()
}

/// The orders to try: each plain heuristic, the model's own order both ways, then perturbed ones.
pub(super) fn attempt(graph: &Hypergraph, number: usize, limit: f64) -> Result<Elimination, Error> {
    match number {
        0..3 => Elimination::search(graph, HEURISTICS[number], 0, limit),
        3 => Elimination::in_order(graph, graph.variables(), limit),
        4 => Elimination::in_order(graph, graph.variables().rev(), limit),
        _ => Elimination::search(graph, HEURISTICS[number % 3], number as u64, limit),
    }
}

/// The order whose cliques are smallest in all. That is the true cost of tables; for mass functions
/// it is only a guide, so they get the first order that works, and a race later.
pub(crate) fn cheapest_order(graph: &Hypergraph, tables: bool) -> Result<Elimination, Stop> {
    let mut best = attempt(graph, 0, WIDEST).or_else(|first| {
        (1..5).find_map(|number| attempt(graph, number, WIDEST).ok()).ok_or(first)
    });
    let least: f64 = graph.edges().iter().map(|edge| graph.frame_size(edge)).sum();
    let mut spent = 0.0;
    for number in 1.. {
        let Ok(current) = &best else { break };
        spent += effort(current);
        if !tables
            || spent > LONGEST_SEARCH.min(SEARCH_SHARE * ENTRY_TIME * (current.cost() - least))
        {
            break;
        }
        if let Some(better) = attempt(graph, number, current.cost())
            .ok()
            .filter(|other| other.cost() < current.cost())
        {
            best = Ok(better);
        }
    }
    best.map_err(|error| match error {
        Error::TooWide(clique) if tables => {
            Stop::Tables(clique.clone(), 8.0 * graph.frame_size(&clique))
        }
        Error::TooWide(clique) => Stop::at(&clique, ds_core::Error::FrameTooLarge),
        other => Stop::at(&Default::default(), other),
    })
}

/// Refuses tables that cannot fit, before any is computed. Messages go in one direction or two.
pub(crate) fn check_tables(
    graph: &Hypergraph,
    tree: &RootedTree,
    directions: f64,
    limits: Limits,
) -> Result<(), Stop> {
    let size = |node: &NodeId| graph.frame_size(tree.scope(*node));
    let largest = tree.nodes().max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(tree.root());
    let bytes = directions
        * 8.0
        * tree.nodes().map(|node| graph.frame_size(&tree.separator(node))).sum::<f64>();
    if bytes > limits.memory as f64 || size(&largest) > potentials::MAX_ENTRIES as f64 {
        return Err(Stop::Tables(tree.scope(largest).clone(), bytes));
    }
    Ok(())
}
