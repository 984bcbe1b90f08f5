//! What a method of the kernel is asked to compute.

use hypertree::Frame;

use crate::members::Sets;

/// One side of a product, with masses in the number type that the product needs.
#[derive(Clone, Copy)]
pub(super) struct Operand<'a, W> {
    pub(super) frame: &'a Frame,
    pub(super) sets: &'a Sets,
    pub(super) weights: &'a [W],
}

/// All pairs of a row and a column, intersected on `union` and projected onto `target`.
pub(super) struct Product<'a, W> {
    /// The operand with more focal sets.
    pub(super) rows: Operand<'a, W>,
    pub(super) columns: Operand<'a, W>,
    pub(super) union: &'a Frame,
    pub(super) target: &'a Frame,
}

impl<W> Product<'_, W> {
    pub(super) fn pairs(&self) -> u64 {
        self.rows.weights.len() as u64 * self.columns.weights.len() as u64
    }
}
