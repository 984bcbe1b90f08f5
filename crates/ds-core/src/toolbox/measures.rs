//! How vague a belief function is, and how far apart two are.

use hashbrown::HashMap;
use hypertree::Scope;
use localcomp::{Budget, Valuation};

use crate::{Error, MassFunction};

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
        self.check_frame(&other.frame)?;
        // Subtracting first keeps the distance between near-equal functions precise.
        let mut difference: Vec<_> =
            self.focal_sets().map(|(set, mass)| (set, mass.to_f64())).collect();
        let places: HashMap<_, _> = self.focal_sets().map(|(set, _)| set).zip(0_usize..).collect();
        for (set, mass) in other.focal_sets() {
            match places.get(&set) {
                Some(&place) => difference[place].1 -= mass.to_f64(),
                None => difference.push((set, -mass.to_f64())),
            }
        }
        let mut square = 0.0;
        for (a, x) in &difference {
            for (b, y) in &difference {
                let common = a.members().common(b.members());
                square +=
                    x * y * common as f64 / (a.members().len() + b.members().len() - common) as f64;
            }
        }
        Ok((square / 2.0).clamp(0.0, 1.0).sqrt())
    }

    /// The conflict between the two: the mass that their combination gives to the empty set
    /// (Shafer, 1976, chapter 3). It is 1 under total conflict.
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
