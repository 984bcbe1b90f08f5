//! Gathering a mass function one set at a time, in the form that suits its frame.

use std::borrow::Cow;

use hypertree::Frame;
use localcomp::{Budget, Exceeded};
use roaring::RoaringBitmap;

use super::tally::{Hashed, Tally, working_bytes};
use crate::members::{ALWAYS_DENSE, Form, Members, Sets, bitmap_bytes, words_for};
use crate::places::{Places, hasher, short_hash};
use crate::scratch::Scratch;
use crate::set::checked_size;
use crate::weights::Weight;
use crate::{ConfigSet, Error, MassFunction};

/// It polls its budget for every set, and leaves the limits to its caller.
pub(crate) struct Collector<'a, W: Weight> {
    frame: &'a Frame,
    budget: &'a Budget,
    dense: Scratch<'a, Hashed<W>>,
    sparse: Scratch<'a, Vec<RoaringBitmap>>,
    sparse_weights: Vec<W>,
    sparse_places: Places,
    sparse_bytes: usize,
    lost: W,
}

impl<'a, W: Weight> Collector<'a, W> {
    pub(crate) fn new(frame: &'a Frame, budget: &'a Budget) -> Result<Self, Error> {
        checked_size(frame)?;
        Ok(Self {
            frame,
            budget,
            dense: Scratch::new(Hashed::default(), budget),
            sparse: Scratch::new(Vec::new(), budget),
            sparse_weights: Vec::new(),
            sparse_places: Places::default(),
            sparse_bytes: 0,
            lost: W::ZERO,
        })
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
            self.add(set.members(), weight)?;
        }
        Ok(())
    }

    /// Adds a set of this frame. The weight of an empty one is conflict.
    pub(crate) fn add(&mut self, set: Members<'_>, weight: W) -> Result<(), Exceeded> {
        self.budget.poll()?;
        match set.0 {
            _ if set.is_empty() => self.lost = self.lost + weight,
            Form::Dense(words) if self.is_dense() => {
                self.dense.make_room(1, self.budget)?;
                self.dense.add(words, weight);
            }
            Form::Dense(_) => self.add_bitmap(Cow::Owned(set.to_bitmap(self.budget)?), weight)?,
            Form::Sparse(bitmap) => self.add_bitmap(Cow::Borrowed(bitmap), weight)?,
        }
        Ok(())
    }

    fn add_bitmap(&mut self, bitmap: Cow<'_, RoaringBitmap>, weight: W) -> Result<(), Exceeded> {
        let mut hasher = hasher();
        Members(Form::Sparse(&bitmap)).feed(&mut hasher, self.budget)?;
        let hash = short_hash(&hasher);
        match self.sparse_places.find(hash, |place| self.sparse[place] == *bitmap) {
            Some(place) => self.sparse_weights[place] = self.sparse_weights[place] + weight,
            None => {
                self.sparse_places.push(hash, self.budget)?;
                self.sparse_bytes += bitmap_bytes(&bitmap);
                self.sparse.push(bitmap.into_owned());
                self.sparse_weights.push(weight);
            }
        }
        Ok(())
    }

    pub(crate) fn count(&self) -> usize {
        self.dense.count() + self.sparse.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        let dense = self.dense.count() * working_bytes::<W>(words_for(self.frame.size()));
        // A change of form at the end may take twice as much again.
        dense + 3 * self.sparse_bytes
    }

    pub(crate) fn finish(mut self) -> Result<MassFunction, Error> {
        let (sets, weights) = if self.is_dense() {
            let mut list = self.dense.into_inner().finish();
            list.words.shrink_to_fit();
            (Sets::Dense { width: words_for(self.frame.size()), words: list.words }, list.weights)
        } else {
            self.sparse.shrink_to_fit();
            self.sparse_weights.shrink_to_fit();
            (Sets::Sparse(self.sparse.into_inner()), self.sparse_weights)
        };
        MassFunction::from_parts(self.frame.clone(), sets, weights, self.lost, self.budget)
    }
}
