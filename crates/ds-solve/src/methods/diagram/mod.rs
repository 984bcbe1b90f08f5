//! Boolean circuits, such as fault trees, by decision diagrams.
//!
//! Each certain part that makes one variable a function of others is a *gate*. The variables that
//! no gate defines are inputs, and all that is said of an input alone gives its odds. Whatever else
//! is said is a *constraint*, and all constraints together are the circuit's evidence. Any model can
//! be put that way, but it pays only if most parts are gates and most variables have two states.

mod answer;
mod layout;
mod offer;
mod plan;
mod rival;
mod wires;
mod wiring;

pub(super) use offer::{against_masses, against_tables};
