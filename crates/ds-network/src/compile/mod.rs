//! From what beliefs and formulas say to mass functions and sets.

mod buckets;
mod choice;
mod conditional;
mod contradiction;
mod cost;
mod layout;
mod models;
mod sources;
mod split;
mod statement;

pub(crate) use choice::{is_better_regrouped, is_far_cheaper_split};
pub(crate) use models::models;
pub(crate) use sources::{Compiled, Sources};
pub(crate) use split::Splitter;
