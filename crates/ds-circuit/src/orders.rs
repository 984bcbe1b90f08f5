//! Orders of a module's inputs. The size of its diagram depends on little else.
//!
//! Each keeps the inputs of a gate near each other. None is good for every circuit, so they are raced.

use localcomp::{Budget, Exceeded};

use crate::circuit::Circuit;
use crate::rooted::Rooted;

/// The orders that look at every gate for every input are left out past so many pairs of the two.
const MOST_PAIRS: usize = 1 << 26;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    /// Depth first, always into the operand that brings the fewest inputs not yet placed.
    FewestNew,
    /// Depth first, into the operand whose inputs get the most weight from the top, on average.
    Weightiest,
    /// Depth first, into the operand that would be the largest as a tree.
    Largest,
    /// Minato's (1990): the input that gets the most weight from the top, among those that are left.
    Reweighed,
}

impl Order {
    /// Those that are worth trying, the most promising first.
    pub(crate) fn suited_to(rooted: &Rooted) -> &'static [Self] {
        let circuit = &rooted.circuit;
        let gates = circuit.len() - 1 - circuit.input_count();
        if gates <= 1 || circuit.size().saturating_mul(circuit.input_count()) > MOST_PAIRS {
            &[Self::Largest]
        } else {
            &[Self::FewestNew, Self::Weightiest, Self::Largest, Self::Reweighed]
        }
    }

    /// The inputs, from the top of the diagram down. All must be in use.
    pub(crate) fn of(self, rooted: &Rooted, budget: &mut Budget) -> Result<Vec<usize>, Exceeded> {
        let circuit = &rooted.circuit;
        let (size, inputs) = (circuit.size() as u64, circuit.input_count() as u64);
        budget.spend(size * if self == Self::Largest { 100 } else { 100 + inputs }, 0)?;
        Ok(match self {
            Self::FewestNew => fewest_new_first(rooted),
            Self::Weightiest => highest_first(rooted, &mean_weights(rooted)),
            Self::Largest => highest_first(rooted, &sizes_as_trees(circuit)),
            Self::Reweighed => reweighed(rooted),
        })
    }
}

/// The inputs as a depth-first walk meets them, which takes operands by falling score.
fn highest_first(Rooted { circuit, roots }: &Rooted, scores: &[f64]) -> Vec<usize> {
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

fn sizes_as_trees(circuit: &Circuit) -> Vec<f64> {
    let mut sizes = Vec::with_capacity(circuit.len());
    for node in 0..circuit.len() {
        let below: f64 = circuit.operands(node).iter().map(|operand| sizes[operand.node()]).sum();
        sizes.push(below.max(1.0));
    }
    sizes
}

/// By node: what it gets if each root has a weight of 1, and each gate shares its own equally among
/// its operands that are `left`.
fn weights(Rooted { circuit, roots }: &Rooted, is_left: &[bool]) -> Vec<f64> {
    let mut weights = vec![0.0; circuit.len()];
    roots.iter().for_each(|root| weights[root.node()] += 1.0);
    for node in (0..circuit.len()).rev().filter(|&node| is_left[node]) {
        let left = circuit.operands(node).iter().filter(|operand| is_left[operand.node()]);
        let share = weights[node] / left.clone().count() as f64;
        left.for_each(|operand| weights[operand.node()] += share);
    }
    weights
}

fn input_nodes(circuit: &Circuit) -> Vec<usize> {
    (0..circuit.len()).filter(|&node| circuit.as_input(node).is_some()).collect()
}

fn mean_weights(rooted: &Rooted) -> Vec<f64> {
    let circuit = &rooted.circuit;
    let (weights, supports) = (weights(rooted, &vec![true; circuit.len()]), Supports::of(circuit));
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

fn reweighed(rooted: &Rooted) -> Vec<usize> {
    let circuit = &rooted.circuit;
    let (mut left, mut is_left) = (input_nodes(circuit), vec![true; circuit.len()]);
    let mut order = Vec::with_capacity(left.len());
    loop {
        let weights = weights(rooted, &is_left);
        let lighter = |&a: &usize, &b: &usize| weights[left[a]].total_cmp(&weights[left[b]]);
        let Some(place) = (0..left.len()).rev().max_by(lighter) else { return order };
        let heaviest = left.remove(place);
        order.extend(circuit.as_input(heaviest));
        is_left[heaviest] = false;
        for gate in (heaviest..circuit.len()).filter(|&node| circuit.is_gate(node)) {
            is_left[gate] = circuit.operands(gate).iter().any(|operand| is_left[operand.node()]);
        }
    }
}

fn fewest_new_first(Rooted { circuit, roots }: &Rooted) -> Vec<usize> {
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

/// For each node, a bit for each input that is below it.
struct Supports {
    width: usize,
    words: Vec<u64>,
}

impl Supports {
    fn of(circuit: &Circuit) -> Self {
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

    fn of_node(&self, node: usize) -> &[u64] {
        &self.words[node * self.width..][..self.width]
    }

    fn inputs(&self, node: usize) -> impl Iterator<Item = usize> {
        let words = self.of_node(node);
        (0..64 * self.width).filter(|input| words[input / 64] >> (input % 64) & 1 == 1)
    }
}
