//! From independent replicates to estimates with intervals, and whether those can be trusted.
//!
//! An estimate is the mean of the replicates' own, each weighted by its K. The spread of whole
//! replicates gives its error, so it does not matter how the worlds within one are related.

use crate::island::Replicate;
use crate::reading::FocalSets;

/// With fewer replicates, or fewer effective ones, an interval misses by far too often.
pub(crate) const LEAST_REPLICATES: usize = 64;
const LEAST_EFFECTIVE: f64 = 48.0;
/// If the effective replicates are a smaller share of all, heavier ones are likely still to come.
const LEAST_EFFECTIVE_SHARE: f64 = 0.4;
/// Intervals are this much wider, as sampling tends to stop when their widths are underestimated.
const STOPPING: f64 = 1.04;
/// Chains that move an estimate by this many standard errors did not start where they belong.
const DRIFT: f64 = 6.0;
/// Past so many, they may not have arrived, and the interval reaches on by twice the excess.
const SUSPECT_DRIFT: f64 = 3.0;
/// A guide whose ln K is this far above the replicates' leads elsewhere than the evidence does.
const OVERRATED: f64 = 2.0;
/// If a larger share of the worlds is known to be missing, there is no telling what else is.
const MISSING: f64 = 0.02;
/// If n worlds show nothing, a share of more than this over n is ruled out.
const UNSEEN: f64 = 3.84;

/// An estimate with a 95% confidence interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    /// The estimate.
    pub value: f64,
    /// The low end and the high end.
    pub range: [f64; 2],
}

impl Interval {
    /// A value that is known.
    pub fn exact(value: f64) -> Self {
        Self { value, range: [value; 2] }
    }

    /// The same for a share, with room for a `hidden` share of the worlds to be at either end.
    pub(crate) fn hiding(self, hidden: f64) -> Self {
        let Self { value, range: [low, high] } = self;
        let range = [low.min(value * (1.0 - hidden)), high.max(value + hidden * (1.0 - value))];
        Self { value, range }
    }

    pub(crate) fn half_width(self) -> f64 {
        (self.range[1] - self.range[0]) / 2.0
    }
}

/// Sums of a quantity x over replicates of weight w.
#[derive(Clone, Copy, Debug, Default)]
struct Moments {
    wx: f64,
    wwx: f64,
    wwxx: f64,
}

/// What is wrong with a tally.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Trusted,
    /// More of the same replicates will do.
    TooFew,
    /// A few replicates carry the weight, so each needs more particles.
    Uneven,
    /// The chains or a probe disagree with the filter, which needs more particles.
    Drifting,
    /// The guide overrates what it leads to, so it may be passing over what matters.
    Misguided,
}

/// Running sums, whose size does not depend on the number of replicates.
#[derive(Clone, Debug)]
pub(crate) struct Tally {
    pub(crate) replicates: usize,
    /// The largest ln K of a replicate. Weights are relative to it.
    reference: f64,
    /// The largest that a replicate's guide expected.
    log_guided: f64,
    w: f64,
    ww: f64,
    /// The sum of w² over each replicate's families.
    ww_per_family: f64,
    means: Vec<[Moments; 3]>,
    drifts: Vec<[Moments; 3]>,
    shortfalls: Vec<Moments>,
    choices: Vec<Moments>,
    /// The odds of the worlds that [probes](crate::probe) have found beside these, once they have run.
    pub(crate) missed_odds: Option<f64>,
    pub(crate) focal: Vec<FocalSets>,
}

impl Tally {
    pub(crate) fn of(first: Replicate) -> Self {
        let moments = |x: f64| Moments { wx: x, wwx: x, wwxx: x * x };
        let all = |values: &[[f64; 3]]| values.iter().map(|each| each.map(moments)).collect();
        Self {
            replicates: 1,
            reference: first.log_k,
            log_guided: first.log_guided,
            w: 1.0,
            ww: 1.0,
            ww_per_family: 1.0 / first.families,
            means: all(&first.means),
            drifts: all(&first.drifts),
            shortfalls: first.shortfalls.iter().copied().map(moments).collect(),
            choices: first.choices.iter().copied().map(moments).collect(),
            missed_odds: None,
            focal: first.focal,
        }
    }

    pub(crate) fn add(&mut self, replicate: &Replicate) {
        let reference = self.reference.max(replicate.log_k);
        let (old, w) = ((self.reference - reference).exp(), (replicate.log_k - reference).exp());
        self.reference = reference;
        self.log_guided = self.log_guided.max(replicate.log_guided);
        self.replicates += 1;
        self.w = self.w * old + w;
        self.ww = self.ww * old * old + w * w;
        self.ww_per_family = self.ww_per_family * old * old + w * w / replicate.families;
        let all = self.means.iter_mut().chain(&mut self.drifts).flatten();
        let values = replicate.means.iter().chain(&replicate.drifts).flatten();
        let all = all.chain(&mut self.shortfalls).chain(&mut self.choices);
        for (sums, x) in all.zip(values.chain(&replicate.shortfalls).chain(&replicate.choices)) {
            sums.wx = sums.wx * old + w * x;
            sums.wwx = sums.wwx * old * old + w * w * x;
            sums.wwxx = sums.wwxx * old * old + w * w * x * x;
        }
        for (sets, more) in self.focal.iter_mut().zip(&replicate.focal) {
            if old < 1.0 {
                sets.scale(old);
            }
            sets.add(more, w);
        }
    }

    /// As many replicates of equal weight would be as good.
    pub(crate) fn effective(&self) -> f64 {
        self.w * self.w / self.ww
    }

    /// The families of a typical replicate.
    pub(crate) fn families(&self) -> f64 {
        self.ww / self.ww_per_family
    }

    pub(crate) fn verdict(&self) -> Verdict {
        if self.effective() < LEAST_EFFECTIVE_SHARE * self.replicates as f64 {
            Verdict::Uneven
        } else if self.log_guided - self.log_k() > OVERRATED {
            Verdict::Misguided
        } else if self.replicates < LEAST_REPLICATES || self.effective() < LEAST_EFFECTIVE {
            Verdict::TooFew
        } else if self.drifts.iter().flatten().any(|sums| self.is_drifting(sums))
            || self.missing() > MISSING
        {
            Verdict::Drifting
        } else {
            Verdict::Trusted
        }
    }

    /// The replicates that would be enough to trust, if they went on like this.
    pub(crate) fn enough(&self) -> f64 {
        (LEAST_EFFECTIVE * self.replicates as f64 / self.effective()).max(LEAST_REPLICATES as f64)
    }

    /// Bel, Pl and BetP of each event.
    pub(crate) fn intervals(&self) -> impl Iterator<Item = [Interval; 3]> {
        let each = self.means.iter().zip(&self.drifts);
        each.map(|(means, drifts)| [0, 1, 2].map(|at| self.interval(&means[at], &drifts[at])))
    }

    /// The share of the worlds that chose each heavy set.
    pub(crate) fn choices(&self) -> Vec<f64> {
        self.choices.iter().map(|sums| sums.wx / self.w).collect()
    }

    /// ln K.
    pub(crate) fn log_k(&self) -> f64 {
        self.reference + (self.w / self.replicates as f64).ln()
    }

    /// The half-width of an interval for ln K.
    pub(crate) fn log_k_margin(&self) -> f64 {
        let replicates = self.replicates as f64;
        let variance = (replicates / self.effective() - 1.0).max(0.0) / (replicates - 1.0).max(1.0);
        self.quantile() * variance.sqrt()
    }

    /// The share of the mass that may lie in worlds of a kind that has not come up.
    pub(crate) fn unseen(&self) -> f64 {
        UNSEEN * self.ww_per_family / (self.w * self.w)
    }

    /// The share of the worlds that the filter has plainly passed over.
    fn missing(&self) -> f64 {
        let odds: f64 = self.shortfalls.iter().map(|sums| self.beyond_chance(sums).max(0.0)).sum();
        -(-odds - self.missed_odds.unwrap_or(0.0)).exp_m1()
    }

    /// The share that may be missing for all that the check can tell. A shortfall can come from a
    /// few worlds with long odds, so one that is within its noise is not thereby small.
    pub(crate) fn hidden(&self) -> f64 {
        let most = |sums: &Moments| {
            let (mean, variance) = self.mean_and_variance(sums);
            mean + self.quantile() * variance.sqrt()
        };
        let odds = self.shortfalls.iter().map(most).fold(0.0, f64::max);
        self.missing().max(odds / (1.0 + odds))
    }

    /// Twice what a mean that should be zero has past [`SUSPECT_DRIFT`], with its sign.
    fn beyond_chance(&self, sums: &Moments) -> f64 {
        let (mean, variance) = self.mean_and_variance(sums);
        2.0 * (mean.abs() - SUSPECT_DRIFT * variance.sqrt()).max(0.0).copysign(mean)
    }

    /// A rare event's error grows with its chance, so the interval reaches further toward one
    /// half, as Wilson's does. Each end also leaves room for what has not been seen.
    fn interval(&self, sums: &Moments, drifts: &Moments) -> Interval {
        let (mean, variance) = self.mean_and_variance(sums);
        let value = mean.clamp(0.0, 1.0);
        let squared = self.quantile().powi(2) * variance;
        let margin = |room: f64| {
            let growth = (2.0 * room - 1.0).max(0.0) / (room * (1.0 - room)).max(f64::EPSILON);
            let lean = (squared * growth).min(1.0) / 2.0;
            (lean + (lean * lean + squared).sqrt()).max(self.unseen() * room).min(room)
        };
        let drift = self.beyond_chance(drifts);
        let low = value - margin(value) + drift.min(0.0);
        let high = value + margin(1.0 - value) + drift.max(0.0);
        Interval { value, range: [low.max(0.0), high.min(1.0)] }
    }

    fn is_drifting(&self, sums: &Moments) -> bool {
        let (mean, variance) = self.mean_and_variance(sums);
        mean.abs() > DRIFT * variance.sqrt() + self.unseen()
    }

    /// The weighted mean, and its variance by the delta method.
    fn mean_and_variance(&self, sums: &Moments) -> (f64, f64) {
        let mean = sums.wx / self.w;
        let squares = (sums.wwxx - 2.0 * mean * sums.wwx + mean * mean * self.ww).max(0.0);
        let effective = self.effective();
        (mean, squares / (self.w * self.w) * effective / (effective - 1.0).max(1.0))
    }

    /// The 97.5% point of Student's t, by the first terms of its series.
    fn quantile(&self) -> f64 {
        let freedom = (self.effective() - 1.0).max(1.0);
        STOPPING * (1.96 + 2.373 / freedom + 2.823 / (freedom * freedom))
    }
}

#[cfg(test)]
mod tests {
    use localcomp::Counts;

    use super::*;

    #[test]
    fn a_shortfall_that_is_rare_and_large_is_not_taken_for_noise() {
        let short_of = |odds| Replicate {
            log_k: 0.0,
            log_guided: 0.0,
            families: 256.0,
            means: Vec::new(),
            drifts: Vec::new(),
            shortfalls: vec![odds],
            choices: Vec::new(),
            focal: Vec::new(),
            counts: Counts::default(),
        };
        // The mean is 0.05, and so is its standard error.
        let mut tally = Tally::of(short_of(3.2));
        (1..64).for_each(|_| tally.add(&short_of(0.0)));
        let odds = 0.05 + STOPPING * 1.998 * 0.05;
        assert!((tally.hidden() - odds / (1.0 + odds)).abs() < 1e-4);
    }
}
