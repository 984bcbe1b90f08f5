//! The top of a fault tree that is too large to draw whole.

use std::collections::HashMap;

use super::graph::{Edge, Graph, Symbol};

const MOST_EVENTS: usize = 24;

/// Opens gates from the top down while all their inputs fit. The others are marked as going on.
pub(super) fn of(mut tree: Graph) -> Graph {
    let mut inputs = vec![Vec::new(); tree.nodes.len()];
    let mut is_input = vec![false; tree.nodes.len()];
    for edge in &tree.edges {
        inputs[edge.from].push(edge.to);
        is_input[edge.to] = true;
    }
    let tops = (0..inputs.len()).filter(|&node| !is_input[node] && !inputs[node].is_empty());
    let mut kept: Vec<usize> = tops.take(MOST_EVENTS / 4).collect();
    let mut places: HashMap<usize, usize> = kept.iter().copied().zip(0..).collect();

    let mut crown = Graph { is_square: true, ..Graph::default() };
    while let Some(&event) = kept.get(crown.nodes.len()) {
        let mut node = std::mem::take(&mut tree.nodes[event]);
        let new = inputs[event].iter().filter(|input| !places.contains_key(input)).count();
        if kept.len() + new > MOST_EVENTS {
            node.symbol = Some(Symbol::Transfer);
        } else {
            for &input in &inputs[event] {
                let to = *places.entry(input).or_insert_with(|| {
                    kept.push(input);
                    kept.len() - 1
                });
                crown.edges.push(Edge { from: crown.nodes.len(), to, has_arrow: false });
            }
        }
        crown.nodes.push(node);
    }
    crown
}
