//! Drawing worlds by their masses, and dropping those that allow nothing.
//!
//! Where there is little conflict this beats the filter, because the worlds that stay are unrelated.

use std::sync::Arc;

use ds_core::{Error, Scope};
use fastrand::Rng;
use localcomp::Budget;

use crate::layout::{Layout, propagate};
use crate::population::{Population, Sample};
use crate::source::Source;
use crate::worlds::Worlds;

/// Draws so many `particles` of the `core`, and picks so many `lanes` of those that stay, if any do.
/// Each that stays has the weight whose logarithm is `log_scale`.
pub(crate) fn survivors(
    sources: &[Source],
    core: &Layout,
    log_scale: f64,
    [particles, lanes]: [usize; 2],
    rng: &mut Rng,
    budget: &Budget,
) -> Result<Option<Sample>, Error> {
    let mut population = Population::new(particles, &[]);
    let neutral = Arc::new(Worlds::neutral(particles));
    let mut tables = vec![neutral; sources.len()];
    for &(member, _) in &core.members {
        budget.poll()?;
        let source = &sources[member];
        tables[member] = Arc::new(source.draw(particles, rng));
        if !source.is_certain() {
            population.remember(member, &tables[member]);
        }
    }

    let (mut engine, _) = core.engine(&tables, budget);
    engine.set_thrifty(true);
    let alive = propagate(&mut engine, &[(core.tree.root(), Scope::default())])?.remove(0);
    for (lane, log_weight) in population.log_weights.iter_mut().enumerate() {
        let stays = alive.as_ref().is_none_or(|alive| alive.allowed.get(0, lane));
        *log_weight = if stays { log_scale } else { f64::NEG_INFINITY };
    }
    if population.log_weights.iter().all(|log_weight| log_weight.is_infinite()) {
        return Ok(None);
    }
    Ok(Some(population.into_sample(lanes, rng, budget)?))
}
