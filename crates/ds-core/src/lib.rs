//! Dempster-Shafer belief functions: sets of configurations, mass functions and Dempster's rule,
//! with the rest of the usual toolbox.
//!
//! ```
//! use ds_core::{ConfigSet, Frame, MassFunction};
//!
//! let suspects = Frame::single(3)?; // 0 is Peter, 1 is John, 2 is Mary
//! let a_man = MassFunction::new(&suspects, [([0, 1], 0.8)])?;
//! let blond = MassFunction::new(&suspects, [([1, 2], 0.6)])?;
//! let both = a_man.combine(&blond)?;
//! assert!((both.bel(&ConfigSet::new(&suspects, [1])?)? - 0.48).abs() < 1e-12);
//! # Ok::<(), ds_core::Error>(())
//! ```
//!
//! [`MassFunction`] is a [`localcomp::Valuation`], so it can be propagated in a network, and so is
//! [`Bounded`], which trades exactness for a bounded size. A [`Conditional`] is a table with a
//! belief in each row, and [`Factored`] propagates such tables without multiplying them out.

mod bounded;
mod conditional;
mod construct;
mod error;
mod kernel;
mod mass;
mod members;
mod operations;
mod places;
mod polled;
mod scratch;
mod serial;
mod set;
mod support;
mod text;
mod toolbox;
mod weights;

pub use bounded::{Bounded, Bounds};
pub use conditional::{Conditional, Factored};
pub use error::Error;
pub use hypertree::{self, Frame, Scope, VarId};
pub use localcomp::{Budget, Cancel, Counts, Exceeded, Limits, Valuation};
pub use mass::MassFunction;
pub use members::Members;
pub use set::ConfigSet;
pub use support::Support;
pub use toolbox::{Fusion, Refining, Rule, SetFunction};
pub use widefloat::Wide;

/// The most configurations that a frame of a set or a mass function may have.
pub const MAX_FRAME: u64 = u32::MAX as u64;

/// The most elements whose subsets an operation will list in full.
pub const MAX_POWER_SET: u64 = 24;

/// The most configurations that the child of a [`Conditional`] may have.
pub const MAX_CHILD: u64 = 1 << 16;
