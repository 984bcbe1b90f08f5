//! Belief and plausibility at any size, for taking ratios of them.

use ds_core::{Bounds, ConfigSet, Error, MassFunction, Wide};
use ds_sample::Interval;
use localcomp::Budget;

use crate::factor::Factor;

/// The ranges `[low, high]` in which the belief and the plausibility of an event lie.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Extent {
    /// Of the belief.
    pub bel: [Wide; 2],
    /// Of the plausibility.
    pub pl: [Wide; 2],
}

impl Extent {
    /// Of estimates of the belief and the plausibility: their intervals, and the estimates alone.
    pub fn sampled(bel: Interval, pl: Interval) -> (Self, Self) {
        let ranges = Self { bel: bel.range.map(Wide::new), pl: pl.range.map(Wide::new) };
        (ranges, Self::exact(Wide::new(bel.value), Wide::new(pl.value)))
    }

    fn exact(bel: Wide, pl: Wide) -> Self {
        Self { bel: [bel; 2], pl: [pl; 2] }
    }

    /// For a marginal on the frame of `event`.
    pub(crate) fn of(factor: &Factor, event: &ConfigSet, budget: &Budget) -> Result<Self, Error> {
        match factor {
            Factor::Bounded(bounded) if !bounded.is_exact() => {
                let Bounds { bel, pl, .. } = bounded.bounds(event)?;
                Ok(Self { bel: bel.map(Wide::new), pl: pl.map(Wide::new) })
            }
            Factor::Table(table) => {
                let inside =
                    (0..).zip(table.values()).filter(|(at, _)| event.members().contains(*at));
                let share = inside.map(|(_, weight)| weight).sum::<Wide>() / table.values().sum();
                Ok(Self::exact(share, share))
            }
            other => Self::of_mass(&*other.to_mass(budget)?, event, budget),
        }
    }

    fn of_mass(mass: &MassFunction, event: &ConfigSet, budget: &Budget) -> Result<Self, Error> {
        let (mut bel, mut pl) = (Wide::ZERO, Wide::ZERO);
        for (set, weight) in mass.focal_sets() {
            budget.poll()?;
            let inside = set.intersection(event)?.members().len();
            if inside > 0 {
                pl += weight;
            }
            if inside == set.members().len() {
                bel += weight;
            }
        }
        Ok(Self::exact(bel, pl))
    }
}
