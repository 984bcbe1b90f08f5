//! Giving a part of the work a share of the budget.

use localcomp::{Budget, Exceeded};

/// Does `work` within so many `steps`, while `held` bytes are taken beside it, and pays for it.
pub(crate) fn within<T>(
    budget: &mut Budget,
    held: usize,
    steps: u64,
    work: impl FnOnce(&mut Budget) -> Result<T, Exceeded>,
) -> Result<T, Exceeded> {
    let mut limits = budget.left();
    (limits.memory, limits.work) = (limits.memory.saturating_sub(held), limits.work.min(steps));
    let mut share = budget.part(limits);
    let result = work(&mut share);
    budget.spend(share.counts().work, share.counts().pairs)?;
    result
}

/// Does `work` while `held` bytes are taken beside it.
pub(crate) fn beside<T>(
    budget: &mut Budget,
    held: usize,
    work: impl FnOnce(&mut Budget) -> Result<T, Exceeded>,
) -> Result<T, Exceeded> {
    within(budget, held, u64::MAX, work)
}
