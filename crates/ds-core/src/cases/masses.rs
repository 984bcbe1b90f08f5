//! Where the masses of many cases come from.

use std::ops::Range;

/// Masses in any layout: for each source and each case, a row with one number for each set.
///
/// [`Fuser::fuse`](crate::Fuser::fuse) takes a plain slice. Implement this for anything else.
pub trait Masses: Sync {
    /// The rows of one source for a few cases, one after another. If they do not lie so in memory,
    /// write them into `spare`, which has just that length, and return it.
    fn rows<'a>(&'a self, source: usize, cases: Range<usize>, spare: &'a mut [f64]) -> &'a [f64];

    /// Writes how far each of those rows is trusted, from 0 to 1. A row is
    /// [discounted](crate::MassFunction::discount) by that. If all are trusted in full, it may instead
    /// write nothing and give false.
    #[inline(always)]
    fn reliabilities(&self, _source: usize, _cases: Range<usize>, _into: &mut [f64]) -> bool {
        false
    }

    /// A sum this close below 1 is rounding, and leaves nothing to the whole frame.
    fn rounding(&self) -> f64 {
        crate::construct::ROUNDED_DOWN
    }
}

/// All the rows of the first source, then those of the second.
pub(super) struct BySource<'a> {
    pub(super) values: &'a [f64],
    pub(super) cases: usize,
    pub(super) width: usize,
}

impl Masses for BySource<'_> {
    #[inline]
    fn rows<'a>(&'a self, source: usize, cases: Range<usize>, _: &'a mut [f64]) -> &'a [f64] {
        &self.values[(source * self.cases + cases.start) * self.width..][..cases.len() * self.width]
    }
}
