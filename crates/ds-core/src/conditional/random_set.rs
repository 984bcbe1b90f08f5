//! Masses on bit strings, the empty one included: what one row of a table allows.

use std::ops::Range;

use hypertree::Frame;
use localcomp::{Budget, Exceeded};
use widefloat::Wide;

use crate::members::{Form, Members, Sets, words_for};
use crate::weights::Weight;
use crate::{Error, MassFunction};

/// No product in `f64` falls below this, so no set is lost and zero still means impossible.
const FLOOR: f64 = 1e-300;
/// A result from here up owes nothing to the floor, however many products it is the sum of.
const ABOVE_FLOOR: f64 = 1e-270;

/// A number for long products, whose range cannot be told beforehand.
pub(super) trait Chance: Weight {
    const ONE: Self;

    /// The product of two positive numbers, which is positive.
    fn times(self, other: Self) -> Self;
    /// A positive number, which stays positive.
    fn of(wide: Wide) -> Self;
    /// Whether a positive result has its full precision.
    fn is_precise(self) -> bool;
}

impl Chance for f64 {
    const ONE: Self = 1.0;

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        let product = self * other;
        if product > FLOOR { product } else { FLOOR }
    }

    fn of(wide: Wide) -> Self {
        wide.to_f64().max(FLOOR)
    }

    fn is_precise(self) -> bool {
        self >= ABOVE_FLOOR
    }
}

impl Chance for Wide {
    const ONE: Self = Wide::ONE;

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        self * other
    }

    fn of(wide: Wide) -> Self {
        wide
    }

    fn is_precise(self) -> bool {
        true
    }
}

/// Sets of `width` words with positive weights. With no sets at all, it is surely empty.
#[derive(Clone, Debug)]
pub(super) struct RandomSet<W> {
    pub(super) width: usize,
    pub(super) words: Vec<u64>,
    pub(super) weights: Vec<W>,
}

/// A borrowed [`RandomSet`].
#[derive(Clone, Copy)]
pub(super) struct Outcomes<'a, W> {
    pub(super) width: usize,
    pub(super) words: &'a [u64],
    pub(super) weights: &'a [W],
}

#[inline]
pub(super) fn is_empty(set: &[u64]) -> bool {
    set.iter().all(|&word| word == 0)
}

#[inline]
pub(super) fn insert(set: &mut [u64], member: usize) {
    set[member / 64] |= 1 << (member % 64);
}

#[inline]
pub(super) fn for_members(set: &[u64], mut each: impl FnMut(usize)) {
    for (place, &(mut word)) in set.iter().enumerate() {
        while word != 0 {
            each(64 * place + word.trailing_zeros() as usize);
            word &= word - 1;
        }
    }
}

impl<'a, W: Chance> Outcomes<'a, W> {
    #[inline]
    pub(super) fn count(self) -> usize {
        self.weights.len()
    }

    #[inline]
    pub(super) fn iter(self) -> impl Iterator<Item = (&'a [u64], W)> {
        // Not `chunks_exact`, whose division takes as long as a tiny row does.
        let set = move |index: usize| &self.words[index * self.width..][..self.width];
        self.weights.iter().enumerate().map(move |(index, &weight)| (set(index), weight))
    }
}

impl<W: Chance> RandomSet<W> {
    pub(super) fn new(frame: &Frame) -> Self {
        Self { width: words_for(frame.size()), words: Vec::new(), weights: Vec::new() }
    }

    /// Surely the whole frame.
    pub(super) fn vacuous(frame: &Frame) -> Self {
        let (size, mut all) = (frame.size(), Self::new(frame));
        all.words.resize(all.width, u64::MAX);
        all.words[all.width - 1] >>= size.next_multiple_of(64) - size;
        all.weights.push(W::ONE);
        all
    }

    #[inline]
    pub(super) fn count(&self) -> usize {
        self.weights.len()
    }

    #[inline]
    pub(super) fn all(&self) -> Outcomes<'_, W> {
        Outcomes { width: self.width, words: &self.words, weights: &self.weights }
    }

    #[inline]
    pub(super) fn part(&self, range: Range<usize>) -> Outcomes<'_, W> {
        let words = &self.words[range.start * self.width..range.end * self.width];
        Outcomes { width: self.width, words, weights: &self.weights[range] }
    }

    /// Adds a set of a frame that fits one word, unless it has no weight.
    #[inline]
    pub(super) fn push_word(&mut self, set: u64, weight: W) {
        if weight != W::ZERO {
            self.words.push(set);
            self.weights.push(weight);
        }
    }

    #[inline]
    pub(super) fn push_empty(&mut self, weight: W) {
        self.words.resize(self.words.len() + self.width, 0);
        self.weights.push(weight);
    }

    #[inline]
    pub(super) fn append(&mut self, other: Outcomes<'_, W>) {
        self.words.extend_from_slice(other.words);
        self.weights.extend_from_slice(other.weights);
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        self.words.clear();
        self.weights.clear();
    }

    #[inline]
    pub(super) fn bytes(&self) -> usize {
        8 * self.words.capacity() + size_of::<W>() * self.weights.capacity()
    }

    pub(super) fn is_vacuous(&self, frame: &Frame) -> bool {
        self.count() == 1 && Members(Form::Dense(&self.words)).len() == frame.size()
    }

    /// The mass function of distinct sets. The empty one is conflict.
    pub(super) fn into_mass(
        mut self,
        frame: &Frame,
        budget: &Budget,
    ) -> Result<MassFunction, Error> {
        let (width, mut lost) = (self.width, W::ZERO);
        if let Some(place) = self.words.chunks_exact(width).position(is_empty) {
            lost = self.weights.swap_remove(place);
            let last = self.words.len() - width;
            self.words.copy_within(last.., place * width);
            self.words.truncate(last);
        }
        budget.allow(0, self.count())?;
        self.words.shrink_to_fit();
        self.weights.shrink_to_fit();
        let sets = Sets::Dense { width, words: self.words };
        MassFunction::from_parts(frame.clone(), sets, self.weights, lost, budget)
    }
}

impl RandomSet<Wide> {
    pub(super) fn of_mass(mass: &MassFunction, budget: &Budget) -> Result<Self, Exceeded> {
        let width = words_for(mass.frame.size());
        let weights = mass.focal_wide().map(|(_, weight)| weight).collect();
        Ok(Self { width, words: mass.sets.to_words(width, budget)?, weights })
    }

    /// The same, with weights that sum to one again, so that rounding does not pile up.
    pub(super) fn rescaled(mut self) -> Self {
        let total: Wide = self.weights.iter().copied().sum();
        self.weights.iter_mut().for_each(|weight| *weight = *weight / total);
        self
    }
}
