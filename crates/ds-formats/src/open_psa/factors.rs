//! The four models of common cause: what share of a member's probability each event has.

use super::element::{Element, Read};
use crate::names::{choices, quoted};

/// Factors are often rounded to a few digits.
const ROUNDING: f64 = 1e-3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Model {
    Beta,
    GreekLetters,
    Alpha,
    Phi,
}

impl Model {
    const ALL: [(&str, Self); 4] = [
        ("beta-factor", Self::Beta),
        ("MGL", Self::GreekLetters),
        ("alpha-factor", Self::Alpha),
        ("phi-factor", Self::Phi),
    ];

    pub(super) fn of(group: Element<'_>) -> Read<'_, Self> {
        let name = group.required("model")?;
        let found = Self::ALL.into_iter().find(|&(other, _)| other == name);
        found.map(|(_, model)| model).ok_or_else(|| {
            let help = choices(name, "models", Self::ALL.iter().map(|(name, _)| name));
            group.fault(format!("there is no common-cause model {}", quoted(name)), help)
        })
    }

    /// The number of members that its first factor is about.
    pub(super) fn first_level(self, members: usize) -> usize {
        match self {
            Self::Beta => members,
            Self::GreekLetters => 2,
            Self::Alpha | Self::Phi => 1,
        }
    }

    /// The sum of the factors, if it should be 1 and is not.
    pub(super) fn odd_sum(self, factors: &[f64]) -> Option<f64> {
        let sum: f64 = factors.iter().sum();
        (self == Self::Phi && (sum - 1.0).abs() > ROUNDING).then_some(sum)
    }

    /// Each number of members that can fail together, with the share of one such event. There are
    /// one or more `factors`, from the first level up.
    pub(super) fn shares(self, members: usize, factors: &[f64]) -> Vec<(usize, f64)> {
        // So many events of a size have a given member in them.
        let events = |size: usize| binomial(members - 1, size - 1);
        let by_size = (1..).zip(factors.iter().copied());
        match self {
            Self::Beta => vec![(1, 1.0 - factors[0]), (members, factors[0])],
            Self::GreekLetters => {
                let (mut shares, mut reaches) = (Vec::new(), 1.0);
                for (size, goes_further) in by_size.chain([(factors.len() + 1, 0.0)]) {
                    shares.push((size, reaches * (1.0 - goes_further) / events(size)));
                    reaches *= goes_further;
                }
                shares
            }
            Self::Alpha => {
                let weighted = by_size.map(|(size, alpha)| (size, size as f64 * alpha));
                let total: f64 = weighted.clone().map(|(_, weight)| weight).sum();
                weighted.map(|(size, weight)| (size, weight / total / events(size))).collect()
            }
            Self::Phi => by_size.collect(),
        }
    }
}

/// The number of ways to pick `k` of `n`.
pub(super) fn binomial(n: usize, k: usize) -> f64 {
    (0..k.min(n - k)).fold(1.0, |ways, picked| ways * (n - picked) as f64 / (picked + 1) as f64)
}
