//! The configurations in which a formula is true.
//!
//! Ranges of states are bisected until the formula is true or false on a whole range, so the cost
//! follows the set's outline and not the frame's size.

use ds_core::{ConfigSet, Error, Frame};
use ds_formats::formula::{Expr, Interval};
use localcomp::{Budget, Exceeded};

/// Lookups of a variable for one formula: a few seconds.
const MAX_LOOKUPS: u64 = 1 << 29;

/// The models of `formula` on `frame`, which must hold its variables.
pub(crate) fn models(formula: &Expr, frame: &Frame, budget: &Budget) -> Result<ConfigSet, Error> {
    let mut search = Search {
        formula,
        frame,
        budget,
        states: frame.variables().map(|(_, size)| (0, size - 1)).collect(),
        set: ConfigSet::empty(frame)?,
        visits_left: MAX_LOOKUPS / (formula.mentions().len() as u64 + 1),
    };
    search.visit(0, 0, frame.size() as u32)?;
    Ok(search.set)
}

struct Search<'a> {
    formula: &'a Expr,
    frame: &'a Frame,
    /// Only asked whether to go on.
    budget: &'a Budget,
    /// Single states, then one range, then whole variables: so always one run of configurations.
    states: Vec<Interval<u32>>,
    set: ConfigSet,
    visits_left: u64,
}

impl Search<'_> {
    /// `states` stands for `count` configurations from `first`; those before `rank` are single.
    fn visit(&mut self, rank: usize, first: u32, count: u32) -> Result<(), Error> {
        self.budget.poll()?;
        self.visits_left = self.visits_left.checked_sub(1).ok_or(Exceeded::Work(MAX_LOOKUPS))?;
        let states = |id, size| {
            self.frame.scope().position(id).map_or((0, size - 1), |rank| self.states[rank])
        };
        match self.formula.range(&states) {
            Some((1, 1)) => return self.set.insert_range(first..first + count),
            Some((0, 0)) => return Ok(()),
            _ => {}
        }
        let open =
            (rank..self.states.len()).find(|&rank| self.states[rank].0 < self.states[rank].1);
        let rank = open.expect("a checked formula is true or false in each configuration");
        let (low, high) = self.states[rank];
        let middle = low.midpoint(high);
        let lower = count / (high - low + 1) * (middle - low + 1);
        self.states[rank] = (low, middle);
        self.visit(rank, first, lower)?;
        self.states[rank] = (middle + 1, high);
        self.visit(rank, first + lower, count - lower)?;
        self.states[rank] = (low, high);
        Ok(())
    }
}
