//! Which numbers the hidden variables have. They come after the declared ones.

use std::collections::BTreeSet;

use ds_core::{Scope, VarId};

/// Freed numbers are used again, so that a long run of edits does not grow.
#[derive(Clone, Debug)]
pub(crate) struct Hidden {
    /// One past the last number in use.
    end: u32,
    free: BTreeSet<u32>,
}

impl Hidden {
    pub(crate) fn after(declared: u32) -> Self {
        Self { end: declared, free: BTreeSet::new() }
    }

    pub(crate) fn end(&self) -> u32 {
        self.end
    }

    pub(crate) fn take(&mut self, variables: &Scope) {
        for &VarId(number) in variables {
            self.free.extend(self.end..number);
            self.free.remove(&number);
            self.end = self.end.max(number + 1);
        }
    }

    pub(crate) fn release(&mut self, variables: &Scope) {
        self.free.extend(variables.iter().map(|variable| variable.0));
        while self.free.last().is_some_and(|last| last + 1 == self.end) {
            self.free.pop_last();
            self.end -= 1;
        }
    }

    /// The numbers that are not in use, or would not be without `released`, in ascending order.
    pub(crate) fn unused(&self, released: Scope) -> impl Iterator<Item = VarId> {
        let mut next = 0;
        std::iter::repeat_with(move || {
            let free = self.free.range(next..).next().copied();
            let freed = released.get(released.partition_point(|variable| variable.0 < next));
            let known = free.into_iter().chain(freed.map(|variable| variable.0)).min();
            let number = known.unwrap_or(next.max(self.end));
            next = number + 1;
            VarId(number)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_unused_numbers_are_all_those_that_nothing_else_has() {
        let (mut hidden, mut rng) = (Hidden::after(3), fastrand::Rng::with_seed(1));
        let mut pieces: [Scope; 4] = Default::default();
        for _ in 0..300 {
            let old = std::mem::take(&mut pieces[rng.usize(..4)]);
            let is_unused = |number: &VarId| !pieces.iter().any(|piece| piece.contains(*number));
            let expected: Vec<VarId> = (3..).map(VarId).filter(is_unused).take(8).collect();
            assert_eq!(hidden.unused(old.clone()).take(8).collect::<Vec<_>>(), expected);

            // Pieces of one file may be put in any order, so a number can be skipped.
            let new: Scope = expected.into_iter().filter(|_| rng.u8(..3) == 0).collect();
            hidden.release(&old);
            hidden.take(&new);
            *pieces.iter_mut().find(|piece| piece.is_empty()).unwrap() = new;
            let last = pieces.iter().flatten().max();
            assert_eq!(hidden.end(), last.map_or(3, |last| last.0 + 1));
        }
    }
}
