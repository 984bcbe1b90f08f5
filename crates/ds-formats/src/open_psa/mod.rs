//! Fault trees in the Open-PSA Model Exchange Format.
//!
//! The files become elements, the elements definitions, and the definitions a
//! [`FaultTree`](crate::FaultTree), which is compiled, or written as a model file.

mod definitions;
mod document;
mod element;
mod files;
mod gates;
mod names;
mod notes;
mod options;
mod order;
mod reader;
mod statements;
mod xml;

pub use options::FaultTreeOptions;
pub use reader::read_fault_tree;
pub(crate) use reader::read_text_alone;
