//! Dempster's rule on a few focal sets of one small frame, where any preparation costs more than the
//! pairs do.

use localcomp::Budget;

use super::OVERHEAD;
use crate::members::Sets;
use crate::{Error, MassFunction};

/// With so few pairs, a sorted list is the quickest place to add them up.
const MOST_PAIRS: usize = 64;
const STEPS_PER_PAIR: u64 = 3;

/// The combination of two mass functions on the same frame, if this method applies.
pub(super) fn combine(
    a: &MassFunction,
    b: &MassFunction,
    budget: &mut Budget,
) -> Result<Option<MassFunction>, Error> {
    let (a, b) = if a.focal_count() < b.focal_count() { (b, a) } else { (a, b) };
    let pairs = a.focal_count().saturating_mul(b.focal_count());
    let (Sets::Dense { width: 1, words: rows }, Sets::Dense { words: columns, .. }, ..=MOST_PAIRS) =
        (&a.sets, &b.sets, pairs)
    else {
        return Ok(None);
    };
    let Some([row_masses, column_masses]) = a.weights.plain_with(&b.weights, budget)? else {
        return Ok(None);
    };
    budget.spend(OVERHEAD + STEPS_PER_PAIR * pairs as u64, pairs as u64)?;

    let (mut sets, mut masses) = ([0_u64; MOST_PAIRS], [0.0; MOST_PAIRS]);
    let (mut count, mut lost) = (0, 0.0);
    for (row, row_mass) in rows.iter().zip(row_masses) {
        for (column, column_mass) in columns.iter().zip(column_masses) {
            let (meet, mass) = (row & column, row_mass * column_mass);
            if meet == 0 {
                lost += mass;
                continue;
            }
            let place = sets[..count].iter().filter(|&&set| set < meet).count();
            if sets[place] != meet {
                for later in (place..count).rev() {
                    (sets[later + 1], masses[later + 1]) = (sets[later], masses[later]);
                }
                (sets[place], masses[place], count) = (meet, 0.0, count + 1);
            }
            masses[place] += mass;
        }
    }
    budget.allow(16 * count, count)?;
    let sets = Sets::Dense { width: 1, words: sets[..count].to_vec() };
    MassFunction::from_parts(a.frame.clone(), sets, masses[..count].to_vec(), lost, budget)
        .map(Some)
}
