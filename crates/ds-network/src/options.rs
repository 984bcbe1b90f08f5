//! How a network does its work.

use std::num::NonZeroUsize;

use crate::{Limits, Progress};

/// The order in which messages are computed. Both give the same answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Schedule {
    /// Xu's cached propagation.
    #[default]
    Xu,
    /// The paper's baseline, with hubs left whole and nothing kept between queries.
    Straightforward,
}

/// Settings of a [`Network`](crate::Network). Start from the default and change fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// What a query may use.
    pub limits: Limits,
    /// The order of messages.
    pub schedule: Schedule,
    /// Keeps at most this many focal sets in each valuation, and reports bounds. A wholly Bayesian
    /// model still runs exactly, on tables.
    pub approximate: Option<NonZeroUsize>,
    /// Fits the tree to the first query and the evidence as it stands, and keeps no messages. That
    /// query is faster and smaller, and each later one starts afresh.
    pub one_shot: bool,
    /// Keeps subtrees on the calling thread, for when each thread has a network of its own.
    pub sequential: bool,
    /// Where long work reports how far it has come.
    pub progress: Option<Progress>,
}
