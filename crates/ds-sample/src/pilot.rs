//! Trial runs, which teach the guide and decide what a replicate is like.
//!
//! They are thrown away, because a replicate that depended on its own results would be biased.

use ds_core::Error;
use fastrand::Rng;
use localcomp::Budget;

use crate::cost::Cost;
use crate::filter::Filter;
use crate::freedom::Freedom;
use crate::island::{Effort, Island, Replicate};
use crate::lanes::BLOCK_LANES;
use crate::population::Sample;
use crate::tally::LEAST_REPLICATES;

/// A guide has learnt enough once its own ln K is this near to that of a run.
const SETTLED: f64 = 0.7;
/// One that needs any lesson gets two, as the first comes from where it went wrong. After the next
/// number, more particles are what it needs.
const LEAST_LESSONS: usize = 2;
const MOST_LESSONS: usize = 6;
/// A trial has at least so many particles, if they fit.
const LEAST_PARTICLES: usize = 1024;
/// Rejection holds all its particles at once, so it has no more than these.
const MOST_REJECTED: usize = 1 << 14;
/// After its chains have run, a filter's family is worth about so many unrelated worlds.
const WORLDS_PER_FAMILY: f64 = 1.4;

/// The steps and the bytes that an island may still use.
#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    pub(crate) steps: f64,
    pub(crate) bytes: f64,
}

/// The K that a trial has found.
#[derive(Clone, Copy)]
pub(crate) struct TrialK {
    pub(crate) log_k: f64,
    /// False if a limit cut its guide's lessons short.
    pub(crate) is_final: bool,
}

pub(crate) struct Pilot<'a> {
    pub(crate) island: &'a Island,
    pub(crate) cost: Cost,
    pub(crate) filter: Filter,
    /// The steps of trials that have not been paid for.
    pub(crate) unpaid: f64,
    seed: u64,
    trials: u64,
}

impl<'a> Pilot<'a> {
    pub(crate) fn new(
        island: &'a Island,
        cost: Cost,
        seed: u64,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        Ok(Self { island, cost, filter: island.filter(budget)?, unpaid: 0.0, seed, trials: 0 })
    }

    /// The effort with so many particles, or a better one by rejection, if enough such replicates
    /// can be had.
    pub(crate) fn effort(
        &mut self,
        particles: usize,
        allowance: Allowance,
        budget: &mut Budget,
    ) -> Result<Option<Effort>, Error> {
        let least = Effort { particles, ..Effort::LEAST };
        if !self.affords(least, allowance) {
            return Ok(None);
        }
        let ample = Effort { particles: particles.max(LEAST_PARTICLES), ..least };
        let tried = if self.affords(ample, allowance) { ample } else { least };
        let (may_reject, mut lessons) = (self.trials == 0, 0);
        loop {
            let rng = &mut self.trial(tried);
            let (mut trial, lesson) =
                self.filter.explore(&self.island.sources, tried.particles, rng, budget)?;
            trial.families *= particles as f64 / tried.particles as f64;
            let effort = self.cost.effort(particles, trial.families);
            if may_reject
                && let Some(other) = self.by_rejection(effort, &trial, allowance, budget)?
            {
                return Ok(Some(other));
            }

            let steps = allowance.steps - self.cost.preparation() - self.cost.steps(tried);
            if self.has_learnt(&trial, lessons)
                || !self.affords(effort, Allowance { steps, ..allowance })
            {
                return Ok(self.affords(effort, allowance).then_some(effort));
            }
            self.learn(lesson, budget)?;
            lessons += 1;
        }
    }

    /// ln K by one run, after as many lessons as `allowance` has room for, if it has room for a run.
    pub(crate) fn log_k(
        &mut self,
        allowance: Allowance,
        budget: &mut Budget,
    ) -> Result<Option<TrialK>, Error> {
        let ample = Effort { particles: LEAST_PARTICLES, ..Effort::LEAST };
        let tried = if self.cost.bytes(ample) <= allowance.bytes { ample } else { Effort::LEAST };
        let (steps, mut found) = (self.cost.steps(tried) + self.cost.preparation(), None);
        for lessons in 0..=MOST_LESSONS {
            if self.cost.bytes(tried) > allowance.bytes || self.unpaid + steps > allowance.steps {
                break;
            }
            let rng = &mut self.trial(tried);
            let (trial, lesson) =
                self.filter.explore(&self.island.sources, tried.particles, rng, budget)?;
            let is_final = self.has_learnt(&trial, lessons);
            found = Some(TrialK { log_k: trial.log_k, is_final });
            if is_final {
                break;
            }
            self.learn(lesson, budget)?;
        }
        Ok(found)
    }

    fn has_learnt(&self, trial: &Sample, lessons: usize) -> bool {
        match lessons {
            1..LEAST_LESSONS => false,
            MOST_LESSONS => true,
            _ => (self.filter.log_guided() - trial.log_k).abs() <= SETTLED,
        }
    }

    fn learn(&mut self, lesson: Vec<Freedom>, budget: &mut Budget) -> Result<(), Error> {
        self.unpaid += self.cost.preparation();
        self.filter.take(lesson, self.island.core_sources(), budget)
    }

    /// A seed that no trial or replicate has.
    pub(crate) fn seed_of_probe(&self, number: usize) -> u64 {
        mixed(mixed(self.seed, 1), number as u64)
    }

    pub(crate) fn replicate(
        &self,
        effort: Effort,
        number: usize,
        budget: &mut Budget,
    ) -> Result<Replicate, Error> {
        let seed = mixed(mixed(self.seed, effort.particles as u64), number as u64);
        self.island.replicate(&self.filter, effort, &mut Rng::with_seed(seed), budget)
    }

    /// Whether there is room for the least number of such replicates.
    pub(crate) fn affords(&self, effort: Effort, allowance: Allowance) -> bool {
        self.cost.bytes(effort) <= allowance.bytes
            && self.unpaid + LEAST_REPLICATES as f64 * self.cost.steps(effort) <= allowance.steps
    }

    /// What rejection takes, if it is a better bargain than the filter that left `trial`.
    fn by_rejection(
        &mut self,
        filtered: Effort,
        trial: &Sample,
        allowance: Allowance,
        budget: &mut Budget,
    ) -> Result<Option<Effort>, Error> {
        let share = (trial.log_k - self.island.log_scale()).exp();
        let lanes = (filtered.particles / 2).max(BLOCK_LANES);
        let effort = self.cost.effort_by_rejection(lanes, share);
        let steps_per_world = self.cost.steps(filtered) / (WORLDS_PER_FAMILY * trial.families);
        if effort.particles > MOST_REJECTED
            || self.cost.steps(effort) > steps_per_world * effort.lanes as f64
            || !self.affords(effort, allowance)
        {
            return Ok(None);
        }
        let rng = &mut self.trial(effort);
        let families = self.island.sample(&self.filter, effort, rng, budget)?.families;
        Ok((families >= effort.lanes as f64 / 2.0).then_some(effort))
    }

    /// Pays for a trial, and gives its random numbers.
    fn trial(&mut self, effort: Effort) -> Rng {
        self.unpaid += self.cost.steps(effort);
        self.trials += 1;
        Rng::with_seed(mixed(mixed(self.seed, 0), self.trials))
    }
}

/// A seed that has nothing in common with those of other numbers.
pub(crate) fn mixed(seed: u64, number: u64) -> u64 {
    let scrambled = Rng::with_seed(seed).u64(..);
    Rng::with_seed(scrambled ^ Rng::with_seed(!number).u64(..)).u64(..)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rejection_takes_over_only_where_there_is_little_conflict() {
        for (mass, rejects) in [(0.1, true), (0.999, false)] {
            let island = Island::on_one_variable(2, &[&[(0..1, mass)], &[(1..2, mass)]]);
            let budget = &mut Budget::default();
            let (cost, allowance) = (Cost::of(&island), Allowance { steps: 1e12, bytes: 1e9 });
            let mut pilot = Pilot::new(&island, cost, 0, budget).unwrap();
            let effort = pilot.effort(512, allowance, budget).unwrap().unwrap();
            assert_eq!(effort.rejects, rejects);
            let log_k = pilot.replicate(effort, 0, budget).unwrap().log_k;
            assert!((log_k - f64::ln(1.0 - mass * mass)).abs() < 0.03);
        }
    }
}
