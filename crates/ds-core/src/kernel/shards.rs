//! Splitting a large product across threads without changing a bit of its result.
//!
//! Chunks of rows are tallied side by side. Each chunk's sets are then dealt out by hash to shards,
//! which are also worked side by side, and each of which adds its chunks in order.

use localcomp::{Budget, Exceeded};
use rayon::prelude::*;

use super::tally::{Hashed, List, Tally, hash, working_bytes};
use crate::Error;
use crate::polled::{self, BLOCK};
use crate::scratch::Scratch;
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
    let shards: Vec<Hashed<W>> = (0..SHARDS).map(|_| Hashed::default()).collect();
    let mut shards = Scratch::new(shards, budget);
    let (mut lost, mut count) = (W::ZERO, 0);
    let mut first = 0;
    while first < chunks {
        // A wave of several chunks always fits in what is left. So only a single chunk is ever
        // refused, and it is the same one on any number of threads.
        let room = budget.left().memory.saturating_sub(count * each);
        let wave = (room / 4 / (most * each)).clamp(1, WAVE * rayon::current_num_threads());
        let indices = (first..chunks.min(first + wave)).into_par_iter();
        let dealt: Vec<_> =
            indices.map(|index| Ok(deal(chunk(index, budget)?, width, budget)?)).collect();
        let dealt = dealt.into_iter().collect::<Result<Vec<_>, Error>>()?;
        let incoming: usize = dealt.iter().map(|chunk| chunk.list.weights.len()).sum();
        budget.allow((count + incoming) * each, count)?;
        lost = dealt.iter().fold(lost, |lost, chunk| lost + chunk.list.lost);
        let all = (chunks * dealt[0].list.weights.len())
            .min(budget.left().memory / 2 / each)
            .min(LARGEST_GUESS);
        let expected = if first == 0 { (all + all / 16) / SHARDS } else { 0 };
        shards.par_iter_mut().enumerate().try_for_each(|(index, shard)| match width {
            1 => absorb(shard, index, &dealt, 1, expected, budget),
            _ => absorb(shard, index, &dealt, width, expected, budget),
        })?;
        count = shards.iter().map(Hashed::count).sum();
        first += wave;
    }
    let lists: Vec<_> = shards.into_inner().into_iter().map(Hashed::finish).collect();
    Ok(List { lost, ..concatenate(&Scratch::new(lists, budget), width, budget)? })
}

fn deal<W: Weight>(
    mut source: List<W>,
    width: usize,
    budget: &Budget,
) -> Result<Dealt<W>, Exceeded> {
    // Only a direct tally has no hashes, and it is short.
    if source.hashes.is_empty() {
        source.hashes = source.words.chunks_exact(width).map(hash).collect();
    }
    let mut starts = [0; SHARDS + 1];
    polled::for_blocks(&source.hashes, budget, |hashes| {
        hashes.iter().for_each(|&hash| starts[shard_of(hash) + 1] += 1);
    })?;
    (0..SHARDS).for_each(|shard| starts[shard + 1] += starts[shard]);

    let (mut order, mut next) = (vec![0; source.hashes.len()], starts);
    for (start, hashes) in (0_u32..).step_by(BLOCK).zip(source.hashes.chunks(BLOCK)) {
        budget.poll()?;
        for (index, &hash) in (start..).zip(hashes) {
            order[next[shard_of(hash)]] = index;
            next[shard_of(hash)] += 1;
        }
    }
    let words = if width == 1 {
        polled::map(&order, budget, |&i| source.words[i as usize])?
    } else {
        let mut words = Vec::with_capacity(source.words.len());
        for block in order.chunks(BLOCK.div_ceil(width)) {
            budget.poll()?;
            for &i in block {
                words.extend_from_slice(&source.words[i as usize * width..][..width]);
            }
        }
        words
    };
    let weights = polled::map(&order, budget, |&i| source.weights[i as usize])?;
    let hashes = polled::map(&order, budget, |&i| source.hashes[i as usize])?;
    Ok(Dealt { list: List { words, weights, hashes, lost: source.lost }, starts })
}

#[inline(always)]
fn absorb<W: Weight>(
    shard: &mut Hashed<W>,
    index: usize,
    chunks: &[Dealt<W>],
    width: usize,
    expected: usize,
    budget: &Budget,
) -> Result<(), Exceeded> {
    let mut seen = 0;
    for (done, chunk) in chunks.iter().enumerate() {
        // If two chunks brought hardly a set twice, grow once for all the rest.
        if done == 2 && 100 * shard.count() > 99 * seen {
            shard.reserve(expected.saturating_sub(shard.count()), width);
        }
        let List { words, weights, hashes, .. } = &chunk.list;
        let share = chunk.starts[index]..chunk.starts[index + 1];
        seen += share.len();
        budget.poll()?;
        shard.make_room(share.len(), budget)?;
        for i in share {
            shard.add_hashed(&words[i * width..][..width], hashes[i], weights[i]);
        }
    }
    Ok(())
}

fn concatenate<W: Weight>(
    lists: &[List<W>],
    width: usize,
    budget: &Budget,
) -> Result<List<W>, Exceeded> {
    let mut all = List::with_capacity(lists.iter().map(|list| list.weights.len()).sum(), width);
    let List { words, weights, .. } = &mut all;
    let (words, weights) = rayon::join(
        || lists.iter().try_for_each(|list| polled::append(words, &list.words, budget)),
        || lists.iter().try_for_each(|list| polled::append(weights, &list.weights, budget)),
    );
    words.and(weights)?;
    Ok(all)
}
