//! Mass, belief, plausibility and commonality as whole functions on the power set.

use hypertree::Frame;
use widefloat::Wide;

use super::values::check_values;
use crate::kernel::over_supersets;
use crate::{ConfigSet, Error, MAX_POWER_SET, MassFunction};

/// How far given values may be from those of a belief function.
const TOLERANCE: f64 = 1e-9;

/// One of the equivalent ways to write a belief function (Shafer, 1976).
///
/// Its values are listed by subset: bit `i` of a value's index says whether configuration `i` is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SetFunction {
    /// m(A).
    Mass,
    /// Bel(A): the mass of the subsets of A.
    Belief,
    /// Pl(A): the mass of the sets that meet A.
    Plausibility,
    /// q(A): the mass of the supersets of A.
    Commonality,
}

fn subsets(frame: &Frame) -> Result<usize, Error> {
    match frame.size() {
        size @ ..=MAX_POWER_SET => Ok(1 << size),
        size => Err(Error::PowerSetTooLarge(size)),
    }
}

/// Reversing the list complements every index, which turns supersets into subsets.
fn over_subsets(values: &mut [f64], update: impl Fn(f64, f64) -> f64) {
    values.reverse();
    over_supersets(values, update);
    values.reverse();
}

impl MassFunction {
    /// The function's value on every subset, by the fast Möbius transform (Kennes, 1992).
    ///
    /// # Errors
    /// [`Error::PowerSetTooLarge`].
    pub fn to_set_function(&self, function: SetFunction) -> Result<Vec<f64>, Error> {
        let mut values = vec![0.0; subsets(&self.frame)?];
        for (set, mass) in self.focal() {
            values[set.iter().map(|member| 1 << member).sum::<usize>()] = mass;
        }
        match function {
            SetFunction::Mass => {}
            SetFunction::Belief => over_subsets(&mut values, |a, b| a + b),
            SetFunction::Commonality => over_supersets(&mut values, |a, b| a + b),
            SetFunction::Plausibility => values = plausibilities(values),
        }
        values.iter_mut().for_each(|value| *value = value.min(1.0));
        Ok(values)
    }

    /// The mass function that has these values. Subtraction leaves rounding behind, so a mass that
    /// is smaller than the rounding of its own terms is taken as zero.
    ///
    /// # Errors
    /// [`Error::NotABeliefFunction`] if a mass comes out negative, the empty set gets mass, or the
    /// masses do not sum to one, each within 1e-9; or if the values are too many or too few.
    pub fn from_set_function(
        frame: &Frame,
        function: SetFunction,
        values: &[f64],
    ) -> Result<Self, Error> {
        check_values(values, subsets(frame)? as u64)?;
        let (mut masses, mut terms) = (values.to_vec(), values.to_vec());
        match function {
            SetFunction::Mass => terms.fill(0.0),
            SetFunction::Commonality => {
                over_supersets(&mut masses, |a, b| a - b);
                over_supersets(&mut terms, |a, b| a + b);
            }
            SetFunction::Belief | SetFunction::Plausibility => {
                if function == SetFunction::Plausibility {
                    masses = values.iter().rev().map(|pl| 1.0 - pl).collect();
                    terms.fill(1.0);
                }
                over_subsets(&mut masses, |a, b| a - b);
                over_subsets(&mut terms, |a, b| a + b);
            }
        }
        let noise = |index: usize| 4.0 * f64::EPSILON * terms[index].abs();
        let negative = (0..masses.len()).any(|i| masses[i] < -TOLERANCE - noise(i));
        if negative
            || masses[0] > TOLERANCE + noise(0)
            || (masses.iter().sum::<f64>() - 1.0).abs() > TOLERANCE
        {
            return Err(Error::NotABeliefFunction);
        }
        let focal = (1..masses.len()).filter(|&index| masses[index] > noise(index)).map(|index| {
            let members = (0..frame.size() as u32).filter(|member| index >> member & 1 == 1);
            Ok((ConfigSet::new(frame, members)?, Wide::new(masses[index])))
        });
        let focal = focal.collect::<Result<Vec<_>, Error>>()?;
        Ok(Self { log_k: 0.0, ..Self::from_weights(frame, focal)? })
    }
}

/// Pl by additions alone, because 1 − Bel(not A) loses a tiny plausibility.
fn plausibilities(mut missing: Vec<f64>) -> Vec<f64> {
    // After an element's turn its bit is about A. `missing` then holds the mass that has not met A
    // on the elements so far, and `meeting` the mass that has.
    let mut meeting = vec![0.0; missing.len()];
    for bit in (0..missing.len().ilog2()).map(|element| 1 << element) {
        for without in (0..missing.len()).filter(|index| index & bit == 0) {
            let with = without | bit;
            let met = meeting[without] + meeting[with];
            (meeting[without], meeting[with]) = (met, met + missing[with]);
            (missing[without], missing[with]) =
                (missing[without] + missing[with], missing[without]);
        }
    }
    meeting
}
