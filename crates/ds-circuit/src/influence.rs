//! The chance of a signal if any one variable is fixed, for all variables in two passes.
//!
//! Every path either has a node at a variable's level or jumps over it. Both kinds are added up, and
//! neither is found by taking the other from the whole, so a tiny chance stays precise.

use localcomp::{Budget, Exceeded};

use crate::odds::{Chance, Odds};
use crate::unfolding::{Unfolding, chance_at_end};

const STEPS_PER_NODE: u64 = 400;

/// By level: the [chance](Unfolding::chance) if its variable holds, if it fails and if it is open.
/// The last means something only where it may be open.
pub(crate) fn chances_if(
    unfolding: &Unfolding,
    odds: &[Odds],
    budget: &mut Budget,
) -> Result<Vec<[Chance; 3]>, Exceeded> {
    let (weights, levels) = (unfolding.weights(odds, budget)?, &unfolding.levels);
    let mut chances = vec![Chance::ZERO; levels.len()];
    unfolding.ends.iter().for_each(|&(id, bits)| chances[id as usize] = chance_at_end(bits));

    let mut through = vec![[Chance::ZERO; 3]; odds.len()];
    let mut jumps = Jumps::new(odds.len());
    for (level, layer) in unfolding.layers.iter().enumerate().rev() {
        budget.spend(STEPS_PER_NODE * layer.len() as u64, 0)?;
        for node in layer {
            let below = node.branches.map(|branch| chances[branch as usize]);
            chances[node.id as usize] = odds[level].mix(below);
            for (case, mass) in odds[level].masses().into_iter().enumerate() {
                let paths = below[case] * weights[node.id as usize];
                through[level][case] = through[level][case] + paths;
                jumps.add(level + 1, levels[node.branches[case] as usize] as usize, paths * mass);
            }
        }
    }
    jumps.add(0, levels[0] as usize, chances[0]);

    let with_jumps = |(level, cases): (usize, [Chance; 3])| {
        let over = jumps.over(level);
        cases.map(|case| case + over)
    };
    Ok(through.into_iter().enumerate().map(with_jumps).collect())
}

/// Sums over ranges of levels, as a segment tree whose leaves are its second half.
struct Jumps(Vec<Chance>);

impl Jumps {
    fn new(levels: usize) -> Self {
        Self(vec![Chance::ZERO; 2 * levels])
    }

    /// Adds `paths` to each level from `start` up to, and not with, `end`.
    fn add(&mut self, start: usize, end: usize, paths: Chance) {
        let leaves = self.0.len() / 2;
        let (mut start, mut end) = (start + leaves, end + leaves);
        while start < end {
            if start % 2 == 1 {
                self.0[start] = self.0[start] + paths;
            }
            if end % 2 == 1 {
                self.0[end - 1] = self.0[end - 1] + paths;
            }
            (start, end) = (start.div_ceil(2), end / 2);
        }
    }

    fn over(&self, level: usize) -> Chance {
        let (mut place, mut sum) = (level + self.0.len() / 2, Chance::ZERO);
        while place > 0 {
            (sum, place) = (sum + self.0[place], place / 2);
        }
        sum
    }
}
