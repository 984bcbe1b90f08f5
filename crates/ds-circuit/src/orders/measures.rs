//! What the orders know of each node.

use std::iter::successors;

use crate::circuit::Circuit;
use crate::rooted::Rooted;

pub(super) fn sizes_as_trees(circuit: &Circuit) -> Vec<f64> {
    let mut sizes = Vec::with_capacity(circuit.len());
    for node in 0..circuit.len() {
        let below: f64 = circuit.operands(node).iter().map(|operand| sizes[operand.node()]).sum();
        sizes.push(below.max(1.0));
    }
    sizes
}

/// By node: what it gets if each root has a weight of 1, and each gate shares its own equally among
/// its operands. These are Minato's weights.
pub(super) fn weights(Rooted { circuit, roots }: &Rooted) -> Vec<f64> {
    let mut weights = vec![0.0; circuit.len()];
    roots.iter().for_each(|root| weights[root.node()] += 1.0);
    for node in (0..circuit.len()).rev().filter(|&node| circuit.is_gate(node)) {
        let share = weights[node] / circuit.operands(node).len() as f64;
        circuit.operands(node).iter().for_each(|operand| weights[operand.node()] += share);
    }
    weights
}

pub(super) fn input_nodes(circuit: &Circuit) -> Vec<usize> {
    (0..circuit.len()).filter(|&node| circuit.as_input(node).is_some()).collect()
}

pub(super) fn mean_weights(rooted: &Rooted) -> Vec<f64> {
    let circuit = &rooted.circuit;
    let (weights, supports) = (weights(rooted), Supports::of(circuit));
    let inputs = input_nodes(circuit);
    let mean = |node| {
        let (mut sum, mut count) = (0.0, 0_u32);
        for input in supports.inputs(node) {
            (sum, count) = (sum + weights[inputs[input]], count + 1);
        }
        sum / f64::from(count.max(1))
    };
    (0..circuit.len()).map(mean).collect()
}

/// For each node, a bit for each input that is below it.
pub(super) struct Supports {
    pub(super) width: usize,
    words: Vec<u64>,
}

impl Supports {
    pub(super) fn of(circuit: &Circuit) -> Self {
        let width = circuit.input_count().div_ceil(64);
        let mut words = vec![0; width * circuit.len()];
        for node in 0..circuit.len() {
            let (below, own) = words.split_at_mut(node * width);
            if let Some(input) = circuit.as_input(node) {
                own[input / 64] |= 1 << (input % 64);
            }
            for operand in circuit.operands(node) {
                let theirs = &below[operand.node() * width..][..width];
                own.iter_mut().zip(theirs).for_each(|(own, theirs)| *own |= theirs);
            }
        }
        Self { width, words }
    }

    pub(super) fn of_node(&self, node: usize) -> &[u64] {
        &self.words[node * self.width..][..self.width]
    }

    pub(super) fn has(&self, node: usize, input: usize) -> bool {
        self.of_node(node)[input / 64] >> (input % 64) & 1 == 1
    }

    pub(super) fn inputs(&self, node: usize) -> impl Iterator<Item = usize> {
        let members = |(place, &word): (usize, &u64)| {
            let rests = successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests
                .take_while(|&rest| rest != 0)
                .map(move |rest| 64 * place + rest.trailing_zeros() as usize)
        };
        self.of_node(node).iter().enumerate().flat_map(members)
    }
}
