//! Orders that walk down from the roots, depth first.

use super::measures::Supports;
use crate::rooted::Rooted;

/// The inputs as a depth-first walk meets them, which takes operands by falling score.
pub(super) fn highest_first(Rooted { circuit, roots }: &Rooted, scores: &[f64]) -> Vec<usize> {
    let (mut order, mut is_met) = (Vec::new(), vec![false; circuit.len()]);
    let (mut pending, mut operands) = (Vec::new(), &roots[..]);
    loop {
        let start = pending.len();
        pending.extend(operands.iter().rev().map(|operand| operand.node()));
        pending[start..].sort_by(|&a, &b| scores[a].total_cmp(&scores[b]));
        let Some(node) = std::iter::from_fn(|| pending.pop()).find(|&node| !is_met[node]) else {
            return order;
        };
        is_met[node] = true;
        order.extend(circuit.as_input(node));
        operands = circuit.operands(node);
    }
}

pub(super) fn fewest_new_first(Rooted { circuit, roots }: &Rooted) -> Vec<usize> {
    let supports = Supports::of(circuit);
    let (mut order, mut placed) = (Vec::new(), vec![0_u64; supports.width]);
    // For each gate on the way down, the operands that have not been entered.
    let mut path: Vec<Vec<usize>> = vec![roots.iter().map(|root| root.node()).collect()];
    while let Some(operands) = path.last_mut() {
        let new = |node: usize| -> u32 {
            supports.of_node(node).iter().zip(&placed).map(|(a, b)| (a & !b).count_ones()).sum()
        };
        operands.retain(|&node| new(node) > 0);
        let Some(place) = (0..operands.len()).min_by_key(|&place| new(operands[place])) else {
            path.pop();
            continue;
        };
        let node = operands.remove(place);
        if let Some(input) = circuit.as_input(node) {
            placed[input / 64] |= 1 << (input % 64);
            order.push(input);
        } else {
            path.push(circuit.operands(node).iter().map(|operand| operand.node()).collect());
        }
    }
    order
}
