//! A model in use: one file for each thing that can be done with it.

mod best;
mod combine;
mod edit;
mod explain;
mod import;
mod query;
mod state;
mod structure;
mod study;
mod sweep;

pub use best::Best;
pub use combine::Combination;
pub use explain::{Detail, Explanation, Input};
pub use state::Network;
pub use structure::{Structure, TreeNode};
pub use study::Outcome;
pub use sweep::{Sweep, SweepPoint};
