//! Adding up the masses of equal sets.

use std::hash::{Hash, Hasher};

use hashbrown::HashTable;
use localcomp::{Budget, Exceeded};
use smallvec::{SmallVec, smallvec};

use crate::places::{hasher, short_hash, spread};
use crate::polled::BLOCK;
use crate::weights::Weight;

/// Distinct non-empty bit strings of one width with their masses, and the mass of the empty one.
pub(crate) struct List<W> {
    pub(crate) words: Vec<u64>,
    pub(crate) weights: Vec<W>,
    /// One for each set, or none at all.
    pub(super) hashes: Vec<u32>,
    pub(crate) lost: W,
}

impl<W: Weight> List<W> {
    pub(super) fn with_capacity(sets: usize, width: usize) -> Self {
        let (words, weights) = (Vec::with_capacity(sets * width), Vec::with_capacity(sets));
        Self { words, weights, hashes: Vec::new(), lost: W::ZERO }
    }
}

/// The bytes that a set takes while a product is under way: vectors grow by doubling, and the
/// result is copied once.
pub(crate) fn working_bytes<W>(width: usize) -> usize {
    3 * (8 * width + size_of::<W>()) + 24
}

#[inline(always)]
pub(super) fn hash(set: &[u64]) -> u32 {
    let mut hasher = hasher();
    if set.len() <= 4 {
        set.iter().for_each(|&word| hasher.write_u64(word));
    } else {
        u64::hash_slice(set, &mut hasher);
    }
    short_hash(&hasher)
}

pub(crate) trait Tally<W> {
    fn add(&mut self, set: &[u64], weight: W);
    /// Adds sets of one word each.
    #[inline(always)]
    fn add_words(&mut self, sets: impl Iterator<Item = (u64, W)>) {
        for (set, weight) in sets {
            self.add(&[set], weight);
        }
    }
    /// Makes sure that adding so many sets will not set off a long step that cannot be cancelled.
    fn make_room(&mut self, sets: usize, budget: &Budget) -> Result<(), Exceeded>;
    /// At most the number of distinct sets so far.
    fn count(&self) -> usize;
    fn finish(self) -> List<W>;
}

/// Sets in the order they first came, found again through a hash table.
pub(crate) struct Hashed<W> {
    list: List<W>,
    table: HashTable<u32>,
}

impl<W: Weight> Default for Hashed<W> {
    fn default() -> Self {
        Self::with_capacity(0, 0)
    }
}

impl<W: Weight> Hashed<W> {
    pub(super) fn with_capacity(sets: usize, width: usize) -> Self {
        let list = List { hashes: Vec::with_capacity(sets), ..List::with_capacity(sets, width) };
        Self { list, table: HashTable::with_capacity(sets) }
    }

    pub(super) fn reserve(&mut self, sets: usize, width: usize) {
        let List { words, weights, hashes, .. } = &mut self.list;
        self.table.reserve(sets, |&index| spread(hashes[index as usize]));
        words.reserve(sets * width);
        weights.reserve(sets);
        hashes.reserve(sets);
    }

    fn rebuild(&mut self, capacity: usize, budget: &Budget) -> Result<(), Exceeded> {
        let hashes = &self.list.hashes;
        let mut table = HashTable::with_capacity(capacity);
        for (index, &hash) in (0_u32..).zip(hashes) {
            budget.poll()?;
            table.insert_unique(spread(hash), index, |&index| spread(hashes[index as usize]));
        }
        self.table = table;
        Ok(())
    }

    /// `set` must not be empty.
    #[inline(always)]
    pub(super) fn add_hashed(&mut self, set: &[u64], hash: u32, weight: W) {
        let List { words, weights, hashes, .. } = &mut self.list;
        // Without an early exit, the comparison is a few vector instructions and no call.
        let same = |&index: &u32| {
            let known = &words[index as usize * set.len()..][..set.len()];
            known.iter().zip(set).fold(0, |difference, (a, b)| difference | (a ^ b)) == 0
        };
        match self.table.find(spread(hash), same) {
            Some(&index) => weights[index as usize] = weights[index as usize] + weight,
            None => {
                self.table.insert_unique(spread(hash), weights.len() as u32, |&index| {
                    spread(hashes[index as usize])
                });
                words.extend_from_slice(set);
                weights.push(weight);
                hashes.push(hash);
            }
        }
    }
}

impl<W: Weight> Tally<W> for Hashed<W> {
    #[inline(always)]
    fn add(&mut self, set: &[u64], weight: W) {
        if set.iter().all(|&word| word == 0) {
            self.list.lost = self.list.lost + weight;
        } else {
            self.add_hashed(set, hash(set), weight);
        }
    }

    #[inline]
    fn make_room(&mut self, sets: usize, budget: &Budget) -> Result<(), Exceeded> {
        let count = self.table.len();
        if count > BLOCK && count + sets > self.table.capacity() {
            self.rebuild((count + sets).max(2 * count), budget)?;
        }
        Ok(())
    }

    fn count(&self) -> usize {
        self.list.weights.len()
    }

    fn finish(self) -> List<W> {
        self.list
    }
}

/// A slot for every subset of a tiny frame.
pub(super) struct Direct<W>(SmallVec<[W; 16]>);

impl<W: Weight> Direct<W> {
    pub(super) fn new(configurations: u64) -> Self {
        Self(smallvec![W::ZERO; 1 << configurations])
    }
}

impl<W: Weight> Tally<W> for Direct<W> {
    #[inline(always)]
    fn add(&mut self, set: &[u64], weight: W) {
        let sum = &mut self.0[set[0] as usize];
        *sum = *sum + weight;
    }

    #[inline(always)]
    fn add_words(&mut self, sets: impl Iterator<Item = (u64, W)>) {
        // Whether the slots are inline or on the heap is asked once, and not for each set.
        let slots = &mut self.0[..];
        for (set, weight) in sets {
            slots[set as usize] = slots[set as usize] + weight;
        }
    }

    fn make_room(&mut self, _: usize, _: &Budget) -> Result<(), Exceeded> {
        Ok(())
    }

    fn count(&self) -> usize {
        0
    }

    fn finish(self) -> List<W> {
        let count = self.0[1..].iter().filter(|&&weight| weight != W::ZERO).count();
        // Every slot is written and only a used one is kept, as a branch would be unpredictable.
        let (mut words, mut weights) = (vec![0; count + 1], vec![W::ZERO; count + 1]);
        let mut next = 0;
        for (set, &weight) in (1..).zip(&self.0[1..]) {
            (words[next], weights[next]) = (set, weight);
            next += usize::from(weight != W::ZERO);
        }
        words.truncate(count);
        weights.truncate(count);
        List { words, weights, hashes: Vec::new(), lost: self.0[0] }
    }
}
