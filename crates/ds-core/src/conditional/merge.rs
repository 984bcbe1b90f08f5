//! Combining two tables row by row.
//!
//! That is right if any two rows hold either in the same configurations or in different ones. If
//! they only overlap, one would be part of two new rows, which would not be independent.

use std::borrow::Cow;

use hashbrown::HashMap;
use hypertree::Frame;
use localcomp::Budget;

use super::account::Account;
use super::random_set::RandomSet;
use super::sums::Sums;
use super::table::{Condition, Conditional, Row, moved};
use crate::{ConfigSet, Error, MAX_FRAME};

/// Merging makes no child larger than this, unless one of the two is.
const LARGEST_NEW_CHILD: u64 = 1 << 12;
/// Nor does it extend conditions to more configurations than this.
const LARGEST_NEW_PARENTS: u64 = 1 << 22;

/// The combination of two tables, if that is a table.
pub(super) fn merge(
    a: &Conditional,
    b: &Conditional,
    budget: &mut Budget,
) -> Result<Option<Conditional>, Error> {
    let (parents, child) = (a.parents().union(b.parents())?, a.child().union(b.child())?);
    let fits = child.size() <= LARGEST_NEW_CHILD.max(a.child().size()).max(b.child().size())
        && (a.parents() == b.parents() || parents.size() <= LARGEST_NEW_PARENTS)
        && parents.size().saturating_mul(child.size()) <= MAX_FRAME;
    if !fits || !parents.scope().intersection(child.scope()).is_empty() {
        return Ok(None);
    }
    if plainly_overlap(a, b) {
        return Ok(None);
    }
    let (of_a, of_b) = (conditions_on(a, &parents, budget)?, conditions_on(b, &parents, budget)?);
    let Some(partners) = partners(&of_a, &of_b) else { return Ok(None) };

    let (a, b) = (extended(a, &child, budget)?, extended(b, &child, budget)?);
    let row = |(when, row): (Condition, &Row)| Row { when, allows: row.allows.clone() };
    let mut rows: Vec<Row> = of_a.into_iter().zip(&a.rows).map(row).collect();
    let (account, mut sums) = (&mut Account::new(budget), Sums::new(&child));
    for (other, partner) in of_b.into_iter().zip(&b.rows).map(row).zip(partners) {
        let Some(partner) = partner else {
            rows.push(other);
            continue;
        };
        let mut both = RandomSet::new(&child);
        account.pay(200, 0)?;
        sums.add_pairs(rows[partner].allows.all(), other.allows.all(), |a, b| a & b, account)?;
        sums.take(&mut both, account)?;
        rows[partner] = Row::new(other.when, both);
    }
    account.settle()?;
    Conditional::of_rows(parents, child, rows).map(Some)
}

/// A quick look at the first rows, which catches long conditions that are nested or shifted.
fn plainly_overlap(a: &Conditional, b: &Conditional) -> bool {
    let (Some(Row { when: x, .. }), Some(Row { when: y, .. })) = (a.rows.first(), b.rows.first())
    else {
        return false;
    };
    let starts_in = |one: &Condition, other: &Condition| other.binary_search(&one[0]).is_ok();
    a.parents() == b.parents() && x != y && (starts_in(x, y) || starts_in(y, x))
}

/// For each condition of `b`, the equal one of `a` if there is one. `None` if two only overlap.
fn partners(a: &[Condition], b: &[Condition]) -> Option<Vec<Option<usize>>> {
    let mut row_at = HashMap::with_capacity(a.len());
    for (row, when) in a.iter().enumerate() {
        row_at.extend(when.iter().map(|&configuration| (configuration, row)));
    }
    let mut partners = Vec::with_capacity(b.len());
    for when in b {
        let partner = when.iter().find_map(|configuration| row_at.get(configuration)).copied();
        if partner.is_some_and(|row| a[row] != *when) {
            return None;
        }
        partners.push(partner);
    }
    Some(partners)
}

/// The condition of each row, on a frame that has all of the table's parents.
fn conditions_on(
    table: &Conditional,
    parents: &Frame,
    budget: &mut Budget,
) -> Result<Vec<Condition>, Error> {
    let added = parents.filter(|v| !table.parents().scope().contains(v));
    let configurations = table.conditions() * added.size();
    budget.spend(40 * configurations, 0)?;
    budget.allow(32 * configurations as usize, 1)?;
    if added.scope().is_empty() {
        return Ok(table.rows.iter().map(|row| row.when.clone()).collect());
    }
    let offsets: Vec<usize> = added.offsets(|v| parents.stride(v) as usize).collect();
    let condition = |row: &Row| {
        let firsts = row.when.iter().map(|&at| moved(at, table.parents(), parents));
        let all = firsts.flat_map(|first| offsets.iter().map(move |&offset| first + offset as u32));
        let mut when: Condition = all.collect();
        when.sort_unstable();
        when
    };
    Ok(table.rows.iter().map(condition).collect())
}

/// The same rows in the same order, on a child with more variables.
fn extended<'a>(
    table: &'a Conditional,
    child: &Frame,
    budget: &mut Budget,
) -> Result<Cow<'a, Conditional>, Error> {
    if table.child() == child {
        return Ok(Cow::Borrowed(table));
    }
    let added = ConfigSet::full(&child.filter(|v| !table.child().scope().contains(v)))?;
    table.through(&added, child, budget).map(Cow::Owned)
}
