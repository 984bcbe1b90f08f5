//! A check on the heavy focal sets that hardly any world has chosen.
//!
//! Where nearly certain beliefs oppose each other, the worlds fall into camps that are many changes
//! apart, and the filter can miss a whole camp. A camp that weighs as much as the one that was found
//! mostly has some heavy set that the other lacks. With that set taken as certain, the filter goes straight
//! there, and its K says how often the set should have come up.

use std::collections::BTreeMap;

use ds_core::Error;
use localcomp::Budget;

use crate::island::Island;
use crate::pilot::{Allowance, Pilot};
use crate::source::HeavySet;

/// A set is probed if a smaller share of the worlds has chosen it.
const SELDOM: f64 = 0.01;
/// With this share, the replicates know a set as well as a probe would.
const OFTEN: f64 = 0.25;
/// A probe is one run, so it may be off by this factor either way.
const NOISE: f64 = 2.0;
/// A camp that cannot have this share of K is not looked for.
const NEGLIGIBLE: f64 = 1e-4;

/// What the replicates have found.
pub(crate) struct Found {
    pub(crate) log_k: f64,
    /// The share of the worlds that chose each of the island's heavy sets.
    pub(crate) shares: Vec<f64>,
}

/// By the number of each heavy set that has been probed or often chosen: ln K of the worlds that choose it.
///
/// These outlast a new start with more particles, which may leave no room to probe again.
#[derive(Default)]
pub(crate) struct Probes(BTreeMap<usize, f64>);

impl Probes {
    /// The odds of the largest camp that the replicates are known to have missed.
    pub(crate) fn missed_odds(&self, found: &Found) -> f64 {
        let missed = |(number, share): (usize, &f64)| {
            let expected = (self.0.get(&number)? - found.log_k).exp();
            (expected > NOISE * NOISE * share).then_some(NOISE * expected)
        };
        found.shares.iter().enumerate().filter_map(missed).fold(0.0, f64::max)
    }

    /// Probes the sets that have seldom come up, as far as `allowance` goes.
    pub(crate) fn extend(
        &mut self,
        pilot: &mut Pilot<'_>,
        found: &Found,
        allowance: Allowance,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        let (island, cost) = (pilot.island, pilot.cost.clone());
        let is_seldom =
            |number: usize| found.shares.get(number).is_some_and(|&share| share < SELDOM);
        // A new start may miss the very camp that this one has found.
        for (number, share) in found.shares.iter().enumerate().filter(|(_, share)| **share >= OFTEN)
        {
            self.0.entry(number).or_insert(found.log_k + share.ln());
        }
        let mut suspects: Vec<_> = island.heavy_sets().enumerate().collect();
        suspects.retain(|&(number, _)| is_seldom(number) && !self.0.contains_key(&number));
        suspects.sort_by(|(_, (_, a)), (_, (_, b))| b.mass.total_cmp(&a.mass));

        let (mut left, bytes) = (allowance.steps, allowance.bytes - cost.lasting_bytes());
        for (number, (member, set)) in suspects {
            if left < cost.preparation() || bytes < cost.preparation_bytes() {
                break;
            }
            left -= cost.preparation();
            let narrowed = choosing(island, member, set);
            let log_k =
                match Pilot::new(&narrowed, cost.clone(), pilot.seed_of_probe(number), budget) {
                    Ok(mut scout)
                        if (scout.filter.log_contour() - found.log_k).exp() >= NEGLIGIBLE =>
                    {
                        let log_k = scout.log_k(Allowance { steps: left, bytes }, budget)?;
                        left -= scout.unpaid;
                        log_k
                    }
                    Ok(_) | Err(Error::TotalConflict) => Some(f64::NEG_INFINITY),
                    Err(other) => return Err(other),
                };
            self.0.extend(log_k.map(|log_k| (number, log_k)));
        }
        pilot.unpaid += allowance.steps - left;
        Ok(())
    }
}

/// The worlds of `island` in which a source has chosen `set`.
fn choosing(island: &Island, member: usize, set: HeavySet) -> Island {
    let mut sources = island.sources.clone();
    sources[member] = sources[member].choosing(set);
    Island { variables: island.variables, sources, core: island.core.clone(), readers: Vec::new() }
}
