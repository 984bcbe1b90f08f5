//! Passes over long lists that ask a budget, between blocks, whether to go on.

use std::cmp::Ordering;

use localcomp::{Budget, Exceeded};
use smallvec::{Array, SmallVec, smallvec};

/// Simple steps between two polls: a few milliseconds even if each misses the cache. The unit tests
/// use a tiny block, so that their small cases cross its edges.
pub(crate) const BLOCK: usize = if cfg!(test) { 16 } else { 1 << 16 };

/// Runs work that can fail only by its budget, for a caller that has none.
pub(crate) fn to_the_end<T>(work: impl FnOnce(&Budget) -> Result<T, Exceeded>) -> T {
    work(&Budget::default()).expect("the default budget refuses nothing")
}

#[inline]
pub(crate) fn for_blocks<T>(
    items: &[T],
    budget: &Budget,
    mut each: impl FnMut(&[T]),
) -> Result<(), Exceeded> {
    for block in items.chunks(BLOCK) {
        budget.poll()?;
        each(block);
    }
    Ok(())
}

#[inline]
pub(crate) fn update<T>(
    items: &mut [T],
    budget: &Budget,
    mut each: impl FnMut(&mut T),
) -> Result<(), Exceeded> {
    for block in items.chunks_mut(BLOCK) {
        budget.poll()?;
        block.iter_mut().for_each(&mut each);
    }
    Ok(())
}

#[inline]
pub(crate) fn map<T, U>(
    items: &[T],
    budget: &Budget,
    mut each: impl FnMut(&T) -> U,
) -> Result<Vec<U>, Exceeded> {
    let mut all = Vec::with_capacity(items.len());
    for_blocks(items, budget, |block| all.extend(block.iter().map(&mut each)))?;
    Ok(all)
}

#[inline]
pub(crate) fn append<T: Copy>(
    all: &mut Vec<T>,
    items: &[T],
    budget: &Budget,
) -> Result<(), Exceeded> {
    for_blocks(items, budget, |block| all.extend_from_slice(block))
}

/// So many zero words. The allocator would clear half a gigabyte in one go.
#[inline]
pub(crate) fn zeros<const INLINE: usize>(
    count: usize,
    budget: &Budget,
) -> Result<SmallVec<[u64; INLINE]>, Exceeded>
where
    [u64; INLINE]: Array<Item = u64>,
{
    if count <= BLOCK {
        return Ok(smallvec![0; count]);
    }
    let mut words = Vec::with_capacity(count);
    while words.len() < count {
        budget.poll()?;
        words.resize(count.min(words.len() + BLOCK), 0);
    }
    Ok(words.into())
}

/// Sorts, and leaves one of each value.
pub(crate) fn sort_distinct<T: Copy + Ord>(
    items: &mut Vec<T>,
    budget: &Budget,
) -> Result<(), Exceeded> {
    if items.len() <= BLOCK {
        items.sort_unstable();
        items.dedup();
        return Ok(());
    }
    sort(items, BLOCK, budget, &T::cmp)?;
    let mut last = 0;
    for start in (0..items.len()).step_by(BLOCK) {
        budget.poll()?;
        for index in start..items.len().min(start + BLOCK) {
            if items[index] != items[last] {
                last += 1;
                items[last] = items[index];
            }
        }
    }
    items.truncate(last + 1);
    Ok(())
}

/// An unstable sort: quicksort, down to parts of `block` items that the standard sort finishes.
pub(crate) fn sort<T: Copy>(
    items: &mut [T],
    block: usize,
    budget: &Budget,
    order: &impl Fn(&T, &T) -> Ordering,
) -> Result<(), Exceeded> {
    let (mut rng, mut parts) = (Sampler(1), vec![items]);
    while let Some(part) = parts.pop() {
        budget.poll()?;
        if part.len() <= block {
            part.sort_unstable_by(order);
        } else if !is_sorted(part, block, budget, order)? {
            let mut sample: [T; 9] = std::array::from_fn(|_| part[rng.below(part.len())]);
            sample.sort_unstable_by(order);
            let pivot = sample[4];
            let (less, mut rest) = partition(part, block, budget, |x| order(x, &pivot).is_lt())?;
            // The pivot is the least value, so setting its copies aside is the only progress.
            if less.is_empty() {
                (_, rest) = partition(rest, block, budget, |x| order(x, &pivot).is_le())?;
            }
            parts.extend([less, rest]);
        }
    }
    Ok(())
}

/// Scattered indices, so that no regular pattern in a list gives bad pivots every time.
struct Sampler(u64);

impl Sampler {
    fn below(&mut self, end: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.0 >> 16) as usize % end
    }
}

fn is_sorted<T>(
    items: &[T],
    block: usize,
    budget: &Budget,
    order: &impl Fn(&T, &T) -> Ordering,
) -> Result<bool, Exceeded> {
    for start in (0..items.len()).step_by(block) {
        budget.poll()?;
        let with_next = &items[start..items.len().min(start + block + 1)];
        if !with_next.is_sorted_by(|a, b| order(a, b).is_le()) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The items that pass `test`, and the others.
fn partition<'a, T>(
    items: &'a mut [T],
    block: usize,
    budget: &Budget,
    test: impl Fn(&T) -> bool,
) -> Result<(&'a mut [T], &'a mut [T]), Exceeded> {
    let mut passed = 0;
    for start in (0..items.len()).step_by(block) {
        budget.poll()?;
        for index in start..items.len().min(start + block) {
            // Swapping either way is harmless, and saves a branch that cannot be predicted.
            let passes = test(&items[index]);
            items.swap(passed, index);
            passed += usize::from(passes);
        }
    }
    Ok(items.split_at_mut(passed))
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::collections::BTreeSet;

    use fastrand::Rng;
    use localcomp::Cancel;

    use super::*;

    #[test]
    fn sorting_in_blocks_gives_each_value_once_in_order() {
        let mut rng = Rng::with_seed(1);
        for round in 0..300 {
            let values = [1, 2, 30, 100_000][round % 4];
            let mut items: Vec<u32> = (0..rng.usize(..500)).map(|_| rng.u32(..values)).collect();
            if round % 3 == 0 {
                items.chunks_mut(BLOCK).for_each(<[u32]>::sort);
            }
            let expected = Vec::from_iter(BTreeSet::from_iter(items.clone()));
            sort_distinct(&mut items, &Budget::default()).unwrap();
            assert_eq!(items, expected);
        }
    }

    #[test]
    fn a_sort_stops_within_a_block_of_being_cancelled() {
        let mut rng = Rng::with_seed(2);
        for moment in (1..50_000).step_by(997) {
            let (cancel, comparisons) = (Cancel::default(), Cell::new(0));
            let budget = Budget::default().with_cancel(Some(cancel.clone()));
            let order = |a: &u32, b: &u32| {
                comparisons.set(comparisons.get() + 1);
                if comparisons.get() == moment {
                    cancel.cancel();
                }
                a.cmp(b)
            };
            let mut items: Vec<u32> = (0..10_000).map(|_| rng.u32(..)).collect();
            assert_eq!(sort(&mut items, 16, &budget, &order), Err(Exceeded::Cancelled));
            assert!(comparisons.get() <= moment + 16 * 16);
        }
    }
}
