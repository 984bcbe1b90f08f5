//! Masses, in `f64` while their range allows it and in [`Wide`] when it does not.

use std::borrow::Cow;
use std::ops::{Add, Mul};

use widefloat::Wide;

/// Products of masses down to here are far from losing bits to underflow.
const SMALLEST_PLAIN: f64 = 1e-280;

/// A number that the kernel can multiply and add.
pub(crate) trait Weight:
    Copy + Send + Sync + PartialEq + Add<Output = Self> + Mul<Output = Self>
{
    const ZERO: Self;

    /// Scales `kept` to sum to one. Also gives ln K, if `lost` is all that was in conflict.
    fn normalize(kept: Vec<Self>, lost: Self) -> (Weights, f64);
}

impl Weight for f64 {
    const ZERO: Self = 0.0;

    fn normalize(mut kept: Vec<f64>, lost: f64) -> (Weights, f64) {
        let total = sum(&kept);
        if total != 1.0 {
            kept.iter_mut().for_each(|mass| *mass /= total);
        }
        (Weights::Plain(kept), log_k(Wide::new(total), Wide::new(lost)))
    }
}

impl Weight for Wide {
    const ZERO: Self = Wide::ZERO;

    fn normalize(mut kept: Vec<Wide>, lost: Wide) -> (Weights, f64) {
        let total = sum(&kept);
        kept.iter_mut().for_each(|mass| *mass = *mass / total);
        let weights = match kept.iter().all(|mass| mass.to_f64() >= SMALLEST_PLAIN) {
            true => Weights::Plain(kept.iter().map(|mass| mass.to_f64()).collect()),
            false => Weights::Wide(kept),
        };
        (weights, log_k(total, lost))
    }
}

/// Accurate both for a conflict of 1e-15 and for a K of 1e-2000, and exactly 0 without conflict.
fn log_k(kept: Wide, lost: Wide) -> f64 {
    match lost {
        _ if lost.is_zero() => 0.0,
        _ if lost < kept => -(lost / kept).to_f64().ln_1p(),
        _ => (kept / (kept + lost)).ln(),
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

    pub(crate) fn wide(&self) -> Cow<'_, [Wide]> {
        match self {
            Self::Plain(masses) => masses.iter().map(|&mass| Wide::new(mass)).collect(),
            Self::Wide(masses) => masses.into(),
        }
    }

    /// Both as `f64`, if no product of one from each can underflow.
    pub(crate) fn plain_with<'a>(&'a self, other: &'a Self) -> Option<(&'a [f64], &'a [f64])> {
        let (Self::Plain(a), Self::Plain(b)) = (self, other) else { return None };
        (least(a) * least(b) >= SMALLEST_PLAIN).then_some((a, b))
    }

    pub(crate) fn bytes(&self) -> usize {
        match self {
            Self::Plain(masses) => masses.capacity() * size_of::<f64>(),
            Self::Wide(masses) => masses.capacity() * size_of::<Wide>(),
        }
    }
}

pub(crate) fn least(masses: &[f64]) -> f64 {
    masses.iter().fold(1.0, |least, &mass| if mass < least { mass } else { least })
}
