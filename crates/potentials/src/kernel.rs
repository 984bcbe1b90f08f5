//! The fused multiply-and-marginalize.
//!
//! The fastest variables of the joint frame form a *block*. Each operand is brought to the block's
//! shape, in place if it has that shape already, so the arithmetic always runs over plain slices.
//! Blocks that differ only in variables that go are summed before anything is written.

use std::ops::Range;

use hypertree::{Frame, VarId};
use localcomp::{Budget, Exceeded};
use rayon::prelude::*;

use crate::Semiring;
use crate::pace::{STRETCH, in_stretches};

/// A block this long pays for its own loop if nothing has to be gathered.
const SHORT_BLOCK: u64 = 32;
/// Otherwise the block grows to about this, which still fits the nearest cache.
const LONG_BLOCK: u64 = 256;
/// The least multiplications worth giving to another thread.
const JOB: usize = 1 << 17;

/// Where an operand keeps the entries of a block.
enum Pattern {
    Run,
    Scattered(Vec<u32>),
}

struct Operand<'a, T> {
    values: &'a [T],
    pattern: Pattern,
    /// The offset of each block, by the slower variables that stay and by those that go.
    kept: Vec<u32>,
    summed: Vec<u32>,
}

/// The offsets within a block, by its variables that stay and by those that go.
struct Folding {
    staying: Vec<u32>,
    going: Vec<u32>,
}

/// A product, laid out in blocks.
struct Product<'a, S: Semiring> {
    left: Operand<'a, S::Value>,
    right: Operand<'a, S::Value>,
    /// The entries of a block.
    length: usize,
    /// The entries that a block gives to the result.
    width: usize,
    /// None if all the block's variables stay.
    folding: Option<Folding>,
    budget: &'a Budget,
}

/// The values on `target` of the product of two tables whose frames have the union `union`.
/// The budget is only polled.
pub(crate) fn product<S: Semiring>(
    [left, right]: [(&Frame, &[S::Value]); 2],
    union: &Frame,
    target: &Frame,
    budget: &Budget,
) -> Result<Vec<S::Value>, Exceeded> {
    let start = block_start(union, [left.0, right.0]);
    let stays = |v| target.scope().contains(v);
    let block = union.filter(|v| v >= start);
    let kept = union.filter(|v| v < start && stays(v));
    let summed = union.filter(|v| v < start && !stays(v));
    let operand = |(frame, values): (&Frame, _)| {
        let pattern = if block.scope().is_subset(frame.scope()) {
            Pattern::Run
        } else {
            Pattern::Scattered(offsets(&block, frame, budget)?)
        };
        let (kept, summed) = (offsets(&kept, frame, budget)?, offsets(&summed, frame, budget)?);
        Ok(Operand { values, pattern, kept, summed })
    };
    let staying = block.filter(stays);
    let (length, width) = (block.size() as usize, staying.size() as usize);
    let mut folding = None;
    if width < length {
        let going = offsets(&block.filter(|v| !stays(v)), &block, budget)?;
        folding = Some(Folding { staying: offsets(&staying, &block, budget)?, going });
    }
    let (left, right) = (operand(left)?, operand(right)?);
    Product::<S> { left, right, length, width, folding, budget }.run()
}

impl<S: Semiring> Product<'_, S> {
    fn run(&self) -> Result<Vec<S::Value>, Exceeded> {
        let mut out = zeros::<S>(self.left.kept.len() * self.width, self.budget)?;
        let fill = if self.length > STRETCH { Self::fill::<true> } else { Self::fill::<false> };
        let blocks = JOB.div_ceil(self.length * self.left.summed.len());
        if self.left.kept.len() >= 2 * blocks && rayon::current_num_threads() > 1 {
            let jobs = out.par_chunks_mut(blocks * self.width).enumerate();
            jobs.try_for_each(|(job, out)| fill(self, job * blocks, out))?;
        } else {
            fill(self, 0, &mut out)?;
        }
        Ok(out)
    }

    /// Computes `out`, which is the result from its block number `first` on.
    ///
    /// Only a variable with very many states makes a block `HUGE`, so that polls are needed within
    /// it. That is a constant to keep the usual loops free of them.
    fn fill<const HUGE: bool>(&self, first: usize, out: &mut [S::Value]) -> Result<(), Exceeded> {
        let &Self { length, width, budget, .. } = self;
        let (a, b) = (&self.left, &self.right);
        let (mut left, mut right) = (Window::new(a), Window::new(b));
        let mut sums = zeros::<S>(if self.folding.is_some() { length } else { 0 }, budget)?;
        let blocks_per_poll = STRETCH.div_ceil(length);
        let mut until_poll = 1;
        for (index, out) in (first..).zip(out.chunks_exact_mut(width)) {
            let running = if self.folding.is_some() { &mut sums[..] } else { &mut *out };
            let (a_kept, b_kept) = (a.kept[index], b.kept[index]);
            for (step, (&i, &j)) in a.summed.iter().zip(&b.summed).enumerate() {
                until_poll -= 1;
                if until_poll == 0 {
                    budget.poll()?;
                    until_poll = blocks_per_poll;
                }
                let x = left.at::<HUGE>((a_kept + i) as usize, length, budget)?;
                let y = right.at::<HUGE>((b_kept + j) as usize, length, budget)?;
                across::<HUGE>(length, budget, |part| {
                    let factors = x[part.clone()].iter().zip(&y[part.clone()]);
                    let entries = running[part].iter_mut().zip(factors);
                    match step {
                        0 => entries.for_each(|(sum, (&x, &y))| *sum = S::mul(x, y)),
                        _ => entries.for_each(|(sum, (&x, &y))| *sum = S::add(*sum, S::mul(x, y))),
                    }
                })?;
            }
            if let Some(folding) = &self.folding {
                folding.fold::<S, HUGE>(&sums, out, budget)?;
            }
        }
        Ok(())
    }
}

impl Folding {
    /// Sums a block over the variables in it that go. The longer loop is the inner one.
    fn fold<S: Semiring, const HUGE: bool>(
        &self,
        block: &[S::Value],
        out: &mut [S::Value],
        budget: &Budget,
    ) -> Result<(), Exceeded> {
        let (staying, going) = (&self.staying[..], &self.going[..]);
        if going.len() > staying.len() {
            for (out, &base) in out.iter_mut().zip(staying) {
                let (block, mut sum) = (&block[base as usize..], S::ZERO);
                across::<HUGE>(going.len(), budget, |part| {
                    going[part].iter().for_each(|&place| sum = S::add(sum, block[place as usize]));
                })?;
                *out = sum;
            }
            return Ok(());
        }
        across::<HUGE>(staying.len(), budget, |part| {
            let entries = out[part.clone()].iter_mut().zip(&staying[part]);
            entries.for_each(|(out, &place)| *out = block[place as usize]);
        })?;
        for &base in &going[1..] {
            let block = &block[base as usize..];
            across::<HUGE>(staying.len(), budget, |part| {
                let entries = out[part.clone()].iter_mut().zip(&staying[part]);
                entries.for_each(|(out, &place)| *out = S::add(*out, block[place as usize]));
            })?;
        }
        Ok(())
    }
}

/// An operand's current block.
struct Window<'a, T> {
    operand: &'a Operand<'a, T>,
    gathered: Vec<T>,
    gathered_at: usize,
}

impl<'a, T: Copy> Window<'a, T> {
    fn new(operand: &'a Operand<'a, T>) -> Self {
        Self { operand, gathered: Vec::new(), gathered_at: usize::MAX }
    }

    #[inline(always)]
    fn at<const HUGE: bool>(
        &mut self,
        offset: usize,
        length: usize,
        budget: &Budget,
    ) -> Result<&[T], Exceeded> {
        let values = &self.operand.values[offset..];
        let Pattern::Scattered(places) = &self.operand.pattern else {
            return Ok(&values[..length]);
        };
        if self.gathered_at != offset {
            self.gathered.clear();
            across::<HUGE>(places.len(), budget, |part| {
                self.gathered.extend(places[part].iter().map(|&place| values[place as usize]));
            })?;
            self.gathered_at = offset;
        }
        Ok(&self.gathered)
    }
}

/// A loop within one block: whole, unless the block is huge.
#[inline(always)]
fn across<const HUGE: bool>(
    length: usize,
    budget: &Budget,
    mut work: impl FnMut(Range<usize>),
) -> Result<(), Exceeded> {
    if HUGE {
        return in_stretches(length, budget, work);
    }
    work(0..length);
    Ok(())
}

fn zeros<S: Semiring>(length: usize, budget: &Budget) -> Result<Vec<S::Value>, Exceeded> {
    if S::ZERO_IS_BLANK || length <= STRETCH {
        return Ok(vec![S::ZERO; length]);
    }
    let mut zeros = Vec::with_capacity(length);
    in_stretches(length, budget, |part| zeros.resize(part.end, S::ZERO))?;
    Ok(zeros)
}

/// For each configuration of `frame`, the number of its projection onto `within`.
fn offsets(frame: &Frame, within: &Frame, budget: &Budget) -> Result<Vec<u32>, Exceeded> {
    let mut offsets = Vec::with_capacity(frame.size() as usize);
    offsets.push(0);
    for (variable, states) in frame.variables().rev() {
        let (stride, length) = (within.stride(variable) as u32, offsets.len());
        for state in 1..states {
            in_stretches(length, budget, |part| {
                let end = offsets.len();
                offsets.extend_from_within(part);
                offsets[end..].iter_mut().for_each(|offset| *offset += state * stride);
            })?;
        }
    }
    Ok(offsets)
}

/// The slowest variable of the block.
fn block_start(union: &Frame, operands: [&Frame; 2]) -> VarId {
    let (mut start, mut length, mut gathers) = (VarId(u32::MAX), 1, false);
    for (variable, states) in union.variables().rev() {
        let lacking = operands.iter().any(|frame| !frame.scope().contains(variable));
        let enough = if lacking && !gathers { SHORT_BLOCK } else { LONG_BLOCK };
        let longer = length * u64::from(states);
        if length >= enough || (length >= SHORT_BLOCK / 2 && longer > 8 * LONG_BLOCK) {
            break;
        }
        start = variable;
        length = longer;
        gathers |= lacking;
    }
    start
}
