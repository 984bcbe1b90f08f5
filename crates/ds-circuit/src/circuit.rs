//! Circuits of one kind of gate: `and`, with a negation on any wire.

use std::hash::BuildHasher;
use std::ops::Not;

use foldhash::fast::FixedState;
use hashbrown::HashTable;
use smallvec::SmallVec;

/// The value of an input or a gate, or its opposite.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Signal(u32);

impl Signal {
    /// Always true.
    pub const TRUE: Self = Self(0);
    /// Never true.
    pub const FALSE: Self = Self(1);

    pub(crate) fn of_node(node: usize) -> Self {
        Self((node as u32) << 1)
    }

    pub(crate) fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub(crate) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// A number that no other signal has, below twice the number of nodes.
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    /// What this becomes if its node is replaced by `node`.
    pub(crate) fn on(self, node: Self) -> Self {
        if self.is_negated() { !node } else { node }
    }
}

impl Not for Signal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, Debug)]
enum Node {
    True,
    Input(u32),
    /// Where its operands are among all.
    And {
        start: u32,
        end: u32,
    },
}

/// Inputs and gates. A gate comes after its operands, and no two gates have the same ones.
#[derive(Clone, Debug)]
pub struct Circuit {
    nodes: Vec<Node>,
    operands: Vec<Signal>,
    gates: HashTable<u32>,
    inputs: u32,
}

impl Default for Circuit {
    fn default() -> Self {
        Self { nodes: vec![Node::True], operands: Vec::new(), gates: HashTable::new(), inputs: 0 }
    }
}

fn operands_of(node: Node, all: &[Signal]) -> &[Signal] {
    match node {
        Node::And { start, end } => &all[start as usize..end as usize],
        Node::True | Node::Input(_) => &[],
    }
}

impl Circuit {
    /// A new input. They are numbered from 0, in the order that they are made.
    pub fn input(&mut self) -> Signal {
        self.nodes.push(Node::Input(self.inputs));
        self.inputs += 1;
        Signal::of_node(self.nodes.len() - 1)
    }

    /// True if all of `operands` are.
    pub fn and(&mut self, operands: impl IntoIterator<Item = Signal>) -> Signal {
        let mut operands: SmallVec<[Signal; 8]> =
            operands.into_iter().filter(|&operand| operand != Signal::TRUE).collect();
        operands.sort_unstable();
        operands.dedup();
        let has_opposites = operands.windows(2).any(|pair| pair[0] == !pair[1]);
        match operands[..] {
            [] => Signal::TRUE,
            [only] => only,
            [Signal::FALSE, ..] => Signal::FALSE,
            _ if has_opposites => Signal::FALSE,
            _ => self.gate(&operands),
        }
    }

    /// True if any of `operands` is.
    pub fn or(&mut self, operands: impl IntoIterator<Item = Signal>) -> Signal {
        !self.and(operands.into_iter().map(Not::not))
    }

    fn gate(&mut self, operands: &[Signal]) -> Signal {
        let Self { nodes, operands: all, gates, .. } = self;
        let hash = |operands: &[Signal]| FixedState::default().hash_one(operands);
        let is_same = |&node: &u32| operands_of(nodes[node as usize], all) == operands;
        if let Some(&node) = gates.find(hash(operands), is_same) {
            return Signal::of_node(node as usize);
        }
        let (node, start) = (nodes.len(), all.len() as u32);
        all.extend_from_slice(operands);
        nodes.push(Node::And { start, end: all.len() as u32 });
        let hash_of = |&node: &u32| hash(operands_of(nodes[node as usize], all));
        gates.insert_unique(hash(operands), node as u32, hash_of);
        Signal::of_node(node)
    }

    /// Nodes, with the constant.
    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Nodes and wires.
    pub(crate) fn size(&self) -> usize {
        self.nodes.len() + self.operands.len()
    }

    pub(crate) fn input_count(&self) -> usize {
        self.inputs as usize
    }

    /// In ascending order; none unless the node is a gate.
    pub(crate) fn operands(&self, node: usize) -> &[Signal] {
        operands_of(self.nodes[node], &self.operands)
    }

    pub(crate) fn is_gate(&self, node: usize) -> bool {
        matches!(self.nodes[node], Node::And { .. })
    }

    /// The number of the input that a node is.
    pub(crate) fn as_input(&self, node: usize) -> Option<usize> {
        match self.nodes[node] {
            Node::Input(input) => Some(input as usize),
            Node::True | Node::And { .. } => None,
        }
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + size_of_val(&self.operands[..]) + 8 * self.gates.len()
    }
}
