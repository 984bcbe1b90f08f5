//! Dense tables over a semiring, as valuations for [`localcomp`].
//!
//! ```
//! use potentials::{Frame, Potential, Scope, Valuation, VarId};
//!
//! let (rain, wet) = ((VarId(0), 2), (VarId(1), 2));
//! let prior = Potential::new(Frame::new([rain])?, vec![0.2, 0.8])?;
//! let effect = Potential::new(Frame::new([rain, wet])?, vec![0.9, 0.1, 0.25, 0.75])?;
//!
//! let seen_wet = prior.combine(&effect)?.restrict(&[(VarId(1), 0)])?;
//! assert!((seen_wet.log_total().exp() - 0.38).abs() < 1e-15);
//! assert!((seen_wet.probabilities()?[0] - 0.18 / 0.38).abs() < 1e-15);
//! # Ok::<(), potentials::Error>(())
//! ```
//!
//! [`Potential`] is the fast type for probabilities. [`Table`] works over any [`Semiring`], and
//! [`best_configuration`] finds an optimum where the semiring's sum picks one of its terms.

mod best;
mod error;
mod kernel;
mod pace;
mod potential;
mod semiring;
mod table;

pub use best::best_configuration;
pub use error::Error;
pub use hypertree::{self, Frame, Scope, VarId};
pub use localcomp::{self, Budget, Engine, Exceeded, Valuation};
pub use potential::Potential;
pub use semiring::{Boolean, MaxProduct, MinPlus, Possibility, Selective, Semiring, SumProduct};
pub use table::Table;
pub use widefloat::Wide;

/// The most entries that a table may have.
pub const MAX_ENTRIES: u64 = u32::MAX as u64;
