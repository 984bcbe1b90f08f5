//! The pairs of two mass functions with few members on a large frame.
//!
//! Each intersection is a merge join on the shared variables, so no cylinder is ever built, and the
//! joint frame may be of any size.

use hypertree::Frame;
use localcomp::Budget;

use super::collector::Collector;
use super::product::Product;
use crate::members::{Form, Members, sorted_bitmap, words_for};
use crate::weights::Weight;
use crate::{Error, MassFunction};

/// A member of a set: its projection onto the shared variables, and its part of a target number.
type Key = (u32, u32);

pub(super) fn work<W: Weight>(product: &Product<'_, W>) -> u64 {
    let Product { rows, columns, .. } = product;
    let (a, b) = (rows.sets.members() as f64, columns.sets.members() as f64);
    let scans = a * columns.weights.len() as f64 + b * rows.weights.len() as f64;
    let matches = a * b / rows.frame.project(columns.frame.scope()).size() as f64;
    (100.0 * (a + b) + 4.0 * scans + 40.0 * matches + 500.0 * product.pairs() as f64) as u64
}

pub(super) fn run<W: Weight>(
    product: &Product<'_, W>,
    budget: &Budget,
) -> Result<MassFunction, Error> {
    let Product { rows, columns, target, .. } = *product;
    let shared = rows.frame.project(columns.frame.scope());
    let longest_row = rows.sets.iter().map(Members::len).max().unwrap_or(0);
    let fixed = (size_of::<Key>() as u64 * (columns.sets.members() + longest_row)) as usize;
    budget.allow(fixed, 1)?;

    let column_keys = |set| keys(set, columns.frame, &shared, target, true);
    let column_keys: Vec<Vec<Key>> = columns.sets.iter().map(column_keys).collect();
    let mut collector = Collector::new(target)?;
    let mut words = vec![0; if collector.is_dense() { words_for(target.size()) } else { 0 }];
    let mut found = Vec::new();
    for (set, &weight) in rows.sets.iter().zip(rows.weights) {
        let row = keys(set, rows.frame, &shared, target, false);
        for (column, &other) in column_keys.iter().zip(columns.weights) {
            if collector.is_dense() {
                words.fill(0);
                for (left, right) in join(&row, column) {
                    sums(left, right).for_each(|c| words[c as usize / 64] |= 1 << (c % 64));
                }
                collector.add(Members(Form::Dense(&words)), weight * other);
            } else {
                found.clear();
                for (left, right) in join(&row, column) {
                    budget.allow(fixed + 8 * (found.len() + left.len() * right.len()), 1)?;
                    found.extend(sums(left, right));
                }
                found.sort_unstable();
                found.dedup();
                let bitmap = sorted_bitmap(found.iter().copied());
                collector.add(Members(Form::Sparse(&bitmap)), weight * other);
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
) -> Vec<Key> {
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
    let mut keys = Vec::with_capacity(set.len() as usize);
    keys.extend(set.iter().map(key));
    keys.sort_unstable();
    keys.dedup();
    keys
}

/// The runs of `a` and `b` that agree on the shared variables.
fn join<'a>(mut a: &'a [Key], mut b: &'a [Key]) -> impl Iterator<Item = (&'a [Key], &'a [Key])> {
    fn take_run<'a>(keys: &mut &'a [Key], shared: u32) -> &'a [Key] {
        let run;
        (run, *keys) = keys.split_at(keys.iter().take_while(|key| key.0 <= shared).count());
        run
    }
    std::iter::from_fn(move || {
        loop {
            match (a.first()?.0, b.first()?.0) {
                (x, y) if x < y => _ = take_run(&mut a, y - 1),
                (x, y) if x > y => _ = take_run(&mut b, x - 1),
                (x, _) => return Some((take_run(&mut a, x), take_run(&mut b, x))),
            }
        }
    })
}

fn sums<'a>(left: &'a [Key], right: &'a [Key]) -> impl Iterator<Item = u32> + 'a {
    left.iter().flat_map(move |a| right.iter().map(move |b| a.1 + b.1))
}
