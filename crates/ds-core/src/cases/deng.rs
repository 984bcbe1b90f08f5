//! The mean that Deng's rule takes of one case's sources.

use localcomp::{Budget, Exceeded};

use crate::toolbox::{credibilities, jaccard};
use crate::{ConfigSet, Error};

#[derive(Debug)]
pub(super) struct Deng {
    /// Of every two sets.
    overlaps: Vec<f64>,
}

impl Deng {
    pub(super) fn new(
        sets: &[ConfigSet],
        sources: usize,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let pairs = sets.len().pow(2);
        budget.allow(pairs * size_of::<f64>(), 1)?;
        // That is the work of one case.
        budget.spend((pairs as u64).saturating_mul((sources as u64).saturating_pow(2)), 0)?;
        let row = |a: &'_ ConfigSet| -> Vec<f64> {
            sets.iter().map(|b| jaccard(a.members(), b.members())).collect()
        };
        Ok(Self { overlaps: sets.iter().flat_map(row).collect() })
    }

    /// Writes the weighted mean of the sources' `rows`. `weights` has room for one each.
    pub(super) fn mean(
        &self,
        rows: &[f64],
        weights: &mut [f64],
        mean: &mut [f64],
        budget: &Budget,
    ) -> Result<(), Exceeded> {
        let width = mean.len();
        let distance = |a: usize, b: usize| {
            budget.poll()?;
            let (a, b) = (&rows[a * width..][..width], &rows[b * width..][..width]);
            let differences = || a.iter().zip(b).map(|(a, b)| a - b);
            let against = |(x, overlaps): (f64, &[f64])| {
                x * differences().zip(overlaps).map(|(y, overlap)| y * overlap).sum::<f64>()
            };
            let square: f64 = differences().zip(self.overlaps.chunks(width)).map(against).sum();
            Ok::<f64, Exceeded>((square / 2.0).clamp(0.0, 1.0).sqrt())
        };
        credibilities(weights, distance)?;
        mean.fill(0.0);
        for (row, weight) in rows.chunks(width).zip(&*weights) {
            mean.iter_mut().zip(row).for_each(|(sum, mass)| *sum += weight * mass);
        }
        Ok(())
    }
}
