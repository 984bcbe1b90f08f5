//! Fusing many cases that have the same focal sets.
//!
//! Which pairs of sets land where is worked out once, as a [`program`]. That then runs down the cases
//! a block at a time, with one case in each vector lane.

mod binary;
mod cautious;
mod deng;
mod fuser;
mod lanes;
mod masses;
mod pcr6;
mod plan;
mod product;
mod program;
mod reader;
mod report;
mod step;
mod transpose;
mod worker;

pub use fuser::{Fused, Fuser};
pub use masses::Masses;
pub use report::FusionReport;
