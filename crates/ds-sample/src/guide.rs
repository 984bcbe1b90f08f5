//! Drawing configurations by their plausibility, one variable at a time.
//!
//! The contour function of all the evidence is the product of the sources' own, so it is computed
//! exactly on dense tables, however small K is. It says where worlds that allow something are found.

use ds_core::{Error, Frame, VarId, Wide};
use fastrand::Rng;
use localcomp::{Budget, Valuation};
use potentials::Potential;

use crate::route::places;

/// Chances are whole multiples of one in this many.
const TICKETS: u32 = 1 << 31;
/// A guide can make a state look negligible that is not, and must hear of that to learn.
/// Every possible state therefore gets at least this chance,
const LEAST_CHANCE: f64 = 1.0 / 512.0;
/// or as much as keeps the share of all such states under this.
const EXPLORED_SHARE: f64 = 1.0 / 16.0;
/// A chance this near to the tables' is as good as it, and saves a logarithm.
const ROUNDING: f64 = 2e-7;
/// Larger tables on the same variables are multiplied at once, so that few are held.
const SMALL_TABLE: u64 = 64;

/// How one variable is drawn, given some that were drawn before it.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub(crate) variable: VarId,
    pub(crate) given: Frame,
    pub(crate) states: usize,
    /// For each configuration of `given` in turn, the entries of the states.
    entries: Vec<Entry>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    /// The tickets of this state and the earlier ones.
    reach: u32,
    /// The logarithm of the state's chance by the tables, over its chance here.
    log_weight: f32,
}

#[derive(Clone, Debug)]
pub(crate) struct Guide {
    pub(crate) steps: Vec<Step>,
    /// The logarithm of the sum of the product of its tables.
    pub(crate) log_total: f64,
}

/// The error of an operation on dense tables, as that of one on mass functions.
pub fn from_table_error(error: potentials::Error) -> Error {
    match error {
        potentials::Error::Impossible => Error::TotalConflict,
        potentials::Error::Limit(limit) => Error::Limit(limit),
        _ => Error::FrameTooLarge,
    }
}

fn product(a: &Potential, b: &Potential, budget: &mut Budget) -> Result<Potential, Error> {
    a.combine_marginalize(b, &a.scope().union(b.scope()), budget).map_err(from_table_error)
}

impl Guide {
    /// Sums the variables out in the reverse of the `drawing` order. It skips those of no table.
    pub(crate) fn new(
        tables: impl Iterator<Item = Potential>,
        drawing: &[VarId],
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let drawn_at = places(drawing);
        let mut buckets: Vec<Vec<Potential>> = vec![Vec::new(); drawing.len()];
        let mut log_total = 0.0;
        let mut file = |table: Potential, buckets: &mut [Vec<Potential>], budget: &mut Budget| {
            let Some(last) = table.scope().iter().map(|v| drawn_at[v.index()]).max() else {
                log_total += table.log_total();
                return Ok(());
            };
            let is_large = table.frame().size() > SMALL_TABLE;
            let mut alike = buckets[last].iter_mut().take_while(|_| is_large);
            match alike.find(|other| other.scope() == table.scope()) {
                Some(other) => *other = product(other, &table, budget)?,
                None => buckets[last].push(table),
            }
            Ok::<(), Error>(())
        };
        for table in tables {
            budget.poll()?;
            file(table, &mut buckets, budget)?;
        }

        let mut steps = Vec::new();
        while let Some(mut bucket) = buckets.pop() {
            bucket.sort_by_key(|table| table.frame().size());
            let mut tables = bucket.into_iter();
            let Some(first) = tables.next() else { continue };
            let product = tables.try_fold(first, |all, table| product(&all, &table, budget))?;
            let step = Step::new(drawing[buckets.len()], &product, budget)?;
            let sum = product.marginalize_within(step.given.scope(), budget);
            file(sum.map_err(from_table_error)?, &mut buckets, budget)?;
            steps.push(step);
        }
        if log_total == f64::NEG_INFINITY {
            return Err(Error::TotalConflict);
        }
        steps.reverse();
        Ok(Self { steps, log_total })
    }
}

impl Step {
    fn new(variable: VarId, table: &Potential, budget: &Budget) -> Result<Self, Error> {
        let frame = table.frame();
        let (given, stride) = (frame.filter(|v| v != variable), frame.stride(variable) as usize);
        let states = (frame.size() / given.size()) as usize;
        let values: Vec<Wide> = table.values().collect();
        let mut entries = vec![Entry::default(); values.len()];
        let mut weights = Vec::with_capacity(states);
        let firsts = given.offsets(|v| frame.stride(v) as usize);
        for (first, row) in firsts.zip(entries.chunks_mut(states)) {
            budget.poll()?;
            weights.clear();
            weights.extend(values[first..].iter().step_by(stride).take(states));
            share_out(&weights, row);
        }
        Ok(Self { variable, given, states, entries })
    }

    /// Draws a state for each lane's configuration of `given`, and corrects the lane's weight.
    pub(crate) fn draw(&self, given: &[u32], log_weights: &mut [f64], rng: &mut Rng) -> Vec<u32> {
        let draw = |(&given, log_weight): (&u32, &mut f64)| {
            let row = &self.entries[given as usize * self.states..][..self.states];
            let ticket = rng.u32(..TICKETS);
            let state = row.partition_point(|entry| entry.reach <= ticket);
            *log_weight += f64::from(row[state].log_weight);
            state as u32
        };
        given.iter().zip(log_weights).map(draw).collect()
    }
}

/// Shares the tickets out among states with these weights. A row of zeros is never drawn from.
fn share_out(weights: &[Wide], row: &mut [Entry]) {
    let total: Wide = weights.iter().copied().sum();
    if total.is_zero() {
        return;
    }
    let least = LEAST_CHANCE.min(EXPLORED_SHARE / weights.len() as f64);
    let raised = |weight: Wide| match weight.is_zero() {
        true => 0.0,
        false => (weight / total).to_f64().max(least),
    };
    let raised_total: f64 = weights.iter().map(|&weight| raised(weight)).sum();
    let (mut so_far, mut before) = (0.0, 0);
    for (&weight, entry) in weights.iter().zip(row) {
        // The same sum as the total, so the last possible state reaches the last ticket.
        so_far += raised(weight);
        entry.reach = (so_far / raised_total * f64::from(TICKETS)) as u32;
        if entry.reach > before {
            let chance = f64::from(entry.reach - before) / f64::from(TICKETS);
            let ratio = weight / total / Wide::new(chance);
            if (ratio.to_f64() - 1.0).abs() > ROUNDING {
                entry.log_weight = ratio.ln() as f32;
            }
        }
        before = entry.reach;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_possible_state_is_explored_and_its_weight_makes_up_for_that() {
        let logs = [f64::NEG_INFINITY, 0.0, -900.0, -1.0, f64::NEG_INFINITY];
        let weights = logs.map(|log| if log.is_finite() { Wide::exp(log) } else { Wide::ZERO });
        let mut row = [Entry::default(); 5];
        share_out(&weights, &mut row);
        assert_eq!([row[0].reach, row[3].reach, row[4].reach], [0, TICKETS, TICKETS]);
        for state in 1..4 {
            let chance = f64::from(row[state].reach - row[state - 1].reach) / f64::from(TICKETS);
            let expected = logs[state] - (-1.0_f64).exp().ln_1p();
            assert!(chance > 0.99 * LEAST_CHANCE);
            assert!((chance.ln() + f64::from(row[state].log_weight) - expected).abs() < 1e-4);
        }
    }
}
