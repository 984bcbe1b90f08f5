//! A question to a network, and its answer.

use std::fmt;

use ds_core::Bounds;
use ds_formats::names::printable;
use serde::Serialize;

use crate::marginal::{Degrees, Marginal, write_interval};
use crate::sampling::{Intervals, Sampling};
use crate::serial;

/// What to report: marginals of variables, and degrees of belief in formulas.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Query {
    pub(crate) all: bool,
    pub(crate) marginals: Vec<Vec<String>>,
    pub(crate) formulas: Vec<String>,
    pub(crate) conditions: Vec<String>,
}

impl Query {
    /// Nothing yet, which still gives the conflict.
    pub fn new() -> Self {
        Self::default()
    }

    /// The marginal of every variable, before any that are added.
    pub fn all() -> Self {
        Self { all: true, ..Self::default() }
    }

    /// Adds the marginal of one variable, or the joint marginal of several.
    pub fn marginal(mut self, variables: impl IntoIterator<Item = impl ToString>) -> Self {
        self.marginals.push(variables.into_iter().map(|name| name.to_string()).collect());
        self
    }

    /// Adds a formula.
    pub fn ask(mut self, formula: &str) -> Self {
        self.formulas.push(formula.to_owned());
        self
    }

    /// Adds a condition. Each Bel and Pl is then the lowest and the highest probability, given all
    /// the conditions, that the evidence allows: the conditioning of Fagin and Halpern. This is not
    /// [observing](crate::Network::observe), which combines by Dempster's rule.
    ///
    /// There is then no BetP and there are no focal sets. K is that without the conditions, and if
    /// they have no plausibility the query fails with [`Error::Conflict`](crate::Error::Conflict).
    pub fn given(mut self, formula: &str) -> Self {
        self.conditions.push(formula.to_owned());
        self
    }
}

/// The answer to a [`Query`], normalized by Dempster's rule.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Inference {
    /// The natural logarithm of K, the mass that survives combining all the evidence. For a
    /// Bayesian network K is P(evidence). Under approximation this is an upper estimate.
    pub log_k: f64,
    /// 1 − K; `None` where K need not be a probability, as with UAI files.
    pub conflict: Option<f64>,
    /// False if an approximation merged focal sets on the way to any of these results, or if they
    /// were sampled.
    pub exact: bool,
    /// How sampling went, if the results are estimates. `log_k`, `conflict` and the masses of focal
    /// sets are then estimates too.
    #[serde(flatten)]
    pub sampling: Option<Sampling>,
    /// The query's [conditions](Query::given) as one formula, if it has any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub given: Option<String>,
    /// In the query's order.
    pub marginals: Vec<Marginal>,
    /// In the query's order.
    pub answers: Vec<Answer>,
    /// The work that it took. Equality includes this, and so its time.
    pub stats: Stats,
}

/// The degrees of belief in a formula.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// The formula, as it was asked.
    pub formula: String,
    /// The belief. Under approximation, the middle of its bounds.
    pub bel: f64,
    /// The plausibility. Under approximation, the middle of its bounds.
    pub pl: f64,
    /// The pignistic probability on the formula's variables. It needs their joint marginal, so it
    /// is `None` for a formula too wide for that, unless Bel and Pl leave it no room. Under a
    /// [condition](Query::given) it is always `None`.
    pub betp: Option<f64>,
    /// Intervals that hold the exact values, if approximation was asked for.
    #[serde(flatten, serialize_with = "serial::bounds")]
    pub bounds: Option<Bounds>,
    /// Confidence intervals, if these are estimates from sampling.
    #[serde(flatten)]
    pub intervals: Option<Intervals>,
}

impl Answer {
    /// If the formula `is_split`, the BetP of `degrees` is on another frame than its own.
    pub(crate) fn new(formula: &str, degrees: Degrees, is_split: bool) -> Self {
        let Degrees { bel, pl, betp, bounds, mut intervals } = degrees;
        if let Some(intervals) = intervals.as_mut().filter(|_| is_split) {
            intervals.betp = (bel == pl).then_some([intervals.bel[0], intervals.pl[1]]);
        }
        let betp = (!is_split || bel == pl).then_some(betp).filter(|betp| !betp.is_nan());
        Self { formula: formula.to_owned(), bel, pl, betp, bounds, intervals }
    }

    pub(crate) fn degrees(&self) -> Degrees {
        let &Self { bel, pl, betp, bounds, intervals, .. } = self;
        Degrees { bel, pl, betp: betp.unwrap_or(f64::NAN), bounds, intervals }
    }
}

/// `Pump == ok: bel 0.2, pl 0.7`, to the precision that is asked for.
impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", printable(&self.formula))?;
        write_interval(f, [self.bel, self.pl], self.bounds, self.intervals)
    }
}

/// The size of the tree, and the work done on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Stats {
    /// Nodes in the tree, with those that split its hubs.
    pub nodes: usize,
    /// Variables in the largest node.
    pub width: usize,
    /// Combinations of two valuations.
    pub combinations: u64,
    /// Marginalizations, fused ones included.
    pub marginalizations: u64,
    /// Pairs of focal sets that were intersected, or of table entries that were multiplied. Work on
    /// trees that were tried and dropped counts too.
    pub pairs: u64,
    /// The query's time, with any building of a tree.
    pub seconds: f64,
}
