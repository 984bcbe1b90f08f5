//! How vague a belief function is, and how far apart two are.

use hashbrown::HashMap;
use hypertree::Scope;
use localcomp::{Budget, Exceeded, Valuation};
use widefloat::Wide;

use crate::{ConfigSet, Error, MassFunction, Members};

impl MassFunction {
    /// The nonspecificity in bits, Σ m(A) log₂ |A| (Dubois and Prade, 1985).
    pub fn nonspecificity(&self) -> f64 {
        self.focal().map(|(set, mass)| mass * (set.len() as f64).log2()).sum()
    }

    /// The distance of Jousselme, Grenier and Bossé (2001), from 0 to 1: √(½ dᵀ J d), where d is the
    /// difference of the masses and J(A, B) = |A ∩ B| / |A ∪ B|.
    ///
    /// # Errors
    /// [`Error::FrameMismatch`].
    pub fn jousselme_distance(&self, other: &Self) -> Result<f64, Error> {
        self.jousselme_distance_within(other, &mut Budget::default())
    }

    /// As [`jousselme_distance`](Self::jousselme_distance), within a budget.
    ///
    /// # Errors
    /// As `jousselme_distance`, and [`Error::Limit`].
    pub fn jousselme_distance_within(
        &self,
        other: &Self,
        budget: &mut Budget,
    ) -> Result<f64, Error> {
        self.check_frame(&other.frame)?;
        let sets = (self.focal_count() + other.focal_count()) as u64;
        budget.spend(sets.saturating_pow(2).saturating_mul(8).min(u64::MAX / 1024), 0)?;
        Ok(distance(self.focal_sets(), other.focal_sets(), budget)?)
    }

    /// The conflict between the two: the mass that their combination gives to the empty set
    /// (Shafer, 1976). It is 1 under total conflict.
    ///
    /// # Errors
    /// If the frames disagree on a variable.
    pub fn conflict_with(&self, other: &Self) -> Result<f64, Error> {
        let [a, b] = [self, other].map(|mass| Self { log_k: 0.0, ..mass.clone() });
        match a.combine_marginalize(&b, &Scope::default(), &mut Budget::default()) {
            Err(Error::TotalConflict) => Ok(1.0),
            other => Ok(other?.conflict()),
        }
    }
}

/// |A ∩ B| / |A ∪ B|, and 1 for two empty sets.
pub(crate) fn jaccard(a: Members<'_>, b: Members<'_>) -> f64 {
    let common = a.common(b);
    match a.len() + b.len() - common {
        0 => 1.0,
        either => common as f64 / either as f64,
    }
}

/// Jousselme's distance between two lists of distinct focal sets.
pub(super) fn distance(
    own: impl Iterator<Item = (ConfigSet, Wide)>,
    other: impl Iterator<Item = (ConfigSet, Wide)>,
    budget: &Budget,
) -> Result<f64, Exceeded> {
    // Subtracting first keeps the distance between near-equal functions precise.
    let mut difference: Vec<_> = own.map(|(set, mass)| (set, mass.to_f64())).collect();
    let places: HashMap<_, _> =
        difference.iter().map(|(set, _)| set.clone()).zip(0_usize..).collect();
    for (set, mass) in other {
        match places.get(&set) {
            Some(&place) => difference[place].1 -= mass.to_f64(),
            None => difference.push((set, -mass.to_f64())),
        }
    }
    let mut square = 0.0;
    for (a, x) in &difference {
        budget.poll()?;
        for (b, y) in &difference {
            square += x * y * jaccard(a.members(), b.members());
        }
    }
    Ok((square / 2.0).clamp(0.0, 1.0).sqrt())
}

/// Writes each source's share of the support that all give each other, where two at a `distance` of d
/// give each other 1 − d. If there is no support, the shares are equal.
pub(crate) fn credibilities<E>(
    shares: &mut [f64],
    mut distance: impl FnMut(usize, usize) -> Result<f64, E>,
) -> Result<(), E> {
    shares.fill(0.0);
    for a in 0..shares.len() {
        for b in 0..a {
            let support = 1.0 - distance(a, b)?;
            shares[a] += support;
            shares[b] += support;
        }
    }
    if shares.iter().all(|&share| share == 0.0) {
        shares.fill(1.0);
    }
    let total: f64 = shares.iter().sum();
    shares.iter_mut().for_each(|share| *share /= total);
    Ok(())
}
