//! Dempster's rule as a product of commonalities, for a small frame dense with focal sets.
//!
//! The inverse transform subtracts, which in floating point invents focal sets and loses small ones.
//! So masses become fixed-point integers and both transforms are exact. The only rounding is that of
//! the inputs, and as each result is a sum of their products, it has their relative error.

use hypertree::Frame;
use localcomp::Budget;

use crate::members::Sets;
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
    if !pays || a.frame != *target || b.frame != *target || budget.allow(64 << size, 1).is_err() {
        return Ok(None);
    }
    let (Sets::Dense { words: sets_a, .. }, Sets::Dense { words: sets_b, .. }) = (&a.sets, &b.sets)
    else {
        return Ok(None);
    };
    let precise = |(x, y): &(&[f64], &[f64])| least(x).min(least(y)) >= SMALLEST_MASS;
    let Some((masses_a, masses_b)) = a.weights.plain_with(&b.weights).filter(precise) else {
        return Ok(None);
    };
    budget.spend((4 * size) << size, 0)?;

    let commonality = |sets: &[u64], masses: &[f64]| {
        let mut values = vec![0_u64; 1 << size];
        for (&set, &mass) in sets.iter().zip(masses) {
            values[set as usize] = (mass * UNIT).round() as u64;
        }
        over_supersets(&mut values, |without, with| without + with);
        values
    };
    let (x, y) = (commonality(sets_a, masses_a), commonality(sets_b, masses_b));
    let mut masses: Vec<u128> =
        x.iter().zip(&y).map(|(&x, &y)| u128::from(x) * u128::from(y)).collect();
    over_supersets(&mut masses, |without, with| without - with);

    let focal = (0_u64..).zip(&masses).skip(1).filter(|&(_, &mass)| mass != 0);
    let (words, weights): (Vec<u64>, Vec<f64>) =
        focal.map(|(set, &mass)| (set, mass as f64)).unzip();
    budget.allow(0, weights.len())?;
    let sets = Sets::Dense { width: 1, words };
    MassFunction::from_parts(target.clone(), sets, weights, masses[0] as f64).map(Some)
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
