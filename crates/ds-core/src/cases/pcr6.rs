//! PCR6 on one case. Its shares depend on every choice of sets, so it has no program.

use localcomp::{Budget, Exceeded};

use super::program::{Numbered, Program};
use crate::{ConfigSet, Error};

/// The steps that one choice takes for each source.
const STEPS: u64 = 8;

#[derive(Debug)]
pub(super) struct Pcr6 {
    width: usize,
    /// By state of the conjunction, then by set: the state of their intersection, if any case gets there.
    meets: Vec<u32>,
    /// By state, and none for the empty set. The sources' own sets are the first columns.
    columns: Vec<Option<usize>>,
}

/// A set of one source, with what the choices up to it come to.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    set: usize,
    meet: usize,
    product: f64,
    sum: f64,
}

impl Pcr6 {
    /// Adds the sets that it can give to `result`.
    pub(super) fn new(
        conjunction: &Program,
        sets: &[ConfigSet],
        result: &mut Numbered,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let states = &conjunction.states;
        budget.allow(states.sets.len() * sets.len() * size_of::<u32>(), 1)?;
        let (mut meets, mut columns) = (Vec::new(), Vec::new());
        for state in &states.sets {
            budget.spend((sets.len() * (100 + state.bytes() / 8)) as u64, 0)?;
            for set in sets {
                meets.push(states.find(&state.intersection(set)?).map_or(u32::MAX, |at| at as u32));
            }
            columns.push((!state.members().is_empty()).then(|| result.number(state)));
        }
        Ok(Self { width: sets.len(), meets, columns })
    }

    /// Combines the sources' `rows`. `path` is room to work in.
    pub(super) fn combine(
        &self,
        rows: &[f64],
        path: &mut Vec<Choice>,
        result: &mut [f64],
        budget: &Budget,
    ) -> Result<(), Exceeded> {
        let rows = || rows.chunks(self.width);
        let focal_count = |row: &[f64]| row.iter().filter(|&&mass| mass > 0.0).count() as u64;
        let choices = rows().map(focal_count).fold(1, u64::saturating_mul);
        let steps = choices.saturating_mul(STEPS * rows().len() as u64);
        budget.clone().spend(steps.min(u64::MAX / 1024), 0)?;

        result.fill(0.0);
        path.clear();
        // A depth-first walk. The next source is looked at from the set `from` on.
        let mut from = 0;
        loop {
            let row = rows().nth(path.len());
            if let Some(row) = row
                && let Some(set) = (from..self.width).find(|&set| row[set] > 0.0)
            {
                path.push(self.after(path.last(), set, row[set]));
                from = 0;
                continue;
            }
            if let (None, Some(all)) = (row, path.last()) {
                budget.poll()?;
                match self.columns[all.meet] {
                    Some(column) => result[column] += all.product,
                    None => path.iter().zip(rows()).for_each(|(choice, row)| {
                        result[choice.set] += all.product * (row[choice.set] / all.sum);
                    }),
                }
            }
            let Some(last) = path.pop() else { return Ok(()) };
            from = last.set + 1;
        }
    }

    fn after(&self, before: Option<&Choice>, set: usize, mass: f64) -> Choice {
        let Some(before) = before else {
            return Choice { set, meet: set, product: mass, sum: mass };
        };
        let meet = self.meets[before.meet * self.width + set] as usize;
        Choice { set, meet, product: before.product * mass, sum: before.sum + mass }
    }
}
