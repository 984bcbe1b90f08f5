//! Mass functions and tables that stand for their combination.
//!
//! Under approximation the mass functions hold brackets, as a [`Bounded`](crate::Bounded) does. The
//! variable that tells their two ends apart is here just one that never goes.

use std::sync::Arc;

use hypertree::Scope;
use localcomp::{Budget, Exceeded};

use super::merge::merge;
use super::table::Conditional;
use crate::bounded::{self, END, has_brackets};
use crate::{Error, MassFunction, kernel};

/// More tables than this on one frame are multiplied out, as they are seldom worth another look.
const TABLES_PER_FRAME: usize = 8;
/// Under approximation, exact work on a table may take a few milliseconds, and more for each row and
/// for each pair that combining the rows one by one would form.
const LEAST_STEPS: u64 = 1 << 22;
const STEPS_PER_ROW: u64 = 1 << 14;
const STEPS_PER_PAIR: u64 = 16;

#[derive(Clone, Debug)]
pub(super) struct Product {
    pub(super) masses: Vec<Arc<MassFunction>>,
    pub(super) tables: Vec<Arc<Conditional>>,
    /// Of the factors that have no variables left.
    pub(super) log_k: f64,
    /// The most focal sets in a mass function, under approximation.
    pub(super) keep: Option<usize>,
    pub(super) is_exact: bool,
}

/// The variables that a mass function is about.
pub(super) fn variables(mass: &MassFunction) -> Scope {
    mass.frame.scope().filter(|v| v != END)
}

pub(super) fn meet(a: &Scope, b: &Scope) -> bool {
    a.iter().any(|&variable| b.contains(variable))
}

impl Product {
    pub(super) const NEUTRAL: Self =
        Self { masses: Vec::new(), tables: Vec::new(), log_k: 0.0, keep: None, is_exact: true };

    /// Takes in the factors of another.
    pub(super) fn append(&mut self, other: &Self, budget: &mut Budget) -> Result<(), Error> {
        self.log_k += other.log_k;
        self.keep = self.keep.into_iter().chain(other.keep).min();
        self.is_exact &= other.is_exact;
        self.masses.extend(other.masses.iter().cloned());
        other.tables.iter().try_for_each(|table| self.add_table(table.clone(), budget))
    }

    pub(super) fn add_mass(&mut self, mass: MassFunction, budget: &Budget) -> Result<(), Error> {
        let mass = self.reduced(mass, budget)?;
        // A common factor cancels from every Bel and Pl, even one that is known only within bounds.
        if mass.is_vacuous() || variables(&mass).is_empty() {
            self.log_k += mass.log_k;
        } else {
            self.masses.push(Arc::new(mass));
        }
        Ok(())
    }

    /// Adds a table, as part of another if that makes no frame larger.
    pub(super) fn add_table(
        &mut self,
        table: Arc<Conditional>,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        if table.rows.is_empty() {
            return Ok(());
        }
        let scope = table.frame().scope();
        let alike = self.tables.iter().filter(|other| other.frame().scope() == scope).count();
        if table.parents().scope().is_empty() {
            return self.multiply_out(&table, Vec::new(), scope, budget);
        }
        for place in 0..self.tables.len() {
            let other = self.tables[place].frame().scope();
            if (other.is_subset(scope) || scope.is_subset(other))
                && let Some(merged) = self.merged(&self.tables[place], &table, budget)?
            {
                self.tables.remove(place);
                return self.add_table(Arc::new(merged), budget);
            }
        }
        if alike >= TABLES_PER_FRAME {
            let masses = self.take_masses(|mass| variables(mass) == *scope);
            return self.multiply_out(&table, masses, scope, budget);
        }
        self.tables.push(table);
        Ok(())
    }

    pub(super) fn merged(
        &self,
        a: &Conditional,
        b: &Conditional,
        budget: &mut Budget,
    ) -> Result<Option<Conditional>, Error> {
        self.attempt(a.rows.len() + b.rows.len(), budget, |budget| merge(a, b, budget))
    }

    pub(super) fn take_masses(
        &mut self,
        test: impl Fn(&MassFunction) -> bool,
    ) -> Vec<Arc<MassFunction>> {
        self.masses.extract_if(.., |mass| test(mass)).collect()
    }

    /// Combines the mass functions that no fold would gain from having apart: beside a table those
    /// on the same variables, and otherwise all that share one.
    pub(super) fn combine_alike(&mut self, budget: &mut Budget) -> Result<(), Error> {
        let has_tables = !self.tables.is_empty();
        let mut place = 0;
        while place + 1 < self.masses.len() {
            let scope = variables(&self.masses[place]);
            let is_alike = |other: &MassFunction| {
                if has_tables {
                    variables(other) == scope
                } else {
                    meet(other.frame.scope(), &scope)
                }
            };
            if self.masses[place + 1..].iter().any(|other| is_alike(other)) {
                let alike = self.take_masses(is_alike);
                let all = alike.iter().flat_map(|mass| mass.frame.scope()).copied().collect();
                let all = self.combine_all(alike, &all, budget)?;
                self.add_mass(Arc::unwrap_or_clone(all), budget)?;
            } else {
                place += 1;
            }
        }
        Ok(())
    }

    /// Adds the combination of `masses` and the table's ballooned rows, marginalized.
    pub(super) fn multiply_out(
        &mut self,
        table: &Conditional,
        masses: Vec<Arc<MassFunction>>,
        onto: &Scope,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        let all = onto.union(table.frame().scope());
        let mut so_far =
            if masses.is_empty() { None } else { Some(self.combine_all(masses, &all, budget)?) };
        for (place, row) in table.rows.iter().enumerate() {
            let row = table.ballooned(row, budget)?;
            let onto = if place + 1 == table.rows.len() { onto } else { &all };
            so_far = Some(Arc::new(match so_far {
                Some(so_far) => self.combine(&so_far, &row, onto, budget)?,
                None => self.marginalize(&row, onto, budget)?,
            }));
        }
        so_far.map_or(Ok(()), |mass| self.add_mass(Arc::unwrap_or_clone(mass), budget))
    }

    /// The marginal of some mass functions' combination. Each variable goes after its last use.
    pub(super) fn combine_all(
        &mut self,
        mut masses: Vec<Arc<MassFunction>>,
        onto: &Scope,
        budget: &mut Budget,
    ) -> Result<Arc<MassFunction>, Error> {
        // The widest takes in the others, those with the fewest focal sets first. Among themselves
        // they might only multiply, with no sets merging and no variable going.
        masses.sort_by_key(|mass| std::cmp::Reverse(mass.focal_count()));
        let Some(widest) = (0..masses.len()).max_by_key(|&place| masses[place].frame.size()) else {
            return Ok(Arc::new(kernel::vacuous(&Default::default())?));
        };
        let mut so_far = masses.remove(widest);
        while let Some(next) = masses.pop() {
            let needed =
                masses.iter().fold(onto.clone(), |all, mass| all.union(mass.frame.scope()));
            so_far = Arc::new(self.combine(&so_far, &next, &needed, budget)?);
        }
        if !variables(&so_far).is_subset(onto) {
            so_far = Arc::new(self.marginalize(&so_far, onto, budget)?);
        }
        Ok(so_far)
    }

    /// Tries exact work on a table with so many rows. Under approximation it is given up, with
    /// `None`, once it costs more than combining the rows would.
    pub(super) fn attempt<T>(
        &self,
        rows: usize,
        budget: &mut Budget,
        work: impl FnOnce(&mut Budget) -> Result<Option<T>, Error>,
    ) -> Result<Option<T>, Error> {
        let Some(keep) = self.keep else { return work(budget) };
        let pairs = bounded::pairs_for(keep).min(keep.saturating_mul(keep)) as u64;
        let per_row = STEPS_PER_PAIR.saturating_mul(pairs).saturating_add(STEPS_PER_ROW);
        let steps = per_row.saturating_mul(rows as u64).saturating_add(LEAST_STEPS);
        let mut limits = budget.left();
        let may_give_up = steps <= limits.work;
        (limits.work, limits.terms) = (steps.min(limits.work), usize::MAX);
        let mut trial = budget.part(limits);
        let outcome = work(&mut trial);
        budget.spend(trial.counts().work, trial.counts().pairs)?;
        match outcome {
            Err(Error::Limit(Exceeded::Work(_))) if may_give_up => Ok(None),
            other => other,
        }
    }

    fn combine(
        &mut self,
        a: &MassFunction,
        b: &MassFunction,
        onto: &Scope,
        budget: &mut Budget,
    ) -> Result<MassFunction, Error> {
        let both = match self.keep {
            Some(keep) => bounded::combine(a, b, onto, keep, budget)?,
            None => kernel::combine(a, b, onto, budget)?,
        };
        self.reduced(both, budget)
    }

    fn marginalize(
        &mut self,
        mass: &MassFunction,
        onto: &Scope,
        budget: &Budget,
    ) -> Result<MassFunction, Error> {
        self.reduced(kernel::marginalize(mass, &onto.union(&END.into()), budget)?, budget)
    }

    fn reduced(&mut self, mass: MassFunction, budget: &Budget) -> Result<MassFunction, Error> {
        let Some(keep) = self.keep else { return Ok(mass) };
        let mass = bounded::reduce(&mass, keep, budget)?.unwrap_or(mass);
        self.is_exact &= !has_brackets(&mass);
        Ok(mass)
    }
}
