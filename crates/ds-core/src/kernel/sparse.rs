//! The pairs of two mass functions with few members on a large frame.
//!
//! Each intersection is a merge join on the shared variables, so no cylinder is ever built, and the
//! joint frame may be of any size.

use std::cmp::Ordering;

use hypertree::Frame;
use localcomp::{Budget, Exceeded};

use super::collector::Collector;
use super::product::Product;
use crate::members::{Form, Members, sorted_bitmap, words_for};
use crate::polled::{self, BLOCK};
use crate::weights::Weight;
use crate::{Error, MassFunction};

/// A member of a set: its projection onto the shared variables, and its part of a target number.
type Key = (u32, u32);

pub(super) fn work<W: Weight>(product: &Product<'_, W>, budget: &Budget) -> Result<u64, Exceeded> {
    let Product { rows, columns, .. } = product;
    let (a, b) = (rows.sets.members(budget)? as f64, columns.sets.members(budget)? as f64);
    let scans = a * columns.weights.len() as f64 + b * rows.weights.len() as f64;
    let matches = a * b / rows.frame.project(columns.frame.scope()).size() as f64;
    Ok((100.0 * (a + b) + 4.0 * scans + 40.0 * matches + 500.0 * product.pairs() as f64) as u64)
}

pub(super) fn run<W: Weight>(
    product: &Product<'_, W>,
    budget: &Budget,
) -> Result<MassFunction, Error> {
    let Product { rows, columns, target, .. } = *product;
    let shared = rows.frame.project(columns.frame.scope());
    let longest_row =
        rows.sets.iter().try_fold(0, |most, set| budget.poll().map(|()| set.len().max(most)))?;
    let fixed = (size_of::<Key>() as u64 * (columns.sets.members(budget)? + longest_row)) as usize;
    budget.allow(fixed, 1)?;

    let column_keys = |set| keys(set, columns.frame, &shared, target, true, budget);
    let column_keys: Vec<Vec<Key>> =
        columns.sets.iter().map(column_keys).collect::<Result<_, _>>()?;
    let mut collector = Collector::new(target, budget)?;
    let mut words = vec![0; if collector.is_dense() { words_for(target.size()) } else { 0 }];
    let mut found = Vec::new();
    for (set, &weight) in rows.sets.iter().zip(rows.weights) {
        let row = keys(set, rows.frame, &shared, target, false, budget)?;
        for (column, &other) in column_keys.iter().zip(columns.weights) {
            if collector.is_dense() {
                words.fill(0);
                join(&row, column, budget, |left, right| {
                    for_sums(left, right, budget, |c| words[c as usize / 64] |= 1 << (c % 64))
                })?;
                collector.add(Members(Form::Dense(&words)), weight * other)?;
            } else {
                found.clear();
                join(&row, column, budget, |left, right| {
                    budget.allow(fixed + 8 * (found.len() + left.len() * right.len()), 1)?;
                    for_sums(left, right, budget, |c| found.push(c))
                })?;
                polled::sort_distinct(&mut found, budget)?;
                let bitmap = sorted_bitmap(found.iter().copied(), budget)?;
                collector.add(Members(Form::Sparse(&bitmap)), weight * other)?;
            }
            budget.allow(fixed + collector.bytes(), collector.count())?;
        }
    }
    collector.finish()
}

/// A set's keys, sorted. Only one side may count the shared variables toward the target number.
fn keys(
    set: Members<'_>,
    frame: &Frame,
    shared: &Frame,
    target: &Frame,
    own_only: bool,
    budget: &Budget,
) -> Result<Vec<Key>, Exceeded> {
    let axis = |(v, states)| {
        let counted = !(own_only && shared.scope().contains(v));
        (states, shared.stride(v) as u32, if counted { target.stride(v) as u32 } else { 0 })
    };
    let axes: Vec<(u32, u32, u32)> = frame.variables().rev().map(axis).collect();
    let key = |mut rest: u32| {
        axes.iter().fold((0, 0), |(key, part), &(states, in_shared, in_target)| {
            let state = rest % states;
            rest /= states;
            (key + state * in_shared, part + state * in_target)
        })
    };
    let (count, mut members) = (set.len() as usize, set.iter());
    let mut keys = Vec::with_capacity(count);
    while keys.len() < count {
        budget.poll()?;
        keys.extend(members.by_ref().take(BLOCK).map(key));
    }
    polled::sort_distinct(&mut keys, budget)?;
    Ok(keys)
}

/// Calls `each` with the runs of `a` and `b` that agree on the shared variables.
#[inline]
fn join(
    mut a: &[Key],
    mut b: &[Key],
    budget: &Budget,
    mut each: impl FnMut(&[Key], &[Key]) -> Result<(), Exceeded>,
) -> Result<(), Exceeded> {
    while let (Some(&(x, _)), Some(&(y, _))) = (a.first(), b.first()) {
        budget.poll()?;
        match x.cmp(&y) {
            Ordering::Less => _ = take_up_to(&mut a, y - 1),
            Ordering::Greater => _ = take_up_to(&mut b, x - 1),
            Ordering::Equal => each(take_up_to(&mut a, x), take_up_to(&mut b, x))?,
        }
    }
    Ok(())
}

/// Takes the keys whose shared part is at most `shared` off the front. The first is one of them.
#[inline(always)]
fn take_up_to<'a>(keys: &mut &'a [Key], shared: u32) -> &'a [Key] {
    // Most runs are short, and a long one is not worth reading through.
    const SHORT: usize = 16;
    let mut length = 1;
    while keys.get(length).is_some_and(|key| key.0 <= shared) {
        length += 1;
        if length == SHORT {
            length = keys.partition_point(|key| key.0 <= shared);
            break;
        }
    }
    let run;
    (run, *keys) = keys.split_at(length);
    run
}

/// Calls `each` with the target number of every pair from two runs.
#[inline(always)]
fn for_sums(
    left: &[Key],
    right: &[Key],
    budget: &Budget,
    mut each: impl FnMut(u32),
) -> Result<(), Exceeded> {
    let is_short = left.len().saturating_mul(right.len()) <= BLOCK;
    for a in left {
        let mut add = |right: &[Key]| right.iter().for_each(|b| each(a.1 + b.1));
        if is_short {
            add(right);
        } else {
            polled::for_blocks(right, budget, add)?;
        }
    }
    Ok(())
}
