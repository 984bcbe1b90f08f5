//! Sets of configurations.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Range;

use hypertree::Frame;
use localcomp::{Budget, Exceeded};
use roaring::RoaringBitmap;
use smallvec::{SmallVec, smallvec};

use crate::members::{ALWAYS_DENSE, Form, Members, bitmap_bytes, words_for};
use crate::{Error, MAX_FRAME, polled};

/// A subset of a [`Frame`], whose configurations it names by number.
#[derive(Clone, PartialEq)]
pub struct ConfigSet {
    frame: Frame,
    bits: Bits,
}

/// The frame's size alone decides the form, so equal sets have equal forms.
#[derive(Clone, PartialEq)]
enum Bits {
    Dense(SmallVec<[u64; 2]>),
    Sparse(RoaringBitmap),
}

pub(crate) fn checked_size(frame: &Frame) -> Result<u64, Error> {
    let size = frame.size();
    if size <= MAX_FRAME { Ok(size) } else { Err(Error::FrameTooLarge) }
}

impl ConfigSet {
    /// The set of these configurations.
    ///
    /// # Errors
    /// If the frame is too large or lacks one of them.
    pub fn new(frame: &Frame, members: impl IntoIterator<Item = u32>) -> Result<Self, Error> {
        let mut set = Self::empty(frame)?;
        members.into_iter().try_for_each(|member| set.insert(member))?;
        Ok(set)
    }

    /// The empty set.
    ///
    /// # Errors
    /// [`Error::FrameTooLarge`].
    pub fn empty(frame: &Frame) -> Result<Self, Error> {
        let bits = match checked_size(frame)? {
            size @ ..=ALWAYS_DENSE => Bits::Dense(smallvec![0; words_for(size)]),
            _ => Bits::Sparse(RoaringBitmap::new()),
        };
        Ok(Self { frame: frame.clone(), bits })
    }

    /// The whole frame.
    ///
    /// # Errors
    /// [`Error::FrameTooLarge`].
    pub fn full(frame: &Frame) -> Result<Self, Error> {
        Ok(Self::empty(frame)?.complement())
    }

    /// `members` must be a set on `frame`.
    pub(crate) fn copy_of(
        frame: &Frame,
        members: Members<'_>,
        budget: &Budget,
    ) -> Result<Self, Exceeded> {
        budget.poll()?;
        let bits = if frame.size() <= ALWAYS_DENSE {
            let mut words = smallvec![0; words_for(frame.size())];
            members.write(&mut words, budget)?;
            Bits::Dense(words)
        } else {
            Bits::Sparse(members.to_bitmap(budget)?)
        };
        Ok(Self { frame: frame.clone(), bits })
    }

    /// Adds a configuration.
    ///
    /// # Errors
    /// [`Error::OutOfFrame`].
    #[inline]
    pub fn insert(&mut self, configuration: u32) -> Result<(), Error> {
        if u64::from(configuration) >= self.frame.size() {
            return Err(Error::OutOfFrame(configuration));
        }
        match &mut self.bits {
            Bits::Dense(words) => words[configuration as usize / 64] |= 1 << (configuration % 64),
            Bits::Sparse(bitmap) => _ = bitmap.insert(configuration),
        }
        Ok(())
    }

    /// Adds a run of configurations.
    ///
    /// # Errors
    /// [`Error::OutOfFrame`].
    pub fn insert_range(&mut self, run: Range<u32>) -> Result<(), Error> {
        let Some(last) = run.clone().next_back() else { return Ok(()) };
        self.insert(last)?;
        match &mut self.bits {
            Bits::Sparse(_) if run.start == last => {}
            Bits::Sparse(bitmap) => _ = bitmap.insert_range(run),
            Bits::Dense(words) => {
                for place in run.start / 64..=last / 64 {
                    let from = run.start.saturating_sub(place * 64);
                    let to = (last - place * 64).min(63);
                    words[place as usize] |= (u64::MAX << from) & (u64::MAX >> (63 - to));
                }
            }
        }
        Ok(())
    }

    /// The frame that this is a subset of.
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    /// The configurations, to count, test or list.
    #[inline]
    pub fn members(&self) -> Members<'_> {
        Members(match &self.bits {
            Bits::Dense(words) => Form::Dense(words),
            Bits::Sparse(bitmap) => Form::Sparse(bitmap),
        })
    }

    /// Whether this is the whole frame.
    pub fn is_full(&self) -> bool {
        self.members().len() == self.frame.size()
    }

    /// The rest of the frame.
    #[must_use]
    pub fn complement(&self) -> Self {
        let size = self.frame.size();
        let bits = match &self.bits {
            Bits::Dense(words) => {
                let mut words: SmallVec<_> = words.iter().map(|word| !word).collect();
                let unused_bits = size.next_multiple_of(64) - size;
                words[words_for(size) - 1] &= u64::MAX >> unused_bits;
                Bits::Dense(words)
            }
            Bits::Sparse(bitmap) => {
                let mut all = RoaringBitmap::new();
                all.insert_range(0..size as u32);
                Bits::Sparse(all - bitmap)
            }
        };
        Self { frame: self.frame.clone(), bits }
    }

    /// The configurations in both sets.
    ///
    /// # Errors
    /// [`Error::FrameMismatch`].
    pub fn intersection(&self, other: &Self) -> Result<Self, Error> {
        self.zip(other, |a, b| a & b, |a, b| a & b)
    }

    /// The configurations in either set.
    ///
    /// # Errors
    /// [`Error::FrameMismatch`].
    pub fn union(&self, other: &Self) -> Result<Self, Error> {
        self.zip(other, |a, b| a | b, |a, b| a | b)
    }

    /// About how much memory the set takes.
    pub fn bytes(&self) -> usize {
        size_of::<Self>()
            + match &self.bits {
                Bits::Dense(words) => 8 * words.len(),
                Bits::Sparse(bitmap) => bitmap_bytes(bitmap),
            }
    }

    fn zip(
        &self,
        other: &Self,
        dense: impl Fn(u64, u64) -> u64,
        sparse: impl Fn(&RoaringBitmap, &RoaringBitmap) -> RoaringBitmap,
    ) -> Result<Self, Error> {
        let bits = match (&self.bits, &other.bits) {
            _ if self.frame != other.frame => return Err(Error::FrameMismatch),
            (Bits::Dense(a), Bits::Dense(b)) => {
                Bits::Dense(a.iter().zip(b).map(|(&a, &b)| dense(a, b)).collect())
            }
            (Bits::Sparse(a), Bits::Sparse(b)) => Bits::Sparse(sparse(a, b)),
            _ => return Err(Error::FrameMismatch),
        };
        Ok(Self { frame: self.frame.clone(), bits })
    }
}

impl Eq for ConfigSet {}

impl Hash for ConfigSet {
    fn hash<H: Hasher>(&self, state: &mut H) {
        polled::to_the_end(|budget| self.members().feed(state, budget));
    }
}

impl fmt::Debug for ConfigSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.members().iter()).finish()
    }
}
