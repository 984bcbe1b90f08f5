//! What is stored at each node, when it is stale, and how much memory it takes.

use std::mem;
use std::ops::{Index, IndexMut, Range};

use hypertree::{NodeId, RootedTree, Scope};
use smallvec::SmallVec;

use super::history::History;
use crate::Marginal;

/// A valuation or nil, with the memory that it was charged.
#[derive(Clone)]
pub(super) struct Held<V> {
    pub(super) value: Marginal<V>,
    /// Zero for a copy, so that what is shared counts once.
    pub(super) bytes: usize,
}

impl<V> Held<V> {
    const NIL: Self = Self { value: None, bytes: 0 };

    /// Leaves nil here, and returns the bytes that this frees.
    fn free(&mut self) -> usize {
        mem::replace(self, Self::NIL).bytes
    }
}

/// A node of the tree, or an *extra* slot that hangs under one to hold another of its priors.
#[derive(Clone)]
pub(super) struct Slot<V> {
    /// The tree's node: this one, or the one whose extra prior this slot holds.
    pub(super) node: NodeId,
    pub(super) parent: Option<NodeId>,
    pub(super) children: SmallVec<[NodeId; 4]>,
    pub(super) separator: Scope,
    pub(super) depth: u32,
    subtree: Range<u32>,

    /// The paper's `Bel(v)`.
    pub(super) prior: Marginal<V>,
    /// That of the prior's id, unless the slot is vacant.
    pub(super) stamp: Option<u64>,
    /// `Cur(v)`. A leaf's is its prior, and is not stored.
    cur: Held<V>,
    /// `Intm(v)`. A first child's is its parent's prior, and is not stored.
    intm: Held<V>,
    /// How many children's messages, from the left, have been combined with the prior since any of
    /// them changed. That says which children's `Intm` is fresh, and whether `Cur(v)` is.
    absorbed: u8,
    /// `M(v→parent)`.
    pub(super) up: Held<V>,
    /// If this is false, so it is at every ancestor.
    pub(super) up_is_fresh: bool,
    /// If `up` is a plain combination, the terms of its factors in all; else zero.
    pub(super) factor_terms: u32,
    /// `M(parent→v)`.
    pub(super) down: Held<V>,
    down_time: Option<u64>,
    marginals: Vec<(Scope, Held<V>)>,
    marginals_time: u64,
    /// Scratch for the agenda; false between queries.
    pub(super) listed: bool,
}

impl<V> Slot<V> {
    fn new(node: NodeId, parent: Option<NodeId>, separator: Scope) -> Self {
        Self {
            node,
            parent,
            children: SmallVec::new(),
            separator,
            depth: 0,
            subtree: 0..0,
            prior: None,
            stamp: None,
            cur: Held::NIL,
            intm: Held::NIL,
            absorbed: 0,
            up: Held::NIL,
            up_is_fresh: false,
            factor_terms: 0,
            down: Held::NIL,
            down_time: None,
            marginals: Vec::new(),
            marginals_time: 0,
            listed: false,
        }
    }
}

/// Which of a slot's values a step has computed.
#[derive(PartialEq)]
pub(super) enum Field {
    Cur,
    Intm,
    Up { factor_terms: u32 },
    Down,
    Marginal(Scope),
}

/// A value on its way from a step to the cache.
pub(super) struct Write<V> {
    pub(super) slot: NodeId,
    pub(super) field: Field,
    pub(super) held: Held<V>,
}

#[derive(Clone)]
pub(super) struct Cache<V> {
    slots: Vec<Slot<V>>,
    history: History,
    bytes: usize,
}

impl<V> Cache<V> {
    pub(super) fn new(tree: &RootedTree) -> Self {
        let slot = |node| Slot {
            children: SmallVec::from_slice(tree.children(node)),
            ..Slot::new(node, tree.parent(node), tree.separator(node))
        };
        let slots = tree.nodes().map(slot).collect();
        let mut cache = Self { slots, history: History::default(), bytes: 0 };
        let order: Vec<NodeId> = tree.preorder().collect();
        for (rank, &node) in (0..).zip(&order) {
            cache[node].depth = tree.parent(node).map_or(0, |parent| cache[parent].depth + 1);
            cache[node].subtree = rank..rank + 1;
        }
        for &node in order.iter().rev() {
            if let Some(&last) = tree.children(node).last() {
                cache[node].subtree.end = cache[last].subtree.end;
            }
        }
        cache
    }

    /// Hangs an extra slot under `parent`. [`set_prior`](Self::set_prior) must follow.
    pub(super) fn add_extra_slot(&mut self, parent: NodeId, scope: Scope) -> NodeId {
        let slot = NodeId(self.slots.len() as u32);
        self.slots.push(Slot {
            depth: self[parent].depth + 1,
            subtree: self[parent].subtree.clone(),
            // Nil is the right message until there is a prior, and marking must pass through here.
            up_is_fresh: true,
            ..Slot::new(self[parent].node, Some(parent), scope)
        });
        // In front, so that a node's priors meet each other before they meet a message.
        self[parent].children.insert(0, slot);
        slot
    }

    pub(super) fn is_extra(&self, slot: NodeId) -> bool {
        self[slot].node != slot
    }

    pub(super) fn get(&self, slot: NodeId) -> Option<&Slot<V>> {
        self.slots.get(slot.index())
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    /// Discards what section 5 of the paper discards, stopping at what is stale already.
    pub(super) fn set_prior(&mut self, slot: NodeId, prior: Marginal<V>) {
        self[slot].prior = prior;
        self.history.record(self[slot].subtree.start);
        // The paper keeps the children's `Intm`, wrongly: each of them has the prior in it.
        self[slot].absorbed = 0;
        let mut child = slot;
        while self[child].up_is_fresh {
            self[child].up_is_fresh = false;
            let Some(parent) = self[child].parent else { break };
            let left_siblings = self[parent].children.iter().take_while(|&&c| c != child).count();
            self[parent].absorbed = self[parent].absorbed.min(left_siblings as u8);
            child = parent;
        }
    }

    /// `Cur(node)`, if it is fresh.
    pub(super) fn cur(&self, node: NodeId) -> Option<&Marginal<V>> {
        let slot = &self[node];
        if slot.children.is_empty() {
            Some(&slot.prior)
        } else if usize::from(slot.absorbed) == slot.children.len() {
            Some(&slot.cur.value)
        } else {
            None
        }
    }

    /// The `Intm` of the child of `node` that has `place` left siblings, if it is fresh.
    pub(super) fn intm(&self, node: NodeId, place: usize) -> Option<&Marginal<V>> {
        let slot = &self[node];
        if place == 0 {
            Some(&slot.prior)
        } else if place <= usize::from(slot.absorbed) {
            Some(&self[slot.children[place]].intm.value)
        } else {
            None
        }
    }

    pub(super) fn down_is_fresh(&self, node: NodeId) -> bool {
        let slot = &self[node];
        slot.down_time.is_some_and(|time| self.history.confined_since(time, &slot.subtree))
    }

    /// The marginal on `onto` at `node`, if it has been computed since the last edit.
    pub(super) fn marginal(&self, node: NodeId, onto: &Scope) -> Option<&Marginal<V>> {
        let slot = &self[node];
        if slot.marginals_time != self.history.now() {
            return None;
        }
        slot.marginals.iter().find(|(scope, _)| scope == onto).map(|(_, held)| &held.value)
    }

    /// The factors of a node's `Cur`: its prior, then its children's messages.
    pub(super) fn inputs(&self, node: NodeId) -> impl Iterator<Item = &Marginal<V>> {
        let messages = self[node].children.iter().map(|&child| &self[child].up.value);
        std::iter::once(&self[node].prior).chain(messages)
    }

    pub(super) fn write(&mut self, Write { slot, field, held }: Write<V>) {
        self.bytes += held.bytes;
        let now = self.history.now();
        let slot = &mut self.slots[slot.index()];
        match field {
            Field::Cur => {
                self.bytes -= mem::replace(&mut slot.cur, held).bytes;
                slot.absorbed += 1;
            }
            Field::Intm => {
                self.bytes -= mem::replace(&mut slot.intm, held).bytes;
                if let Some(parent) = slot.parent {
                    self[parent].absorbed += 1;
                }
            }
            Field::Up { factor_terms } => {
                self.bytes -= mem::replace(&mut slot.up, held).bytes;
                slot.up_is_fresh = true;
                slot.factor_terms = factor_terms;
            }
            Field::Down => {
                self.bytes -= mem::replace(&mut slot.down, held).bytes;
                slot.down_time = Some(now);
            }
            Field::Marginal(onto) => {
                if slot.marginals_time != now {
                    slot.marginals_time = now;
                    self.bytes -= slot.marginals.drain(..).map(|(_, old)| old.bytes).sum::<usize>();
                }
                slot.marginals.reserve_exact(1);
                slot.marginals.push((onto, held));
            }
        }
    }

    /// Frees what only the steps at `node` read. [`forget_messages`](Self::forget_messages) must
    /// follow before the next query.
    pub(super) fn release_inputs(&mut self, node: NodeId) {
        self.bytes -= self[node].down.free() + self[node].cur.free();
        for place in 0..self[node].children.len() {
            let child = self[node].children[place];
            self.bytes -= self[child].up.free() + self[child].intm.free();
        }
    }

    /// Frees all but the priors and the marginals.
    pub(super) fn forget_messages(&mut self) {
        for slot in &mut self.slots {
            self.bytes -= slot.cur.free() + slot.intm.free() + slot.up.free() + slot.down.free();
            slot.absorbed = 0;
            slot.up_is_fresh = false;
            slot.down_time = None;
        }
    }

    /// Frees all but the priors.
    pub(super) fn clear(&mut self) {
        self.forget_messages();
        self.slots.iter_mut().for_each(|slot| slot.marginals.clear());
        self.bytes = 0;
    }
}

impl<V> Index<NodeId> for Cache<V> {
    type Output = Slot<V>;

    fn index(&self, node: NodeId) -> &Slot<V> {
        &self.slots[node.index()]
    }
}

impl<V> IndexMut<NodeId> for Cache<V> {
    fn index_mut(&mut self, node: NodeId) -> &mut Slot<V> {
        &mut self.slots[node.index()]
    }
}
