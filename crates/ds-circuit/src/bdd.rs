//! Reduced ordered binary decision diagrams, with negation on the edges.
//!
//! The packages that exist cannot stop in the middle of an operation. Here every step is paid for,
//! so that work can be refused, cancelled, or paused while another order of the variables has a
//! turn. Nodes are never freed: what is wanted in the end is [copied out](Bdd::extract).

use std::ops::Not;

use localcomp::{Budget, Exceeded};

/// The level of the constants, below that of every variable.
pub(crate) const BOTTOM: u32 = u32::MAX;
/// What one step of an operation costs, in the budget's steps. Most of it is waiting for memory.
const STEP: u64 = 256;
/// So many steps are paid for at once.
const BATCH: u32 = 256;
const FIRST_CAPACITY: usize = 16;
/// An edge has 31 bits for its node.
const MOST_NODES: usize = 1 << 30;

/// A Boolean function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Edge(u32);

impl Edge {
    pub(crate) const TRUE: Self = Self(0);
    pub(crate) const FALSE: Self = Self(1);

    pub(crate) fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub(crate) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub(crate) fn negated_if(self, condition: bool) -> Self {
        Self(self.0 ^ u32::from(condition))
    }
}

impl Not for Edge {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// `high` is never negated, which gives each function one form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Node {
    level: u32,
    high: Edge,
    low: Edge,
}

/// `operands[0] and operands[1]`. An empty entry says `true and true`.
#[derive(Clone, Copy, Debug)]
struct Conjunction {
    operands: [Edge; 2],
    result: Edge,
}

/// A conjunction that waits for its branches.
#[derive(Clone, Copy, Debug)]
struct Call {
    operands: [Edge; 2],
    level: u32,
    lows: [Edge; 2],
    high: Option<Edge>,
}

#[derive(Clone, Debug)]
pub(crate) struct Bdd {
    /// Each after its branches. The first is the constant.
    nodes: Vec<Node>,
    /// The nodes by hash, with linear probing, and 0 where there is none. At most half full.
    unique: Vec<u32>,
    /// The latest result for each hash.
    computed: Vec<Conjunction>,
    calls: Vec<Call>,
    paid_steps: u32,
}

/// A place in a table whose length is a power of two.
fn slot(a: u32, b: u32, c: u32, length: usize) -> usize {
    let key =
        (u64::from(a) << 32 | u64::from(b)) ^ u64::from(c).wrapping_mul(0xc2b2_ae3d_27d4_eb4f);
    let mixed = (key ^ key >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed >> (u64::BITS - length.ilog2())) as usize
}

const NOTHING_COMPUTED: Conjunction = Conjunction { operands: [Edge::TRUE; 2], result: Edge::TRUE };

fn bytes_for(capacity: usize) -> usize {
    capacity * (size_of::<Node>() + 2 * size_of::<u32>() + size_of::<Conjunction>())
}

impl Bdd {
    pub(crate) fn new() -> Self {
        Self::of_nodes(vec![Node { level: BOTTOM, high: Edge::TRUE, low: Edge::TRUE }])
    }

    /// Its tables are made once they are needed.
    fn of_nodes(nodes: Vec<Node>) -> Self {
        Self { nodes, unique: Vec::new(), computed: Vec::new(), calls: Vec::new(), paid_steps: 0 }
    }

    pub(crate) fn bytes(&self) -> usize {
        bytes_for(self.computed.len()).max(size_of_val(&self.nodes[..]))
    }

    /// The level of the first variable that `f` depends on.
    pub(crate) fn level(&self, f: Edge) -> u32 {
        self.nodes[f.node()].level
    }

    /// `f` with the variable of `level` true, and with it false. None above it may matter to `f`.
    #[inline]
    pub(crate) fn branches(&self, f: Edge, level: u32) -> (Edge, Edge) {
        let node = self.nodes[f.node()];
        if node.level == level {
            (node.high.negated_if(f.is_negated()), node.low.negated_if(f.is_negated()))
        } else {
            (f, f)
        }
    }

    pub(crate) fn variable(&mut self, level: u32, budget: &Budget) -> Result<Edge, Exceeded> {
        self.make_room(budget)?;
        Ok(self.node(level, Edge::TRUE, Edge::FALSE))
    }

    pub(crate) fn or(&mut self, f: Edge, g: Edge, budget: &mut Budget) -> Result<Edge, Exceeded> {
        self.and(!f, !g, budget).map(Not::not)
    }

    /// After an error most of the work is still remembered, so a second try soon catches up.
    pub(crate) fn and(&mut self, f: Edge, g: Edge, budget: &mut Budget) -> Result<Edge, Exceeded> {
        self.make_room(budget)?;
        self.calls.clear();
        let mut next = [f, g];
        loop {
            let operands = [next[0].min(next[1]), next[0].max(next[1])];
            let Some(mut result) = self.known(operands) else {
                self.pay(budget)?;
                let level = self.level(operands[0]).min(self.level(operands[1]));
                let [f, g] = operands.map(|operand| self.branches(operand, level));
                self.calls.push(Call { operands, level, lows: [f.1, g.1], high: None });
                next = [f.0, g.0];
                continue;
            };
            // Hands the result up, until a call has its other branch still to do.
            next = loop {
                let Some(call) = self.calls.last_mut() else { return Ok(result) };
                let Some(high) = call.high else {
                    call.high = Some(result);
                    break call.lows;
                };
                let Call { operands, level, .. } = *call;
                self.calls.pop();
                self.make_room(budget)?;
                result = self.node(level, high, result);
                let place = slot(operands[0].0, operands[1].0, 0, self.computed.len());
                self.computed[place] = Conjunction { operands, result };
            };
        }
    }

    /// A diagram with nothing but `roots`, and their edges in it.
    pub(crate) fn extract(&self, roots: &[Edge]) -> (Self, Vec<Edge>) {
        let mut is_used = vec![false; self.nodes.len()];
        roots.iter().for_each(|root| is_used[root.node()] = true);
        for (index, node) in self.nodes.iter().enumerate().rev() {
            if is_used[index] {
                (is_used[node.high.node()], is_used[node.low.node()]) = (true, true);
            }
        }
        let mut places = vec![0; self.nodes.len()];
        let moved = |edge: Edge, places: &[u32]| {
            Edge(places[edge.node()] << 1).negated_if(edge.is_negated())
        };
        let mut nodes = vec![self.nodes[0]];
        for (index, node) in self.nodes.iter().enumerate().skip(1).filter(|(at, _)| is_used[*at]) {
            places[index] = nodes.len() as u32;
            let (high, low) = (moved(node.high, &places), moved(node.low, &places));
            nodes.push(Node { level: node.level, high, low });
        }
        (Self::of_nodes(nodes), roots.iter().map(|&root| moved(root, &places)).collect())
    }

    /// The conjunction of ascending operands, if it takes no work.
    #[inline]
    fn known(&self, [f, g]: [Edge; 2]) -> Option<Edge> {
        if f == Edge::TRUE || f == g {
            return Some(g);
        }
        if f == Edge::FALSE || f == !g {
            return Some(Edge::FALSE);
        }
        let computed = self.computed[slot(f.0, g.0, 0, self.computed.len())];
        (computed.operands == [f, g]).then_some(computed.result)
    }

    #[inline]
    fn pay(&mut self, budget: &mut Budget) -> Result<(), Exceeded> {
        if self.paid_steps == 0 {
            // Most diagrams are tiny, and should not pay for a whole batch.
            let steps = BATCH.min(self.nodes.len() as u32);
            budget.spend(STEP * u64::from(steps), steps.into())?;
            self.paid_steps = steps;
        }
        self.paid_steps -= 1;
        Ok(())
    }

    /// There must be room for it.
    #[inline]
    fn node(&mut self, level: u32, high: Edge, low: Edge) -> Edge {
        if high == low {
            return high;
        }
        let flips = high.is_negated();
        let node = Node { level, high: high.negated_if(flips), low: low.negated_if(flips) };
        let mut place = slot(node.high.0, node.low.0, level, self.unique.len());
        loop {
            let index = self.unique[place];
            if index == 0 {
                self.unique[place] = self.nodes.len() as u32;
                self.nodes.push(node);
            } else if self.nodes[index as usize] != node {
                place = (place + 1) & (self.unique.len() - 1);
                continue;
            }
            return Edge(self.unique[place] << 1).negated_if(flips);
        }
    }

    /// Makes sure that one more node fits.
    #[inline]
    fn make_room(&mut self, budget: &Budget) -> Result<(), Exceeded> {
        if self.nodes.len() < self.computed.len() { Ok(()) } else { self.grow(budget) }
    }

    #[cold]
    fn grow(&mut self, budget: &Budget) -> Result<(), Exceeded> {
        let capacity = (self.nodes.len() + 1).next_power_of_two().max(FIRST_CAPACITY);
        if capacity > MOST_NODES {
            return Err(Exceeded::Memory(bytes_for(capacity)));
        }
        budget.allow(bytes_for(capacity) + size_of_val(&self.computed[..]), 0)?;
        self.nodes.reserve_exact(capacity - self.nodes.len());

        self.unique = Vec::new();
        self.unique.resize(2 * capacity, 0);
        for (index, node) in (0..).zip(&self.nodes).skip(1) {
            let mut place = slot(node.high.0, node.low.0, node.level, self.unique.len());
            while self.unique[place] != 0 {
                place = (place + 1) & (self.unique.len() - 1);
            }
            self.unique[place] = index;
        }
        for old in std::mem::replace(&mut self.computed, vec![NOTHING_COMPUTED; capacity]) {
            self.computed[slot(old.operands[0].0, old.operands[1].0, 0, capacity)] = old;
        }
        Ok(())
    }
}
