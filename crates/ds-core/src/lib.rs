//! Dempster-Shafer belief functions: sets of configurations, mass functions and Dempster's rule,
//! with the rest of the usual toolbox.
//!
//! ```
//! let suspects = ds_core::Hypotheses::new(["Peter", "John", "Mary"])?;
//! let a_man = suspects.mass([("Peter|John", 0.8)])?;
//! let blond = suspects.mass([("John|Mary", 0.6)])?;
//! let both = a_man.combine(&blond)?;
//! assert!((both.bel("John")? - 0.48).abs() < 1e-12);
//! # Ok::<(), ds_core::Error>(())
//! ```
//!
//! A [`Fuser`] does that for millions of cases at once. Beneath the names is [`MassFunction`], on
//! numbered configurations of any number of variables, which has the rest of the toolbox.
//!
//! [`MassFunction`] is a [`localcomp::Valuation`], so it can be propagated in a network, and so is
//! [`Bounded`], which trades exactness for a bounded size. A [`Conditional`] is a table with a
//! belief in each row, and [`Factored`] propagates such tables without multiplying them out.

mod bounded;
mod cases;
mod conditional;
mod construct;
mod error;
mod kernel;
mod mass;
mod members;
mod named;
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
pub use cases::{Fused, Fuser, FusionReport, Masses};
pub use conditional::{Conditional, Factored};
pub use error::{Error, Mistake};
pub use hypertree::{self, Frame, Scope, VarId};
pub use localcomp::{Budget, Cancel, Counts, Exceeded, Limits, Valuation};
pub use mass::MassFunction;
pub use members::Members;
pub use named::{Hypotheses, NamedMass, Subset};
pub use set::ConfigSet;
pub use support::Support;
pub use toolbox::{Fusion, Refining, Rule, SetFunction, likeliest};
pub use widefloat::Wide;

/// The most configurations that a frame of a set or a mass function may have.
pub const MAX_FRAME: u64 = u32::MAX as u64;

/// Masses that add up to no more than this are rescaled without a word: 1 + 1e-6, and its rounding.
pub const MAX_PRINTED_SUM: f64 = 1.0 + construct::ROUNDED_UP * (1.0 + 1e-6);

/// In a file or a table, masses that add up to no more than this are rescaled with a warning: 1.01,
/// and its rounding.
pub const MAX_ROUNDED_SUM: f64 = 1.0 + construct::ROUNDED_BY_HAND;

/// The most elements whose subsets an operation will list in full.
pub const MAX_POWER_SET: u64 = 24;

/// The most sets that the sources of a [`Fuser`] may combine into.
pub const MAX_FUSED_SETS: usize = 1 << 16;

/// The most configurations that the child of a [`Conditional`] may have.
pub const MAX_CHILD: u64 = 1 << 16;
