//! Which slot holds which prior.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use hypertree::{NodeId, RootedTree};

use super::cache::Cache;

/// No two priors in a process get the same stamp. Stamps are only ever tested for equality, so
/// what other engines do cannot show in a result.
static NEXT_STAMP: AtomicU64 = AtomicU64::new(0);

/// Names a prior in the [`Engine`](crate::Engine) that it was added to, and in clones of that
/// engine that were made while the prior was there. Every other engine refuses it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct PriorId {
    pub(super) slot: NodeId,
    stamp: u64,
}

// These two leave out the stamp, which differs from run to run.
impl fmt::Debug for PriorId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PriorId").field("slot", &self.slot).finish_non_exhaustive()
    }
}

impl Hash for PriorId {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.slot.hash(state);
    }
}

/// The extra slots for a node's priors after its first. They hang under it as a binary heap does,
/// so that changing one of `d` costs O(log `d`).
#[derive(Clone, Default)]
struct Pool {
    slots: Vec<NodeId>,
    vacant: BinaryHeap<Reverse<NodeId>>,
}

#[derive(Clone, Default)]
pub(super) struct Priors {
    pools: HashMap<NodeId, Pool>,
}

impl Priors {
    /// Takes the node's first vacant slot, which does not depend on the order of past removals.
    pub(super) fn occupy<V>(
        &mut self,
        cache: &mut Cache<V>,
        tree: &RootedTree,
        node: NodeId,
    ) -> PriorId {
        let is_taken = cache[node].stamp.is_some();
        let slot = if is_taken { self.extra_slot(cache, tree, node) } else { node };
        let stamp = NEXT_STAMP.fetch_add(1, Relaxed);
        cache[slot].stamp = Some(stamp);
        PriorId { slot, stamp }
    }

    pub(super) fn vacate<V>(&mut self, cache: &mut Cache<V>, slot: NodeId) {
        cache[slot].stamp = None;
        if cache.is_extra(slot) {
            self.pools.entry(cache[slot].node).or_default().vacant.push(Reverse(slot));
        }
    }

    fn extra_slot<V>(&mut self, cache: &mut Cache<V>, tree: &RootedTree, node: NodeId) -> NodeId {
        let pool = self.pools.entry(node).or_default();
        if let Some(Reverse(slot)) = pool.vacant.pop() {
            return slot;
        }
        let parent = match pool.slots.len() {
            0 => node,
            count => pool.slots[(count - 1) / 2],
        };
        let slot = cache.add_extra_slot(parent, tree.scope(node).clone());
        pool.slots.push(slot);
        slot
    }
}

/// The node that a prior is at, if the prior is in this cache.
pub(super) fn node_of<V>(cache: &Cache<V>, id: PriorId) -> Option<NodeId> {
    let slot = cache.get(id.slot)?;
    (slot.stamp == Some(id.stamp)).then_some(slot.node)
}
