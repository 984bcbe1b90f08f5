//! Masses, in `f64` while their range allows it and in [`Wide`] when it does not.

use std::borrow::Cow;
use std::ops::{Add, Mul};

use localcomp::{Budget, Exceeded};
use widefloat::Wide;

use crate::polled::{self, BLOCK};

/// Products of masses down to here are far from losing bits to underflow.
pub(crate) const SMALLEST_PLAIN: f64 = 1e-280;

/// A number that the kernel can multiply and add.
pub(crate) trait Weight:
    'static + Copy + Send + Sync + PartialEq + Add<Output = Self> + Mul<Output = Self>
{
    const ZERO: Self;

    /// Scales `kept` to sum to one. Also gives ln K, if `lost` is all that was in conflict.
    fn normalize(kept: Vec<Self>, lost: Self, budget: &Budget) -> Result<(Weights, f64), Exceeded>;
}

impl Weight for f64 {
    const ZERO: Self = 0.0;

    fn normalize(
        mut kept: Vec<f64>,
        lost: f64,
        budget: &Budget,
    ) -> Result<(Weights, f64), Exceeded> {
        let total = sum_within(&kept, budget)?;
        if total != 1.0 {
            polled::update(&mut kept, budget, |mass| *mass /= total)?;
        }
        Ok((Weights::Plain(kept), log_k(Wide::new(total), Wide::new(lost))))
    }
}

impl Weight for Wide {
    const ZERO: Self = Wide::ZERO;

    fn normalize(
        mut kept: Vec<Wide>,
        lost: Wide,
        budget: &Budget,
    ) -> Result<(Weights, f64), Exceeded> {
        let total = sum_within(&kept, budget)?;
        let mut all_plain = true;
        polled::update(&mut kept, budget, |mass| {
            *mass = *mass / total;
            all_plain &= mass.to_f64() >= SMALLEST_PLAIN;
        })?;
        let weights = if all_plain {
            Weights::Plain(polled::map(&kept, budget, |mass| mass.to_f64())?)
        } else {
            Weights::Wide(kept)
        };
        Ok((weights, log_k(total, lost)))
    }
}

/// Accurate both for a conflict of 1e-15 and for a K of 1e-2000, and exactly 0 without conflict.
pub(crate) fn log_k(kept: Wide, lost: Wide) -> f64 {
    if lost.is_zero() {
        0.0
    } else if lost < kept {
        -(lost / kept).to_f64().ln_1p()
    } else {
        (kept / (kept + lost)).ln()
    }
}

/// Pairwise, so that rounding does not grow with millions of terms.
fn sum<W: Weight>(terms: &[W]) -> W {
    if terms.len() <= 64 {
        return terms.iter().fold(W::ZERO, |sum, &term| sum + term);
    }
    let (left, right) = terms.split_at(terms.len() / 2);
    sum(left) + sum(right)
}

/// The same additions as [`sum`], in the same order.
fn sum_within<W: Weight>(terms: &[W], budget: &Budget) -> Result<W, Exceeded> {
    if terms.len() <= BLOCK.max(64) {
        return Ok(sum(terms));
    }
    budget.poll()?;
    let (left, right) = terms.split_at(terms.len() / 2);
    Ok(sum_within(left, budget)? + sum_within(right, budget)?)
}

/// Positive masses that sum to one.
#[derive(Clone, Debug)]
pub(crate) enum Weights {
    Plain(Vec<f64>),
    Wide(Vec<Wide>),
}

impl Weights {
    #[inline]
    pub(crate) fn count(&self) -> usize {
        match self {
            Self::Plain(masses) => masses.len(),
            Self::Wide(masses) => masses.len(),
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> f64 {
        match self {
            Self::Plain(masses) => masses[index],
            Self::Wide(masses) => masses[index].to_f64(),
        }
    }

    #[inline]
    pub(crate) fn wide(&self, index: usize) -> Wide {
        match self {
            Self::Plain(masses) => Wide::new(masses[index]),
            Self::Wide(masses) => masses[index],
        }
    }

    pub(crate) fn all_wide(&self, budget: &Budget) -> Result<Cow<'_, [Wide]>, Exceeded> {
        Ok(match self {
            Self::Plain(masses) => polled::map(masses, budget, |&mass| Wide::new(mass))?.into(),
            Self::Wide(masses) => masses.into(),
        })
    }

    /// Both as `f64`, if no product of one from each can underflow.
    #[inline]
    pub(crate) fn plain_with<'a>(
        &'a self,
        other: &'a Self,
        budget: &Budget,
    ) -> Result<Option<[&'a [f64]; 2]>, Exceeded> {
        let (Self::Plain(a), Self::Plain(b)) = (self, other) else { return Ok(None) };
        let safe = least(a, budget)? * least(b, budget)? >= SMALLEST_PLAIN;
        Ok(safe.then_some([a, b]))
    }

    pub(crate) fn copy(&self, budget: &Budget) -> Result<Self, Exceeded> {
        Ok(match self {
            Self::Plain(masses) => Self::Plain(polled::map(masses, budget, |&mass| mass)?),
            Self::Wide(masses) => Self::Wide(polled::map(masses, budget, |&mass| mass)?),
        })
    }

    pub(crate) fn bytes(&self) -> usize {
        match self {
            Self::Plain(masses) => masses.capacity() * size_of::<f64>(),
            Self::Wide(masses) => masses.capacity() * size_of::<Wide>(),
        }
    }
}

#[inline]
pub(crate) fn least(masses: &[f64], budget: &Budget) -> Result<f64, Exceeded> {
    let mut least = 1.0;
    polled::for_blocks(masses, budget, |block| {
        least = block.iter().fold(least, |least, &mass| if mass < least { mass } else { least });
    })?;
    Ok(least)
}
