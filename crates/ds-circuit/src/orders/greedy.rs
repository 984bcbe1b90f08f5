//! Orders that pick what comes next from all that is left.

use super::measures::{Supports, input_nodes, weights};
use crate::rooted::Rooted;

/// A gate with more inputs left than this has no say in which is next.
const NEARLY_DONE: usize = 32;

/// A gate, as the inputs below it are placed.
struct Gate {
    node: usize,
    inputs: usize,
    left: usize,
    /// How many inputs had been placed when the latest of its own was.
    latest: usize,
}

fn gates(rooted: &Rooted, supports: &Supports) -> Vec<Gate> {
    let gate = |node| {
        let inputs = supports.inputs(node).count();
        Gate { node, inputs, left: inputs, latest: 0 }
    };
    (0..rooted.circuit.len()).filter(|&node| rooted.circuit.is_gate(node)).map(gate).collect()
}

pub(super) fn finishing(rooted: &Rooted) -> Vec<usize> {
    let vote = |left: usize| match left {
        1..=NEARLY_DONE => (1_u64 << 32) / (left * left) as u64,
        _ => 0,
    };
    let (supports, count) = (Supports::of(&rooted.circuit), rooted.circuit.input_count());
    let (mut gates, mut votes) = (gates(rooted, &supports), vec![0; count]);
    for gate in &gates {
        supports.inputs(gate.node).for_each(|input| votes[input] += vote(gate.left));
    }
    let (mut left, mut order): (Vec<usize>, _) = ((0..count).collect(), Vec::new());
    while let Some(place) = (0..left.len()).max_by_key(|&place| votes[left[place]]) {
        let next = left.remove(place);
        order.push(next);
        for gate in gates.iter_mut().filter(|gate| supports.has(gate.node, next)) {
            gate.left -= 1;
            let more = vote(gate.left).saturating_sub(vote(gate.left + 1));
            if more > 0 {
                supports.inputs(gate.node).for_each(|input| votes[input] += more);
            }
        }
    }
    order
}

pub(super) fn nearby(rooted: &Rooted) -> Vec<usize> {
    let (circuit, supports) = (&rooted.circuit, Supports::of(&rooted.circuit));
    let (weights, nodes) = (weights(rooted), input_nodes(circuit));
    let (mut gates, mut is_placed) = (gates(rooted, &supports), vec![false; nodes.len()]);
    let score =
        |gate: &&Gate| gate.inputs as f64 * ((1 + gate.latest) as f64 / gate.left as f64).powi(2);
    let mut order = Vec::with_capacity(nodes.len());
    while let Some(best) = gates.iter().rev().max_by(|a, b| score(a).total_cmp(&score(b))) {
        let mut own: Vec<usize> =
            supports.inputs(best.node).filter(|&one| !is_placed[one]).collect();
        own.sort_by(|&a, &b| weights[nodes[b]].total_cmp(&weights[nodes[a]]));
        for next in own {
            is_placed[next] = true;
            order.push(next);
            for gate in gates.iter_mut().filter(|gate| supports.has(gate.node, next)) {
                (gate.left, gate.latest) = (gate.left - 1, order.len());
            }
        }
        gates.retain(|gate| gate.left > 0);
    }
    // An input may be a root, and below no gate.
    order.extend((0..nodes.len()).filter(|&input| !is_placed[input]));
    order
}
