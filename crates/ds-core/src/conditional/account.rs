//! Paying for many tiny operations, whose cost shows only as they are done.

use localcomp::{Budget, Exceeded};

use crate::polled::BLOCK;

/// What has been used of a budget and not yet told to it.
pub(super) struct Account<'a> {
    budget: &'a mut Budget,
    steps: u64,
    pairs: u64,
    /// The bytes of all working space.
    held: usize,
}

impl<'a> Account<'a> {
    pub(super) fn new(budget: &'a mut Budget) -> Self {
        Self { budget, steps: 0, pairs: 0, held: 0 }
    }

    pub(super) fn budget(&self) -> &Budget {
        self.budget
    }

    /// Pays for work that is about to be done. A large sum is asked for at once.
    #[inline]
    pub(super) fn pay(&mut self, steps: u64, pairs: u64) -> Result<(), Exceeded> {
        self.steps = self.steps.saturating_add(steps);
        self.pairs = self.pairs.saturating_add(pairs);
        if self.steps >= BLOCK as u64 { self.settle() } else { Ok(()) }
    }

    pub(super) fn settle(&mut self) -> Result<(), Exceeded> {
        let steps = std::mem::take(&mut self.steps).min(u64::MAX / 1024);
        self.budget.spend(steps, std::mem::take(&mut self.pairs).min(steps))
    }

    /// Takes more memory, until the account is dropped.
    #[inline]
    pub(super) fn hold(&mut self, bytes: usize) -> Result<(), Exceeded> {
        if bytes == 0 {
            return Ok(());
        }
        self.held = self.held.saturating_add(bytes);
        self.budget.allow(self.held, 1)
    }

    /// Asks whether so many more bytes could be had.
    #[inline]
    pub(super) fn allow(&self, bytes: usize) -> Result<(), Exceeded> {
        self.budget.allow(self.held.saturating_add(bytes), 1)
    }
}
