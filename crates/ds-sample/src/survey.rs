//! The sampling of one island: how many replicates it needs, of what size, and what they come to.

use ds_core::Error;
use fastrand::Rng;
use localcomp::Budget;

use crate::cost::Cost;
use crate::filter::Filter;
use crate::island::{Effort, Island, Replicate};
use crate::lanes::BLOCK_LANES;
use crate::population::Sample;
use crate::reading::{FocalSets, Target};
use crate::tally::{Interval, LEAST_REPLICATES, Tally, Verdict};

/// The first look at the weights is after so many replicates.
const FIRST_LOOK: usize = 16;
/// By then, this share of them should be effective, or larger ones are the better bargain.
const EFFICIENT_SHARE: f64 = 0.6;
/// So they are in a long run, if the chains start from fewer families than this.
const FEW_FAMILIES: f64 = 48.0;
/// Replicates come in multiples of this, and no round has more than so many times the earlier ones.
const ROUND: usize = 8;
const GROWTH: f64 = 2.0;
/// Particles at first, at the most, and ever. A filter that is too small grows by the last factor.
const FIRST_PARTICLES: usize = 2048;
const MOST_PARTICLES: usize = 1 << 20;
const ENLARGEMENT: usize = 4;
/// Rejection holds all its particles at once, so it has no more than these.
const MOST_REJECTED: usize = 1 << 14;
/// After its chains have run, a filter's family is worth about so many unrelated worlds.
const WORLDS_PER_FAMILY: f64 = 1.4;

/// What sampling has found about one [`Target`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// Bel, Pl and BetP of each configuration of a marginal, or of the one event.
    pub events: Vec<[Interval; 3]>,
    /// A marginal's focal sets with their masses, unless there are too many to count.
    pub focal: Option<Vec<(Vec<u32>, f64)>>,
}

/// The steps and the bytes that an island may still use.
#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    pub(crate) steps: f64,
    pub(crate) bytes: f64,
}

pub(crate) struct Survey<'a> {
    island: &'a Island,
    pub(crate) cost: Cost,
    filter: Filter,
    seed: u64,
    pub(crate) effort: Effort,
    /// Of the replicates so far. Those of another effort stay only until there is a new one.
    tally: Option<(Effort, Tally)>,
    /// The replicates of this effort that are wanted in all.
    wanted: usize,
    /// For each event, whether any world allows it and whether any allows its opposite.
    possibilities: Option<Vec<[bool; 2]>>,
}

impl<'a> Survey<'a> {
    /// `allowance` must have room for the least replicate.
    pub(crate) fn new(
        island: &'a Island,
        cost: Cost,
        seed: u64,
        precision: f64,
        allowance: Allowance,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let filter = island.filter(budget)?;
        let (effort, tally, possibilities) = (Effort::LEAST, None, None);
        let mut survey =
            Self { island, cost, filter, seed, effort, tally, wanted: 1, possibilities };
        if survey.is_certain() {
            return Ok(survey);
        }
        // Twice the independent worlds that the precision takes, shared among the least replicates.
        let particles = (2.0 / (precision * precision) / LEAST_REPLICATES as f64) as usize;
        let mut particles = particles.clamp(BLOCK_LANES, FIRST_PARTICLES).next_power_of_two();
        while particles >= BLOCK_LANES && !survey.resize(particles, allowance, budget)? {
            particles /= 2;
        }
        if particles < BLOCK_LANES && survey.affords(Effort::LEAST, allowance) {
            survey.wanted = FIRST_LOOK;
        }
        Ok(survey)
    }

    /// The numbers of the replicates that are wanted next.
    pub(crate) fn pending(&self) -> std::ops::Range<usize> {
        self.current().map_or(0, |tally| tally.replicates)..self.wanted
    }

    pub(crate) fn replicate(&self, number: usize, budget: &mut Budget) -> Result<Replicate, Error> {
        self.island.replicate(&self.filter, self.effort, &mut self.rng(number as u64), budget)
    }

    /// Takes in the first of the pending replicates.
    pub(crate) fn add(&mut self, replicate: Replicate) {
        match &mut self.tally {
            Some((effort, tally)) if *effort == self.effort => tally.add(&replicate),
            _ => self.tally = Some((self.effort, Tally::of(replicate))),
        }
    }

    /// Decides what is wanted next, once nothing is pending. It may be nothing.
    pub(crate) fn review(
        &mut self,
        precision: f64,
        allowance: Allowance,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        let Some(tally) = self.current() else { return Ok(()) };
        let (done, verdict, enough) = (tally.replicates, tally.verdict(), tally.enough());
        let is_inefficient = done == FIRST_LOOK && is_inefficient(tally, precision);
        let is_extreme = |[bel, pl, _]: [Interval; 3]| pl.value == 0.0 || bel.value == 1.0;
        if self.possibilities.is_none() && tally.intervals().any(is_extreme) {
            self.possibilities = Some(self.island.possibilities(budget)?);
        }
        if done < FIRST_LOOK {
            return Ok(());
        }

        let is_unsound = matches!(verdict, Verdict::Uneven | Verdict::Drifting);
        if (is_unsound || is_inefficient)
            && self.resize(self.effort.particles * ENLARGEMENT, allowance, budget)?
        {
            return Ok(());
        }
        let needed = match verdict {
            Verdict::Uneven | Verdict::Drifting => return Ok(()),
            Verdict::TooFew => enough,
            Verdict::Trusted if self.half_width() <= precision => return Ok(()),
            Verdict::Trusted => {
                done as f64 * (self.half_width() / precision).powi(2).min(1.0 + GROWTH)
            }
        };
        let affordable = (allowance.steps / self.cost.steps(self.effort)) as usize;
        let wanted = (needed.ceil() as usize).max(done + 1).next_multiple_of(ROUND);
        self.wanted = wanted.min(done.saturating_add(affordable));
        Ok(())
    }

    pub(crate) fn has_findings(&self) -> bool {
        self.tally.is_some()
    }

    pub(crate) fn is_trusted(&self) -> bool {
        self.is_certain() || self.trusted().is_some()
    }

    pub(crate) fn has_targets(&self) -> bool {
        !self.island.readers.is_empty()
    }

    /// That of the widest interval of a Bel or a Pl.
    pub(crate) fn half_width(&self) -> f64 {
        widest(self.intervals())
    }

    /// The worlds that the findings rest on.
    pub(crate) fn worlds(&self) -> u64 {
        let worlds = |(effort, tally): &(Effort, Tally)| effort.worlds() * tally.replicates;
        self.tally.as_ref().map_or(0, worlds) as u64
    }

    pub(crate) fn findings(&self) -> Vec<Finding> {
        let mut intervals = self.intervals();
        let focal = self.tally.iter().flat_map(|(_, tally)| &tally.focal);
        let finding = |(target, focal): (&Target, &FocalSets)| Finding {
            events: intervals.by_ref().take(target.events()).collect(),
            focal: focal.masses(),
        };
        self.island.targets().zip(focal).map(finding).collect()
    }

    /// ln K, and how far it may be off.
    pub(crate) fn log_k(&self) -> LogK {
        // The contour counts each world at least once, and at most once for each configuration.
        let most = self.filter.log_total();
        let sure = [most - self.filter.log_configurations(), most];
        let value = self.tally.as_ref().map_or(most, |(_, tally)| tally.log_k());
        let value = value.clamp(sure[0], sure[1]);
        if self.island.core_sources().all(|source| source.is_certain()) {
            // There is one world, and it allows something.
            let known = self.island.log_scale();
            return LogK { value: known, sure: [known; 2], margins: Some([0.0; 2]) };
        }
        let margins = self.trusted().map(|tally| [tally.log_k_margin(), tally.unseen()]);
        LogK { value, sure, margins }
    }

    fn intervals(&self) -> impl Iterator<Item = [Interval; 3]> {
        let (is_certain, is_trusted) = (self.is_certain(), self.is_trusted());
        let all = self.tally.iter().flat_map(|(_, tally)| tally.intervals());
        all.enumerate().map(move |(event, [bel, pl, betp])| {
            let betp = Interval { value: betp.value.max(bel.value).min(pl.value), ..betp };
            match self.possibilities.as_ref().map(|all| all[event]) {
                Some([false, _]) => [Interval::exact(0.0); 3],
                Some([_, false]) => [Interval::exact(1.0); 3],
                _ if is_certain => [bel, pl, betp].map(|each| Interval::exact(each.value)),
                _ if is_trusted => [bel, pl, betp],
                _ => [bel, pl, betp].map(|each| Interval { range: [0.0, 1.0], ..each }),
            }
        })
    }

    /// Starts again with so many particles, if enough such replicates can be had.
    fn resize(
        &mut self,
        particles: usize,
        allowance: Allowance,
        budget: &mut Budget,
    ) -> Result<bool, Error> {
        if particles > MOST_PARTICLES
            || !self.affords(Effort { particles, ..Effort::LEAST }, allowance)
        {
            return Ok(false);
        }
        // A trial, because a replicate whose sweeps depended on its own families would be biased.
        let trial = self.trial(Effort { particles, lanes: particles, ..Effort::LEAST }, budget)?;
        let mut effort = self.cost.effort(particles, trial.families);
        if self.tally.is_none() {
            effort = self.by_rejection(effort, &trial, allowance, budget)?.unwrap_or(effort);
        }
        if !self.affords(effort, allowance) {
            return Ok(false);
        }
        (self.effort, self.wanted) = (effort, FIRST_LOOK);
        Ok(true)
    }

    /// What rejection takes, if it is a better bargain than the filter that left `trial`.
    fn by_rejection(
        &self,
        filtered: Effort,
        trial: &Sample,
        allowance: Allowance,
        budget: &mut Budget,
    ) -> Result<Option<Effort>, Error> {
        let share = (trial.log_k - self.island.log_scale()).exp();
        let lanes = (filtered.particles / 2).max(BLOCK_LANES);
        let effort = self.cost.effort_by_rejection(lanes, share);
        let steps_per_world = self.cost.steps(filtered) / (WORLDS_PER_FAMILY * trial.families);
        let is_better = effort.particles <= MOST_REJECTED
            && self.cost.steps(effort) <= steps_per_world * effort.lanes as f64
            && self.affords(effort, allowance)
            && self.trial(effort, budget)?.families >= effort.lanes as f64 / 2.0;
        Ok(is_better.then_some(effort))
    }

    fn trial(&self, effort: Effort, budget: &mut Budget) -> Result<Sample, Error> {
        self.island.sample(&self.filter, effort, &mut self.rng(u64::MAX), budget)
    }

    fn affords(&self, effort: Effort, allowance: Allowance) -> bool {
        self.cost.bytes(effort) <= allowance.bytes
            && LEAST_REPLICATES as f64 * self.cost.steps(effort) <= allowance.steps
    }

    /// Whether there is only one world.
    fn is_certain(&self) -> bool {
        self.island.sources.iter().all(|source| source.is_certain())
    }

    fn current(&self) -> Option<&Tally> {
        self.tally.as_ref().filter(|(effort, _)| *effort == self.effort).map(|(_, tally)| tally)
    }

    fn trusted(&self) -> Option<&Tally> {
        self.current().filter(|tally| tally.verdict() == Verdict::Trusted)
    }

    fn rng(&self, replicate: u64) -> Rng {
        Rng::with_seed(mixed(mixed(self.seed, self.effort.particles as u64), replicate))
    }
}

/// Whether larger replicates would be the better bargain.
fn is_inefficient(tally: &Tally, precision: f64) -> bool {
    let done = tally.replicates as f64;
    let needed = done * (widest(tally.intervals()) / precision).powi(2);
    // So few replicates overrate the widest interval.
    let is_long = needed > (2 * ENLARGEMENT * LEAST_REPLICATES) as f64;
    tally.effective() < EFFICIENT_SHARE * done || is_long && tally.families() < FEW_FAMILIES
}

/// The half-width of the widest interval of a Bel or a Pl.
fn widest(intervals: impl Iterator<Item = [Interval; 3]>) -> f64 {
    intervals.map(|[bel, pl, _]| bel.half_width().max(pl.half_width())).fold(0.0, f64::max)
}

/// An island's ln K.
pub(crate) struct LogK {
    pub(crate) value: f64,
    /// Bounds that always hold.
    pub(crate) sure: [f64; 2],
    /// If the replicates can be trusted: the margin from their spread, and that for the unseen.
    pub(crate) margins: Option<[f64; 2]>,
}

/// A seed that has nothing in common with those of other numbers.
pub(crate) fn mixed(seed: u64, number: u64) -> u64 {
    let scrambled = Rng::with_seed(seed).u64(..);
    Rng::with_seed(scrambled ^ Rng::with_seed(!number).u64(..)).u64(..)
}

#[cfg(test)]
mod tests {
    use ds_core::{Frame, MassFunction};
    use hypertree::{Heuristic, Hypergraph, MarkovTree, NodeId};

    use super::*;
    use crate::layout::Layout;
    use crate::source::Source;

    #[test]
    fn rejection_takes_over_only_where_there_is_little_conflict() {
        for (mass, rejects) in [(0.1, true), (0.999, false)] {
            let (frame, budget) = (Frame::single(2).unwrap(), &mut Budget::default());
            let sure_of = |state| MassFunction::new(&frame, [([state], mass)]).unwrap();
            let sources = [0, 1].map(|state| Source::of_mass(&sure_of(state), budget).unwrap());
            let graph = Hypergraph::new([2]);
            let tree = MarkovTree::new(&graph, Heuristic::MinFill).rooted();
            let core = Layout::new(&graph, tree, vec![(0, NodeId(0)), (1, NodeId(0))]);
            let island = Island { variables: 1, sources: sources.into(), core, readers: vec![] };

            let (cost, allowance) = (Cost::of(&island), Allowance { steps: 1e12, bytes: 1e9 });
            let survey = Survey::new(&island, cost, 0, 0.01, allowance, budget).unwrap();
            assert_eq!(survey.effort.rejects, rejects);
            let log_k = survey.replicate(0, budget).unwrap().log_k;
            assert!((log_k - f64::ln(1.0 - mass * mass)).abs() < 0.03);
        }
    }
}
