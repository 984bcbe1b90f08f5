//! Taking variables out of a product, by the cheapest move that there is.

use std::f64::consts::LN_2;
use std::sync::Arc;

use hypertree::{Frame, Scope, VarId};
use localcomp::Budget;

use super::fold::Fold;
use super::product::{Product, meet, variables};
use super::table::Conditional;
use crate::bounded::{END, has_brackets};
use crate::{ConfigSet, Error, MAX_FRAME, MassFunction, kernel};

/// A table with more configurations of its parents gets no selector.
const LARGEST_LINK: u64 = 1 << 22;
/// Nor does one with no more focal sets than this.
const FEW_SETS: f64 = 100.0;
/// A choice in a fold costs about as much as so many pairs in the kernel.
const PAIRS_PER_CHOICE: f64 = 16.0;

/// A way to get nearer to the marginal, with a table's place.
#[derive(Clone, Copy)]
enum Move {
    /// The table gives up its variables that no other table has.
    Fold(usize),
    /// The table becomes a mass function: it has few focal sets, or is in the way of another.
    MultiplyOut(usize),
}

struct Elimination<'a> {
    product: &'a mut Product,
    /// The variables that stay.
    onto: Scope,
    budget: &'a mut Budget,
}

/// Leaves only the variables of `onto`.
pub(super) fn eliminate(
    product: &mut Product,
    onto: &Scope,
    budget: &mut Budget,
) -> Result<(), Error> {
    let mut work = Elimination { product, onto: onto.union(&END.into()), budget };
    while !work.all_variables().is_subset(&work.onto) {
        work.budget.spend(200, 0)?;
        let has_moved = work.restrict_to_a_sure_state()?
            || work.shrink_a_child()?
            || work.eliminate_from_masses()?
            || work.merge_siblings()?;
        if !has_moved {
            match work.cheapest_move() {
                Move::Fold(place) => work.fold(place)?,
                Move::MultiplyOut(place) => {
                    // A mass function on only some parents may yet go in a fused step, which is cheaper.
                    let table = work.product.tables[place].clone();
                    work.multiply_out(place, |scope| table.parents().scope().is_subset(scope))?;
                }
            }
        }
    }
    product.combine_alike(budget)
}

/// The product as one mass function, on those of its variables that something is known about.
pub(super) fn whole(product: &mut Product, budget: &mut Budget) -> Result<MassFunction, Error> {
    let mut work = Elimination { product, onto: END.into(), budget };
    work.onto = work.onto.union(&work.all_variables());
    while !work.product.tables.is_empty() {
        if !work.restrict_to_a_sure_state()? {
            work.multiply_out(0, |_| true)?;
        }
    }
    let masses = std::mem::take(&mut work.product.masses);
    let mut mass =
        Arc::unwrap_or_clone(work.product.combine_all(masses, &work.onto, work.budget)?);
    mass.log_k += product.log_k;
    Ok(mass)
}

fn is_certain(mass: &MassFunction) -> bool {
    mass.focal_count() == 1 && !has_brackets(mass)
}

/// Whether a mass function can only make a table on its variables smaller when that is expanded.
fn narrows(mass: &MassFunction) -> bool {
    is_certain(mass) || mass.is_bayesian()
}

fn sure_state(mass: &MassFunction) -> Option<(VarId, u32)> {
    let (&[variable], set) = (&mass.frame.scope()[..], mass.sets.get(0)) else { return None };
    if is_certain(mass) && set.len() == 1 { Some((variable, set.iter().next()?)) } else { None }
}

/// The logarithm of the most focal sets that the table can leave on a frame of this size.
fn log_sets(table: &Conditional, size: f64) -> f64 {
    table.log_focal_count().min(size * LN_2)
}

impl Elimination<'_> {
    fn all_variables(&self) -> Scope {
        let masses = self.product.masses.iter().map(|mass| mass.frame.scope());
        let tables = self.product.tables.iter().map(|table| table.frame().scope());
        masses.chain(tables).flatten().copied().collect()
    }

    /// The variables of a table that go, and that no other table has.
    fn private(&self, place: usize) -> Scope {
        let tables = &self.product.tables;
        let count = |v| tables.iter().filter(|table| table.frame().scope().contains(v)).count();
        tables[place].frame().scope().filter(|v| !self.onto.contains(v) && count(v) == 1)
    }

    fn masses_on(&self, scope: &Scope) -> impl Iterator<Item = &Arc<MassFunction>> {
        self.product.masses.iter().filter(|mass| meet(mass.frame.scope(), scope))
    }

    fn restrict_to_a_sure_state(&mut self) -> Result<bool, Error> {
        let tables = &self.product.tables;
        let table_with = |(variable, state)| {
            let place = tables.iter().position(|table| table.frame().scope().contains(variable))?;
            Some((place, variable, state))
        };
        let mut sure = self.product.masses.iter().filter_map(|mass| sure_state(mass));
        let Some((place, variable, state)) = sure.find_map(table_with) else { return Ok(false) };
        let rest = self.product.tables.remove(place).restrict(variable, state, self.budget)?;
        self.product.add_table(Arc::new(rest), self.budget)?;
        Ok(true)
    }

    /// Takes out, row by row, a variable of a child about which nothing else is uncertain.
    fn shrink_a_child(&mut self) -> Result<bool, Error> {
        for place in 0..self.product.tables.len() {
            let child = self.product.tables[place].child().clone();
            let is_simple = |mass: &Arc<MassFunction>| {
                is_certain(mass) && mass.frame.scope().is_subset(child.scope())
            };
            let can_go =
                |v: VarId| child.scope().contains(v) && self.masses_on(&v.into()).all(is_simple);
            let gone = self.private(place).filter(can_go);
            if gone.is_empty() {
                continue;
            }
            let masses = self.product.take_masses(|mass| meet(mass.frame.scope(), &gone));
            let known = self.product.combine_all(masses, child.scope(), self.budget)?;
            let set = ConfigSet::copy_of(&known.frame, known.sets.get(0), self.budget)?;
            let (table, child) =
                (self.product.tables.remove(place), child.filter(|v| !gone.contains(v)));
            let rest = table.through(&set, &child, self.budget)?;
            // What is known of the rest of the child also holds where no row does.
            self.product
                .add_mass(kernel::marginalize(&known, child.scope(), self.budget)?, self.budget)?;
            self.product.add_table(Arc::new(rest), self.budget)?;
            return Ok(true);
        }
        Ok(false)
    }

    /// Takes out a variable that no table has: the one whose mass functions have the fewest choices.
    fn eliminate_from_masses(&mut self) -> Result<bool, Error> {
        let tables = self.product.tables.iter().map(|table| table.frame().scope());
        let staying = tables.fold(self.onto.clone(), |all, scope| all.union(scope));
        let cost = |&variable: &VarId| {
            let scope = Scope::from(variable);
            let choices: f64 =
                self.masses_on(&scope).map(|mass| mass.focal_count() as f64).product();
            (choices, scope)
        };
        let free = self.all_variables().difference(&staying);
        let Some((_, gone)) = free.iter().map(cost).min_by(|a, b| a.0.total_cmp(&b.0)) else {
            return Ok(false);
        };
        let mut masses = self.product.take_masses(|mass| meet(mass.frame.scope(), &gone));
        // With those that they cover, more variables can go at once, and never reach a tally.
        let covered: Scope = masses.iter().flat_map(|mass| mass.frame.scope()).copied().collect();
        let goes_too = covered.difference(&staying);
        masses.extend(self.product.take_masses(|mass| {
            meet(mass.frame.scope(), &goes_too) && variables(mass).is_subset(&covered)
        }));
        let needed = staying.union(&self.all_variables());
        let rest = self.product.combine_all(masses, &needed, self.budget)?;
        self.product.add_mass(Arc::unwrap_or_clone(rest), self.budget)?;
        Ok(true)
    }

    /// Merges two tables with the same parents, one of which goes.
    fn merge_siblings(&mut self) -> Result<bool, Error> {
        let count = self.product.tables.len();
        for (first, second) in (0..count).flat_map(|j| (0..j).map(move |i| (i, j))) {
            let (a, b) = (&self.product.tables[first], &self.product.tables[second]);
            if a.parents() == b.parents()
                && !a.parents().scope().is_subset(&self.onto)
                && let Some(merged) = self.product.merged(a, b, self.budget)?
            {
                self.product.tables.remove(second);
                self.product.tables.remove(first);
                self.product.add_table(Arc::new(merged), self.budget)?;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The move that is likely to make the fewest focal sets. Some table has a variable that goes.
    fn cheapest_move(&self) -> Move {
        let mut moves = Vec::new();
        for (place, table) in self.product.tables.iter().enumerate() {
            let (private, whole) =
                (self.private(place), log_sets(table, table.frame().size() as f64));
            let shares_one = !table.frame().scope().difference(&private).is_subset(&self.onto);
            if private.is_empty() {
                moves.extend(shares_one.then_some((whole, Move::MultiplyOut(place))));
                continue;
            }
            let (mut met, mut log_choices) = (table.frame().clone(), 0.0);
            for mass in self.masses_on(&private) {
                met = met.union(&mass.frame).unwrap_or(met);
                log_choices += (mass.focal_count() as f64).ln();
            }
            // In the kernel equal sets merge early, so the pairs with the largest mass function count.
            let largest =
                self.masses_on(&private).map(|mass| mass.focal_count()).max().unwrap_or(1);
            let log_pairs = whole + (largest as f64).ln();
            if log_choices > whole && log_choices + PAIRS_PER_CHOICE.ln() > log_pairs {
                moves.push((whole, Move::MultiplyOut(place)));
                continue;
            }
            let left = met.filter(|v| !private.contains(v)).size() as f64;
            // Without a choice to make, the result is a table again.
            let cost = if log_choices == 0.0 { 0.0 } else { log_choices + log_sets(table, left) };
            // A fold also makes way for other tables, and for no more than multiplying out would cost.
            moves.push((if shares_one { cost.min(whole) } else { cost }, Move::Fold(place)));
        }
        let cheapest = moves.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
        cheapest.expect("a variable that goes is private to a table, or shared").1
    }

    fn fold(&mut self, place: usize) -> Result<(), Error> {
        let (gone, in_use) = (self.private(place), self.all_variables().union(&self.onto));
        let table = self.product.tables.remove(place);
        if !table.is_plain() {
            if !deserves_selector(&table) {
                return self.product.multiply_out(
                    &table,
                    Vec::new(),
                    table.frame().scope(),
                    self.budget,
                );
            }
            let selector = (0..END.0).rev().map(VarId).find(|&v| !in_use.contains(v));
            let selector = selector.expect("a frame has few variables");
            let (plain, link) = table.with_selector(selector, self.budget)?;
            self.product.tables.push(Arc::new(plain));
            return self.product.add_mass(link, self.budget);
        }
        let mut masses = self.product.take_masses(|mass| meet(mass.frame.scope(), &gone));
        if !masses.iter().all(|mass| is_certain(mass)) {
            let parents = table.parents().scope();
            masses.extend(
                self.product
                    .take_masses(|mass| mass.frame.scope().is_subset(parents) && narrows(mass)),
            );
        }
        self.fold_in(&table, masses, &in_use.difference(&gone))
    }

    /// Multiplies a table out, with the mass functions within its frame whose scopes pass `test`.
    fn multiply_out(&mut self, place: usize, test: impl Fn(&Scope) -> bool) -> Result<(), Error> {
        let table = self.product.tables.remove(place);
        let scope = table.frame().scope();
        let masses = self
            .product
            .take_masses(|mass| variables(mass).is_subset(scope) && test(mass.frame.scope()));
        // One configuration at a time has one row, while row after row would pass over them all.
        if masses.iter().any(|mass| {
            mass.frame == *table.parents() && mass.focal_count() > 1 && mass.is_bayesian()
        }) {
            return self.fold_in(&table, masses, &scope.union(&END.into()));
        }
        self.product.multiply_out(&table, masses, scope, self.budget)
    }

    /// Adds the marginal of a table with `masses`: by a fold if it can, and else row after row.
    fn fold_in(
        &mut self,
        table: &Conditional,
        masses: Vec<Arc<MassFunction>>,
        onto: &Scope,
    ) -> Result<(), Error> {
        let masses = self.combine_nested(masses)?;
        let nothing = kernel::vacuous(&Frame::default())?;
        let mut fold = None;
        if table.is_plain() {
            fold = Fold::new(table, masses.iter().map(|mass| &**mass).collect(), &nothing, onto)?;
        }
        if let Some(fold) = fold {
            let (rows, log_k) =
                (table.rows.len(), masses.iter().map(|mass| mass.log_k).sum::<f64>());
            if masses.iter().all(|mass| is_certain(mass)) {
                let to_table = |budget: &mut Budget| fold.to_table(budget).map(Some);
                if let Some(rest) = self.product.attempt(rows, self.budget, to_table)? {
                    self.product.log_k += log_k;
                    return self.product.add_table(Arc::new(rest), self.budget);
                }
            } else if let Some(rest) =
                self.product.attempt(rows, self.budget, |budget| fold.to_mass(budget))?
            {
                self.product.log_k += log_k;
                return self.product.add_mass(rest, self.budget);
            }
        }
        self.product.multiply_out(table, masses, onto, self.budget)
    }

    /// Combines each mass function with one that has all its variables, which leaves no more choices.
    fn combine_nested(
        &mut self,
        mut masses: Vec<Arc<MassFunction>>,
    ) -> Result<Vec<Arc<MassFunction>>, Error> {
        masses.sort_by_key(|mass| variables(mass).len());
        let mut combined = Vec::new();
        while let Some(widest) = masses.pop() {
            let scope = variables(&widest);
            let mut nested: Vec<_> =
                masses.extract_if(.., |mass| variables(mass).is_subset(&scope)).collect();
            nested.push(widest);
            combined.push(self.product.combine_all(nested, &scope, self.budget)?);
        }
        Ok(combined)
    }
}

/// One row needs none, as it is no larger as a mass function. Nor do a few small ones.
fn deserves_selector(table: &Conditional) -> bool {
    let (rows, size) = (table.rows.len() as u64, table.parents().size());
    rows > 1
        && table.log_focal_count() > FEW_SETS.ln()
        && size <= LARGEST_LINK
        && size * (rows + 1) <= MAX_FRAME
}
