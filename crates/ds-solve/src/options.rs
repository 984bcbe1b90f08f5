//! How a network does its work.

use std::fmt;
use std::num::NonZeroUsize;
use std::str::FromStr;

use localcomp::{Cancel, Engine, Progress, Valuation};

use crate::limits::Limits;

/// The order in which messages are computed. Both give the same answers.
///
/// It displays as `xu` or `straightforward`, and parses from that.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Schedule {
    /// Xu's cached propagation.
    #[default]
    Xu,
    /// The paper's baseline, with hubs left whole and nothing kept between queries.
    Straightforward,
}

impl fmt::Display for Schedule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Xu => "xu",
            Self::Straightforward => "straightforward",
        })
    }
}

/// A text that names no [`Schedule`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("there is no schedule {0:?}; write xu or straightforward")]
pub struct UnknownSchedule(String);

impl FromStr for Schedule {
    type Err = UnknownSchedule;

    fn from_str(name: &str) -> Result<Self, UnknownSchedule> {
        let is_named = |schedule: &Self| name.eq_ignore_ascii_case(&schedule.to_string());
        let found = [Self::Xu, Self::Straightforward].into_iter().find(is_named);
        found.ok_or_else(|| UnknownSchedule(name.to_owned()))
    }
}

/// How to estimate by sampling. Start from the default and change fields.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// Samples even where an exact answer is cheap, so that the sampler can be checked.
    pub always: bool,
    /// The half-width that the 95% interval of each Bel and Pl should reach: 0.01 by default.
    pub precision: f64,
    /// With the same seed, every bit is the same at any number of threads.
    pub seed: u64,
}

impl Default for Estimate {
    fn default() -> Self {
        Self { always: false, precision: 0.01, seed: 0 }
    }
}

/// Settings of a network. Start from the default and change fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// What a query may use.
    pub limits: Limits,
    /// The order of messages.
    pub schedule: Schedule,
    /// Keeps at most this many focal sets in each valuation, and reports bounds. A wholly Bayesian
    /// model still runs exactly, on tables. Bounds depend on the tree, so each query starts afresh.
    pub approximate: Option<NonZeroUsize>,
    /// Lets a query be answered by sampling, unless an exact answer is cheap. Each query then starts
    /// afresh. It does not go with `approximate`, and nothing but a query heeds it.
    pub estimate: Option<Estimate>,
    /// Fits the tree to the first query and the evidence as it stands, and keeps no messages. That
    /// query is faster and smaller, and each later one starts afresh.
    pub one_shot: bool,
    /// Keeps subtrees on the calling thread, for when each thread has a network of its own.
    pub sequential: bool,
    /// Where long work reports how far it has come.
    pub progress: Option<Progress>,
    /// While this is on, queries and the compiling of beliefs stop, and leave the network as it was.
    /// Sampling that has an estimate by then gives that.
    pub cancel: Option<Cancel>,
}

impl Options {
    pub(crate) fn configure<V: Valuation>(&self, engine: &mut Engine<V>) {
        engine.set_parallel(!self.sequential);
        if let Some(progress) = &self.progress {
            engine.set_progress(progress.clone());
        }
    }
}
