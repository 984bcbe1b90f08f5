//! The methods, one a module.

mod coherent;
mod diagram;
mod function;
mod tree;

use crate::method::Method;
pub use tree::{Sketch, SketchNode, are_pinned, sketch};

/// A problem goes to the first that takes it and stays within the limits. The last takes any.
pub(crate) const METHODS: &[Method] =
    &[diagram::against_tables, coherent::plan, diagram::against_masses, tree::plan];
