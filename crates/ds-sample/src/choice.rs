//! The choice of one focal set, in many worlds at once.

use ds_core::Wide;
use fastrand::Rng;

use crate::lanes::{Lanes, add};

/// A set with this much mass is drawn for 64 lanes at once. Rarer ones are cheaper lane by lane.
const COMMON: f64 = 0.06;

/// Lists of varying length in one buffer.
#[derive(Clone, Debug)]
struct Lists<T> {
    items: Vec<T>,
    /// List i runs from `ends[i]` to `ends[i + 1]`.
    ends: Vec<usize>,
}

impl<T> Lists<T> {
    fn get(&self, list: usize) -> &[T] {
        &self.items[self.ends[list]..self.ends[list + 1]]
    }
}

/// A focal set, with the chance of drawing it or one that is listed before it.
#[derive(Clone, Copy, Debug, Default)]
struct Rung {
    reach: f64,
    set: u32,
}

/// The draw of one of two sets, or of the only one, without a search.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Coin {
    /// That of the first set, in units of 2⁻⁶⁴.
    chance: u64,
    sets: [u32; 2],
}

impl Coin {
    #[inline]
    pub(crate) fn flip(&self, rng: &mut Rng) -> usize {
        self.sets[usize::from(rng.u64(..) > self.chance)] as usize
    }
}

/// The focal sets of one belief or one row, heaviest first. One may be empty.
#[derive(Clone, Debug)]
pub(crate) struct Choice {
    sets: Lists<u32>,
    masses: Vec<Wide>,
    /// For each common set, its chance if no earlier one was drawn, in units of 2⁻⁶⁴.
    common: Vec<u64>,
    /// The other sets, and the one that is left if there is no other.
    rare: Vec<Rung>,
    /// For each element, the sets that hold it.
    holders: Lists<Rung>,
    /// For each element, the mass of those sets.
    pub(crate) contour: Vec<Wide>,
}

impl Choice {
    /// `focal` is not empty, and its masses are positive and sum to one.
    pub(crate) fn new(elements: usize, mut focal: Vec<(Vec<u32>, Wide)>) -> Self {
        focal.sort_by(|a, b| b.1.ln().total_cmp(&a.1.ln()));
        let masses: Vec<Wide> = focal.iter().map(|&(_, mass)| mass).collect();
        let mut sets = Lists { items: Vec::new(), ends: vec![0] };
        let (mut contour, mut ends) = (vec![Wide::ZERO; elements], vec![0; elements + 1]);
        for (members, mass) in focal {
            for &member in &members {
                contour[member as usize] += mass;
                ends[member as usize + 1] += 1;
            }
            sets.items.extend(members);
            sets.ends.push(sets.items.len());
        }

        (0..elements).for_each(|element| ends[element + 1] += ends[element]);
        let mut items = vec![Rung::default(); sets.items.len()];
        let (mut next, mut reached) = (ends.clone(), vec![0.0; elements]);
        for (set, &mass) in (0..).zip(&masses) {
            for member in sets.get(set as usize).iter().map(|&member| member as usize) {
                reached[member] += (mass / contour[member]).to_f64();
                items[next[member]] = Rung { reach: reached[member], set };
                next[member] += 1;
            }
        }

        let but_last = &masses[..masses.len() - 1];
        let commons = but_last.iter().take_while(|mass| mass.to_f64() >= COMMON).count();
        let from = |first: usize| masses[first..].iter().copied().sum::<Wide>();
        let chance = |set: usize| ((masses[set] / from(set)).to_f64() * 2_f64.powi(64)) as u64;
        let (rest, mut reach) = (from(commons), 0.0);
        let rung = |set: usize| {
            reach += (masses[set] / rest).to_f64();
            Rung { reach, set: set as u32 }
        };
        Self {
            sets,
            common: (0..commons).map(chance).collect(),
            rare: (commons..masses.len()).map(rung).collect(),
            holders: Lists { items, ends },
            contour,
            masses,
        }
    }

    pub(crate) fn set_count(&self) -> usize {
        self.sets.ends.len() - 1
    }

    /// The ascending members and the mass of each set.
    pub(crate) fn focal(&self) -> impl Iterator<Item = (&[u32], Wide)> + Clone {
        self.masses.iter().enumerate().map(|(set, &mass)| (self.sets.get(set), mass))
    }

    /// For each element, a number that it shares with those that the same sets hold.
    pub(crate) fn atoms(&self) -> impl Iterator<Item = u64> {
        let hash = |hash: u64, rung: &Rung| Rng::with_seed(hash ^ u64::from(rung.set)).u64(..);
        (0..self.contour.len()).map(move |element| self.holders.get(element).iter().fold(0, hash))
    }

    pub(crate) fn member_count(&self) -> usize {
        self.sets.items.len()
    }

    /// About how many steps drawing it for 64 lanes takes.
    pub(crate) fn steps(&self) -> usize {
        60 * self.common.len() + if self.rare.len() > 1 { 150 } else { 5 } + self.member_count()
    }

    /// Draws a set in each lane that has none yet, and marks the lane in that set's row of `chosen`.
    /// This choice's rows start at `first`.
    pub(crate) fn draw(&self, chosen: &mut Lanes, first: usize, rng: &mut Rng) {
        for word in 0..chosen.lanes() / 64 {
            let own = first..first + self.set_count();
            let mut open = own.fold(u64::MAX, |open, set| open & !chosen.row(set)[word]);
            for (set, &chance) in self.common.iter().enumerate() {
                let drawn = toss(open, chance, rng);
                chosen.row_mut(first + set)[word] |= drawn;
                open &= !drawn;
            }
            if let [only] = self.rare[..] {
                chosen.row_mut(first + only.set as usize)[word] |= open;
                continue;
            }
            while open != 0 {
                let lane = 64 * word + open.trailing_zeros() as usize;
                chosen.set(first + climb(&self.rare, rng), lane);
                open &= open - 1;
            }
        }
    }

    /// A quicker [`draw_holding`](Self::draw_holding), if one or two sets hold `element`. It numbers
    /// the sets from `first`.
    pub(crate) fn coin(&self, element: usize, first: usize) -> Option<Coin> {
        let (a, b) = match *self.holders.get(element) {
            [only] => (only, only),
            [a, b] => (a, b),
            _ => return None,
        };
        let sets = [a.set, b.set].map(|set| first as u32 + set);
        Some(Coin { chance: (a.reach * 2_f64.powi(64)) as u64, sets })
    }

    /// Draws one of the sets that hold `element`. There must be one.
    #[inline]
    pub(crate) fn draw_holding(&self, element: usize, rng: &mut Rng) -> usize {
        climb(self.holders.get(element), rng)
    }

    /// Makes `allowed`, which has a row for each element, hold what the `chosen` sets do.
    pub(crate) fn spell_out(&self, chosen: &Lanes, first: usize, allowed: &mut Lanes) {
        allowed.blocks_mut().fill([0; 4]);
        for set in 0..self.set_count() {
            let lanes = chosen.row(first + set);
            if lanes.iter().any(|&word| word != 0) {
                let members = self.sets.get(set).iter();
                members.for_each(|&member| add(allowed.row_mut(member as usize), lanes));
            }
        }
    }
}

/// Draws one of the sets of `rungs`.
#[inline]
fn climb(rungs: &[Rung], rng: &mut Rng) -> usize {
    let height = rng.f64();
    // The last one takes what rounding leaves.
    let below = rungs[..rungs.len() - 1].partition_point(|rung| rung.reach <= height);
    rungs[below].set as usize
}

/// Each of the `open` lanes, with a chance of `chance` in 2⁶⁴.
///
/// Every lane compares a random number with the chance, digit by digit from the top. Half of the
/// undecided lanes differ at each digit, so about eight random words decide all 64.
#[inline]
fn toss(mut open: u64, mut chance: u64, rng: &mut Rng) -> u64 {
    let mut below = 0;
    while open != 0 && chance != 0 {
        let differing = open & rng.u64(..);
        if chance >> 63 == 1 {
            below |= differing;
        }
        open &= !differing;
        chance <<= 1;
    }
    below
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::count;

    const DRAWS: usize = 1 << 18;

    fn assert_share(count: usize, chance: f64) {
        let (expected, spread) = (DRAWS as f64 * chance, DRAWS as f64 * chance * (1.0 - chance));
        assert!((count as f64 - expected).abs() <= 4.5 * spread.sqrt(), "{count}, not {expected}");
    }

    #[test]
    fn sets_are_drawn_by_their_masses_in_the_open_lanes_alone() {
        let rng = &mut Rng::with_seed(1);
        let cases: [&[f64]; 4] =
            [&[1.0], &[0.7, 0.3], &[0.5, 0.25, 0.2, 0.04, 0.009, 0.001], &[0.05; 20]];
        for masses in cases {
            let focal = (0..).zip(masses).map(|(set, &mass)| (vec![set], Wide::new(mass)));
            let choice = Choice::new(masses.len(), focal.collect());
            let settled = vec![0x5555_5555_5555_5555; 2 * DRAWS / 64];
            let mut chosen = Lanes::zeros(masses.len(), 2 * DRAWS);
            chosen.row_mut(0).copy_from_slice(&settled);
            choice.draw(&mut chosen, 0, rng);
            chosen.row_mut(0).iter_mut().zip(&settled).for_each(|(bits, settled)| *bits ^= settled);
            for (set, &mass) in masses.iter().enumerate() {
                assert_share(count(chosen.row(set)) as usize, mass);
                assert_eq!(crate::lanes::count_common(chosen.row(set), &settled), 0);
            }
        }
    }

    #[test]
    fn the_sets_that_hold_an_element_are_drawn_in_proportion_however_light() {
        let tiny = Wide::exp(-2000.0);
        let focal =
            vec![(vec![0], Wide::ONE), (vec![0, 1], tiny * Wide::new(3.0)), (vec![1], tiny)];
        let (choice, rng) = (Choice::new(2, focal), &mut Rng::with_seed(2));
        let draws: Vec<usize> = (0..DRAWS).map(|_| choice.draw_holding(1, rng)).collect();
        let coin = choice.coin(1, 0).unwrap();
        let flips: Vec<usize> = (0..DRAWS).map(|_| coin.flip(rng)).collect();
        for (set, chance) in [0.0, 0.75, 0.25].into_iter().enumerate() {
            assert_share(draws.iter().filter(|&&drawn| drawn == set).count(), chance);
            assert_share(flips.iter().filter(|&&drawn| drawn == set).count(), chance);
        }
    }

    #[test]
    fn three_holders_are_too_many_for_a_coin() {
        let focal = [vec![0], vec![0, 1], vec![0, 2]].map(|set| (set, Wide::new(1.0 / 3.0)));
        let choice = Choice::new(3, focal.into());
        assert!(choice.coin(0, 10).is_none());
        assert_eq!(choice.coin(2, 10).unwrap().flip(&mut Rng::with_seed(3)), 12);
    }
}
