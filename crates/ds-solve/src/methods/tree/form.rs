//! Which conditional tables take part by their rows, and which are multiplied out.
//!
//! Keeping factors apart costs a little in every operation, and wide nodes can cost much. So a tiny
//! table becomes one mass function.

use ds_core::{Conditional, Scope, VarId};
use hashbrown::{HashMap, HashSet};

use crate::factor::Factor;
use crate::method::Followed;

/// The tables on one child are tiny if they have at most so many focal sets together.
const FEW_SETS: f64 = 64.5;
/// And if none has more configurations of its parents.
const FEW_ROWS: u64 = 16;

#[derive(Clone, Debug, Default)]
pub(super) struct Form {
    /// By child: the logarithm of the focal sets of its tables.
    log_sets: HashMap<Scope, f64>,
    /// The variables of the tables that are not tiny.
    in_large: HashSet<VarId>,
}

fn tables<'a>(
    factors: impl IntoIterator<Item = &'a Factor>,
) -> impl Iterator<Item = &'a Conditional> {
    factors.into_iter().filter_map(|factor| match factor {
        Factor::Conditional(table) => Some(&**table),
        _ => None,
    })
}

impl Form {
    /// The form for the conditional tables among `factors`.
    pub(super) fn of<'a>(factors: impl IntoIterator<Item = &'a Factor>) -> Self {
        let (all, mut form) = (Vec::from_iter(tables(factors)), Self::default());
        all.iter().for_each(|table| form.count(table, 1.0));
        let large = all.iter().filter(|table| !form.is_tiny(table));
        form.in_large = large.flat_map(|table| table.frame().scope()).copied().collect();
        form
    }

    /// Whether any table takes part by its rows.
    pub(super) fn is_by_rows(&self) -> bool {
        !self.in_large.is_empty()
    }

    /// Whether some large table has this variable.
    pub(super) fn is_in_large(&self, variable: VarId) -> bool {
        self.in_large.contains(&variable)
    }

    /// Whether a table takes part by its rows. A tiny one does if it is next to a large one, with
    /// which it may merge.
    pub(super) fn keeps_rows_of(&self, table: &Conditional) -> bool {
        table.frame().scope().iter().any(|&variable| self.is_in_large(variable))
    }

    /// Follows an edit, unless it makes a table large where the tree has no wide nodes for it.
    pub(super) fn follow<'a>(
        &mut self,
        old: impl IntoIterator<Item = &'a Factor>,
        new: impl IntoIterator<Item = &'a Factor>,
    ) -> Followed {
        tables(old).for_each(|table| self.count(table, -1.0));
        for table in tables(new) {
            self.count(table, 1.0);
            if !self.is_tiny(table) && !table.frame().scope().iter().all(|&v| self.is_in_large(v)) {
                return Followed::Outdated;
            }
        }
        Followed::Yes
    }

    fn count(&mut self, table: &Conditional, times: f64) {
        *self.log_sets.entry(table.child().scope().clone()).or_default() +=
            times * table.log_focal_count();
    }

    fn is_tiny(&self, table: &Conditional) -> bool {
        self.log_sets[table.child().scope()] <= FEW_SETS.ln() && table.parents().size() <= FEW_ROWS
    }
}
