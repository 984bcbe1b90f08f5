//! Coherent systems, such as fault trees, as two Bayesian networks.
//!
//! Let all evidence be on the inputs of a monotone circuit. Whichever focal set each input takes,
//! a variable is lowest when every input is at the lowest state of its set, and highest at the
//! highest. For a variable with two states those two cases say everything. So its mass function
//! follows from two propagations of tables, at a cost that the number of focal sets has no part in.

mod circuit;
mod ends;
mod plan;

pub(super) use plan::plan;
