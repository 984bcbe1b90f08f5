//! Belief and plausibility in Boolean circuits, such as fault trees, by binary decision diagrams.
//! It serves `ds-network`, which is the one to depend on.
//!
//! Each input of a [`Circuit`] independently holds, fails or is left open, at given [`Odds`]. A
//! signal is *possible* if some values of the open inputs make it true, and its plausibility is the
//! chance of that. An [`Inquiry`] finds how likely each set of a target's states is to be just
//! those that are possible together with the evidence.
//!
//! ```
//! use ds_circuit::{Circuit, Inquiry, Odds, Signal, Target};
//! use localcomp::Budget;
//! use widefloat::Wide;
//!
//! let mut circuit = Circuit::default();
//! let pumps = [circuit.input(), circuit.input()];
//! let both_fail = circuit.and(pumps);
//!
//! // Each fails with a probability between 0.1 and 0.2.
//! let pump = Odds { holds: Wide::new(0.1), fails: Wide::new(0.8), open: Wide::new(0.1) };
//! let mut inquiry = Inquiry::new(circuit, Signal::TRUE);
//! let target = Target::of_signal(both_fail);
//! let answers = inquiry.answer(&[target], &[pump, pump], &mut Budget::default())?;
//!
//! let (states, mass) = answers[0][0];
//! assert_eq!(states, 0b01);
//! assert!((mass.to_f64() - 0.01).abs() < 1e-15);
//! # Ok::<(), localcomp::Exceeded>(())
//! ```

mod bdd;
mod beam;
mod bracket;
mod circuit;
mod diagram;
mod influence;
mod inquiry;
mod module;
mod modules;
mod odds;
mod orders;
mod race;
mod rooted;
mod share;
mod simplify;
mod slopes;
mod target;
mod unfolding;

pub use bracket::{Bounds, Bracket, Effort};
pub use circuit::{Circuit, Signal};
pub use inquiry::{Inquiry, Size};
pub use odds::Odds;
pub use simplify::without_steps;
pub use target::{Focal, Target};
