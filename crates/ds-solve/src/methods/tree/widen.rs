//! Widening the nodes around conditional tables.
//!
//! A table that gives up only some of its variables is multiplied out on those that are left, with
//! a focal set for each subset of their frame. In a wide node it travels whole, and gives up at once
//! all that go. A wide node costs nothing by itself, as its factors are kept apart.

use std::cmp::Reverse;

use ds_core::{Frame, Scope, VarId};
use hypertree::{Hypergraph, MarkovTree, NodeId};

use crate::meter::Meter;
use crate::stop::Stop;

/// A message with up to so many configurations of a table's variables is cheap.
const SMALL_SEPARATOR: u64 = 12;
/// Each message out of a node takes out all its other variables anew, so they must be few.
const MOST_ADDED: usize = 16;

/// How many focal sets a table can put into a message.
pub(super) struct Extent {
    /// Its variables that are neither cut nor pinned.
    pub(super) frame: Frame,
    /// The binary logarithm of the focal sets of the tables on its child.
    pub(super) bits: u64,
}

/// The same tree with wider nodes. `tables` has the node of each table, and `in_tables` tells their
/// variables.
pub(super) fn widened<'a>(
    tree: &MarkovTree,
    graph: &Hypergraph,
    tables: impl IntoIterator<Item = (NodeId, &'a Extent)>,
    in_tables: impl Fn(VarId) -> bool,
    meter: &Meter,
) -> Result<MarkovTree, Stop> {
    let mut scopes: Vec<Scope> = tree.nodes().map(|node| tree.scope(node).clone()).collect();
    let mut is_visited = vec![false; tree.node_count()];
    for (node, extent) in tables {
        meter.poll()?;
        if let Some((nodes, scope)) = entangled(tree, graph, node, extent, &mut is_visited) {
            nodes.iter().for_each(|node| scopes[node.index()] = scope.clone());
        }
    }

    // Each node of several variables of tables takes those of the largest node around it.
    let mut largest_first: Vec<NodeId> = tree.nodes().collect();
    largest_first.sort_by_key(|node| Reverse(scopes[node.index()].len()));
    let mut is_done = vec![false; tree.node_count()];
    for largest in largest_first {
        meter.poll()?;
        let (scope, mut pending) = (scopes[largest.index()].clone(), vec![largest]);
        while let Some(node) = pending.pop() {
            let own = &scopes[node.index()];
            let widens =
                own.len() > 1 && own.is_subset(&scope) && own.iter().all(|&v| in_tables(v));
            if (*own == scope || widens) && !is_done[node.index()] {
                (scopes[node.index()], is_done[node.index()]) = (scope.clone(), true);
                pending.extend(tree.neighbours(node));
            }
        }
    }
    let edges_of =
        |a: NodeId| tree.neighbours(a).iter().filter(move |&&b| a < b).map(move |&b| (a, b));
    let wide = MarkovTree::from_edges(scopes, tree.nodes().flat_map(edges_of));
    Ok(wide.expect("a variable spreads only to the neighbours of nodes that have it"))
}

/// The nodes that share much of a table's frame, with all their variables, if they are better off
/// as one. Such are the tables of a sibling, and a formula on several parents.
///
/// Apart, they exchange a focal set for each subset of what they share. Together, there is a choice
/// for each subset of each variable that they add.
fn entangled(
    tree: &MarkovTree,
    graph: &Hypergraph,
    start: NodeId,
    Extent { frame, bits }: &Extent,
    is_visited: &mut [bool],
) -> Option<(Vec<NodeId>, Scope)> {
    let (mut nodes, mut pending) = (Vec::new(), vec![start]);
    let (mut added, mut most_shared) = (Vec::new(), 0);
    while let Some(node) = pending.pop() {
        let shared = frame.project(tree.scope(node));
        let shared_bits = shared.size().min(*bits);
        if shared.scope().len() < 2 || shared_bits <= SMALL_SEPARATOR || is_visited[node.index()] {
            continue;
        }
        is_visited[node.index()] = true;
        let others = tree.scope(node).difference(tree.scope(start));
        if !others.is_empty() {
            most_shared = most_shared.max(shared_bits);
        }
        added.extend_from_slice(&others);
        nodes.push(node);
        pending.extend(tree.neighbours(node));
    }
    let added: Scope = added.into_iter().collect();
    let states: u64 = added.iter().map(|v| u64::from(graph.sizes()[v.index()])).sum();
    if !(1..=MOST_ADDED).contains(&added.len()) || states > most_shared {
        return None;
    }
    Some((nodes, added.union(tree.scope(start))))
}
