//! What a mass function holds. `construct` makes one, and `operations` combines them.

use std::fmt;

use hashbrown::HashMap;
use hypertree::Frame;
use localcomp::{Budget, Exceeded};
use widefloat::Wide;

use crate::members::Sets;
use crate::scratch::Scratch;
use crate::weights::{Weight, Weights};
use crate::{ConfigSet, Error, Members, polled};

/// A basic probability assignment: positive masses on non-empty sets, summing to one.
///
/// It carries the logarithm of K, the mass that survived all the combinations that made it. No
/// mass is ever dropped or lost to underflow, however small.
#[derive(Clone)]
pub struct MassFunction {
    pub(crate) frame: Frame,
    pub(crate) sets: Sets,
    pub(crate) weights: Weights,
    pub(crate) log_k: f64,
}

impl MassFunction {
    /// Normalizes distinct non-empty sets; `lost` is the weight that was in conflict.
    pub(crate) fn from_parts<W: Weight>(
        frame: Frame,
        sets: Sets,
        weights: Vec<W>,
        lost: W,
        budget: &Budget,
    ) -> Result<Self, Error> {
        if weights.is_empty() {
            return Err(Error::TotalConflict);
        }
        let sets = Scratch::new(sets, budget);
        let (weights, log_k) = W::normalize(weights, lost, budget)?;
        let sets = sets.into_inner().into_best_form(frame.size(), budget)?;
        Ok(Self { frame, sets, weights, log_k })
    }

    /// A clone that can be cancelled.
    pub(crate) fn copy(&self, budget: &Budget) -> Result<Self, Exceeded> {
        let (sets, weights) = (self.sets.copy(budget)?, self.weights.copy(budget)?);
        Ok(Self { frame: self.frame.clone(), sets, weights, log_k: self.log_k })
    }

    /// The frame that the focal sets are subsets of.
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    /// The number of focal sets.
    #[inline]
    pub fn focal_count(&self) -> usize {
        self.weights.count()
    }

    /// The focal sets with their masses, in an order that is repeatable but means nothing. A mass
    /// below the range of `f64` reads as zero.
    pub fn focal(&self) -> impl ExactSizeIterator<Item = (Members<'_>, f64)> {
        (0..self.focal_count()).map(|index| (self.sets.get(index), self.weights.get(index)))
    }

    /// As [`focal`](Self::focal), with owned sets and masses in their full range.
    pub fn focal_sets(&self) -> impl ExactSizeIterator<Item = (ConfigSet, Wide)> {
        let own = |set| polled::to_the_end(|budget| ConfigSet::copy_of(&self.frame, set, budget));
        self.focal_wide().map(move |(set, mass)| (own(set), mass))
    }

    /// As [`focal`](Self::focal), with masses in their full range.
    pub(crate) fn focal_wide(&self) -> impl ExactSizeIterator<Item = (Members<'_>, Wide)> {
        (0..self.focal_count()).map(|index| (self.sets.get(index), self.weights.wide(index)))
    }

    /// The natural logarithm of K, over all the combinations that made this mass function.
    pub fn log_k(&self) -> f64 {
        self.log_k
    }

    /// 1 − K: the mass that those combinations gave to the empty set.
    pub fn conflict(&self) -> f64 {
        if self.log_k < 0.0 { -self.log_k.exp_m1() } else { 0.0 }
    }

    /// Whether the whole frame is the only focal set.
    pub fn is_vacuous(&self) -> bool {
        self.focal_count() == 1 && self.sets.get(0).len() == self.frame.size()
    }

    /// Whether every focal set is a single configuration.
    pub fn is_bayesian(&self) -> bool {
        self.sets.iter().all(|set| set.len() == 1)
    }

    /// Whether the whole frame has no mass.
    pub fn is_dogmatic(&self) -> bool {
        polled::to_the_end(|budget| self.is_dogmatic_within(budget))
    }

    pub(crate) fn is_dogmatic_within(&self, budget: &Budget) -> Result<bool, Exceeded> {
        let size = self.frame.size();
        for set in self.sets.iter() {
            budget.poll()?;
            if set.len() == size {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The same mass function about other variables: those of `frame`, which stand for this one's
    /// in ascending order.
    ///
    /// # Errors
    /// [`Error::FrameMismatch`] unless each has as many states as the one that it stands for.
    pub fn renumbered(&self, frame: &Frame) -> Result<Self, Error> {
        let states = |(_, states)| states;
        if !frame.variables().map(states).eq(self.frame.variables().map(states)) {
            return Err(Error::FrameMismatch);
        }
        Ok(Self { frame: frame.clone(), ..self.clone() })
    }

    /// The same mass function on another frame, whose configurations stand for those of the same
    /// numbers. That makes one variable of several.
    ///
    /// # Errors
    /// [`Error::FrameMismatch`] unless it has as many.
    pub fn flattened(&self, frame: &Frame) -> Result<Self, Error> {
        if frame.size() != self.frame.size() {
            return Err(Error::FrameMismatch);
        }
        Ok(Self { frame: frame.clone(), ..self.clone() })
    }

    pub(crate) fn check_frame(&self, frame: &Frame) -> Result<(), Error> {
        if *frame == self.frame { Ok(()) } else { Err(Error::FrameMismatch) }
    }
}

/// The same frame, K and masses of the same sets, in any order. Numbers are compared exactly, so
/// two ways to one result may differ by their rounding.
impl PartialEq for MassFunction {
    fn eq(&self, other: &Self) -> bool {
        if self.frame != other.frame
            || self.log_k != other.log_k
            || self.focal_count() != other.focal_count()
        {
            return false;
        }
        let masses: HashMap<ConfigSet, Wide> = self.focal_sets().collect();
        other.focal_sets().all(|(set, mass)| masses.get(&set) == Some(&mass))
    }
}

impl fmt::Debug for MassFunction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "MassFunction on {:?}, ln K = {}: ", self.frame.scope(), self.log_k)?;
        f.debug_map().entries(self.focal_sets().map(|(set, mass)| (set, mass.to_f64()))).finish()
    }
}
