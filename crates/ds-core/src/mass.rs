//! Mass functions: making them, and the operations of section 2 of Xu (1991).

use std::fmt;

use hypertree::{Frame, Scope};
use localcomp::{Budget, Valuation};
use widefloat::Wide;

use crate::kernel::{self, Collector};
use crate::members::Sets;
use crate::weights::{Weight, Weights};
use crate::{ConfigSet, Error, Members};

/// A sum of masses this close below one is rounding, not ignorance.
const ROUNDED_DOWN: f64 = 1e-12;
/// A sum this close above one comes from printed decimals.
const ROUNDED_UP: f64 = 1e-6;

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
    /// As [`from_sets`](Self::from_sets), with each set given by its configurations' numbers.
    ///
    /// # Errors
    /// As `from_sets` and [`ConfigSet::new`].
    pub fn new<S: IntoIterator<Item = u32>>(
        frame: &Frame,
        focal: impl IntoIterator<Item = (S, f64)>,
    ) -> Result<Self, Error> {
        let set = |(members, mass)| Ok((ConfigSet::new(frame, members)?, mass));
        Self::from_sets(frame, focal.into_iter().map(set).collect::<Result<Vec<_>, Error>>()?)
    }

    /// The mass function with these focal sets. Equal sets add up, and the mass left over goes to
    /// the whole frame. A sum from 1 − 1e-12 to 1 + 1e-6 is rescaled to one.
    ///
    /// # Errors
    /// If a mass is negative or not finite, the sum is larger, the empty set has mass, or a set is
    /// on another frame.
    pub fn from_sets(
        frame: &Frame,
        focal: impl IntoIterator<Item = (ConfigSet, f64)>,
    ) -> Result<Self, Error> {
        let mut collector = Collector::new(frame)?;
        // Compensated, because a small remainder is all rounding otherwise.
        let (mut rest, mut rounding) = (1.0_f64, 0.0);
        for (set, mass) in focal {
            if !(mass.is_finite() && mass >= 0.0) {
                return Err(Error::InvalidMass(mass));
            }
            collector.add_set(&set, Wide::new(mass))?;
            let next = rest - mass;
            rounding +=
                if rest.abs() >= mass { (rest - next) - mass } else { rest - (next + mass) };
            rest = next;
        }
        match rest + rounding {
            rest if rest > ROUNDED_DOWN * (1.0 + 1e-4) => {
                collector.add_set(&ConfigSet::full(frame)?, Wide::new(rest))?;
            }
            rest if rest >= -ROUNDED_UP * (1.0 + 1e-9) => {}
            _ => return Err(Error::MassSum(1.0 - rest)),
        }
        collector.finish()
    }

    /// The mass function whose masses are in proportion to these weights. Their sum is its K.
    ///
    /// # Errors
    /// [`Error::TotalConflict`] if all are zero; otherwise as [`from_sets`](Self::from_sets).
    pub fn from_weights(
        frame: &Frame,
        focal: impl IntoIterator<Item = (ConfigSet, Wide)>,
    ) -> Result<Self, Error> {
        let (mut collector, mut total) = (Collector::new(frame)?, Wide::ZERO);
        for (set, weight) in focal {
            if !(weight.is_zero() || weight.ln().is_finite()) {
                return Err(Error::InvalidMass(weight.to_f64()));
            }
            collector.add_set(&set, weight)?;
            total += weight;
        }
        Ok(Self { log_k: total.ln(), ..collector.finish()? })
    }

    /// Total ignorance: all mass on the whole frame.
    ///
    /// # Errors
    /// [`Error::FrameTooLarge`].
    pub fn vacuous(frame: &Frame) -> Result<Self, Error> {
        Self::categorical(&ConfigSet::full(frame)?)
    }

    /// Certainty that the truth lies in `set`.
    ///
    /// # Errors
    /// [`Error::EmptyFocalSet`].
    pub fn categorical(set: &ConfigSet) -> Result<Self, Error> {
        let mut collector = Collector::new(set.frame())?;
        collector.add_set(set, Wide::ONE)?;
        collector.finish()
    }

    /// Normalizes distinct non-empty sets; `lost` is the weight that was in conflict.
    pub(crate) fn from_parts<W: Weight>(
        frame: Frame,
        sets: Sets,
        weights: Vec<W>,
        lost: W,
    ) -> Result<Self, Error> {
        if weights.is_empty() {
            return Err(Error::TotalConflict);
        }
        let (weights, log_k) = W::normalize(weights, lost);
        Ok(Self { sets: sets.into_best_form(frame.size()), frame, weights, log_k })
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
        let weights = self.weights.wide();
        let set = |index| ConfigSet::copy_of(&self.frame, self.sets.get(index));
        (0..self.focal_count()).map(move |index| (set(index), weights[index]))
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
        let size = self.frame.size();
        self.sets.iter().all(|set| set.len() < size)
    }

    /// Dempster's rule, on the union of the two frames.
    ///
    /// # Errors
    /// [`Error::TotalConflict`]; or if the frames disagree on a variable, or their union is too large.
    pub fn combine(&self, other: &Self) -> Result<Self, Error> {
        let all = self.frame.scope().union(other.frame.scope());
        kernel::combine(self, other, &all, &mut Budget::default())
    }

    /// The marginal on the variables that are also in `scope`.
    #[must_use]
    pub fn marginalize(&self, scope: &Scope) -> Self {
        kernel::marginalize(self, scope)
    }

    /// The vacuous extension to the variables of both this frame and `frame`.
    ///
    /// # Errors
    /// If the frames disagree on a variable, or their union is too large.
    pub fn extend(&self, frame: &Frame) -> Result<Self, Error> {
        let missing = self.frame.union(frame)?.filter(|v| !self.frame.scope().contains(v));
        if missing.scope().is_empty() {
            Ok(self.clone())
        } else {
            self.combine(&Self::vacuous(&missing)?)
        }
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

    /// Shafer's discounting: the source is trusted with probability `reliability`, and otherwise
    /// says nothing.
    ///
    /// # Errors
    /// [`Error::NotAFraction`].
    pub fn discount(&self, reliability: f64) -> Result<Self, Error> {
        if !(0.0..=1.0).contains(&reliability) {
            return Err(Error::NotAFraction(reliability));
        }
        let trusted = self.focal_sets().map(|(set, mass)| (set, mass * Wide::new(reliability)));
        let doubt = (ConfigSet::full(&self.frame)?, Wide::new(1.0 - reliability));
        Ok(Self { log_k: self.log_k, ..Self::from_weights(&self.frame, trusted.chain([doubt]))? })
    }

    /// Smets' ballooning of a belief that holds only if `given` does: each focal set A becomes
    /// "not `given`, or A", on the union of the two frames.
    ///
    /// # Errors
    /// If the frames disagree on a variable, or their union is too large.
    pub fn balloon(&self, given: &ConfigSet) -> Result<Self, Error> {
        let otherwise = given.complement().extend(&self.frame)?;
        self.map_sets(otherwise.frame(), |set| set.extend(given.frame())?.union(&otherwise))
    }

    /// Moves each focal set's mass to its image on `frame`.
    pub(crate) fn map_sets(
        &self,
        frame: &Frame,
        image: impl Fn(ConfigSet) -> Result<ConfigSet, Error>,
    ) -> Result<Self, Error> {
        let mut collector = Collector::new(frame)?;
        for (set, mass) in self.focal_sets() {
            collector.add_set(&image(set)?, mass)?;
        }
        Ok(Self { log_k: self.log_k, ..collector.finish()? })
    }
}

impl Valuation for MassFunction {
    type Error = Error;
    const FUSED: bool = true;

    fn scope(&self) -> &Scope {
        self.frame.scope()
    }

    fn combine(&self, other: &Self) -> Result<Self, Error> {
        Self::combine(self, other)
    }

    fn marginalize(&self, onto: &Scope) -> Result<Self, Error> {
        Ok(Self::marginalize(self, onto))
    }

    fn combine_marginalize(
        &self,
        other: &Self,
        onto: &Scope,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        kernel::combine(self, other, onto, budget)
    }

    fn is_neutral(&self) -> bool {
        self.log_k == 0.0 && self.is_vacuous()
    }

    fn terms(&self) -> usize {
        self.focal_count()
    }

    fn bytes(&self) -> usize {
        size_of::<Self>() + self.sets.bytes() + self.weights.bytes()
    }
}

impl fmt::Debug for MassFunction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "MassFunction on {:?}, ln K = {}: ", self.frame.scope(), self.log_k)?;
        f.debug_map().entries(self.focal_sets().map(|(set, mass)| (set, mass.to_f64()))).finish()
    }
}
