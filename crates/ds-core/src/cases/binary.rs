//! Dempster's rule on two disjoint sets and the whole frame, as in an occupancy grid.
//!
//! There is so little to do that a [program](super::program)'s bookkeeping would be most of it. This
//! takes only the cases with nothing to report, and leaves the others to the program.

use std::ops::Range;

use super::lanes::{LANES, Lanes};
use super::masses::Masses;
use super::reader::leaves_nothing;
use crate::construct::ROUNDED_UP;
use crate::kernel::Cpu;
use crate::{ConfigSet, Rule};

/// With more sources, K is too often below [`LEAST_K`].
const MOST_SOURCES: usize = 32;
/// Nothing is rescaled on the way. Above this K, what underflows is below 1e-290 of the result.
const LEAST_K: f64 = 1e-15;

/// Whether this method is for sources with these sets, of which the last is the whole frame.
pub(super) fn suits(rule: Rule, sets: &[ConfigSet], sources: usize) -> bool {
    let [a, b, whole] = sets else { return false };
    let has_members = |set: &ConfigSet| !set.members().is_empty();
    rule == Rule::Dempster
        && sources <= MOST_SOURCES
        && whole.members().len() == whole.frame().size()
        && has_members(a)
        && has_members(b)
        && a.members().common(b.members()) == 0
}

/// The product of the sources so far. It is not normalized, and nor are they.
pub(super) struct Binary {
    first: Lanes,
    second: Lanes,
    either: Lanes,
    empty: Lanes,
}

impl Binary {
    /// Combines the rows of `cases`, which have `WIDTH` numbers each. A lane that it declines has NaN.
    #[inline(always)]
    pub(super) fn of<const WIDTH: usize>(
        cpu: Cpu,
        masses: &impl Masses,
        sources: usize,
        cases: Range<usize>,
    ) -> Self {
        let zero = Lanes::ZERO;
        let mut product = Self { first: zero, second: zero, either: Lanes::ONE, empty: zero };
        let (mut spare, mut padded) = ([[0.0; WIDTH]; LANES], None);
        for source in 0..sources {
            let room = spare[..cases.len()].as_flattened_mut();
            let rows = masses.rows(source, cases.clone(), room);
            cpu.prefetch(rows, 4);
            let rows = rows.as_chunks::<WIDTH>().0;
            let block = rows.first_chunk::<LANES>().unwrap_or_else(|| {
                let block = padded.insert([[0.0; WIDTH]; LANES]);
                block[..rows.len()].copy_from_slice(rows);
                block
            });
            let mut reliabilities = Lanes::ONE;
            masses.reliabilities(source, cases.clone(), &mut reliabilities.0[..cases.len()]);
            product.add(block, &reliabilities, masses.rounding());
        }
        product
    }

    #[inline(always)]
    fn add<const WIDTH: usize>(
        &mut self,
        rows: &[[f64; WIDTH]; LANES],
        reliabilities: &Lanes,
        rounding: f64,
    ) {
        for (lane, row) in rows.iter().enumerate() {
            let (a, b, whole) = (row[0], row[1], row.get(2).copied().unwrap_or(0.0));
            let (sum, trust) = (a + b + whole, reliabilities.0[lane]);
            let is_plain = (a >= 0.0) & (b >= 0.0) & (whole >= 0.0) & (sum <= 1.0 + ROUNDED_UP);
            let total = if leaves_nothing(sum, rounding) { sum } else { 1.0 };
            let total = if is_plain & (0.0..=1.0).contains(&trust) { total } else { f64::NAN };
            let whole = trust * (whole + (total - sum)) + (1.0 - trust) * total;
            let (a, b) = (trust * a, trust * b);

            let (first, second) = (self.first.0[lane], self.second.0[lane]);
            let either = self.either.0[lane];
            self.empty.0[lane] = self.empty.0[lane] * total + (first * b + second * a);
            self.first.0[lane] = first * (a + whole) + either * a;
            self.second.0[lane] = second * (b + whole) + either * b;
            self.either.0[lane] = either * whole;
        }
    }

    /// Writes the results of a whole block. The conflict is NaN where it declines, and it says if it has.
    #[inline(always)]
    pub(super) fn write(
        &self,
        masses: &mut [[f64; 3]; LANES],
        conflict: &mut [f64; LANES],
    ) -> bool {
        let mut has_declined = false;
        for lane in 0..LANES {
            let kept = [self.first.0[lane], self.second.0[lane], self.either.0[lane]];
            let (k, empty) = (kept[0] + kept[1] + kept[2], self.empty.0[lane]);
            let (factor, is_taken) = (1.0 / k, k >= LEAST_K);
            masses[lane] = [kept[0] * factor, kept[1] * factor, kept[2] * factor];
            conflict[lane] = if is_taken { empty / (empty + k) } else { f64::NAN };
            has_declined |= !is_taken;
        }
        has_declined
    }
}

#[cfg(test)]
mod tests {
    use super::super::masses::BySource;
    use super::*;
    use crate::Hypotheses;

    #[test]
    fn it_is_only_for_two_disjoint_sets_and_the_frame() {
        let frame = Hypotheses::new(["a", "b", "c"]).unwrap();
        let suited = |rule, names: [&str; 3]| suits(rule, &frame.sets(names).unwrap(), 2);
        assert!(suited(Rule::Dempster, ["a", "b|c", "a|b|c"]));
        assert!(!suited(Rule::Dempster, ["a|b", "b|c", "a|b|c"]));
        assert!(!suited(Rule::Dempster, ["a", "a|b|c", "b"]));
        assert!(!suited(Rule::Yager, ["a", "b", "a|b|c"]));
    }

    #[test]
    fn it_takes_a_plain_case_and_declines_all_that_has_something_to_report() {
        let firsts =
            [[0.5, 0.0], [1.0, 0.0], [1.0, 1e-20], [0.505, 0.5], [-0.1, 0.5], [f64::NAN, 0.0]];
        let values = [firsts, [[0.0, 1.0]; 6]].concat().concat();
        let input = BySource { values: &values, cases: 6, width: 2 };
        let (mut masses, mut conflict) = ([[0.0; 3]; LANES], [0.0; LANES]);
        assert!(Binary::of::<2>(Cpu::detect(), &input, 2, 0..6).write(&mut masses, &mut conflict));
        assert_eq!((masses[0], conflict[0]), ([0.0, 1.0, 0.0], 0.5));
        assert!(conflict[1..6].iter().all(|conflict| conflict.is_nan()));
    }
}
