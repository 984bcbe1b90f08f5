//! The two forms that sets are stored in, and reading either.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use localcomp::{Budget, Exceeded};
use roaring::RoaringBitmap;

use crate::polled::{self, BLOCK};
use crate::scratch::Scratch;

/// Sets on frames up to this size are always bit strings.
pub(crate) const ALWAYS_DENSE: u64 = 1 << 16;

pub(crate) fn words_for(configurations: u64) -> usize {
    configurations.div_ceil(64) as usize
}

/// A borrowed set of configurations, such as one focal set of a mass function.
#[derive(Clone, Copy, Debug)]
pub struct Members<'a>(pub(crate) Form<'a>);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Form<'a> {
    Dense(&'a [u64]),
    Sparse(&'a RoaringBitmap),
}

impl<'a> Members<'a> {
    /// The number of configurations.
    #[inline(always)]
    pub fn len(self) -> u64 {
        match self.0 {
            Form::Dense(words) => words.iter().map(|word| u64::from(word.count_ones())).sum(),
            Form::Sparse(bitmap) => bitmap.len(),
        }
    }

    /// Whether there are none.
    pub fn is_empty(self) -> bool {
        self.iter().next().is_none()
    }

    /// Whether the configuration with this number is in the set.
    pub fn contains(self, configuration: u32) -> bool {
        match self.0 {
            Form::Dense(words) => {
                let word = words.get(configuration as usize / 64);
                word.is_some_and(|word| word >> (configuration % 64) & 1 == 1)
            }
            Form::Sparse(bitmap) => bitmap.contains(configuration),
        }
    }

    /// The configurations' numbers in ascending order.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = u32> + use<'a> {
        let (words, mut sparse) = match self.0 {
            Form::Dense(words) => (words, None),
            Form::Sparse(bitmap) => (&[][..], Some(Box::new(bitmap.iter()))),
        };
        let (mut words, mut word, mut base) = (words.iter().zip(0_u32..), 0_u64, 0);
        std::iter::from_fn(move || {
            while word == 0 {
                let Some((&next, place)) = words.next() else { return sparse.as_mut()?.next() };
                (word, base) = (next, place * 64);
            }
            let bit = word.trailing_zeros();
            word &= word - 1;
            Some(base + bit)
        })
    }

    #[inline(always)]
    pub(crate) fn common(self, other: Members<'_>) -> u64 {
        match (self.0, other.0) {
            (Form::Dense(a), Form::Dense(b)) => {
                a.iter().zip(b).map(|(a, b)| u64::from((a & b).count_ones())).sum()
            }
            (Form::Sparse(a), Form::Sparse(b)) => a.intersection_len(b),
            (Form::Sparse(a), _) => a.iter().filter(|&c| other.contains(c)).count() as u64,
            (_, Form::Sparse(b)) => b.iter().filter(|&c| self.contains(c)).count() as u64,
        }
    }

    #[inline]
    pub(crate) fn is_subset(self, other: Members<'_>) -> bool {
        match (self.0, other.0) {
            (Form::Dense(a), Form::Dense(b)) => a.iter().zip(b).all(|(a, b)| a & !b == 0),
            _ => self.common(other) == self.len(),
        }
    }

    /// Hashes all of the set, alike for equal sets of one form.
    #[inline]
    pub(crate) fn feed(self, hasher: &mut impl Hasher, budget: &Budget) -> Result<(), Exceeded> {
        match self.0 {
            Form::Dense(words) => words.hash(hasher),
            Form::Sparse(bitmap) => feed_bitmap(bitmap, hasher, budget)?,
        }
        Ok(())
    }

    /// Writes the set into zeroed words.
    pub(crate) fn write(self, out: &mut [u64], budget: &Budget) -> Result<(), Exceeded> {
        match self.0 {
            Form::Dense(words) => out.copy_from_slice(words),
            Form::Sparse(bitmap) => {
                for first in (0..=bitmap.max().unwrap_or(0)).step_by(BLOCK) {
                    budget.poll()?;
                    let block = bitmap.range(first..=first + (BLOCK as u32 - 1));
                    block.for_each(|c| out[c as usize / 64] |= 1 << (c % 64));
                }
            }
        }
        Ok(())
    }

    pub(crate) fn to_bitmap(self, budget: &Budget) -> Result<RoaringBitmap, Exceeded> {
        match self.0 {
            Form::Dense(_) => sorted_bitmap(self.iter(), budget),
            Form::Sparse(bitmap) => Ok(bitmap.clone()),
        }
    }
}

pub(crate) fn sorted_bitmap(
    mut ascending: impl Iterator<Item = u32>,
    budget: &Budget,
) -> Result<RoaringBitmap, Exceeded> {
    let mut bitmap = RoaringBitmap::new();
    loop {
        budget.poll()?;
        let added = bitmap.append(ascending.by_ref().take(BLOCK)).expect("the numbers ascend");
        if added < BLOCK as u64 {
            bitmap.optimize();
            return Ok(bitmap);
        }
    }
}

/// Billions of members may be a few runs, but scattered members are faster to read one by one. The
/// members alone decide which is done where, so how the bitmap is stored makes no difference.
fn feed_bitmap(
    bitmap: &RoaringBitmap,
    hasher: &mut impl Hasher,
    budget: &Budget,
) -> Result<(), Exceeded> {
    const SHORT_RUN: u32 = 16;
    const BATCH: usize = 128;
    // Not `next_many`, which overflows on a full container in roaring 0.12.
    let mut members = bitmap.iter();
    hasher.write_u64(bitmap.len());
    while let Some(run) = members.next_range() {
        budget.poll()?;
        hasher.write_u32(*run.start());
        hasher.write_u32(*run.end());
        if run.end() - run.start() < SHORT_RUN {
            members.by_ref().take(BATCH).for_each(|member| hasher.write_u32(member));
        }
    }
    Ok(())
}

/// The dictionary order of two lists of members, found a run at a time.
fn compare_bitmaps(a: &RoaringBitmap, b: &RoaringBitmap) -> Ordering {
    let (mut a, mut b) = (a.iter(), b.iter());
    loop {
        let (x, y) = match (a.next_range(), b.next_range()) {
            (Some(x), Some(y)) => (x, y),
            (x, y) => return x.is_some().cmp(&y.is_some()),
        };
        if x.start() != y.start() {
            return x.start().cmp(y.start());
        }
        // The shorter run is followed by a greater member than the longer one has there, or by none.
        match x.end().cmp(y.end()) {
            Ordering::Less => return a.next().map_or(Ordering::Less, |_| Ordering::Greater),
            Ordering::Greater => return b.next().map_or(Ordering::Greater, |_| Ordering::Less),
            Ordering::Equal => {}
        }
    }
}

/// The focal sets of one mass function. They share a form, so equal sets always merge.
#[derive(Clone, Debug)]
pub(crate) enum Sets {
    /// One flat buffer, `width` words a set.
    Dense {
        width: usize,
        words: Vec<u64>,
    },
    Sparse(Vec<RoaringBitmap>),
}

impl Default for Sets {
    fn default() -> Self {
        Self::Sparse(Vec::new())
    }
}

impl Sets {
    pub(crate) fn count(&self) -> usize {
        match self {
            Self::Dense { width, words } => words.len() / width,
            Self::Sparse(bitmaps) => bitmaps.len(),
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> Members<'_> {
        Members(match self {
            Self::Dense { width, words } => Form::Dense(&words[index * width..][..*width]),
            Self::Sparse(bitmaps) => Form::Sparse(&bitmaps[index]),
        })
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = Members<'_>> {
        (0..self.count()).map(|index| self.get(index))
    }

    /// An order of two of the sets, in which like sets are near each other.
    pub(crate) fn compare(&self, a: usize, b: usize) -> Ordering {
        match self {
            Self::Dense { width, words } => {
                words[a * width..][..*width].cmp(&words[b * width..][..*width])
            }
            Self::Sparse(bitmaps) => compare_bitmaps(&bitmaps[a], &bitmaps[b]),
        }
    }

    /// The sum of the sets' sizes.
    pub(crate) fn members(&self, budget: &Budget) -> Result<u64, Exceeded> {
        self.iter().try_fold(0, |sum, set| budget.poll().map(|()| sum + set.len()))
    }

    pub(crate) fn bytes(&self, budget: &Budget) -> Result<usize, Exceeded> {
        match self {
            Self::Dense { words, .. } => Ok(words.capacity() * 8),
            Self::Sparse(bitmaps) => bitmaps
                .iter()
                .try_fold(0, |sum, set| budget.poll().map(|()| sum + bitmap_bytes(set))),
        }
    }

    pub(crate) fn copy(&self, budget: &Budget) -> Result<Self, Exceeded> {
        Ok(match self {
            Self::Dense { width, words } => {
                Self::Dense { width: *width, words: polled::map(words, budget, |&word| word)? }
            }
            Self::Sparse(_) => Self::Sparse(self.to_bitmaps(budget)?),
        })
    }

    pub(crate) fn to_words(&self, width: usize, budget: &Budget) -> Result<Vec<u64>, Exceeded> {
        let mut words = polled::zeros::<0>(width * self.count(), budget)?.into_vec();
        for (set, out) in self.iter().zip(words.chunks_exact_mut(width)) {
            set.write(out, budget)?;
        }
        Ok(words)
    }

    pub(crate) fn to_bitmaps(&self, budget: &Budget) -> Result<Vec<RoaringBitmap>, Exceeded> {
        let mut bitmaps = Scratch::new(Vec::with_capacity(self.count()), budget);
        for set in self.iter() {
            budget.poll()?;
            bitmaps.push(set.to_bitmap(budget)?);
        }
        Ok(bitmaps.into_inner())
    }

    /// Changes form where the other is far better. The gap between the two thresholds keeps a
    /// chain of operations from converting back and forth.
    #[inline]
    pub(crate) fn into_best_form(self, frame_size: u64, budget: &Budget) -> Result<Self, Exceeded> {
        let is_small = frame_size <= ALWAYS_DENSE;
        if is_small && matches!(self, Self::Dense { .. }) {
            return Ok(self);
        }
        let bits = frame_size.saturating_mul(self.count() as u64);
        let sets = Scratch::new(self, budget);
        Ok(match *sets {
            Self::Dense { .. } if sets.members(budget)? < bits / 512 => {
                Self::Sparse(sets.to_bitmaps(budget)?)
            }
            // A few runs, such as the whole frame, are small however many members they have.
            Self::Sparse(_) if is_small || sets.bytes(budget)? as u64 > bits / 16 => {
                let width = words_for(frame_size);
                Self::Dense { width, words: sets.to_words(width, budget)? }
            }
            _ => sets.into_inner(),
        })
    }
}

pub(crate) fn bitmap_bytes(bitmap: &RoaringBitmap) -> usize {
    // Each container is an allocation of its own, which the serialized size leaves out.
    48 * (1 + bitmap.statistics().n_containers as usize) + bitmap.serialized_size()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bitmaps_compare_as_their_lists_of_members_do() {
        // Every subset of six members that lie across the edge between two containers.
        let list = |bits: u32| (0..6).filter(move |i| bits >> i & 1 == 1).map(|i| 65_533 + i);
        for (a, b) in (0..64).flat_map(|a| (0..64).map(move |b| (a, b))) {
            assert_eq!(
                compare_bitmaps(&list(a).collect(), &list(b).collect()),
                list(a).cmp(list(b))
            );
        }
    }
}
