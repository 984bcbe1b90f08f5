//! What a statement's parts are likely to cost, from their frames alone.
//!
//! The other beliefs are not known yet, so each of the model's variables is taken to have a small
//! one of its own. Their focal sets multiply wherever the variables meet in one node.

use ds_core::{Error, Frame, Scope};
use ds_formats::Statement;
use hashbrown::HashMap;
use localcomp::Budget;

use super::buckets::buckets;

/// What one more of the model's variables multiplies a node's focal sets by. A range of
/// probabilities has three, but many of the intersections are the same or empty.
const SETS_PER_VARIABLE: f64 = 2.0;
/// Keeping a focal set costs as much as so many of its words.
const SET_OVERHEAD: f64 = 16.0;
/// The steps of looking one variable up in one configuration, when a formula is listed.
const LOOKUP: f64 = 8.0;

/// About the steps of listing `parts` and of propagating through them. Their variables are hidden
/// unless `declared`.
pub(super) fn steps(parts: &[Statement], declared: &Scope, budget: &Budget) -> Result<f64, Error> {
    let frames: Vec<Frame> = parts.iter().map(Statement::frame).collect();
    let mut total = 0.0;
    for (part, frame) in parts.iter().zip(&frames) {
        let mentions: usize = part.formulas().map(|formula| formula.mentions().len()).sum();
        total += LOOKUP * mentions as f64 * frame.size() as f64;
        total += part.focal.len() as f64 * steps_at(frame, declared);
    }
    for bucket in buckets(&frames, budget)?.ok_or(Error::FrameTooLarge)? {
        total += steps_at(&bucket.node, declared);
    }
    Ok(total)
}

/// The focal sets at a node, times the words of each.
fn steps_at(node: &Frame, declared: &Scope) -> f64 {
    let (mut sets, mut largest_hidden) = (1.0, 1.0_f64);
    for (id, size) in node.variables() {
        if declared.contains(id) {
            sets *= SETS_PER_VARIABLE.min(size.into());
        } else {
            sets *= f64::from(size);
            largest_hidden = largest_hidden.max(size.into());
        }
    }
    // One hidden variable is the node's result, which follows from the others.
    sets / largest_hidden * (SET_OVERHEAD + node.size() as f64 / 64.0)
}

/// The largest frame that joining `parts` into one mass function passes through, if that goes from
/// the last to the first and keeps each hidden variable only until its last use.
pub(super) fn joined_size(parts: &[Statement], declared: &Frame) -> f64 {
    let hidden = |part: &Statement| part.frame().filter(|id| !declared.scope().contains(id));
    let mut first_part = HashMap::new();
    for (place, part) in parts.iter().enumerate() {
        for &id in hidden(part).scope() {
            first_part.entry(id).or_insert(place);
        }
    }
    let (mut kept, mut largest) = (Frame::default(), 1);
    for (place, part) in parts.iter().enumerate().rev() {
        kept = kept.union(&hidden(part)).expect("each variable has one number of states");
        kept = kept.filter(|id| first_part[&id] < place);
        largest = largest.max(kept.size());
    }
    declared.size() as f64 * largest as f64
}
