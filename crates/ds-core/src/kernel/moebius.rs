//! Dempster's rule as a product of commonalities, for a small frame dense with focal sets.
//!
//! The inverse transform subtracts, which in floating point invents focal sets and loses small ones.
//! So masses become fixed-point integers and both transforms are exact. The only rounding is that of
//! the inputs, and as each result is a sum of their products, it has their relative error.
//!
//! The operands alone decide whether this method is used, so no limit can change a result's bits.

use std::hash::Hasher;

use hypertree::Frame;
use localcomp::{Budget, Exceeded};

use super::tally::working_bytes;
use crate::members::Sets;
use crate::places::{Places, hasher, short_hash};
use crate::polled::{self, BLOCK};
use crate::weights::least;
use crate::{Error, MAX_POWER_SET, MassFunction};

/// The fixed-point number for 1. A commonality then fits 64 bits, and a product of two fits 128.
const UNIT: f64 = (1_u64 << 63) as f64;
/// From here up, rounding to a multiple of 1 / `UNIT` changes a mass by less than 1e-12 of itself.
const SMALLEST_MASS: f64 = 1.0 / (1 << 24) as f64;

/// The combination, if this method applies and is faster than forming the pairs.
pub(super) fn combine(
    a: &MassFunction,
    b: &MassFunction,
    target: &Frame,
    budget: &mut Budget,
) -> Result<Option<MassFunction>, Error> {
    let (size, pairs) = (target.size(), a.focal_count() as u64 * b.focal_count() as u64);
    let pays = size <= MAX_POWER_SET && pairs > ((4 * size) << size).max(1024);
    if !pays || a.frame != *target || b.frame != *target {
        return Ok(None);
    }
    let (Sets::Dense { words: sets_a, .. }, Sets::Dense { words: sets_b, .. }) = (&a.sets, &b.sets)
    else {
        return Ok(None);
    };
    let Some([masses_a, masses_b]) = a.weights.plain_with(&b.weights, budget)? else {
        return Ok(None);
    };
    if least(masses_a, budget)?.min(least(masses_b, budget)?) < SMALLEST_MASS {
        return Ok(None);
    }
    let (a, b) = (Side { sets: sets_a, masses: masses_a }, Side { sets: sets_b, masses: masses_b });

    // Each subset takes 16 bytes in the table, and as many in the result if it is focal.
    let sums = if budget.left().memory >= 32 << size {
        budget.spend((4 * size) << size, 0)?;
        by_transform(a, b, size, budget)?
    } else {
        budget.spend(2 * pairs, pairs)?;
        by_pairs(a, b, budget)?
    };
    budget.allow(0, sums.sets.len())?;
    let sets = Sets::Dense { width: 1, words: sums.sets };
    MassFunction::from_parts(target.clone(), sets, sums.weights, sums.lost, budget).map(Some)
}

#[derive(Clone, Copy)]
struct Side<'a> {
    sets: &'a [u64],
    masses: &'a [f64],
}

impl Side<'_> {
    fn fixed_point(self) -> impl Iterator<Item = (u64, u64)> {
        self.sets.iter().zip(self.masses).map(|(&set, &mass)| (set, (mass * UNIT).round() as u64))
    }
}

/// The non-empty focal sets in ascending order with their weights, and the empty set's weight.
struct Sums {
    sets: Vec<u64>,
    weights: Vec<f64>,
    lost: f64,
}

impl Sums {
    fn with_capacity(count: usize) -> Self {
        Self { sets: Vec::with_capacity(count), weights: Vec::with_capacity(count), lost: 0.0 }
    }

    fn push(&mut self, set: u64, sum: u128) {
        if set == 0 {
            self.lost = sum as f64;
        } else {
            self.sets.push(set);
            self.weights.push(sum as f64);
        }
    }
}

fn by_transform(a: Side<'_>, b: Side<'_>, size: u64, budget: &Budget) -> Result<Sums, Exceeded> {
    // Each entry holds `a` in its low half and `b` in its high half, until they are multiplied. No
    // commonality passes 64 bits, so one addition serves both.
    let mut table = vec![0_u128; 1 << size];
    for (side, shift) in [(a, 0), (b, 64)] {
        for (set, mass) in side.fixed_point() {
            budget.poll()?;
            table[set as usize] |= u128::from(mass) << shift;
        }
    }
    over_supersets_within(&mut table, &|without, with| without + with, budget)?;
    polled::update(&mut table, budget, |both| *both = u128::from(*both as u64) * (*both >> 64))?;
    over_supersets_within(&mut table, &|without, with| without - with, budget)?;

    let mut count = 0;
    polled::for_blocks(&table, budget, |block| {
        count += block.iter().filter(|&&sum| sum != 0).count()
    })?;
    let mut sums = Sums::with_capacity(count);
    for (start, block) in (0_u64..).step_by(BLOCK).zip(table.chunks(BLOCK)) {
        budget.poll()?;
        for (set, &sum) in (start..).zip(block).filter(|&(_, &sum)| sum != 0) {
            sums.push(set, sum);
        }
    }
    Ok(sums)
}

/// The very same integers, slowly, in only as much memory as the result needs.
fn by_pairs(a: Side<'_>, b: Side<'_>, budget: &Budget) -> Result<Sums, Exceeded> {
    let (mut found, mut places) = (Vec::<(u64, u128)>::new(), Places::default());
    for (x, p) in a.fixed_point() {
        for (y, q) in b.fixed_point() {
            budget.poll()?;
            let (meet, product) = (x & y, u128::from(p) * u128::from(q));
            let mut hasher = hasher();
            hasher.write_u64(meet);
            let hash = short_hash(&hasher);
            if let Some(place) = places.find(hash, |place| found[place].0 == meet) {
                found[place].1 += product;
            } else {
                // The new set is left out of the count, as one of them may be the empty set.
                budget.allow(found.len() * working_bytes::<f64>(1), found.len())?;
                places.push(hash, budget)?;
                found.push((meet, product));
            }
        }
    }
    polled::sort(&mut found, BLOCK, budget, &|x, y| x.0.cmp(&y.0))?;
    let mut sums = Sums::with_capacity(found.len());
    polled::for_blocks(&found, budget, |block| {
        block.iter().for_each(|&(set, sum)| sums.push(set, sum))
    })?;
    Ok(sums)
}

/// As [`over_supersets`]: each half by itself, and then the last element.
fn over_supersets_within<T: Copy>(
    values: &mut [T],
    update: &impl Fn(T, T) -> T,
    budget: &Budget,
) -> Result<(), Exceeded> {
    if values.len() <= BLOCK {
        over_supersets(values, update);
        return budget.poll();
    }
    let (without, with) = values.split_at_mut(values.len() / 2);
    over_supersets_within(without, update, budget)?;
    over_supersets_within(with, update, budget)?;
    for (without, with) in without.chunks_mut(BLOCK).zip(with.chunks(BLOCK)) {
        budget.poll()?;
        without.iter_mut().zip(with).for_each(|(without, with)| *without = update(*without, *with));
    }
    Ok(())
}

/// For each element in turn, updates every set without it from the same set with it.
pub(crate) fn over_supersets<T: Copy>(values: &mut [T], update: impl Fn(T, T) -> T) {
    for element in 0..values.len().ilog2() {
        for block in values.chunks_exact_mut(2 << element) {
            let (without, with) = block.split_at_mut(1 << element);
            without
                .iter_mut()
                .zip(with)
                .for_each(|(without, with)| *without = update(*without, *with));
        }
    }
}
