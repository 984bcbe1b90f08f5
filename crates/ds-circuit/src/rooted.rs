//! A circuit with the signals that are wanted of it.

use hashbrown::HashMap;

use crate::circuit::{Circuit, Signal};

#[derive(Clone, Debug)]
pub(crate) struct Rooted {
    pub(crate) circuit: Circuit,
    pub(crate) roots: Vec<Signal>,
}

impl Rooted {
    /// A copy of what `roots` depend on, down to the inputs and the gates that are `leaves`. With
    /// it, for each of its inputs, the node of `circuit` that it stands for.
    pub(crate) fn cone(
        circuit: &Circuit,
        roots: &[Signal],
        is_leaf: impl Fn(usize) -> bool,
    ) -> (Self, Vec<usize>) {
        let (mut copy, mut leaves) = (Circuit::default(), Vec::new());
        let mut copies: HashMap<usize, Signal> = HashMap::from([(0, Signal::TRUE)]);
        let mut pending: Vec<(usize, bool)> =
            roots.iter().rev().map(|root| (root.node(), false)).collect();
        while let Some((node, has_operands)) = pending.pop() {
            let operands = circuit.operands(node);
            if has_operands {
                let gate = copy.and(operands.iter().map(|one| one.on(copies[&one.node()])));
                copies.insert(node, gate);
            } else if copies.contains_key(&node) {
                continue;
            } else if operands.is_empty() || is_leaf(node) {
                copies.insert(node, copy.input());
                leaves.push(node);
            } else {
                pending.push((node, true));
                pending.extend(operands.iter().rev().map(|operand| (operand.node(), false)));
            }
        }
        let roots = roots.iter().map(|root| root.on(copies[&root.node()])).collect();
        (Self { circuit: copy, roots }, leaves)
    }

    /// By node: how many roots, and gates that the roots depend on, use it.
    pub(crate) fn uses(&self) -> Vec<u32> {
        let mut uses = vec![0; self.circuit.len()];
        self.roots.iter().for_each(|root| uses[root.node()] += 1);
        for node in (0..self.circuit.len()).rev() {
            if uses[node] > 0 {
                self.circuit.operands(node).iter().for_each(|operand| uses[operand.node()] += 1);
            }
        }
        uses
    }

    /// The same inputs, with each gate that `is_kept` replaced by what `replace` makes of it.
    pub(crate) fn rebuilt(
        &self,
        is_kept: impl Fn(usize) -> bool,
        mut replace: impl FnMut(usize, &Copies, &mut Circuit) -> Signal,
    ) -> Self {
        let mut circuit = Circuit::default();
        let mut copies = Copies(vec![Signal::TRUE; self.circuit.len()]);
        for node in 1..self.circuit.len() {
            if !self.circuit.is_gate(node) {
                copies.0[node] = circuit.input();
            } else if is_kept(node) {
                copies.0[node] = replace(node, &copies, &mut circuit);
            }
        }
        Self { circuit, roots: self.roots.iter().map(|&root| copies.of(root)).collect() }
    }
}

/// What the nodes so far have been replaced by.
pub(crate) struct Copies(Vec<Signal>);

impl Copies {
    pub(crate) fn of(&self, signal: Signal) -> Signal {
        signal.on(self.0[signal.node()])
    }
}
