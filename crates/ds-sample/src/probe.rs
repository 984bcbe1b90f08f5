//! A check on the heavy focal sets that hardly any world has chosen.
//!
//! Where nearly certain beliefs oppose each other, the worlds fall into camps that are many changes
//! apart, and the filter can miss a whole camp. A camp that weighs as much as the one that was found
//! mostly has some heavy set that the other lacks. With that set taken as certain, the filter goes straight
//! there, and its K says how often the set should have come up.

use ds_core::Error;
use localcomp::Budget;

use crate::island::{Effort, Island};
use crate::pilot::{Allowance, Pilot, mixed};
use crate::source::HeavySet;

/// A set is probed if a smaller share of the worlds has chosen it.
const SELDOM: f64 = 0.01;
/// A probe is one run, so it may be off by this factor either way.
const NOISE: f64 = 2.0;
/// A camp that cannot have this share of K is not looked for.
const NEGLIGIBLE: f64 = 1e-4;

/// What the replicates have found.
pub(crate) struct Found {
    pub(crate) effort: Effort,
    pub(crate) log_k: f64,
    /// The share of the worlds that chose each of the island's heavy sets.
    pub(crate) shares: Vec<f64>,
}

/// The odds of the largest camp that has been missed, as far as `allowance` can tell.
pub(crate) fn missed_odds(
    pilot: &mut Pilot<'_>,
    found: &Found,
    allowance: Allowance,
    budget: &mut Budget,
) -> Result<f64, Error> {
    let (island, cost) = (pilot.island, pilot.cost.clone());
    let sets = island.heavy_sets().zip(found.shares.iter().copied());
    let mut suspects: Vec<_> = sets.filter(|&(_, share)| share < SELDOM).collect();
    suspects.sort_by(|((_, a), _), ((_, b), _)| b.mass.total_cmp(&a.mass));

    let bytes = allowance.bytes - cost.lasting_bytes();
    let (mut left, mut odds) = (allowance.steps, 0.0_f64);
    for (number, ((member, set), share)) in (0..).zip(suspects) {
        if left < cost.preparation() || bytes < cost.preparation_bytes() {
            break;
        }
        left -= cost.preparation();
        let narrowed = choosing(island, member, set);
        let seed = mixed(pilot.seed_of_probes(found.effort), number);
        let mut scout = match Pilot::new(&narrowed, cost.clone(), seed, budget) {
            Err(Error::TotalConflict) => continue,
            other => other?,
        };
        if (scout.filter.log_contour() - found.log_k).exp() < NEGLIGIBLE {
            continue;
        }
        let log_k = scout.log_k(Allowance { steps: left, bytes }, budget)?;
        left -= scout.unpaid;
        let expected = log_k.map_or(0.0, |log_k| (log_k - found.log_k).exp());
        if expected > NOISE * NOISE * share {
            odds = odds.max(NOISE * expected);
        }
    }
    pilot.unpaid += allowance.steps - left;
    Ok(odds)
}

/// The worlds of `island` in which a source has chosen `set`.
fn choosing(island: &Island, member: usize, set: HeavySet) -> Island {
    let mut sources = island.sources.clone();
    sources[member] = sources[member].choosing(set);
    Island { variables: island.variables, sources, core: island.core.clone(), readers: Vec::new() }
}
