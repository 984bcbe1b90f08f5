//! From what beliefs and formulas say to mass functions and sets.

mod alternative;
mod buckets;
mod choice;
mod conditional;
mod contradiction;
mod cost;
mod doubted;
mod layout;
mod models;
mod sources;
mod split;
mod statement;
mod tangle;

pub(crate) use alternative::{Alternative, Choice};
pub(crate) use choice::{is_better_regrouped, is_far_cheaper_split};
pub(crate) use doubted::doubted;
pub(crate) use models::models;
pub(crate) use sources::{Compiled, Sources};
pub(crate) use split::Splitter;
pub(crate) use tangle::{Shape, tangled};
