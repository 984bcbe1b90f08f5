//! Working through an agenda one depth at a time, on several threads where that pays.

use rayon::prelude::*;

use super::agenda::{Agenda, Goal, Item};
use super::cache::{Cache, Write};
use super::step::Step;
use crate::operator::Outcome;
use crate::{Budget, Progress, Valuation};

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

impl Run<'_> {
    pub(super) fn all<V: Valuation>(
        &self,
        cache: &mut Cache<V>,
        budget: &mut Budget,
        progress: Option<&Progress>,
    ) -> Outcome<(), V> {
        let Agenda { upward, downward } = self.agenda;
        let levels = [upward, downward].map(|items| items.chunk_by(|a, b| a.depth == b.depth));
        let (mut done, mut writes) = (0, Vec::new());
        for level in levels.into_iter().flatten() {
            let shared = self.threads > 1 && level.len() > 1 && is_large(cache, level);
            let (unfinished, untried) = match shared {
                true => (self.side_by_side(cache, budget, level), &[][..]),
                false => (Vec::new(), level),
            };
            for items in unfinished.into_iter().chain(steps(untried)) {
                budget.left.memory = self.memory.saturating_sub(cache.bytes);
                let outcome = Step::run(cache, items, budget, &mut writes);
                writes.drain(..).for_each(|write| cache.write(write));
                outcome?;
                self.tidy(cache, items);
            }
            done += level.len();
            progress.inspect(|progress| progress.set(done, upward.len() + downward.len()));
        }
        Ok(())
    }

    /// The way down is the last time that a node's inputs are read.
    fn tidy<V>(&self, cache: &mut Cache<V>, items: &[Item<'_>]) {
        if self.thrifty && items[0].goal != Goal::Up {
            cache.release_inputs(items[0].node);
        }
    }

    /// Gives each job a share of the budget, and returns the steps that failed or were not reached.
    /// They run again alone, so the error that a caller sees does not depend on the threads.
    fn side_by_side<'s, V: Valuation>(
        &self,
        cache: &mut Cache<V>,
        budget: &mut Budget,
        level: &'s [Item<'s>],
    ) -> Vec<&'s [Item<'s>]> {
        let steps: Vec<_> = steps(level).collect();
        let each = steps.len().div_ceil(2 * self.threads);
        let jobs = steps.par_chunks(each);
        let mut share = budget.left;
        share.memory = self.memory.saturating_sub(cache.bytes) / jobs.len();
        share.work /= jobs.len() as u64;

        let job = |steps: &[&'s [Item<'s>]]| {
            let (mut budget, mut writes) = (budget.part(share), Vec::<Write<V>>::new());
            for (finished, items) in steps.iter().enumerate() {
                let (before, written) = (budget.clone(), writes.len());
                if Step::run(cache, items, &mut budget, &mut writes).is_err() {
                    writes.truncate(written);
                    return (before.counts, writes, finished);
                }
            }
            (budget.counts, writes, steps.len())
        };
        let mut left = Vec::new();
        let results: Vec<_> = jobs.map(job).collect();
        for ((counts, writes, finished), steps) in results.into_iter().zip(steps.chunks(each)) {
            budget.counts += counts;
            budget.left.work -= counts.work;
            writes.into_iter().for_each(|write| cache.write(write));
            steps[..finished].iter().for_each(|items| self.tidy(cache, items));
            left.extend(&steps[finished..]);
        }
        left
    }
}

fn steps<'s>(level: &'s [Item<'s>]) -> impl Iterator<Item = &'s [Item<'s>]> {
    level.chunk_by(|a, b| a.node == b.node)
}

fn is_large<V: Valuation>(cache: &Cache<V>, level: &[Item<'_>]) -> bool {
    let bytes = |items: &[Item<'_>]| -> usize {
        let inputs = cache.inputs(items[0].node).chain([&cache[items[0].node].down.value]);
        inputs.flatten().map(|input| input.bytes()).sum()
    };
    level.len() >= MANY_STEPS || {
        let tally = |(sum, most), bytes: usize| (sum + bytes, bytes.max(most));
        let (sum, most) = steps(level).map(bytes).fold((0, 0), tally);
        sum - most >= MANY_BYTES
    }
}
