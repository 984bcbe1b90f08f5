//! What is stored at each node, and when it is stale.

use std::ops::{Index, IndexMut, Range};

use hypertree::{NodeId, RootedTree, Scope};
use smallvec::SmallVec;

use super::history::History;
use crate::Marginal;
use crate::operator::Held;

#[derive(Clone)]
pub(super) struct Slot<V> {
    /// The tree's node: this one, or the one whose extra prior this slot holds.
    pub(super) node: NodeId,
    pub(super) parent: Option<NodeId>,
    pub(super) children: SmallVec<[NodeId; 4]>,
    pub(super) separator: Scope,
    pub(super) depth: u32,
    pub(super) subtree: Range<u32>,

    pub(super) prior: Marginal<V>,
    /// Odd while a prior is here, and different for each that has been.
    pub(super) generation: u32,
    /// The parent's prior combined with the messages of this child and its left siblings. That is
    /// the `Intm` of the next sibling or, at the last child, the parent's `Cur`.
    pub(super) prefix: Held<V>,
    /// How many children, from the left, have a fresh `prefix`.
    pub(super) fresh_prefixes: u8,
    pub(super) up: Held<V>,
    /// If this is false, so it is at every ancestor.
    pub(super) up_is_fresh: bool,
    /// If `up` is a plain combination, the terms of its factors in all; else zero.
    pub(super) factor_terms: u32,
    pub(super) down: Held<V>,
    pub(super) down_time: Option<u64>,
    pub(super) marginals: Vec<(Scope, Held<V>)>,
    pub(super) marginals_time: u64,
    /// Scratch for the agenda; false between queries.
    pub(super) listed: bool,
}

impl<V> Slot<V> {
    pub(super) fn new(node: NodeId, parent: Option<NodeId>, separator: Scope) -> Self {
        Self {
            node,
            parent,
            children: SmallVec::new(),
            separator,
            depth: 0,
            subtree: 0..0,
            prior: None,
            generation: 0,
            prefix: Held::NIL,
            fresh_prefixes: 0,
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
pub(super) enum Field {
    Prefix,
    Up { factor_terms: u32 },
    Down,
    Marginal(Scope),
}

pub(super) type Write<V> = (NodeId, Field, Held<V>);

#[derive(Clone)]
pub(super) struct Cache<V> {
    pub(super) slots: Vec<Slot<V>>,
    history: History,
    pub(super) bytes: usize,
    /// Whether an edit has come since something was stored.
    pub(super) holds_stale: bool,
}

impl<V> Cache<V> {
    pub(super) fn new(tree: &RootedTree) -> Self {
        let slot = |node| Slot {
            children: SmallVec::from_slice(tree.children(node)),
            ..Slot::new(node, tree.parent(node), tree.separator(node))
        };
        let slots = tree.nodes().map(slot).collect();
        let mut cache = Self { slots, history: History::default(), bytes: 0, holds_stale: false };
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

    /// Discards what section 5 of the paper discards, stopping at what is stale already.
    pub(super) fn set_prior(&mut self, slot: NodeId, prior: Marginal<V>) {
        self[slot].prior = prior;
        self.holds_stale |= self.bytes > 0;
        self.history.record(self[slot].subtree.start);
        // The paper keeps these, wrongly: each of them has the prior in it.
        self[slot].fresh_prefixes = 0;
        let mut child = slot;
        while std::mem::take(&mut self[child].up_is_fresh)
            && let Some(parent) = self[child].parent
        {
            let left_siblings = self[parent].children.iter().take_while(|&&c| c != child).count();
            self[parent].fresh_prefixes = self[parent].fresh_prefixes.min(left_siblings as u8);
            child = parent;
        }
    }

    pub(super) fn down_is_fresh(&self, node: NodeId) -> bool {
        let slot = &self[node];
        slot.parent.is_none()
            || slot.down_time.is_some_and(|time| self.history.confined_since(time, &slot.subtree))
    }

    /// The marginal on `onto` at `node`, if it has been computed since the last edit.
    pub(super) fn marginal(&self, node: NodeId, onto: &Scope) -> Option<&Marginal<V>> {
        let slot = Some(&self[node]).filter(|slot| slot.marginals_time == self.history.now())?;
        slot.marginals.iter().find(|(scope, _)| scope == onto).map(|(_, held)| &held.value)
    }

    /// The factors of a node's `Cur`.
    pub(super) fn inputs(&self, node: NodeId) -> impl Iterator<Item = &Marginal<V>> {
        let messages = self[node].children.iter().map(|&child| &self[child].up.value);
        std::iter::once(&self[node].prior).chain(messages)
    }

    pub(super) fn write(&mut self, (node, field, held): Write<V>) {
        self.bytes += held.bytes;
        let now = self.history.now();
        let slot = &mut self.slots[node.index()];
        let parent = slot.parent;
        let mut swap =
            |place: &mut Held<V>, held| self.bytes -= std::mem::replace(place, held).bytes;
        match field {
            Field::Prefix => {
                swap(&mut slot.prefix, held);
                parent.into_iter().for_each(|parent| self[parent].fresh_prefixes += 1);
            }
            Field::Up { factor_terms } => {
                swap(&mut slot.up, held);
                (slot.up_is_fresh, slot.factor_terms) = (true, factor_terms);
            }
            Field::Down => {
                swap(&mut slot.down, held);
                slot.down_time = Some(now);
            }
            Field::Marginal(onto) => {
                if std::mem::replace(&mut slot.marginals_time, now) != now {
                    slot.marginals.drain(..).for_each(|(_, old)| self.bytes -= old.bytes);
                }
                slot.marginals.reserve_exact(1);
                slot.marginals.push((onto, held));
            }
        }
    }

    /// Frees what only the steps at `node` read. [`forget_messages`](Self::forget_messages) must
    /// follow before the next query.
    pub(super) fn release_inputs(&mut self, node: NodeId) {
        self.bytes -= self[node].down.take_bytes();
        for place in 0..self[node].children.len() {
            let child = self[node].children[place];
            self.bytes -= self[child].up.take_bytes() + self[child].prefix.take_bytes();
        }
    }

    pub(super) fn forget_messages(&mut self) {
        for slot in &mut self.slots {
            self.bytes -= slot.prefix.take_bytes() + slot.up.take_bytes() + slot.down.take_bytes();
            (slot.fresh_prefixes, slot.up_is_fresh, slot.down_time) = (0, false, None);
        }
    }

    pub(super) fn clear(&mut self) {
        self.forget_messages();
        self.slots.iter_mut().for_each(|slot| slot.marginals.clear());
        (self.bytes, self.holds_stale) = (0, false);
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
