//! Gathering a mass function one set at a time, in the form that suits its frame.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;
use hypertree::Frame;
use roaring::RoaringBitmap;

use super::tally::{Hashed, Tally, working_bytes};
use crate::members::{ALWAYS_DENSE, Form, Members, Sets, bitmap_bytes, words_for};
use crate::set::{checked_size, sparse_key};
use crate::weights::Weight;
use crate::{ConfigSet, Error, MassFunction};

pub(crate) struct Collector<'a, W> {
    frame: &'a Frame,
    dense: Hashed<W>,
    sparse: Vec<(RoaringBitmap, W)>,
    /// The hash and the index of each of `sparse`.
    table: HashTable<(u64, usize)>,
    sparse_bytes: usize,
    lost: W,
}

impl<'a, W: Weight> Collector<'a, W> {
    pub(crate) fn new(frame: &'a Frame) -> Result<Self, Error> {
        checked_size(frame)?;
        let (dense, table) = (Hashed::with_capacity(0, 0), HashTable::new());
        Ok(Self { frame, dense, sparse: Vec::new(), table, sparse_bytes: 0, lost: W::ZERO })
    }

    pub(super) fn is_dense(&self) -> bool {
        self.frame.size() <= ALWAYS_DENSE
    }

    /// Adds a set that a user gave, which may not be empty.
    pub(crate) fn add_set(&mut self, set: &ConfigSet, weight: W) -> Result<(), Error> {
        if set.frame() != self.frame {
            return Err(Error::FrameMismatch);
        }
        if weight != W::ZERO {
            if set.members().is_empty() {
                return Err(Error::EmptyFocalSet);
            }
            self.add(set.members(), weight);
        }
        Ok(())
    }

    /// Adds a set of this frame. The weight of an empty one is conflict.
    pub(crate) fn add(&mut self, set: Members<'_>, weight: W) {
        match set.0 {
            _ if set.is_empty() => self.lost = self.lost + weight,
            Form::Dense(words) if self.is_dense() => self.dense.add(words, weight),
            _ => self.add_bitmap(set.to_bitmap(), weight),
        }
    }

    fn add_bitmap(&mut self, bitmap: RoaringBitmap, weight: W) {
        let hash = FixedState::default().hash_one(sparse_key(&bitmap));
        match self.table.find(hash, |&(_, index)| self.sparse[index].0 == bitmap) {
            Some(&(_, index)) => self.sparse[index].1 = self.sparse[index].1 + weight,
            None => {
                self.table.insert_unique(hash, (hash, self.sparse.len()), |&(hash, _)| hash);
                self.sparse_bytes += bitmap_bytes(&bitmap);
                self.sparse.push((bitmap, weight));
            }
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.dense.count() + self.sparse.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        let dense = self.dense.count() * working_bytes::<W>(words_for(self.frame.size()));
        // A change of form at the end may take twice as much again.
        dense + 3 * self.sparse_bytes
    }

    pub(crate) fn finish(self) -> Result<MassFunction, Error> {
        let (sets, weights) = if self.is_dense() {
            let mut list = self.dense.finish();
            list.words.shrink_to_fit();
            (Sets::Dense { width: words_for(self.frame.size()), words: list.words }, list.weights)
        } else {
            let (bitmaps, weights) = self.sparse.into_iter().unzip();
            (Sets::Sparse(bitmaps), weights)
        };
        MassFunction::from_parts(self.frame.clone(), sets, weights, self.lost)
    }
}
