//! What a mass function says about an event: Bel, Pl, commonality and the pignistic probability.

use localcomp::{Budget, Exceeded};
use rayon::prelude::*;
use serde::Serialize;
use widefloat::Wide;

use crate::kernel::Cpu;
use crate::members::{Form, Sets};
use crate::polled::to_the_end;
use crate::{ConfigSet, Error, MassFunction, Members};

/// Focal sets are summed in blocks of this many, whatever the number of threads.
const BLOCK: usize = 1 << 17;

/// The three degrees of support for one event, with `bel ≤ betp ≤ pl`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Support {
    /// Belief: the mass of the focal sets inside the event.
    pub bel: f64,
    /// Plausibility: the mass of the focal sets that meet it.
    pub pl: f64,
    /// The pignistic probability: each focal set's mass shared equally among its members.
    pub betp: f64,
}

impl Support {
    /// The support of an event whose probability is known: all three are that number.
    pub fn precise(probability: f64) -> Self {
        Self { bel: probability, pl: probability, betp: probability }
    }

    /// Divides by the sum of the same masses, so that certainty is exactly 1 and nothing is more.
    pub(crate) fn normalized(self, total: f64) -> Self {
        let (bel, pl) = (self.bel / total, self.pl / total);
        Self { bel, pl, betp: (self.betp / total).max(bel).min(pl) }
    }

    /// The same where only this `share` of the mass is not on the empty set.
    pub(crate) fn leaving(self, share: f64) -> Self {
        Self { bel: self.bel * share, pl: self.pl * share, ..self }
    }

    /// Adds a focal set to the `sums` of its members.
    #[inline]
    pub(crate) fn add_focal(sums: &mut [Self], set: Members<'_>, mass: f64) {
        let size = set.len();
        let (bel, share) = (if size == 1 { mass } else { 0.0 }, mass / size as f64);
        for member in set.iter() {
            let sum = &mut sums[member as usize];
            *sum = Self { bel: sum.bel + bel, pl: sum.pl + mass, betp: sum.betp + share };
        }
    }
}

impl MassFunction {
    /// Bel, Pl and BetP of `event`, each a plain sum, so that tiny values keep their precision.
    ///
    /// # Errors
    /// [`Error::FrameMismatch`].
    pub fn support(&self, event: &ConfigSet) -> Result<Support, Error> {
        self.support_within(event, &Budget::default())
    }

    /// As [`support`](Self::support), asking `budget` whether to go on.
    ///
    /// # Errors
    /// As `support`, and cancellation.
    pub fn support_within(&self, event: &ConfigSet, budget: &Budget) -> Result<Support, Error> {
        self.check_frame(event.frame())?;
        let block = |block: usize| self.sum_block(event.members(), block, budget);
        let add = |(a, total): (Support, f64), (b, more): (Support, f64)| {
            (Support { bel: a.bel + b.bel, pl: a.pl + b.pl, betp: a.betp + b.betp }, total + more)
        };
        let (sums, total) = match self.focal_count().div_ceil(BLOCK) {
            1 => block(0)?,
            blocks => {
                let sums: Vec<_> =
                    (0..blocks).into_par_iter().map(block).collect::<Result<_, _>>()?;
                sums.into_iter().fold(Default::default(), add)
            }
        };
        Ok(sums.normalized(total))
    }

    fn sum_block(
        &self,
        event: Members<'_>,
        block: usize,
        budget: &Budget,
    ) -> Result<(Support, f64), Exceeded> {
        budget.poll()?;
        let range = block * BLOCK..self.focal_count().min((block + 1) * BLOCK);
        Cpu::detect().run(
            #[inline(always)]
            || {
                let (mut sums, mut total) = (Support::default(), 0.0);
                let mut add = |index: usize, inside: u32, all: u32| {
                    let mass = self.weights.get(index);
                    total += mass;
                    sums.bel += mass * f64::from(inside == all);
                    sums.pl += mass * f64::from(inside > 0);
                    sums.betp += mass * (f64::from(inside) / f64::from(all));
                };
                if let (Sets::Dense { words, .. }, Form::Dense(&[event])) = (&self.sets, event.0) {
                    for index in range {
                        add(index, (words[index] & event).count_ones(), words[index].count_ones());
                    }
                } else {
                    for index in range {
                        budget.poll()?;
                        let set = self.sets.get(index);
                        add(index, set.common(event) as u32, set.len() as u32);
                    }
                }
                Ok((sums, total))
            },
        )
    }

    /// The belief in `event`.
    ///
    /// # Errors
    /// [`Error::FrameMismatch`].
    pub fn bel(&self, event: &ConfigSet) -> Result<f64, Error> {
        Ok(self.support(event)?.bel)
    }

    /// The plausibility of `event`.
    ///
    /// # Errors
    /// [`Error::FrameMismatch`].
    pub fn pl(&self, event: &ConfigSet) -> Result<f64, Error> {
        Ok(self.support(event)?.pl)
    }

    /// The commonality of `event`: the mass of the focal sets that hold all of it.
    ///
    /// # Errors
    /// [`Error::FrameMismatch`].
    pub fn commonality(&self, event: &ConfigSet) -> Result<f64, Error> {
        self.mass_where(event, |set| event.members().is_subset(set))
    }

    /// The mass of exactly this set.
    ///
    /// # Errors
    /// [`Error::FrameMismatch`].
    pub fn mass(&self, event: &ConfigSet) -> Result<f64, Error> {
        let size = event.members().len();
        self.mass_where(event, |set| set.len() == size && set.is_subset(event.members()))
    }

    /// The support of each single configuration, in the frame's order.
    pub fn singletons(&self) -> Vec<Support> {
        to_the_end(|budget| self.singletons_within(budget))
    }

    /// As [`singletons`](Self::singletons), asking `budget` whether to go on.
    ///
    /// # Errors
    /// Cancellation.
    pub fn singletons_within(&self, budget: &Budget) -> Result<Vec<Support>, Exceeded> {
        let (mut sums, mut total) = (vec![Support::default(); self.frame.size() as usize], 0.0);
        for (set, mass) in self.focal() {
            budget.poll()?;
            total += mass;
            Support::add_focal(&mut sums, set, mass);
        }
        sums.iter_mut().for_each(|sum| *sum = sum.normalized(total));
        Ok(sums)
    }

    /// The contour function: the plausibility of each single configuration, in its full range.
    pub fn contour(&self) -> Vec<Wide> {
        to_the_end(|budget| self.contour_within(budget))
    }

    /// As [`contour`](Self::contour), asking `budget` whether to go on.
    ///
    /// # Errors
    /// Cancellation.
    pub fn contour_within(&self, budget: &Budget) -> Result<Vec<Wide>, Exceeded> {
        let mut contour = vec![Wide::ZERO; self.frame.size() as usize];
        for (set, mass) in self.focal_wide() {
            budget.poll()?;
            set.iter().for_each(|member| contour[member as usize] += mass);
        }
        Ok(contour)
    }

    fn mass_where(
        &self,
        event: &ConfigSet,
        test: impl Fn(Members<'_>) -> bool,
    ) -> Result<f64, Error> {
        self.check_frame(event.frame())?;
        Ok(self
            .focal()
            .filter(|&(set, _)| test(set))
            .fold(0.0, |sum, (_, mass)| sum + mass)
            .min(1.0))
    }
}
