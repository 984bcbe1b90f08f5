//! The fused multiply-and-marginalize.
//!
//! The fastest variables of the joint frame form a *block*. Each operand is brought to the block's
//! shape, in place if it has that shape already, so the arithmetic always runs over plain slices.
//! Blocks that differ only in variables that go are summed before anything is written.

use hypertree::{Frame, VarId};
use rayon::prelude::*;

use crate::Semiring;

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

/// An operand's current block.
struct Window<'a, T> {
    operand: &'a Operand<'a, T>,
    gathered: Vec<T>,
    gathered_at: usize,
}

impl<T: Copy> Window<'_, T> {
    #[inline(always)]
    fn at(&mut self, offset: usize, length: usize) -> &[T] {
        let values = &self.operand.values[offset..];
        let Pattern::Scattered(places) = &self.operand.pattern else { return &values[..length] };
        if self.gathered_at != offset {
            self.gathered.clear();
            self.gathered.extend(places.iter().map(|&place| values[place as usize]));
            self.gathered_at = offset;
        }
        &self.gathered
    }
}

fn offsets(frame: &Frame, within: &Frame) -> Vec<u32> {
    let mut offsets = Vec::with_capacity(frame.size() as usize);
    offsets.push(0);
    for (variable, states) in frame.variables().rev() {
        let (stride, length) = (within.stride(variable) as u32, offsets.len());
        for state in 1..states {
            offsets.extend_from_within(..length);
            offsets[state as usize * length..]
                .iter_mut()
                .for_each(|offset| *offset += state * stride);
        }
    }
    offsets
}

/// The slowest variable of the block.
fn block_start(union: &Frame, operands: [&Frame; 2]) -> VarId {
    let (mut start, mut length, mut gathers) = (VarId(u32::MAX), 1, false);
    for (variable, states) in union.variables().rev() {
        let lacking = operands.iter().any(|frame| !frame.scope().contains(variable));
        let enough = if lacking && !gathers { SHORT_BLOCK } else { LONG_BLOCK };
        if length >= enough
            || (length >= SHORT_BLOCK / 2 && length * u64::from(states) > 8 * LONG_BLOCK)
        {
            break;
        }
        (start, length, gathers) = (variable, length * u64::from(states), gathers || lacking);
    }
    start
}

/// The values on `target` of the product of two tables whose frames have the union `union`.
pub(crate) fn product<S: Semiring>(
    tables: [(&Frame, &[S::Value]); 2],
    union: &Frame,
    target: &Frame,
) -> Vec<S::Value> {
    let start = block_start(union, tables.map(|(frame, _)| frame));
    let part = |fast: bool, stays: bool| {
        union.filter(|v| (v >= start) == fast && target.scope().contains(v) == stays)
    };
    let (block, kept, summed) =
        (union.filter(|v| v >= start), part(false, true), part(false, false));
    let [a, b] = tables.map(|(frame, values)| Operand {
        values,
        pattern: match block.scope().is_subset(frame.scope()) {
            true => Pattern::Run,
            false => Pattern::Scattered(offsets(&block, frame)),
        },
        kept: offsets(&kept, frame),
        summed: offsets(&summed, frame),
    });
    let (staying, going) = (part(true, true), part(true, false));
    let (length, width) = (block.size() as usize, staying.size() as usize);
    let folding = (width < length).then(|| (offsets(&staying, &block), offsets(&going, &block)));

    let fill = |first: usize, out: &mut [S::Value]| {
        let window = |operand| Window { operand, gathered: Vec::new(), gathered_at: usize::MAX };
        let (mut left, mut right) = (window(&a), window(&b));
        let mut sums = vec![S::ZERO; if folding.is_some() { length } else { 0 }];
        for (index, out) in (first..).zip(out.chunks_exact_mut(width)) {
            let running = if folding.is_some() { &mut sums[..] } else { &mut *out };
            for (step, (&i, &j)) in a.summed.iter().zip(&b.summed).enumerate() {
                let x = left.at((a.kept[index] + i) as usize, length);
                let y = right.at((b.kept[index] + j) as usize, length);
                let entries = running.iter_mut().zip(x.iter().zip(y));
                match step {
                    0 => entries.for_each(|(sum, (&x, &y))| *sum = S::mul(x, y)),
                    _ => entries.for_each(|(sum, (&x, &y))| *sum = S::add(*sum, S::mul(x, y))),
                }
            }
            if let Some((staying, going)) = &folding {
                fold::<S>(&sums, staying, going, out);
            }
        }
    };

    let mut out = vec![S::ZERO; target.size() as usize];
    let blocks = JOB.div_ceil(length * a.summed.len());
    if a.kept.len() >= 2 * blocks && rayon::current_num_threads() > 1 {
        let jobs = out.par_chunks_mut(blocks * width).enumerate();
        jobs.for_each(|(job, out)| fill(job * blocks, out));
    } else {
        fill(0, &mut out);
    }
    out
}

/// Sums a block over the variables in it that go.
fn fold<S: Semiring>(block: &[S::Value], staying: &[u32], going: &[u32], out: &mut [S::Value]) {
    if going.len() > staying.len() {
        for (out, &base) in out.iter_mut().zip(staying) {
            let block = &block[base as usize..];
            *out = going.iter().fold(S::ZERO, |sum, &place| S::add(sum, block[place as usize]));
        }
        return;
    }
    out.iter_mut().zip(staying).for_each(|(out, &place)| *out = block[place as usize]);
    for &base in &going[1..] {
        let block = &block[base as usize..];
        out.iter_mut()
            .zip(staying)
            .for_each(|(out, &place)| *out = S::add(*out, block[place as usize]));
    }
}
