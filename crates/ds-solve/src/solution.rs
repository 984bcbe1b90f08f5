//! The marginals that a plan has found, and what they all share.

use crate::method::{Plan, Shape};
use crate::posterior::Posterior;

/// Approximate marginals that are read for the best bound on K.
const BOUNDS_ON_K: usize = 64;

/// Marginals, and what they all share.
#[derive(Debug)]
#[non_exhaustive]
pub struct Solution {
    /// One for each target.
    pub posteriors: Vec<Posterior>,
    /// The natural logarithm of K. Unless `exact`, an upper bound on it.
    pub log_k: f64,
    /// False if an approximation merged focal sets on the way.
    pub exact: bool,
    /// The widest tree that was used.
    pub shape: Shape,
}

impl Solution {
    pub(crate) fn new(posteriors: Vec<Posterior>, plan: &dyn Plan) -> Self {
        // Every marginal carries K. An approximate one has only a bound on it, so take the best.
        let exact = posteriors.iter().all(Posterior::is_exact);
        let witnesses = posteriors.iter().take(if exact { 1 } else { BOUNDS_ON_K });
        let carried = || witnesses.map(Posterior::log_k).fold(f64::INFINITY, f64::min);
        let log_k = plan.log_k().unwrap_or_else(carried);
        Self { posteriors, log_k, exact, shape: plan.shape() }
    }

    /// One solution from several, each with the places that its targets have among all.
    pub(crate) fn joined(parts: Vec<(&[usize], Self)>) -> Self {
        let (mut log_k, mut exact, mut shape) = (f64::INFINITY, true, Shape::default());
        let mut placed = Vec::new();
        for (places, part) in parts {
            log_k = log_k.min(part.log_k);
            exact &= part.exact;
            shape = shape.max(part.shape);
            placed.extend(places.iter().zip(part.posteriors));
        }
        placed.sort_by_key(|(place, _)| **place);
        let posteriors = placed.into_iter().map(|(_, posterior)| posterior).collect();
        Self { posteriors, log_k, exact, shape }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.posteriors.iter().map(Posterior::bytes).sum()
    }
}
