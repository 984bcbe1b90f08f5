//! From a table whose parents stay to a mass function: every choice of one set from each row.
//!
//! If nothing is left of the child, each configuration of the parents survives by itself, and this
//! is the generalized Bayesian theorem.

use hypertree::Frame;
use localcomp::Exceeded;

use super::account::Account;
use super::random_set::{Chance, Outcomes, RandomSet, for_members, insert};
use super::step::{Cells, Shape};
use super::sums::Sums;
use crate::members::words_for;

pub(super) struct Expansion<W> {
    /// Where each configuration of the parents, and of the child, lies in the target.
    parents: Vec<usize>,
    child: Vec<usize>,
    /// The choices from two halves of the rows. Only their pairs are many.
    halves: [RandomSet<W>; 2],
    spare: RandomSet<W>,
    /// One set of one row, on the target.
    placed: Vec<u64>,
}

impl<W: Chance> Expansion<W> {
    pub(super) fn new(shape: &Shape, target: &Frame) -> Self {
        let offsets = |part: &Frame| part.offsets(|v| target.stride(v) as usize).collect();
        Self {
            parents: offsets(&shape.parents),
            child: offsets(&shape.child),
            halves: [RandomSet::new(target), RandomSet::new(target)],
            spare: RandomSet::new(target),
            placed: vec![0; words_for(target.size())],
        }
    }

    /// Adds the result, times `weight`, to `total`.
    pub(super) fn add_to(
        &mut self,
        total: &mut Sums<W>,
        rows: &Cells<W>,
        weight: W,
        account: &mut Account<'_>,
    ) -> Result<(), Exceeded> {
        let filled = || (0..rows.count()).filter(|&cell| rows.get(cell).count() > 0);
        if self.parents.len() == 1 && filled().count() == 1 {
            return total.add_scaled(rows.get(0), weight, account);
        }
        // All choices differ, so it is known beforehand if they are too many.
        let count = |cell| rows.get(cell).count() as u64;
        total.foresee(filled().map(count).fold(1, u64::saturating_mul), account)?;

        let is_in_doubt = |cell| rows.get(cell).count() == 2;
        if self.child.len() == 1 && total.may_have_slots() && (0..rows.count()).all(is_in_doubt) {
            return self.add_every_subset(total, rows, weight, account);
        }

        for (half, weight) in self.halves.iter_mut().zip([weight, W::ONE]) {
            half.clear();
            half.push_empty(weight);
        }
        for cell in filled() {
            let smaller = usize::from(self.halves[1].count() < self.halves[0].count());
            self.extend(smaller, cell, rows.get(cell), account)?;
        }
        total.add_pairs(self.halves[0].all(), self.halves[1].all(), |a, b| a | b, account)
    }

    /// Where each configuration may or may not survive, the sets need not be written down.
    fn add_every_subset(
        &mut self,
        total: &mut Sums<W>,
        rows: &Cells<W>,
        weight: W,
        account: &mut Account<'_>,
    ) -> Result<(), Exceeded> {
        let [RandomSet { weights: low, .. }, RandomSet { weights: high, .. }] = &mut self.halves;
        let middle = rows.count().div_ceil(2);
        for (half, cells, first) in
            [(&mut *low, 0..middle, W::ONE), (&mut *high, middle..rows.count(), weight)]
        {
            half.clear();
            half.resize(1 << cells.len(), first);
            for (place, row) in cells.map(|cell| rows.get(cell)).enumerate() {
                let (survives, falls) = match row.words[0] {
                    0 => (row.weights[1], row.weights[0]),
                    _ => (row.weights[0], row.weights[1]),
                };
                let (earlier, later) = half.split_at_mut(1 << place);
                for (without, with) in earlier.iter_mut().zip(later) {
                    (*without, *with) = (without.times(falls), without.times(survives));
                }
            }
        }
        total.add_outer_product(high, low, account)
    }

    /// Lets one half choose from one more row.
    fn extend(
        &mut self,
        half: usize,
        cell: usize,
        row: Outcomes<'_, W>,
        account: &mut Account<'_>,
    ) -> Result<(), Exceeded> {
        let (choices, longer) = (&mut self.halves[half], &mut self.spare);
        account.pay(10 + (row.count() * (self.child.len() + 2 * choices.words.len())) as u64, 0)?;
        let before = longer.bytes();
        longer.clear();
        for (set, weight) in row.iter() {
            self.placed.fill(0);
            for_members(set, |member| {
                insert(&mut self.placed, self.parents[cell] + self.child[member])
            });
            match self.placed[..] {
                [placed] => longer.words.extend(choices.words.iter().map(|word| word | placed)),
                _ => {
                    let pairs = choices.words.iter().zip(self.placed.iter().cycle());
                    longer.words.extend(pairs.map(|(word, placed)| word | placed));
                }
            }
            longer.weights.extend(choices.weights.iter().map(|other| other.times(weight)));
        }
        account.hold(longer.bytes() - before)?;
        std::mem::swap(choices, longer);
        Ok(())
    }
}
