//! The canonical decomposition (Smets, 1995), and the cautious rule that is built on it.
//!
//! Only an intersection of focal sets can have a weight other than 1, so the work is on the lattice
//! of those, not on the power set, and the frame may be large.

use hashbrown::{HashMap, HashSet};
use hypertree::Frame;
use localcomp::Budget;
use widefloat::Wide;

use crate::kernel::Collector;
use crate::{ConfigSet, Error, MassFunction};

/// A difference this small beside its terms is rounding.
const NOISE: f64 = 1e-12;

/// Sets closed under intersection, with the whole frame and the empty set, largest first.
struct Lattice(Vec<ConfigSet>);

impl Lattice {
    fn new(
        frame: &Frame,
        sets: impl Iterator<Item = ConfigSet>,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let mut all = vec![ConfigSet::full(frame)?, ConfigSet::empty(frame)?];
        let mut seen: HashSet<ConfigSet> = all.iter().cloned().collect();
        for set in sets {
            if seen.contains(&set) {
                continue;
            }
            let before = all.len();
            for index in 0..before {
                let meet = all[index].intersection(&set)?;
                if seen.insert(meet.clone()) {
                    all.push(meet);
                }
            }
            // The transforms compare every two sets.
            let pairs = (all.len() as u64).pow(2) - (before as u64).pow(2);
            budget.spend(pairs.saturating_mul(set.bytes() as u64 / 8), 0)?;
            budget.allow(4 * all.len() * set.bytes(), 1)?;
        }
        all.sort_by_key(|set| std::cmp::Reverse(set.members().len()));
        Ok(Self(all))
    }

    /// The sum of `values`, which may be known for the earlier sets only, over a set's supersets.
    fn above(&self, index: usize, values: &[f64]) -> f64 {
        let set = self.0[index].members();
        let candidates = self.0[..=index].iter().zip(values);
        candidates.filter(|(other, _)| set.is_subset(other.members())).map(|(_, value)| value).sum()
    }

    /// ln w(A), from ln q(Ω) − ln q(A) = Σ ln w(B) over the supersets B of A other than Ω.
    fn log_weights(&self, mass: &MassFunction) -> Vec<f64> {
        let masses = mass.focal_wide().map(|(_, mass)| mass).collect::<Vec<_>>();
        let commonality = |set: &ConfigSet| -> Wide {
            let holding =
                mass.sets.iter().zip(masses.iter()).filter(|(b, _)| set.members().is_subset(*b));
            holding.map(|(_, &mass)| mass).sum()
        };
        let mut logs = vec![0.0];
        for (index, set) in self.0.iter().enumerate().skip(1) {
            let sum = (commonality(&self.0[0]) / commonality(set)).ln();
            let log = sum - self.above(index, &logs);
            logs.push(if log.abs() <= NOISE * sum.abs() { 0.0 } else { log });
        }
        logs
    }

    /// The masses of these weights. The empty set's mass becomes the result's conflict.
    fn masses(&self, logs: &[f64]) -> Result<MassFunction, Error> {
        let (total, mut masses) = (logs.iter().sum::<f64>(), Vec::<Wide>::new());
        let budget = Budget::default();
        let mut collector = Collector::new(self.0[0].frame(), &budget)?;
        for (index, set) in self.0.iter().enumerate() {
            let commonality = Wide::exp(total - self.above(index, logs));
            let larger =
                self.0.iter().zip(&masses).filter(|(b, _)| set.members().is_subset(b.members()));
            let share = 1.0 - (larger.map(|(_, &mass)| mass).sum::<Wide>() / commonality).to_f64();
            if share < -1e-9 {
                return Err(Error::NotABeliefFunction);
            }
            masses.push(if share > NOISE { commonality * Wide::new(share) } else { Wide::ZERO });
            if !masses[index].is_zero() {
                collector.add(set.members(), masses[index])?;
            }
        }
        collector.finish()
    }
}

pub(super) fn cautious(
    sources: &[MassFunction],
    budget: &mut Budget,
) -> Result<MassFunction, Error> {
    if let Some(index) = sources.iter().position(MassFunction::is_dogmatic) {
        return Err(Error::Dogmatic(index));
    }
    let sets = sources.iter().flat_map(MassFunction::focal_sets).map(|(set, _)| set);
    let lattice = Lattice::new(&sources[0].frame, sets, budget)?;
    let mut least = vec![f64::INFINITY; lattice.0.len()];
    for source in sources {
        least
            .iter_mut()
            .zip(lattice.log_weights(source))
            .for_each(|(least, log)| *least = least.min(log));
    }
    lattice.masses(&least)
}

impl MassFunction {
    /// The canonical weights w(A) that are not 1 (Smets, 1995): this mass function is the
    /// conjunctive combination of the simple ones that give 1 − w(A) to A. A weight may pass 1, and
    /// the empty set's accounts for normalization.
    ///
    /// # Errors
    /// [`Error::Dogmatic`] if the whole frame has no mass.
    pub fn canonical_weights(&self) -> Result<Vec<(ConfigSet, f64)>, Error> {
        if self.is_dogmatic() {
            return Err(Error::Dogmatic(0));
        }
        let sets = self.focal_sets().map(|(set, _)| set);
        let lattice = Lattice::new(&self.frame, sets, &mut Budget::default())?;
        let logs = lattice.log_weights(self);
        Ok(lattice
            .0
            .into_iter()
            .zip(logs)
            .filter(|(_, log)| *log != 0.0)
            .map(|(a, log)| (a, log.exp()))
            .collect())
    }

    /// The inverse of [`canonical_weights`](Self::canonical_weights). Any mass that the weights
    /// leave on the empty set is normalized away and reported as [`conflict`](Self::conflict).
    ///
    /// # Errors
    /// [`Error::NotABeliefFunction`] if a weight is not positive, the whole frame has one, or a mass
    /// comes out negative; [`Error::FrameMismatch`].
    pub fn from_canonical_weights(
        frame: &Frame,
        weights: &[(ConfigSet, f64)],
    ) -> Result<Self, Error> {
        let mut logs: HashMap<&ConfigSet, f64> = HashMap::new();
        for (set, weight) in weights {
            if !weight.ln().is_finite() || (set.is_full() && *weight != 1.0) {
                return Err(Error::NotABeliefFunction);
            }
            *logs.entry(set).or_default() += weight.ln();
        }
        let sets = weights.iter().map(|(set, _)| set.clone());
        let lattice = Lattice::new(frame, sets, &mut Budget::default())?;
        let logs: Vec<f64> =
            lattice.0.iter().map(|set| logs.get(set).copied().unwrap_or(0.0)).collect();
        lattice.masses(&logs)
    }
}
