//! Whether conditional tables take part by their rows, or are multiplied out.
//!
//! Keeping factors apart costs a little in every operation of a plan. So where all tables are tiny,
//! each becomes one mass function.

use ds_core::Scope;
use hashbrown::HashMap;

use crate::factor::Factor;
use crate::method::Followed;

/// The tables on one child are tiny if they have at most so many focal sets together.
const FEW_SETS: f64 = 64.5;
/// And if none has more configurations of its parents.
const FEW_ROWS: u64 = 16;

#[derive(Clone, Debug)]
pub(super) enum Form {
    /// With the logarithm of the focal sets of the tables on each child.
    MultipliedOut(HashMap<Scope, f64>),
    ByRows,
}

impl Form {
    /// The form for the conditional tables among `factors`.
    pub(super) fn of<'a>(factors: impl IntoIterator<Item = &'a Factor>) -> Self {
        let mut form = Self::MultipliedOut(HashMap::new());
        let are_tiny = factors.into_iter().all(|factor| form.add(factor) == Followed::Yes);
        if are_tiny { form } else { Self::ByRows }
    }

    pub(super) fn is_by_rows(&self) -> bool {
        matches!(self, Self::ByRows)
    }

    pub(super) fn add(&mut self, factor: &Factor) -> Followed {
        let (Self::MultipliedOut(sets), Factor::Conditional(table)) = (self, factor) else {
            return Followed::Yes;
        };
        let log_sets = sets.entry(table.child().scope().clone()).or_default();
        *log_sets += table.log_focal_count();
        let is_tiny = *log_sets <= FEW_SETS.ln() && table.parents().size() <= FEW_ROWS;
        if is_tiny { Followed::Yes } else { Followed::Outdated }
    }

    pub(super) fn remove(&mut self, factor: &Factor) {
        if let (Self::MultipliedOut(sets), Factor::Conditional(table)) = (self, factor)
            && let Some(log_sets) = sets.get_mut(table.child().scope())
        {
            *log_sets -= table.log_focal_count();
        }
    }
}
