//! Estimates by sampling. Nothing is kept between queries, so only the seed decides their bits.

mod answer;
mod exact;
mod group;
mod plan;

pub use answer::{Estimates, Found, estimate, sampling_operations};
pub use exact::{Cheap, is_bayesian, is_sparse};
