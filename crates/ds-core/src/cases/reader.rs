//! From rows of numbers to mass functions: checked, rescaled, discounted, and with their ignorance.

use std::ops::Range;

use super::lanes::{LANES, Lanes};
use super::masses::Masses;
use super::transpose::gather;
use crate::Error;
use crate::construct::{ROUNDED_BY_HAND, ROUNDED_UP};
use crate::kernel::Cpu;

/// The sum of a row that is normalized must have a finite inverse.
const SMALLEST_SUM: f64 = 1e-300;

#[derive(Clone, Copy, Debug)]
pub(super) struct Reader {
    /// The numbers in a row.
    pub(super) given: usize,
    /// The place of the whole frame, which is `given` if the rows do not have it.
    pub(super) whole: usize,
    pub(super) normalizes: bool,
}

/// What a block's reader has seen.
pub(super) struct Reading {
    /// No positive mass is smaller.
    pub(super) least: Lanes,
    /// The sums as they were given, and NaN where a row may be wrong, unless all are plain.
    pub(super) odd_sums: Option<Lanes>,
}

/// Whether masses with this sum leave nothing to the whole frame.
#[inline(always)]
pub(super) fn leaves_nothing(sum: f64, rounding: f64) -> bool {
    sum >= 1.0 - rounding * (1.0 + 1e-4)
}

/// Whether a sum is as near to 1 as dividing by it would leave it.
#[inline(always)]
fn is_one(sum: f64) -> bool {
    (sum - 1.0).abs() <= 4.0 * f64::EPSILON
}

impl Reader {
    /// The sets that a source has once it is read.
    #[inline(always)]
    pub(super) fn width(self) -> usize {
        self.given.max(self.whole + 1)
    }

    /// Whether a row with this sum is taken.
    #[inline(always)]
    fn takes(self, sum: f64) -> bool {
        if self.normalizes {
            (sum == 0.0) | (SMALLEST_SUM..=f64::MAX).contains(&sum)
        } else {
            sum <= 1.0 + ROUNDED_BY_HAND
        }
    }

    /// Whether it is taken, and is worth a warning.
    #[inline(always)]
    pub(super) fn rescales(self, sum: f64) -> bool {
        !self.normalizes & (sum > 1.0 + ROUNDED_UP * (1.0 + 1e-9)) & self.takes(sum)
    }

    /// What its masses are multiplied by, and what is then left for the whole frame.
    #[inline(always)]
    fn shares(self, sum: f64, reliability: f64, rounding: f64) -> (f64, f64) {
        let is_all = leaves_nothing(sum, rounding) | is_one(sum) | (self.normalizes & (sum > 0.0));
        let (divisor, missing) = if is_all { (sum, 0.0) } else { (1.0, 1.0 - sum) };
        let divisor = if is_one(sum) { 1.0 } else { divisor };
        (reliability / divisor, (1.0 - reliability) + reliability * missing)
    }

    /// Reads one source of up to [`LANES`] cases. Lanes that have no case are vacuous.
    #[inline(always)]
    pub(super) fn block(
        self,
        cpu: Cpu,
        masses: &impl Masses,
        source: usize,
        cases: Range<usize>,
        spare: &mut [f64],
        sets: &mut [Lanes],
    ) -> Reading {
        let sets = &mut sets[..self.width()];
        let (given, added) = sets.split_at_mut(self.given);
        let rows = masses.rows(source, cases.clone(), &mut spare[..cases.len() * self.given]);
        gather(cpu, rows, given);
        added.fill(Lanes::ZERO);
        let mut reliability = Lanes::ONE;
        let is_discounted =
            masses.reliabilities(source, cases.clone(), &mut reliability.0[..cases.len()]);

        let ((sums, least), rounding) = (Lanes::sum_and_least(given), masses.rounding());
        if !is_discounted && !self.normalizes {
            // Most rows are taken as they stand, and this gives them the bits that they would get below.
            let (mut rests, mut is_odd) = (Lanes::ZERO, false);
            for lane in 0..LANES {
                let (sum, is_positive) = (sums.0[lane], least.0[lane] > 0.0);
                let has_rest = !is_one(sum) & (sum < 1.0 - 2.0 * rounding);
                rests.0[lane] = if has_rest { 1.0 - sum } else { 0.0 };
                is_odd |= !(is_positive & (has_rest | is_one(sum)));
            }
            if !is_odd {
                sets[self.whole] = sets[self.whole] + rests;
                return Reading { least: Lanes::least(&[least, rests]), odd_sums: None };
            }
        }
        let (mut factors, mut rests, mut odd_sums) = (Lanes::ZERO, Lanes::ZERO, Lanes::ZERO);
        let mut is_odd = false;
        for lane in 0..LANES {
            let (sum, trust) = (sums.0[lane], reliability.0[lane]);
            (factors.0[lane], rests.0[lane]) = self.shares(sum, trust, rounding);
            let is_sound = self.takes(sum) & (least.0[lane] > 0.0) & (0.0..=1.0).contains(&trust);
            odd_sums.0[lane] = if is_sound { sum } else { f64::NAN };
            is_odd |= !is_sound | self.rescales(sum);
        }
        for set in &mut sets[..self.given] {
            *set = *set * factors;
        }
        sets[self.whole] = sets[self.whole] + rests;
        let least = least.zip(factors, |least, by| if by == 0.0 { 1.0 } else { least * by });
        let least = least.zip(Lanes::least(&[rests]), |a, b| if a < b { a } else { b });
        Reading { least, odd_sums: is_odd.then_some(odd_sums) }
    }

    /// Reads one row into `sets`, with the same bits as in a block.
    pub(super) fn row(
        self,
        masses: &impl Masses,
        source: usize,
        case: usize,
        spare: &mut [f64],
        sets: &mut [f64],
    ) -> Result<(), Error> {
        let row = masses.rows(source, case..case + 1, &mut spare[..self.given]);
        if let Some(&wrong) = row.iter().find(|mass| !(0.0..=f64::MAX).contains(*mass)) {
            return Err(Error::InvalidMass(wrong));
        }
        let (sum, mut reliability) = (row.iter().sum(), 1.0);
        masses.reliabilities(source, case..case + 1, std::slice::from_mut(&mut reliability));
        if !self.takes(sum) {
            return Err(if self.normalizes {
                Error::Unnormalizable(sum)
            } else {
                Error::MassSum(sum)
            });
        }
        if !(0.0..=1.0).contains(&reliability) {
            return Err(Error::NotAFraction(reliability));
        }
        let (factor, rest) = self.shares(sum, reliability, masses.rounding());
        sets[self.whole] = 0.0;
        sets.iter_mut().zip(row).for_each(|(set, mass)| *set = mass * factor);
        sets[self.whole] += rest;
        Ok(())
    }
}
