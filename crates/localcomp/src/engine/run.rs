//! Working through an agenda one depth at a time, on several threads where that pays.

use rayon::prelude::*;

use super::agenda::{Agenda, Goal, Item};
use super::cache::{Cache, Write};
use super::step::Step;
use crate::operator::Outcome;
use crate::{Budget, Counts, Progress, Valuation};

/// This many steps pay for waking other threads, however small each is.
const MANY_STEPS: usize = 256;
/// So does this much input beside the largest step's.
const MANY_BYTES: usize = 1 << 17;

pub(super) struct Run<'a> {
    pub(super) agenda: &'a Agenda<'a>,
    pub(super) memory: usize,
    pub(super) threads: usize,
    /// Whether to free messages after their last use.
    pub(super) thrifty: bool,
}

/// What one thread made of some steps.
struct Job<V> {
    /// How many of them, from the first, are done. The rest of this is about those alone.
    finished: usize,
    counts: Counts,
    writes: Vec<Write<V>>,
}

impl Run<'_> {
    pub(super) fn all<V: Valuation>(
        &self,
        cache: &mut Cache<V>,
        budget: &mut Budget,
        progress: Option<&Progress>,
    ) -> Outcome<(), V> {
        let Agenda { upward, downward } = self.agenda;
        let (mut done, mut writes) = (0, Vec::new());
        for level in levels(upward).chain(levels(downward)) {
            if self.threads > 1 && level.len() > 1 && is_large(cache, level) {
                for items in self.side_by_side(cache, budget, level) {
                    self.alone(cache, budget, items, &mut writes)?;
                }
            } else {
                for items in steps(level) {
                    self.alone(cache, budget, items, &mut writes)?;
                }
            }
            done += level.len();
            if let Some(progress) = progress {
                progress.set(done, upward.len() + downward.len());
            }
        }
        Ok(())
    }

    /// Runs one step with the whole budget. What it finished is kept even if it fails.
    fn alone<V: Valuation>(
        &self,
        cache: &mut Cache<V>,
        budget: &mut Budget,
        items: &[Item<'_>],
        writes: &mut Vec<Write<V>>,
    ) -> Outcome<(), V> {
        budget.left.memory = self.memory.saturating_sub(cache.bytes());
        let outcome = Step::run(cache, items, budget, writes);
        writes.drain(..).for_each(|write| cache.write(write));
        outcome?;
        self.tidy(cache, items);
        Ok(())
    }

    /// The way down is the last time that a node's inputs are read.
    fn tidy<V>(&self, cache: &mut Cache<V>, items: &[Item<'_>]) {
        if self.thrifty && items[0].goal != Goal::Up {
            cache.release_inputs(items[0].node);
        }
    }

    /// Gives each job a share of the budget, and returns the steps that are left. Those run again
    /// alone, so that no query fails for having had only a share.
    fn side_by_side<'s, V: Valuation>(
        &self,
        cache: &mut Cache<V>,
        budget: &mut Budget,
        level: &'s [Item<'s>],
    ) -> Vec<&'s [Item<'s>]> {
        let steps: Vec<_> = steps(level).collect();
        let each = steps.len().div_ceil(2 * self.threads);
        let batches = steps.par_chunks(each);
        let mut share = budget.left;
        share.memory = self.memory.saturating_sub(cache.bytes()) / batches.len();
        share.work /= batches.len() as u64;
        let jobs: Vec<_> =
            batches.map(|batch| job(cache, batch, budget.part(share).watched())).collect();

        let mut left = Vec::new();
        for (job, batch) in jobs.into_iter().zip(steps.chunks(each)) {
            budget.counts += job.counts;
            budget.left.work -= job.counts.work;
            job.writes.into_iter().for_each(|write| cache.write(write));
            let (finished, unfinished) = batch.split_at(job.finished);
            finished.iter().for_each(|items| self.tidy(cache, items));
            left.extend(unfinished);
        }
        left
    }
}

/// Runs steps until one finds `share` too small, or fails.
fn job<V: Valuation>(cache: &Cache<V>, steps: &[&[Item<'_>]], mut share: Budget) -> Job<V> {
    let mut job = Job { finished: 0, counts: Counts::default(), writes: Vec::new() };
    let mut writes = Vec::new();
    for items in steps {
        let outcome = Step::run(cache, items, &mut share, &mut writes);
        // An algebra that was refused memory and went on may have taken another way than it would
        // with the whole budget.
        if outcome.is_err() || share.shortfall().is_some() {
            break;
        }
        job.finished += 1;
        job.counts = share.counts;
        job.writes.append(&mut writes);
    }
    job
}

fn levels<'s>(items: &'s [Item<'s>]) -> impl Iterator<Item = &'s [Item<'s>]> {
    items.chunk_by(|a, b| a.depth == b.depth)
}

fn steps<'s>(level: &'s [Item<'s>]) -> impl Iterator<Item = &'s [Item<'s>]> {
    level.chunk_by(|a, b| a.node == b.node)
}

fn is_large<V: Valuation>(cache: &Cache<V>, level: &[Item<'_>]) -> bool {
    if level.len() >= MANY_STEPS {
        return true;
    }
    let (mut sum, mut largest) = (0, 0);
    for items in steps(level) {
        let node = items[0].node;
        let inputs = cache.inputs(node).chain([&cache[node].down.value]);
        let bytes: usize = inputs.flatten().map(|input| input.bytes()).sum();
        sum += bytes;
        largest = largest.max(bytes);
    }
    sum - largest >= MANY_BYTES
}
