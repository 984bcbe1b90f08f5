//! A table with some mass functions, marginalized.
//!
//! The mass functions take their focal sets one after the other, depth first. Each choice is a
//! [`Step`] to a smaller table, which all the choices after it share.

use hypertree::{Frame, Scope};
use localcomp::{Budget, Exceeded};
use widefloat::Wide;

use super::account::Account;
use super::disjunction::Disjunction;
use super::expansion::Expansion;
use super::images::Images;
use super::random_set::{Chance, RandomSet};
use super::step::{Cells, Shape, Step};
use super::sums::Sums;
use super::table::Conditional;
use crate::{Error, MAX_CHILD, MassFunction};

/// The most entries in any list that a step looks things up in.
const LONGEST_LIST: u64 = 1 << 22;
/// The least that one choice from every mass function takes.
const STEPS_PER_CHOICE: u64 = 20;

pub(super) struct Fold<'a> {
    table: &'a Conditional,
    masses: Vec<&'a MassFunction>,
    /// The table's own, and that after each mass function.
    shapes: Vec<Shape>,
    target: Frame,
}

enum Ending<W> {
    Disjunction(Disjunction<W>),
    Expansion(Expansion<W>),
}

impl<'a> Fold<'a> {
    /// The plan for a [plain](Conditional::is_plain) table, unless it needs too large a frame.
    /// `nothing` is the vacuous mass function on no variables.
    pub(super) fn new(
        table: &'a Conditional,
        mut masses: Vec<&'a MassFunction>,
        nothing: &'a MassFunction,
        onto: &Scope,
    ) -> Result<Option<Self>, Error> {
        // The child shrinks as soon as it can. The most focal sets come last, where a choice is
        // cheapest, and variables that no mass function has go before there is any choice.
        let spares_child =
            |mass: &MassFunction| mass.frame.project(table.child().scope()).scope().is_empty();
        masses.sort_by_key(|mass| (spares_child(mass), mass.focal_count()));
        let needed_by = |masses: &[&MassFunction]| {
            masses.iter().fold(onto.clone(), |all, mass| all.union(mass.frame.scope()))
        };
        let has_loose = !table.frame().scope().is_subset(&needed_by(&masses));
        if has_loose && masses.iter().all(|mass| spares_child(mass)) {
            masses.insert(0, nothing);
        }

        let mut shape = Shape { parents: table.parents().clone(), child: table.child().clone() };
        let mut shapes = vec![shape.clone()];
        for (place, mass) in masses.iter().enumerate() {
            let needed = needed_by(&masses[place + 1..]);
            let joining = mass.frame.filter(|v| !shape.parents.scope().contains(v));
            let child = shape.child.union(&joining)?.project(&needed);
            if child.size() > MAX_CHILD
                || mass.frame.size() > LONGEST_LIST
                || Images::words(&mass.frame, &shape.parents, &shape.child, &child) > LONGEST_LIST
            {
                return Ok(None);
            }
            shape = Shape { parents: shape.parents.project(&needed), child };
            shapes.push(shape.clone());
        }
        let target = shape.parents.union(&shape.child)?;
        Ok(Some(Self { table, masses, shapes, target }))
    }

    /// The result as a table, where each mass function has one focal set. It leaves out their K.
    pub(super) fn to_table(&self, budget: &mut Budget) -> Result<Conditional, Error> {
        let account = &mut Account::new(budget);
        let first = self.table.cells::<Wide>(account)?;
        let mut steps = self.steps(self.masses.len(), account)?;
        let mut cells = &first;
        for (step, mass) in steps.iter_mut().zip(&self.masses) {
            cells = step.apply(cells, mass.sets.get(0), account)?;
        }
        account.settle()?;
        Conditional::of_cells(&self.shapes[self.masses.len()], cells)
    }

    /// The result as a mass function, unless its frame is too large. It leaves out the K of the
    /// mass functions.
    pub(super) fn to_mass(&self, budget: &mut Budget) -> Result<Option<MassFunction>, Error> {
        if self.target.size() > MAX_CHILD {
            return Ok(None);
        }
        let plain = self.sum::<f64>(budget)?;
        if plain.weights.iter().all(|weight| weight.is_precise()) {
            return plain.into_mass(&self.target, budget).map(Some);
        }
        drop(plain);
        self.sum::<Wide>(budget)?.into_mass(&self.target, budget).map(Some)
    }

    fn steps<W: Chance>(
        &self,
        count: usize,
        account: &mut Account<'_>,
    ) -> Result<Vec<Step<W>>, Exceeded> {
        let shapes = self.masses[..count].iter().zip(self.shapes.windows(2));
        shapes
            .map(|(mass, shapes)| Step::new(&mass.frame, &shapes[0], &shapes[1], account))
            .collect()
    }

    /// The last mass function, if it is on just the parents that are left, and they all go.
    fn disjunctive(&self) -> Option<&MassFunction> {
        let ([.., last], [.., before, after]) = (&self.masses[..], &self.shapes[..]) else {
            return None;
        };
        let applies = last.frame == before.parents
            && after.parents.scope().is_empty()
            && after.child == before.child;
        applies.then_some(last)
    }

    fn sum<W: Chance>(&self, budget: &mut Budget) -> Result<RandomSet<W>, Exceeded> {
        let account = &mut Account::new(budget);
        let counts = self.masses.iter().map(|mass| mass.focal_count() as u64);
        account.pay(counts.fold(STEPS_PER_CHOICE, u64::saturating_mul), 0)?;

        let mut count = self.masses.len();
        let ending = match self.disjunctive() {
            Some(last) => {
                count -= 1;
                Ending::Disjunction(Disjunction::new(last, &self.target, account)?)
            }
            None => Ending::Expansion(Expansion::new(&self.shapes[count], &self.target)),
        };
        let (mut steps, cells) = (self.steps(count, account)?, self.table.cells(account)?);
        let mut walk = Walk { ending, total: Sums::new(&self.target), account };
        walk.choose(&mut steps, &self.masses, &cells, W::ONE)?;

        let mut result = RandomSet::new(&self.target);
        walk.total.take(&mut result, walk.account)?;
        account.settle()?;
        Ok(result)
    }
}

struct Walk<'a, 'b, W> {
    ending: Ending<W>,
    total: Sums<W>,
    account: &'a mut Account<'b>,
}

impl<W: Chance> Walk<'_, '_, W> {
    /// Goes through all the choices that are left, after earlier ones that have this `weight`.
    fn choose(
        &mut self,
        steps: &mut [Step<W>],
        masses: &[&MassFunction],
        cells: &Cells<W>,
        weight: W,
    ) -> Result<(), Exceeded> {
        let Some((step, later)) = steps.split_first_mut() else {
            let (total, account) = (&mut self.total, &mut *self.account);
            return match &mut self.ending {
                Ending::Disjunction(ending) => ending.add_to(total, cells, weight, account),
                Ending::Expansion(ending) => ending.add_to(total, cells, weight, account),
            };
        };
        for (set, mass) in masses[0].focal_wide() {
            let after = step.apply(cells, set, self.account)?;
            self.choose(later, &masses[1..], after, weight.times(W::of(mass)))?;
        }
        Ok(())
    }
}
