//! The general method: Xu's propagation on a Markov tree.
//!
//! A `treatment` says which parts count and what form each takes. An `outline` adds the hypergraph
//! and an order, and is all that is decided before there is a tree. The `plan` is an engine on one
//! tree, which takes edits for as long as those decisions hold.

mod form;
mod offer;
mod outline;
mod pins;
mod plan;
mod race;
mod sketch;
mod treatment;
mod widen;

pub(super) use offer::plan;
pub use pins::are_pinned;
pub use sketch::{Sketch, SketchNode, sketch};
