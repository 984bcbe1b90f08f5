//! Edits: adding, replacing and removing priors.

use std::collections::HashMap;
use std::sync::Arc;

use hypertree::NodeId;

use super::Engine;
use super::cache::Slot;
use crate::operator::{Outcome, check_covers};
use crate::{Error, Valuation};

/// Names a prior in the [`Engine`] that it was added to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PriorId {
    slot: NodeId,
    generation: u32,
}

/// The slots for a node's priors after its first. They hang under it as a binary heap does, so
/// that changing one of `d` costs O(log `d`).
#[derive(Clone, Default)]
pub(super) struct Pool {
    slots: Vec<NodeId>,
    vacant: Vec<NodeId>,
}

pub(super) type Pools = HashMap<NodeId, Pool>;

impl<V: Valuation> Engine<V> {
    /// Adds a prior at a node that covers its scope.
    ///
    /// # Errors
    /// [`Error::NotCovered`] if there is no such node.
    pub fn add_prior(&mut self, prior: impl Into<Arc<V>>) -> Result<PriorId, Error<V::Error>> {
        let prior = prior.into();
        let node = self.tree.covering(prior.scope());
        self.add_prior_at(node.ok_or_else(|| Error::NotCovered(prior.scope().clone()))?, prior)
    }

    /// Adds a prior at `node`, beside any that are there.
    ///
    /// # Errors
    /// [`Error::NotCovered`] if the node lacks one of its variables.
    pub fn add_prior_at(
        &mut self,
        node: NodeId,
        prior: impl Into<Arc<V>>,
    ) -> Result<PriorId, Error<V::Error>> {
        let prior = prior.into();
        check_covers(&self.tree, node, prior.scope())?;
        let slot = self.vacant_slot(node);
        let generation = self.next_generation(slot);
        self.cache.set_prior(slot, Some(prior).filter(|prior| !prior.is_neutral()));
        Ok(PriorId { slot, generation })
    }

    /// Puts another valuation in a prior's place. Its id stays valid.
    ///
    /// # Errors
    /// [`Error::UnknownPrior`], or [`Error::NotCovered`] if its node lacks one of the variables.
    pub fn replace_prior(
        &mut self,
        id: PriorId,
        prior: impl Into<Arc<V>>,
    ) -> Result<(), Error<V::Error>> {
        let prior = prior.into();
        check_covers(&self.tree, self.node_of(id)?, prior.scope())?;
        self.cache.set_prior(id.slot, Some(prior).filter(|prior| !prior.is_neutral()));
        Ok(())
    }

    /// Takes a prior out.
    ///
    /// # Errors
    /// [`Error::UnknownPrior`] if it is not there.
    pub fn remove_prior(&mut self, id: PriorId) -> Result<(), Error<V::Error>> {
        let node = self.node_of(id)?;
        if id.slot != node {
            self.pools.entry(node).or_default().vacant.push(id.slot);
        }
        self.next_generation(id.slot);
        self.cache.set_prior(id.slot, None);
        Ok(())
    }

    fn node_of(&self, id: PriorId) -> Outcome<NodeId, V> {
        let slot = self.cache.slots.get(id.slot.index());
        let slot = slot.filter(|slot| slot.generation == id.generation);
        slot.map(|slot| slot.node).ok_or(Error::UnknownPrior)
    }

    fn next_generation(&mut self, slot: NodeId) -> u32 {
        let generation = &mut self.cache[slot].generation;
        *generation = generation.wrapping_add(1);
        *generation
    }

    fn vacant_slot(&mut self, node: NodeId) -> NodeId {
        if self.cache[node].generation.is_multiple_of(2) {
            return node;
        }
        let pool = self.pools.entry(node).or_default();
        if let Some(slot) = pool.vacant.pop() {
            return slot;
        }
        let slot = NodeId(self.cache.slots.len() as u32);
        let parent = pool.slots.len().checked_sub(1).map_or(node, |last| pool.slots[last / 2]);
        pool.slots.push(slot);
        self.cache.slots.push(Slot {
            depth: self.cache[parent].depth + 1,
            subtree: self.cache[node].subtree.clone(),
            // Nil is the right message until there is a prior, and marking must pass through here.
            up_is_fresh: true,
            ..Slot::new(node, Some(parent), self.tree.scope(node).clone())
        });
        // In front, so that a node's priors meet each other before they meet a message.
        self.cache[parent].children.insert(0, slot);
        slot
    }
}
