//! Splitting a large product across threads without changing a bit of its result.
//!
//! Chunks of rows are tallied side by side. Each chunk's sets are then dealt out by hash to shards,
//! which are also worked side by side, and each of which adds its chunks in order.

use localcomp::Budget;
use rayon::prelude::*;

use super::tally::{Hashed, List, Tally, hash, working_bytes};
use crate::Error;
use crate::weights::Weight;

const SHARDS: usize = 64;
/// Chunks for each thread between two merges. It does not affect the order of any sum.
const WAVE: usize = 6;

/// Room is made ahead for at most this many sets.
const LARGEST_GUESS: usize = 1 << 23;

fn shard_of(hash: u32) -> usize {
    (hash >> (32 - SHARDS.ilog2())) as usize
}

/// A chunk's result, ordered by shard.
struct Dealt<W> {
    list: List<W>,
    starts: [usize; SHARDS + 1],
}

/// The sum of `chunks` lists, each of at most `most` sets of `width` words.
pub(super) fn merge<W: Weight>(
    chunks: usize,
    most: usize,
    width: usize,
    budget: &Budget,
    chunk: impl Fn(usize, &Budget) -> Result<List<W>, Error> + Sync,
) -> Result<List<W>, Error> {
    let each = working_bytes::<W>(width);
    let mut shards: Vec<_> = (0..SHARDS).map(|_| Hashed::with_capacity(0, width)).collect();
    let (mut lost, mut count) = (W::ZERO, 0);
    let wave =
        (budget.left().memory / 4 / (most * each)).clamp(1, WAVE * rayon::current_num_threads());
    for first in (0..chunks).step_by(wave) {
        let indices = (first..chunks.min(first + wave)).into_par_iter();
        let dealt: Vec<_> = indices.map(|index| Ok(deal(chunk(index, budget)?, width))).collect();
        let dealt = dealt.into_iter().collect::<Result<Vec<_>, Error>>()?;
        let incoming: usize = dealt.iter().map(|chunk| chunk.list.weights.len()).sum();
        budget.allow((count + incoming) * each, count)?;
        lost = dealt.iter().fold(lost, |lost, chunk| lost + chunk.list.lost);
        let all = (chunks * dealt[0].list.weights.len())
            .min(budget.left().memory / 2 / each)
            .min(LARGEST_GUESS);
        let expected = if first == 0 { (all + all / 16) / SHARDS } else { 0 };
        shards.par_iter_mut().enumerate().for_each(|(index, shard)| match width {
            1 => absorb(shard, index, &dealt, 1, expected),
            _ => absorb(shard, index, &dealt, width, expected),
        });
        count = shards.iter().map(Hashed::count).sum();
    }
    Ok(List { lost, ..concatenate(shards.into_iter().map(Hashed::finish).collect(), width) })
}

fn deal<W: Weight>(mut source: List<W>, width: usize) -> Dealt<W> {
    if source.hashes.is_empty() {
        source.hashes = source.words.chunks_exact(width).map(hash).collect();
    }
    let mut starts = [0; SHARDS + 1];
    source.hashes.iter().for_each(|&hash| starts[shard_of(hash) + 1] += 1);
    (0..SHARDS).for_each(|shard| starts[shard + 1] += starts[shard]);

    let (mut order, mut next) = (vec![0; source.hashes.len()], starts);
    for (index, &hash) in (0_u32..).zip(&source.hashes) {
        order[next[shard_of(hash)]] = index;
        next[shard_of(hash)] += 1;
    }
    let order = || order.iter().map(|&index| index as usize);
    let mut words = Vec::with_capacity(source.words.len());
    match width {
        1 => words.extend(order().map(|i| source.words[i])),
        _ => order().for_each(|i| words.extend_from_slice(&source.words[i * width..][..width])),
    }
    let weights = order().map(|i| source.weights[i]).collect();
    let hashes = order().map(|i| source.hashes[i]).collect();
    Dealt { list: List { words, weights, hashes, lost: source.lost }, starts }
}

#[inline(always)]
fn absorb<W: Weight>(
    shard: &mut Hashed<W>,
    index: usize,
    chunks: &[Dealt<W>],
    width: usize,
    expected: usize,
) {
    let share = |chunk: &Dealt<W>| chunk.starts[index]..chunk.starts[index + 1];
    let mut seen = 0;
    for (done, chunk) in chunks.iter().enumerate() {
        // If two chunks brought hardly a set twice, grow once for all the rest.
        if done == 2 && 100 * shard.count() > 99 * seen {
            shard.reserve(expected.saturating_sub(shard.count()), width);
        }
        let List { words, weights, hashes, .. } = &chunk.list;
        for i in share(chunk) {
            shard.add_hashed(&words[i * width..][..width], hashes[i], weights[i]);
        }
        seen += share(chunk).len();
    }
}

fn concatenate<W: Weight>(lists: Vec<List<W>>, width: usize) -> List<W> {
    let mut all = List::with_capacity(lists.iter().map(|list| list.weights.len()).sum(), width);
    let List { words, weights, .. } = &mut all;
    rayon::join(
        || lists.iter().for_each(|list| words.extend_from_slice(&list.words)),
        || lists.iter().for_each(|list| weights.extend_from_slice(&list.weights)),
    );
    all
}
