//! The synthetic models that the speed targets name, as JSON.
//!
//! ```
//! let model = ds_network::Model::parse(&ds_benches::grid(2, 3), ds_network::Format::Json)?;
//! assert_eq!(model.variables().len(), 6);
//! # Ok::<(), ds_network::Error>(())
//! ```
//!
//! Numbers are drawn as Python's `random.Random(1)` draws them, so a script can make the same models.

mod beliefs;
mod calibration;
mod json;
mod random;
mod tables;

pub use beliefs::{crowd, grid, pair, standoff, sums, tree};
pub use calibration::{Score, Trial, trial};
pub use tables::{classifier, family, markov};

/// The manual's Rust examples run here, because this crate is not published.
#[cfg(doctest)]
#[doc = include_str!("../../docs/library.md")]
struct Manual;
