//! The weights of a population of worlds, and which of them resampling keeps.

use fastrand::Rng;

/// All that resampling adds to the shares of light groups stays under this.
const DEFENDED_SHARE: f64 = 0.25;
/// A lighter lane has this chance, which its new weight makes up for.
const LEAST_CHANCE: f64 = 1e-280;

/// Weights as shares of their sum.
pub(crate) struct Shares {
    shares: Vec<f64>,
    /// The logarithm of the mean weight.
    pub(crate) log_mean: f64,
}

impl Shares {
    pub(crate) fn of(log_weights: &[f64]) -> Self {
        let heaviest = log_weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let relative = |log_weight: &f64| (log_weight - heaviest).exp().max(LEAST_CHANCE);
        let mut shares: Vec<f64> = log_weights.iter().map(relative).collect();
        let total: f64 = shares.iter().sum();
        shares.iter_mut().for_each(|share| *share /= total);
        Self { log_mean: heaviest + (total / shares.len() as f64).ln(), shares }
    }

    /// As many lanes of equal weight would be as good.
    pub(crate) fn effective_size(&self) -> f64 {
        1.0 / self.shares.iter().map(|share| share * share).sum::<f64>()
    }

    /// Picks so many lanes by their weights.
    pub(crate) fn pick(&self, count: usize, rng: &mut Rng) -> Vec<u32> {
        pick_evenly(&self.shares, count, rng)
    }

    /// Picks as many lanes as there are, and keeps some of every group however light it is now.
    /// Each grouping gives every lane a number, and has the share that a group should get. A pick
    /// comes with the copies that its lane was due.
    pub(crate) fn pick_defending<'a>(
        &self,
        groupings: impl Iterator<Item = (&'a [u32], f64)>,
        rng: &mut Rng,
    ) -> (Vec<u32>, Vec<f64>) {
        let mut boosts = vec![1.0_f64; self.shares.len()];
        for (groups, least_share) in groupings {
            let count = groups.iter().max().map_or(0, |&last| last as usize + 1);
            let mut totals = vec![0.0; count];
            groups.iter().zip(&self.shares).for_each(|(&of, share)| totals[of as usize] += share);
            totals.iter_mut().for_each(|total| *total = least_share / *total);
            for (boost, &group) in boosts.iter_mut().zip(groups) {
                *boost = boost.max(totals[group as usize]);
            }
        }
        let extras = || boosts.iter().zip(&self.shares).map(|(boost, share)| (boost - 1.0) * share);
        let asked: f64 = extras().sum();
        let granted = if asked > DEFENDED_SHARE { DEFENDED_SHARE / asked } else { 1.0 };
        let total = 1.0 + granted * asked;
        let chance = |(extra, share): (f64, &f64)| (share + granted * extra) / total;
        let chances: Vec<f64> = extras().zip(&self.shares).map(chance).collect();
        let picks = pick_evenly(&chances, chances.len(), rng);
        let due = picks.iter().map(|&lane| chances[lane as usize] * chances.len() as f64).collect();
        (picks, due)
    }
}

/// Systematic resampling: a lane gets the copies that it is due, rounded up or down at random.
fn pick_evenly(chances: &[f64], count: usize, rng: &mut Rng) -> Vec<u32> {
    let (offset, mut lane, mut reach) = (rng.f64(), 0, chances[0]);
    let pick = |place: usize| {
        let height = (place as f64 + offset) / count as f64;
        while reach <= height && lane + 1 < chances.len() {
            lane += 1;
            reach += chances[lane];
        }
        lane as u32
    };
    (0..count).map(pick).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lane_gets_the_copies_that_it_is_due() {
        let shares = Shares::of(&[0.5_f64, 0.125, 0.0625, 0.3125].map(f64::ln));
        let picks = shares.pick(32, &mut Rng::with_seed(1));
        let copies = [0, 1, 2, 3].map(|lane| picks.iter().filter(|&&pick| pick == lane).count());
        assert_eq!(copies, [16, 4, 2, 10]);
        assert!((shares.log_mean - 0.25_f64.ln()).abs() < 1e-12);
    }

    #[test]
    fn a_light_group_is_kept_with_the_weight_that_it_had() {
        let mut log_weights = vec![0.0; 1024];
        let mut groups = vec![0; 1024];
        (log_weights[700], groups[700]) = (-5000.0, 1);
        let rng = &mut Rng::with_seed(2);
        let (picks, due) =
            Shares::of(&log_weights).pick_defending([(&groups[..], 1.0 / 32.0)].into_iter(), rng);
        let of_light = picks.iter().zip(due).filter(|&(&lane, _)| lane == 700);
        let kept: Vec<f64> = of_light.map(|(_, due)| 1.0 / due).collect();
        assert!(kept.len() >= 31);
        assert!((kept.iter().sum::<f64>() - 1.0).abs() < 0.04);
    }
}
