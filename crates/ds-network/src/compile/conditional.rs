//! Conditional statements as the rows of tables, which are never multiplied out.

use std::collections::BTreeMap;

use ds_core::{Conditional, Frame, MAX_CHILD, MassFunction, Scope, Valuation};
use ds_formats::Statement;
use ds_formats::formula::Expr;
use localcomp::Budget;

use super::choice::{can_be_whole, is_gate};
use super::models::models;
use super::statement::{Fault, whole};

/// No table is larger, so that its contour function can always be listed.
pub(super) const LARGEST_TABLE: u64 = 1 << 22;
/// Parents with more configurations are better split as a formula, unless rows fill them.
const SMALL_PARENTS: u64 = 1 << 14;
const CONFIGURATIONS_PER_ROW: u64 = 64;
/// A condition on one or two variables cannot be split, and is listed up to this size.
const LONGEST_CONDITION: u64 = 1 << 16;
/// A rule with one focal set splits well. It is a row only if it names one of so few configurations.
const PARENTS_OF_A_RULE: u64 = 1 << 8;
/// Formulas on a larger child are better split too.
const SMALL_CHILD: u64 = 64;

/// The rows so far of one belief, by their parents and child.
#[derive(Default)]
pub(super) struct Tables(BTreeMap<(Scope, Scope), Rows>);

struct Rows {
    parents: Frame,
    child: Frame,
    rows: Vec<(Vec<u32>, MassFunction)>,
}

impl Tables {
    /// Takes a statement as a row, or gives it back.
    pub(super) fn take(
        &mut self,
        mut statement: Statement,
        budget: &Budget,
    ) -> Result<Option<Statement>, Fault> {
        if statement.given.is_none() {
            return Ok(Some(statement));
        }
        let is_rule = statement.rows == 1 && is_gate(&statement, &statement.frame());
        let given = statement.given.take().expect("it has a condition");
        let (parents, child) = (given.frame(), statement.frame());
        let mut when: Option<Vec<u32>> = None;
        if fits(&statement, &parents, &child) && (!is_rule || parents.size() <= PARENTS_OF_A_RULE) {
            when = Some(models(&given, &parents, budget)?.members().iter().collect());
        }
        let Some(when) = when.filter(|when| !is_rule || when.len() == 1) else {
            statement.given = Some(given);
            return Ok(Some(statement));
        };
        let mass = whole(statement, budget)?;
        let key = (parents.scope().clone(), mass.scope().clone());
        let table = self.0.entry(key).or_insert_with(|| Rows { parents, child, rows: Vec::new() });
        table.rows.push((when, mass));
        Ok(None)
    }

    /// The tables, which leaves none.
    pub(super) fn finish(&mut self) -> impl Iterator<Item = Conditional> {
        std::mem::take(&mut self.0).into_values().map(|Rows { parents, child, rows }| {
            Conditional::new(&parents, &child, rows).expect("a belief's rows do not overlap")
        })
    }
}

/// Whether a belief of one statement has so many parents that it is only worth a row among others.
pub(super) fn is_wide_rule(statement: &Statement) -> bool {
    let Some(parents) = statement.given.as_ref().map(Expr::frame) else { return false };
    let is_wide = parents.scope().len() > 2 && parents.size() > PARENTS_OF_A_RULE;
    statement.rows == 1 && is_wide && can_be_whole(statement)
}

/// Whether a statement about `child`, whose condition is on `parents`, is small enough for a table.
fn fits(statement: &Statement, parents: &Frame, child: &Frame) -> bool {
    let most_parents = match parents.scope().len() {
        0 => return false,
        1 | 2 => LONGEST_CONDITION,
        _ => SMALL_PARENTS,
    };
    let filled = CONFIGURATIONS_PER_ROW.saturating_mul(statement.rows as u64);
    let is_narrow =
        child.scope().len() <= statement.on.scope().len().max(3) || child.size() <= SMALL_CHILD;
    parents.size() <= most_parents.max(filled)
        && is_narrow
        && child.size() <= MAX_CHILD
        && parents.size().saturating_mul(child.size()) <= LARGEST_TABLE
        && parents.scope().intersection(child.scope()).is_empty()
}
