//! The draws of Python's `random.Random(1)`.

use rand_mt::Mt;

use crate::json::{focal, joined};

/// Up to this size Python samples from a shrinking pool. Above it, it draws again after a repeat.
const LARGEST_POOL: usize = 21;

pub(crate) struct Random(Mt);

impl Random {
    pub(crate) fn new() -> Self {
        Self(Mt::new_with_key([1]))
    }

    fn fraction(&mut self) -> f64 {
        let (high, low) = (self.0.next_u32() >> 5, self.0.next_u32() >> 6);
        (f64::from(high) * 2_f64.powi(26) + f64::from(low)) / 2_f64.powi(53)
    }

    pub(crate) fn below(&mut self, end: usize) -> usize {
        let mut draws =
            std::iter::repeat_with(|| (self.0.next_u32() >> (31 - end.ilog2())) as usize);
        draws.find(|&draw| draw < end).unwrap_or(0)
    }

    /// Two different numbers below `end`, as `sample(range(end), 2)` draws them.
    pub(crate) fn two_below(&mut self, end: usize) -> [usize; 2] {
        let first = self.below(end);
        if end <= LARGEST_POOL {
            // The last number takes the place of the one that left the pool.
            let place = self.below(end - 1);
            return [first, if place == first { end - 1 } else { place }];
        }
        loop {
            let second = self.below(end);
            if second != first {
                return [first, second];
            }
        }
    }

    pub(crate) fn between(&mut self, low: f64, high: f64) -> String {
        format!("{:.3}", low + (high - low) * self.fraction())
    }

    pub(crate) fn masses(&mut self, count: usize, total: f64) -> Vec<f64> {
        let weights: Vec<f64> = (0..count).map(|_| self.fraction() + 0.05).collect();
        let sum: f64 = weights.iter().sum();
        weights.iter().map(|weight| total * weight / sum).collect()
    }

    /// The `focal` field of a belief with `count` random subsets of `rows`.
    pub(crate) fn focal(
        &mut self,
        rows: &[String],
        count: usize,
        total: f64,
        density: f64,
    ) -> String {
        let mut set = |_| {
            let chosen = joined(rows.iter().filter(|_| self.fraction() < density));
            if chosen.is_empty() { rows[self.below(rows.len())].clone() } else { chosen }
        };
        let sets: Vec<String> = (0..count).map(&mut set).collect();
        focal(sets, self.masses(count, total))
    }
}
