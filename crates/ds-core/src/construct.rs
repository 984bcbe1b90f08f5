//! Making mass functions, with every input checked.

use hypertree::Frame;
use localcomp::Budget;
use widefloat::Wide;

use crate::kernel::{self, Collector};
use crate::{ConfigSet, Error, MassFunction, Members};

/// A sum of masses this close below one is rounding, not ignorance.
pub(crate) const ROUNDED_DOWN: f64 = 1e-12;
/// A sum this close above one comes from printed decimals.
pub(crate) const ROUNDED_UP: f64 = 1e-6;
/// In a table, one this close comes from figures of two or three decimals.
pub(crate) const ROUNDED_BY_HAND: f64 = 0.01 * (1.0 + 1e-9);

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
        Self::from_sets_within(frame, focal, &Budget::default())
    }

    /// As [`from_sets`](Self::from_sets), until the budget is cancelled.
    ///
    /// # Errors
    /// As `from_sets`, and [`Error::Limit`].
    pub fn from_sets_within(
        frame: &Frame,
        focal: impl IntoIterator<Item = (ConfigSet, f64)>,
        budget: &Budget,
    ) -> Result<Self, Error> {
        collect_with_rest(frame, focal, false, budget)
    }

    /// The mass function whose masses are in proportion to these weights. Their sum is its K.
    ///
    /// # Errors
    /// [`Error::TotalConflict`] if all are zero; otherwise as [`from_sets`](Self::from_sets).
    pub fn from_weights(
        frame: &Frame,
        focal: impl IntoIterator<Item = (ConfigSet, Wide)>,
    ) -> Result<Self, Error> {
        let budget = Budget::default();
        let (mut collector, mut total) = (Collector::new(frame, &budget)?, Wide::ZERO);
        for (set, weight) in focal {
            if !(weight.is_zero() || weight.ln().is_finite()) {
                return Err(Error::InvalidMass(weight.to_f64()));
            }
            collector.add_set(&set, weight)?;
            total += weight;
        }
        Ok(Self { log_k: total.ln(), ..collector.finish()? })
    }

    /// As [`from_weights`](Self::from_weights), for non-empty sets that are known to be on `frame`.
    pub(crate) fn from_members<'a>(
        frame: &Frame,
        focal: impl IntoIterator<Item = (Members<'a>, Wide)>,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let (mut collector, mut total) = (Collector::new(frame, budget)?, Wide::ZERO);
        for (set, weight) in focal.into_iter().filter(|(_, weight)| !weight.is_zero()) {
            collector.add(set, weight)?;
            total += weight;
        }
        Ok(Self { log_k: total.ln(), ..collector.finish()? })
    }

    /// Total ignorance: all mass on the whole frame.
    ///
    /// # Errors
    /// [`Error::FrameTooLarge`].
    pub fn vacuous(frame: &Frame) -> Result<Self, Error> {
        kernel::vacuous(frame)
    }

    /// Certainty that the truth lies in `set`.
    ///
    /// # Errors
    /// [`Error::EmptyFocalSet`].
    pub fn categorical(set: &ConfigSet) -> Result<Self, Error> {
        let budget = Budget::default();
        let mut collector = Collector::new(set.frame(), &budget)?;
        collector.add_set(set, Wide::ONE)?;
        collector.finish()
    }

    /// Shafer's discounting: the source is trusted with probability `reliability`, and otherwise
    /// says nothing.
    ///
    /// # Errors
    /// [`Error::NotAFraction`].
    pub fn discount(&self, reliability: f64) -> Result<Self, Error> {
        self.discount_within(reliability, &Budget::default())
    }

    /// As [`discount`](Self::discount), until the budget is cancelled.
    ///
    /// # Errors
    /// As `discount`, and [`Error::Limit`].
    pub fn discount_within(&self, reliability: f64, budget: &Budget) -> Result<Self, Error> {
        if !(0.0..=1.0).contains(&reliability) {
            return Err(Error::NotAFraction(reliability));
        }
        let trusted = self.focal_wide().map(|(set, mass)| (set, mass * Wide::new(reliability)));
        let whole = ConfigSet::full(&self.frame)?;
        let focal = trusted.chain([(whole.members(), Wide::new(1.0 - reliability))]);
        Ok(Self { log_k: self.log_k, ..Self::from_members(&self.frame, focal, budget)? })
    }

    /// Moves each focal set's mass to its image on `frame`.
    pub(crate) fn map_sets(
        &self,
        frame: &Frame,
        budget: &Budget,
        image: impl Fn(ConfigSet) -> Result<ConfigSet, Error>,
    ) -> Result<Self, Error> {
        let mut collector = Collector::new(frame, budget)?;
        for (set, mass) in self.focal_wide() {
            collector.add_set(&image(ConfigSet::copy_of(&self.frame, set, budget)?)?, mass)?;
            budget.allow(collector.bytes(), 1)?;
        }
        Ok(Self { log_k: self.log_k, ..collector.finish()? })
    }
}

/// Checks masses, and gives what is left of 1 to the whole frame. That of the empty set is conflict.
pub(crate) fn collect_with_rest(
    frame: &Frame,
    focal: impl IntoIterator<Item = (ConfigSet, f64)>,
    allows_empty: bool,
    budget: &Budget,
) -> Result<MassFunction, Error> {
    let mut collector = Collector::new(frame, budget)?;
    // Compensated, because a small remainder is all rounding otherwise.
    let (mut rest, mut rounding) = (1.0_f64, 0.0);
    for (set, mass) in focal {
        if !(mass.is_finite() && mass >= 0.0) {
            return Err(Error::InvalidMass(mass));
        }
        if allows_empty && mass > 0.0 && set.frame() == frame {
            collector.add(set.members(), Wide::new(mass))?;
        } else {
            collector.add_set(&set, Wide::new(mass))?;
        }
        let next = rest - mass;
        rounding += if rest.abs() >= mass { (rest - next) - mass } else { rest - (next + mass) };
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
