//! Asking a budget whether to go on: often enough to stop at once, too seldom to cost anything.

use std::ops::Range;

use localcomp::{Budget, Exceeded};

/// The most entries that are handled between two polls: well under a millisecond of work.
pub(crate) const STRETCH: usize = 1 << 16;

/// Splits one long loop into stretches, and polls before each.
#[inline]
pub(crate) fn in_stretches(
    length: usize,
    budget: &Budget,
    mut work: impl FnMut(Range<usize>),
) -> Result<(), Exceeded> {
    let mut start = 0;
    while start < length {
        budget.poll()?;
        let end = length.min(start + STRETCH);
        work(start..end);
        start = end;
    }
    Ok(())
}

/// The place of the first value that passes a test.
pub(crate) fn position<T: Copy>(
    values: &[T],
    budget: &Budget,
    test: impl Fn(T) -> bool,
) -> Result<Option<usize>, Exceeded> {
    for (number, stretch) in values.chunks(STRETCH).enumerate() {
        budget.poll()?;
        if let Some(place) = stretch.iter().position(|&value| test(value)) {
            return Ok(Some(number * STRETCH + place));
        }
    }
    Ok(None)
}
