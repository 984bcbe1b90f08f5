//! The check on a list of numbers that a caller gives.

use crate::Error;

pub(super) fn check_values(values: &[f64], count: u64) -> Result<(), Error> {
    let fits = values.len() as u64 == count && values.iter().all(|value| value.is_finite());
    if fits { Ok(()) } else { Err(Error::ExpectedValues(count as usize)) }
}
