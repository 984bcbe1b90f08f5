//! Dempster's rule in 3ⁿ steps, for a small frame dense with focal sets, some of them tiny.
//!
//! Split each operand into its sets without the last element and those with it. Two sets meet in
//! that element only if both have it, so
//!
//! ```text
//! with    = a.with · b.with
//! without = a.without · (b.without + b.with) + a.with · b.without
//! ```
//!
//! which is three products of half the size, where the pairs are four. Nothing is subtracted, so
//! unlike the Möbius transform it serves masses of any size.

use hypertree::Frame;
use localcomp::{Budget, Exceeded};

use super::cpu::Cpu;
use super::product::{Operand, Product};
use crate::members::Sets;
use crate::weights::Weight;
use crate::{Error, MAX_POWER_SET, MassFunction};

/// Below this many elements, the pairs are quick enough.
const SMALLEST_FRAME: u64 = 6;
const STEPS_PER_PRODUCT: u64 = 2;

/// The steps, if this method applies and is faster than forming the pairs.
pub(super) fn work<W>(product: &Product<'_, W>) -> Option<u64> {
    let Product { rows, columns, target, .. } = product;
    if !(SMALLEST_FRAME..=MAX_POWER_SET).contains(&target.size()) {
        return None;
    }
    let products = 3_u64.pow(target.size() as u32);
    let applies = product.pairs() > products && rows.frame == *target && columns.frame == *target;
    applies.then_some(STEPS_PER_PRODUCT * products)
}

pub(super) fn run<W: Weight>(
    product: &Product<'_, W>,
    budget: &Budget,
) -> Result<MassFunction, Error> {
    let frame: &Frame = product.target;
    let subsets = 1_usize << frame.size();
    budget.allow(subsets * (4 * size_of::<W>() + 8), 1)?;
    let (a, b) = (by_subset(product.rows, subsets), by_subset(product.columns, subsets));
    let (mut sums, mut spare) = (vec![W::ZERO; subsets], vec![W::ZERO; subsets]);
    add_product(&mut sums, &a, &b, &mut spare, budget)?;
    drop((a, b, spare));

    let focal = (1_u64..).zip(&sums[1..]).filter(|(_, sum)| **sum != W::ZERO);
    let (words, weights): (Vec<u64>, Vec<W>) = focal.map(|(set, &sum)| (set, sum)).unzip();
    budget.allow(0, weights.len())?;
    MassFunction::from_parts(
        frame.clone(),
        Sets::Dense { width: 1, words },
        weights,
        sums[0],
        budget,
    )
}

fn by_subset<W: Weight>(operand: Operand<'_, W>, subsets: usize) -> Vec<W> {
    let Sets::Dense { words, .. } = operand.sets else { unreachable!("the frame is small") };
    let mut all = vec![W::ZERO; subsets];
    words.iter().zip(operand.weights).for_each(|(&set, &weight)| all[set as usize] = weight);
    all
}

/// Adds the product of `a` and `b` to `sums`. All four have one length, of 16 or more.
fn add_product<W: Weight>(
    sums: &mut [W],
    a: &[W],
    b: &[W],
    spare: &mut [W],
    budget: &Budget,
) -> Result<(), Exceeded> {
    if sums.len() == 16 {
        Cpu::detect().run(
            #[inline(always)]
            || add_small_product(sums, a, b),
        );
        return Ok(());
    }
    budget.poll()?;
    let half = sums.len() / 2;
    let ((a_without, a_with), (b_without, b_with)) = (a.split_at(half), b.split_at(half));
    let ((without, with), (b_either, spare)) = (sums.split_at_mut(half), spare.split_at_mut(half));
    for (either, (&x, &y)) in b_either.iter_mut().zip(b_without.iter().zip(b_with)) {
        *either = x + y;
    }
    add_product(with, a_with, b_with, spare, budget)?;
    add_product(without, a_without, b_either, spare, budget)?;
    add_product(without, a_with, b_without, spare, budget)
}

/// The last four levels, written out two at a time.
#[inline(always)]
fn add_small_product<W: Weight>(sums: &mut [W], a: &[W], b: &[W]) {
    let (sums, a, b) = (sums.as_chunks_mut::<4>().0, a.as_chunks::<4>().0, b.as_chunks::<4>().0);
    let plus = |x: [W; 4], y: [W; 4]| std::array::from_fn::<W, 4, _>(|i| x[i] + y[i]);
    let (b01, b02, b13, b23) =
        (plus(b[0], b[1]), plus(b[0], b[2]), plus(b[1], b[3]), plus(b[2], b[3]));
    let mut add =
        |to: usize, x: [W; 4], y: [W; 4]| sums[to] = plus(sums[to], of_two_elements(x, y));
    add(3, a[3], b[3]);
    add(2, a[2], b23);
    add(2, a[3], b[2]);
    add(1, a[1], b13);
    add(1, a[3], b[1]);
    add(0, a[0], plus(b01, b23));
    add(0, a[1], b02);
    add(0, a[2], b01);
    add(0, a[3], b[0]);
}

#[inline(always)]
fn of_two_elements<W: Weight>(a: [W; 4], b: [W; 4]) -> [W; 4] {
    let (b01, b23) = (b[0] + b[1], b[2] + b[3]);
    [
        a[0] * (b01 + b23) + a[1] * (b[0] + b[2]) + a[2] * b01 + a[3] * b[0],
        a[1] * (b[1] + b[3]) + a[3] * b[1],
        a[2] * b23 + a[3] * b[2],
        a[3] * b[3],
    ]
}
