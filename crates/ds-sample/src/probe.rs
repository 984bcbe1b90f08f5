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
use crate::pilot::{Allowance, Pilot, TrialK};
use crate::source::HeavySet;
use crate::tally::Tally;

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

impl Found {
    pub(crate) fn of(tally: &Tally) -> Self {
        Self { log_k: tally.log_k(), shares: tally.choices() }
    }
}

/// What is known of the worlds that choose each heavy set, by the set's number.
///
/// It outlasts a new start with more particles, which may leave no room to probe again.
#[derive(Default)]
pub(crate) struct Probes(BTreeMap<usize, TrialK>);

impl Probes {
    /// Whether every set that has seldom come up has been probed.
    pub(crate) fn are_complete(&self, found: &Found) -> bool {
        !(0..found.shares.len()).any(|number| self.is_suspect(number, found))
    }

    /// Whether they have nothing to hold against what was `found`.
    pub(crate) fn vouch_for(&self, island: &Island, found: &Found) -> bool {
        self.are_complete(found) && self.missed_odds(island, found) == 0.0
    }

    fn is_suspect(&self, number: usize, found: &Found) -> bool {
        let is_seldom = found.shares.get(number).is_some_and(|&share| share < SELDOM);
        is_seldom && !self.0.get(&number).is_some_and(|known| known.is_final)
    }

    /// The odds of the worlds that the replicates are known to have missed.
    ///
    /// A world chooses one set of a row, so what a row's sets have missed adds up. Two rows may
    /// have missed the same worlds.
    pub(crate) fn missed_odds(&self, island: &Island, found: &Found) -> f64 {
        let mut by_row = BTreeMap::new();
        for (number, ((member, set), share)) in island.heavy_sets().zip(&found.shares).enumerate() {
            let Some(known) = self.0.get(&number) else { continue };
            let expected = (known.log_k - found.log_k).exp();
            if expected > NOISE * NOISE * share {
                *by_row.entry((member, set.row)).or_insert(0.0) += NOISE * expected;
            }
        }
        by_row.into_values().fold(0.0, f64::max)
    }

    /// Probes the sets that have seldom come up, as far as `allowance` goes.
    pub(crate) fn extend(
        &mut self,
        pilot: &mut Pilot<'_>,
        found: &Found,
        allowance: Allowance,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        // A new start may miss the very camp that this one has found.
        for (number, &share) in found.shares.iter().enumerate() {
            if share >= OFTEN {
                self.note(number, TrialK { log_k: found.log_k + share.ln(), is_final: true });
            }
        }
        let (island, cost) = (pilot.island, pilot.cost.clone());
        let mut suspects: Vec<_> = island.heavy_sets().enumerate().collect();
        suspects.retain(|&(number, _)| self.is_suspect(number, found));

        let (mut left, bytes) = (allowance.steps, allowance.bytes - cost.lasting_bytes());
        for (number, (member, set)) in suspects {
            if left < cost.preparation() || bytes < cost.preparation_bytes() {
                break;
            }
            left -= cost.preparation();
            let narrowed = choosing(island, member, set);
            let probed =
                match Pilot::new(&narrowed, cost.clone(), pilot.seed_of_probe(number), budget) {
                    Ok(mut scout)
                        if (scout.filter.log_contour() - found.log_k).exp() >= NEGLIGIBLE =>
                    {
                        let probed = scout.log_k(Allowance { steps: left, bytes }, budget)?;
                        left -= scout.unpaid;
                        probed
                    }
                    Ok(_) | Err(Error::TotalConflict) => {
                        Some(TrialK { log_k: f64::NEG_INFINITY, is_final: true })
                    }
                    Err(other) => return Err(other),
                };
            if let Some(probed) = probed {
                self.note(number, probed);
            }
        }
        pilot.unpaid += allowance.steps - left;
        Ok(())
    }

    /// Keeps the larger K, as a run is far more likely to be much too low than much too high.
    fn note(&mut self, number: usize, new: TrialK) {
        let known = self.0.entry(number).or_insert(new);
        known.log_k = known.log_k.max(new.log_k);
        known.is_final |= new.is_final;
    }
}

/// The worlds of `island` in which a source has chosen `set`.
fn choosing(island: &Island, member: usize, set: HeavySet) -> Island {
    let mut sources = island.sources.clone();
    sources[member] = sources[member].choosing(set);
    Island { variables: island.variables, sources, core: island.core.clone(), readers: Vec::new() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cost::Cost;

    const AMPLE: Allowance = Allowance { steps: 1e12, bytes: 1e9 };
    const NO_ROOM: Allowance = Allowance { steps: 0.0, bytes: 1e9 };

    /// The heavy sets are {0} and {1, 2}, then {1} and the frame. The three worlds that allow
    /// something have a K of 1/4 each.
    fn island() -> Island {
        let mut island = Island::on_one_variable(3, &[&[(0..1, 0.5), (1..3, 0.5)], &[(1..2, 0.5)]]);
        island.sources.iter_mut().for_each(|source| source.is_beside_gate = true);
        island
    }

    fn extend(probes: &mut Probes, island: &Island, found: &Found, allowance: Allowance) {
        let budget = &mut Budget::default();
        let mut pilot = Pilot::new(island, Cost::of(island), 0, budget).unwrap();
        probes.extend(&mut pilot, found, allowance, budget).unwrap();
    }

    fn found(k: f64, shares: [f64; 4]) -> Found {
        Found { log_k: k.ln(), shares: shares.into() }
    }

    #[test]
    fn a_probe_finds_the_odds_of_a_set_that_did_not_come_up() {
        let (island, mut probes) = (island(), Probes::default());
        let whole = found(0.75, [1.0 / 3.0, 2.0 / 3.0, 1.0 / 3.0, 2.0 / 3.0]);
        let partial = found(0.5, [0.0, 1.0, 0.5, 0.5]);
        extend(&mut probes, &island, &partial, NO_ROOM);
        assert!(!probes.are_complete(&partial) && probes.are_complete(&whole));
        extend(&mut probes, &island, &partial, AMPLE);
        assert!(probes.are_complete(&partial));
        assert!(!probes.vouch_for(&island, &partial) && probes.vouch_for(&island, &whole));
        assert!((probes.missed_odds(&island, &partial) / NOISE - 0.5).abs() < 0.05);
        assert_eq!(probes.missed_odds(&island, &whole), 0.0);
    }

    #[test]
    fn what_an_earlier_start_found_is_missed_in_the_next_without_a_probe() {
        let (island, mut probes) = (island(), Probes::default());
        extend(&mut probes, &island, &found(0.25, [1.0, 0.0, 0.0, 1.0]), NO_ROOM);
        let next = found(0.5, [0.0, 1.0, 0.5, 0.5]);
        extend(&mut probes, &island, &next, NO_ROOM);
        assert!((probes.missed_odds(&island, &next) - NOISE * 0.5).abs() < 1e-12);
    }

    #[test]
    fn what_one_row_has_missed_adds_up_and_what_two_rows_have_does_not() {
        let (island, mut probes) = (island(), Probes::default());
        for (number, k) in [0.1_f64, 0.2, 0.25].into_iter().enumerate() {
            probes.note(number, TrialK { log_k: k.ln(), is_final: true });
        }
        let odds = probes.missed_odds(&island, &found(1.0, [0.0; 4]));
        assert!((odds - NOISE * 0.3).abs() < 1e-12);
    }

    #[test]
    fn only_a_probe_that_was_cut_short_is_made_again() {
        let (island, partial) = (island(), found(0.5, [0.0, 1.0, 0.5, 0.5]));
        for (is_final, odds) in [(false, 0.5), (true, 0.001)] {
            let mut probes = Probes::default();
            probes.note(0, TrialK { log_k: f64::ln(0.0005), is_final });
            extend(&mut probes, &island, &partial, AMPLE);
            assert!((probes.missed_odds(&island, &partial) / NOISE / odds - 1.0).abs() < 0.1);
        }
    }
}
