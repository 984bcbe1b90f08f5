//! Finding an item's place in a list by its hash.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::{FixedState, FoldHasher};
use hashbrown::HashTable;
use localcomp::{Budget, Exceeded};

/// The seed is fixed, because the order of the results, and so their last bits, depends on it.
#[inline(always)]
pub(crate) fn hasher() -> FoldHasher<'static> {
    FixedState::default().build_hasher()
}

#[inline(always)]
pub(crate) fn short_hash(hasher: &impl Hasher) -> u32 {
    (hasher.finish().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
}

/// hashbrown reads both the lowest and the highest bits.
#[inline(always)]
pub(crate) fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// The hash and the index of each item of a list that the caller keeps. Unlike a hash map, it can
/// be cancelled while it grows.
#[derive(Debug, Default)]
pub(crate) struct Places(HashTable<(u32, u32)>);

impl Places {
    #[inline]
    pub(crate) fn find(&self, hash: u32, is_at: impl Fn(usize) -> bool) -> Option<usize> {
        let found = self.0.find(spread(hash), |&(own, place)| own == hash && is_at(place as usize));
        found.map(|&(_, place)| place as usize)
    }

    /// Records the item that is about to be pushed onto the list.
    pub(crate) fn push(&mut self, hash: u32, budget: &Budget) -> Result<(), Exceeded> {
        let count = self.0.len();
        if count == self.0.capacity() {
            let mut larger = Self(HashTable::with_capacity(2 * count));
            for &entry in &self.0 {
                budget.poll()?;
                larger.insert(entry);
            }
            *self = larger;
        }
        self.insert((hash, count as u32));
        Ok(())
    }

    fn insert(&mut self, entry: (u32, u32)) {
        self.0.insert_unique(spread(entry.0), entry, |&(hash, _)| spread(hash));
    }
}
