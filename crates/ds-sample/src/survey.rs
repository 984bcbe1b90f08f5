//! The sampling of one island: how many replicates it needs, of what size, and what they come to.

use ds_core::Error;
use localcomp::Budget;

use crate::island::{Effort, Replicate};
use crate::lanes::BLOCK_LANES;
use crate::pilot::{Allowance, Pilot};
use crate::probe::{Found, Probes};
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

/// What sampling has found about one [`Target`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// Bel, Pl and BetP of each configuration of a marginal, or of the one event.
    pub events: Vec<[Interval; 3]>,
    /// A marginal's focal sets with their masses, unless there are too many to count.
    pub focal: Option<Vec<(Vec<u32>, f64)>>,
}

pub(crate) struct Survey<'a> {
    pub(crate) pilot: Pilot<'a>,
    pub(crate) effort: Effort,
    /// Of the replicates so far. Those of another effort stay only until there is a new one.
    tally: Option<(Effort, Tally)>,
    /// The replicates of this effort that are wanted in all.
    wanted: usize,
    /// For each event, whether any world allows it and whether any allows its opposite.
    possibilities: Option<Vec<[bool; 2]>>,
    probes: Probes,
}

impl<'a> Survey<'a> {
    /// `allowance` must have room for the least replicate.
    pub(crate) fn new(
        pilot: Pilot<'a>,
        precision: f64,
        allowance: Allowance,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let (effort, tally, possibilities) = (Effort::LEAST, None, None);
        let probes = Probes::default();
        let mut survey = Self { pilot, effort, tally, wanted: 1, possibilities, probes };
        if survey.is_certain() {
            return Ok(survey);
        }
        // Twice the independent worlds that the precision takes, shared among the least replicates.
        let particles = (2.0 / (precision * precision) / LEAST_REPLICATES as f64) as usize;
        let mut particles = particles.clamp(BLOCK_LANES, FIRST_PARTICLES).next_power_of_two();
        while particles >= BLOCK_LANES && !survey.resize(particles, allowance, budget)? {
            particles /= 2;
        }
        if particles < BLOCK_LANES && survey.pilot.affords(Effort::LEAST, allowance) {
            survey.wanted = FIRST_LOOK;
        }
        Ok(survey)
    }

    /// The numbers of the replicates that are wanted next.
    pub(crate) fn pending(&self) -> std::ops::Range<usize> {
        self.current().map_or(0, |tally| tally.replicates)..self.wanted
    }

    pub(crate) fn replicate(&self, number: usize, budget: &mut Budget) -> Result<Replicate, Error> {
        self.pilot.replicate(self.effort, number, budget)
    }

    /// The steps of one replicate.
    pub(crate) fn steps(&self) -> f64 {
        self.pilot.cost.steps(self.effort)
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
        self.probe(allowance, budget)?;
        let Some(tally) = self.current() else { return Ok(()) };
        let (done, verdict, enough) = (tally.replicates, tally.verdict(), tally.enough());
        let is_inefficient = done == FIRST_LOOK && is_inefficient(tally, precision);
        // More of the same replicates would leave the same room for what a probe has found.
        let is_stuck = tally.missed_odds.is_some_and(|odds| odds / 2.0 > precision);
        let is_extreme = |[bel, pl, _]: [Interval; 3]| pl.value == 0.0 || bel.value == 1.0;
        if self.possibilities.is_none() && tally.intervals().any(is_extreme) {
            self.possibilities = Some(self.pilot.island.possibilities(budget)?);
        }
        if done < FIRST_LOOK {
            return Ok(());
        }

        let is_unsound = !matches!(verdict, Verdict::Trusted | Verdict::TooFew);
        if (is_unsound || is_inefficient || is_stuck)
            && self.resize(self.effort.particles * ENLARGEMENT, allowance, budget)?
        {
            return Ok(());
        }
        let needed = match verdict {
            Verdict::Uneven | Verdict::Drifting | Verdict::Misguided => return Ok(()),
            Verdict::TooFew => enough,
            Verdict::Trusted if is_stuck || self.half_width() <= precision => return Ok(()),
            Verdict::Trusted => {
                done as f64 * (self.half_width() / precision).powi(2).min(1.0 + GROWTH)
            }
        };
        let affordable = ((allowance.steps - self.pilot.unpaid) / self.steps()) as usize;
        let wanted = (needed.ceil() as usize).max(done + 1).next_multiple_of(ROUND);
        self.wanted = wanted.min(done.saturating_add(affordable));
        Ok(())
    }

    /// Lets the next review go on with the probes, if they ran out of room. It says whether they did.
    pub(crate) fn reopen_probes(&mut self) -> bool {
        let odds = self.tally.as_mut().map(|(_, tally)| &mut tally.missed_odds);
        odds.is_some_and(|odds| odds.take_if(|odds| odds.is_infinite()).is_some())
    }

    pub(crate) fn has_findings(&self) -> bool {
        self.tally.is_some()
    }

    pub(crate) fn is_trusted(&self) -> bool {
        self.is_certain() || self.trusted().is_some()
    }

    pub(crate) fn has_targets(&self) -> bool {
        !self.pilot.island.readers.is_empty()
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
        self.pilot.island.targets().zip(focal).map(finding).collect()
    }

    /// ln K, and how far it may be off.
    pub(crate) fn log_k(&self) -> LogK {
        // The contour counts each world at least once, and at most once for each configuration.
        let most = self.pilot.filter.log_contour();
        let sure = [most - self.pilot.filter.log_configurations(), most];
        let value = self.tally.as_ref().map_or(most, |(_, tally)| tally.log_k());
        let value = value.clamp(sure[0], sure[1]);
        if self.pilot.island.core_sources().all(|source| source.is_certain()) {
            // There is one world, and it allows something.
            let known = self.pilot.island.log_scale();
            return LogK { value: known, sure: [known; 2], margins: Some([0.0; 2]) };
        }
        let margins = self
            .trusted()
            .map(|tally| [tally.log_k_margin(), tally.unseen() - (-tally.hidden()).ln_1p()]);
        LogK { value, sure, margins }
    }

    fn intervals(&self) -> impl Iterator<Item = [Interval; 3]> {
        let (is_certain, is_trusted) = (self.is_certain(), self.is_trusted());
        let hidden = self.trusted().map_or(0.0, Tally::hidden);
        let all = self.tally.iter().flat_map(|(_, tally)| tally.intervals());
        all.enumerate().map(move |(event, [bel, pl, betp])| {
            let betp = Interval { value: betp.value.max(bel.value).min(pl.value), ..betp };
            match self.possibilities.as_ref().map(|all| all[event]) {
                Some([false, _]) => [Interval::exact(0.0); 3],
                Some([_, false]) => [Interval::exact(1.0); 3],
                _ if is_certain => [bel, pl, betp].map(|each| Interval::exact(each.value)),
                _ if is_trusted => [bel, pl, betp].map(|each| each.hiding(hidden)),
                _ => [bel, pl, betp].map(|each| Interval { range: [0.0, 1.0], ..each }),
            }
        })
    }

    /// Looks once for what the replicates have missed, when they pass all other checks.
    fn probe(&mut self, allowance: Allowance, budget: &mut Budget) -> Result<(), Error> {
        let Some(tally) = self.sound().filter(|tally| tally.missed_odds.is_none()) else {
            return Ok(());
        };
        let found = Found::of(tally);
        let steps = allowance.steps - self.pilot.unpaid;
        self.probes.extend(&mut self.pilot, &found, Allowance { steps, ..allowance }, budget)?;
        // A set that there was no room to probe may hide anything.
        let odds = if self.probes.are_complete(&found) {
            self.probes.missed_odds(self.pilot.island, &found)
        } else {
            f64::INFINITY
        };
        self.tally.iter_mut().for_each(|(_, tally)| tally.missed_odds = Some(odds));
        Ok(())
    }

    /// Starts again with so many particles, if enough such replicates can be had.
    fn resize(
        &mut self,
        particles: usize,
        allowance: Allowance,
        budget: &mut Budget,
    ) -> Result<bool, Error> {
        if particles <= MOST_PARTICLES
            && let Some(effort) = self.pilot.effort(particles, allowance, budget)?
        {
            (self.effort, self.wanted) = (effort, FIRST_LOOK);
            return Ok(true);
        }
        Ok(false)
    }

    /// Whether there is only one world.
    fn is_certain(&self) -> bool {
        self.pilot.island.sources.iter().all(|source| source.is_certain())
    }

    fn current(&self) -> Option<&Tally> {
        self.tally.as_ref().filter(|(effort, _)| *effort == self.effort).map(|(_, tally)| tally)
    }

    fn sound(&self) -> Option<&Tally> {
        self.current().filter(|tally| tally.verdict() == Verdict::Trusted)
    }

    /// Cancellation can come before the probes have run.
    fn trusted(&self) -> Option<&Tally> {
        let needs_no_probe = |tally| self.probes.vouch_for(self.pilot.island, &Found::of(tally));
        self.sound().filter(|tally| tally.missed_odds.is_some() || needs_no_probe(tally))
    }
}

/// Whether larger replicates would be the better bargain.
fn is_inefficient(tally: &Tally, precision: f64) -> bool {
    let done = tally.replicates as f64;
    let needed = done * (widest(tally.intervals()) / precision).powi(2);
    // So few replicates overrate the widest interval.
    let is_long = needed > 1.5 * (ENLARGEMENT * LEAST_REPLICATES) as f64;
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
