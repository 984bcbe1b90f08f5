//! What an estimate says about its own error.

use ds_solve::Interval;
use serde::Serialize;

/// 95% confidence intervals `[low, high]` for the degrees of belief in one event.
///
/// One that cannot be vouched for is `[0, 1]`. One without width is known for certain.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Intervals {
    /// For the belief.
    #[serde(rename = "bel_interval")]
    pub bel: [f64; 2],
    /// For the plausibility.
    #[serde(rename = "pl_interval")]
    pub pl: [f64; 2],
    /// For the pignistic probability, if there is one. No precision is asked of it.
    #[serde(rename = "betp_interval")]
    pub betp: Option<[f64; 2]>,
}

impl From<[Interval; 3]> for Intervals {
    fn from([bel, pl, betp]: [Interval; 3]) -> Self {
        Self { bel: bel.range, pl: pl.range, betp: Some(betp.range) }
    }
}

/// How the sampling of a query went.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sampling {
    /// Whether the interval of every Bel and Pl has reached the precision.
    pub converged: bool,
    /// A 95% confidence interval for the natural logarithm of K.
    pub log_k_interval: [f64; 2],
    /// The half-width of the widest interval of a Bel or a Pl.
    #[serde(skip)]
    pub half_width: f64,
    /// False if the limits left too little room to pass the checks. Some intervals are then `[0, 1]`.
    #[serde(skip)]
    pub is_trusted: bool,
    /// Whether it was [cancelled](crate::Options::cancel), and these are the intervals so far.
    #[serde(skip)]
    pub was_cancelled: bool,
    /// The worlds that the estimates rest on. They are not all independent. There are none if
    /// a circuit was too wide to sample, and the intervals are bounds.
    pub worlds: u64,
}
