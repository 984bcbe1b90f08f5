//! Fault trees in the Open-PSA Model Exchange Format.
//!
//! The files become elements, the elements definitions, and the definitions a
//! [`FaultTree`](crate::FaultTree), which is compiled, or written as a model file.

mod attributes;
mod definitions;
mod deviates;
mod document;
mod domain;
mod element;
mod factors;
mod files;
mod gates;
mod groups;
mod laws;
mod meanings;
mod names;
mod notes;
mod operations;
mod options;
mod order;
mod periodic;
mod reader;
mod statements;
mod terms;
mod units;
mod values;

pub use options::FaultTreeOptions;
pub use reader::read_fault_tree;
pub(crate) use reader::read_text_alone;
