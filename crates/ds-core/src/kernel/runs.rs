//! Marginalizing sparse sets one run of configurations at a time.
//!
//! A set such as `X < Y`, or a whole frame, has billions of members in few runs. A run splits into a
//! few boxes (fixed states, one range of states, then whole variables), and a box projects onto a run.

use std::ops::Range;

use hypertree::Frame;
use localcomp::Budget;
use roaring::RoaringBitmap;

use super::collector::Collector;
use crate::{ConfigSet, Error, MassFunction};

/// A variable's stride in the source and in the target, and the size of the target's faster part.
struct Axis {
    stride: u64,
    target_stride: u64,
    faster: u64,
}

pub(super) fn marginalize(
    mass: &MassFunction,
    sets: &[RoaringBitmap],
    target: &Frame,
    budget: &Budget,
) -> Result<MassFunction, Error> {
    let axis = |&v: &hypertree::VarId| Axis {
        stride: mass.frame.stride(v),
        target_stride: target.stride(v),
        faster: target.filter(|other| other > v).size(),
    };
    let axes: Vec<Axis> = mass.frame.scope().iter().map(axis).collect();
    let mut collector = Collector::new(target, budget)?;
    for (index, set) in sets.iter().enumerate() {
        let (mut projection, mut members) = (ConfigSet::empty(target)?, set.iter());
        while let Some(run) = members.next_range() {
            budget.poll()?;
            project(u64::from(*run.start())..u64::from(*run.end()) + 1, &axes, 0, &mut projection)?;
        }
        collector.add_set(&projection, mass.weights.wide(index))?;
        budget.allow(collector.bytes(), 1)?;
    }
    collector.finish()
}

/// `run` is within the frame of `axes`, whose first configuration projects onto `base`.
fn project(run: Range<u64>, axes: &[Axis], base: u64, out: &mut ConfigSet) -> Result<(), Error> {
    let Some((Axis { stride, target_stride, faster }, rest)) = axes.split_first() else {
        return Ok(());
    };
    if run.is_empty() {
        return Ok(());
    }
    let whole = run.start.div_ceil(*stride)..run.end / stride;
    let mut part = |state: u64, part: Range<u64>| {
        project(
            part.start - state * stride..part.end - state * stride,
            rest,
            base + state * target_stride,
            out,
        )
    };
    if whole.start > whole.end {
        return part(whole.end, run);
    }
    part(run.start / stride, run.start..whole.start * stride)?;
    part(whole.end, whole.end * stride..run.end)?;
    let Some(last) = whole.clone().next_back() else { return Ok(()) };
    out.insert_range(
        (base + whole.start * target_stride) as u32..(base + last * target_stride + faster) as u32,
    )
}
