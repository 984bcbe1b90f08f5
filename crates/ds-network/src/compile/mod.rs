//! From what beliefs and formulas say to mass functions and sets.

mod conditional;
mod contradiction;
mod models;
mod sources;
mod split;
mod statement;

pub(crate) use models::models;
pub(crate) use sources::{Compiled, Sources};
pub(crate) use split::Splitter;
