//! Which conditional tables take part by their rows, and which are multiplied out.
//!
//! Keeping factors apart costs a little in every operation, and wide nodes can cost much. So a tiny
//! table becomes one mass function.

use std::f64::consts::LN_2;
use std::sync::Arc;

use ds_core::{Conditional, Scope, VarId};
use hashbrown::{HashMap, HashSet};

use crate::factor::Factor;
use crate::method::Followed;

/// The tables on one child are tiny if they have at most so many focal sets together.
const FEW_SETS: f64 = 64.5;
/// So is any table on a frame of up to so many configurations, which has few subsets.
const SMALL_FRAME: u64 = 8;

#[derive(Clone, Debug, Default)]
pub(super) struct Form {
    children: HashMap<Scope, Child>,
    /// The variables of the tables that are not tiny.
    in_large: HashSet<VarId>,
}

/// The tables on one child.
#[derive(Clone, Debug, Default)]
struct Child {
    /// The logarithm of their focal sets together.
    log_sets: f64,
    /// One of them, which stands for all.
    leader: Option<Arc<Conditional>>,
}

fn tables<'a>(
    factors: impl IntoIterator<Item = &'a Factor>,
) -> impl Iterator<Item = &'a Arc<Conditional>> {
    factors.into_iter().filter_map(|factor| match factor {
        Factor::Conditional(table) => Some(table),
        _ => None,
    })
}

impl Form {
    /// The form for the conditional tables among `factors`.
    pub(super) fn of<'a>(factors: impl IntoIterator<Item = &'a Factor>) -> Self {
        let (all, mut form) = (Vec::from_iter(tables(factors)), Self::default());
        all.iter().for_each(|table| form.add(table));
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

    /// Whether a factor is a table that takes part by its rows.
    pub(super) fn keeps_rows_of(&self, factor: &Factor) -> bool {
        matches!(factor, Factor::Conditional(table) if !self.is_tiny(table))
    }

    /// The binary logarithm of the focal sets of all the tables on a table's child.
    pub(super) fn bits_of(&self, table: &Conditional) -> u64 {
        let child = self.children.get(table.child().scope());
        child.map_or(0, |child| (child.log_sets / LN_2) as u64)
    }

    /// For one of the tables on each child, the focal sets of them all.
    pub(super) fn sets_led_by(&self, factor: &Factor) -> Option<f64> {
        let Factor::Conditional(table) = factor else { return None };
        let child = self.children.get(table.child().scope())?;
        Arc::ptr_eq(child.leader.as_ref()?, table).then(|| child.log_sets.exp())
    }

    /// Follows an edit, unless it makes a table large where the tree has no wide nodes for it.
    pub(super) fn follow<'a>(
        &mut self,
        old: impl IntoIterator<Item = &'a Factor>,
        new: impl IntoIterator<Item = &'a Factor>,
    ) -> Followed {
        for table in tables(old) {
            if let Some(child) = self.children.get_mut(table.child().scope()) {
                child.log_sets -= table.log_focal_count();
                child.leader.take_if(|leader| Arc::ptr_eq(leader, table));
            }
        }
        for table in tables(new) {
            self.add(table);
            if !self.is_tiny(table) && !table.frame().scope().iter().all(|&v| self.is_in_large(v)) {
                return Followed::Outdated;
            }
        }
        Followed::Yes
    }

    fn add(&mut self, table: &Arc<Conditional>) {
        let child = self.children.entry(table.child().scope().clone()).or_default();
        child.log_sets += table.log_focal_count();
        child.leader.get_or_insert_with(|| table.clone());
    }

    fn is_tiny(&self, table: &Conditional) -> bool {
        let child = self.children.get(table.child().scope());
        table.frame().size() <= SMALL_FRAME
            || child.is_none_or(|child| child.log_sets <= FEW_SETS.ln())
    }
}
