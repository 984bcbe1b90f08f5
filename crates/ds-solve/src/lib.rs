//! Numbered variables and mass functions in, marginals out. This crate knows no name and no file.
//! It serves `ds-network`, which is the one to depend on.
//!
//! The answer to a query depends on the [`Evidence`] and the query alone. A [`Solver`] remembers
//! earlier work, and that changes only the cost.
//!
//! ```
//! use std::sync::Arc;
//!
//! use ds_core::{ConfigSet, Frame, MassFunction};
//! use ds_solve::{Evidence, Meter, Options, Piece, Problem, Solver};
//!
//! let frame = Frame::single(3)?;
//! let mut evidence = Evidence::new([3]);
//! for (slot, focal) in [([0, 1], 0.8), ([1, 2], 0.6)].into_iter().enumerate() {
//!     let witness = Piece::belief([MassFunction::new(&frame, [focal])?]);
//!     evidence.put(slot, Some(Arc::new(witness)));
//! }
//!
//! let (options, targets) = (Options::default(), [frame.scope().clone()]);
//! let mut meter = Meter::new(&options, &evidence);
//! let solution = Solver::default().solve(Problem::of(&evidence), &targets, &options, &mut meter)?;
//! let (support, _) = solution.posteriors[0].support(&ConfigSet::new(&frame, [1])?, &meter)?;
//! assert!((support.bel - 0.48).abs() < 1e-12);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod best;
mod changes;
mod culprits;
mod estimate;
mod evidence;
mod extent;
mod factor;
mod foresight;
mod fuse;
mod hidden;
mod kept;
mod limits;
mod machine;
mod meter;
mod method;
mod methods;
mod no_conflict;
mod options;
mod orders;
mod piece;
mod posterior;
mod problem;
mod prune;
mod removals;
mod rows;
mod shortcut;
mod solution;
mod solver;
mod stop;
mod variants;
mod vast;
mod width;

pub use best::{Best, best};
pub use culprits::culprits;
pub use ds_sample::{Finding, Interval, Sampled, Target};
pub use estimate::{
    Cheap, Estimates, Found, estimate, is_bayesian, is_sparse, sampling_operations,
};
pub use evidence::{Evidence, Slot};
pub use extent::Extent;
pub use fuse::{Unfused, fuse, fused_marginal};
pub use limits::Limits;
pub use machine::{Ceiling, CeilingKind};
pub use meter::Meter;
pub use method::Shape;
pub use methods::{Sketch, SketchNode, are_pinned, sketch};
pub use options::{Estimate, Options, Schedule, UnknownSchedule};
pub use piece::Piece;
pub use posterior::{Posterior, SharedMass, Singletons};
pub use problem::Problem;
pub use removals::Removals;
pub use shortcut::{Shortcut, Shortcuts};
pub use solution::Solution;
pub use solver::Solver;
pub use stop::{Limit, Refused, Stop};
