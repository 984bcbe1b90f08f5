//! A conditional table, and what can be done to it row by row.

use std::sync::Arc;

use hashbrown::HashSet;
use hypertree::{Frame, VarId};
use localcomp::{Budget, Exceeded};
use smallvec::{SmallVec, smallvec};
use widefloat::Wide;

use super::account::Account;
use super::images::Images;
use super::random_set::{Chance, RandomSet, for_members};
use super::step::{Cells, Shape};
use super::sums::Sums;
use crate::members::Form;
use crate::set::checked_size;
use crate::{ConfigSet, Error, MAX_CHILD, MassFunction, Members, weights};

/// Configurations of the parents, in ascending order.
pub(super) type Condition = SmallVec<[u32; 2]>;

#[derive(Clone, Debug)]
pub(super) struct Row {
    pub(super) when: Condition,
    /// What it allows of the child. The empty set rules out `when`.
    pub(super) allows: Arc<RandomSet<Wide>>,
}

/// Beliefs about a *child*, each of which holds only in some configurations of its *parents*.
///
/// It stands for the combination of its rows, each [ballooned](MassFunction::balloon). With R rows
/// of k focal sets, that has kᴿ focal sets. Make it a [`Factored`](crate::Factored) to compute
/// with it at the cost of the rows alone.
#[derive(Clone, Debug)]
pub struct Conditional {
    shape: Shape,
    frame: Frame,
    pub(super) rows: Vec<Row>,
    bytes: usize,
}

impl Conditional {
    /// The table with these rows. Each has the numbers of the configurations of `parents` in which
    /// it holds, and a mass function on `child`, whose K does not count. Where no row holds, nothing
    /// is known. A row that holds in several configurations is one piece of evidence for them all.
    ///
    /// # Errors
    /// If two rows hold in one configuration, the two frames share a variable or are too large, or
    /// a row is not on them.
    pub fn new<C: IntoIterator<Item = u32>>(
        parents: &Frame,
        child: &Frame,
        rows: impl IntoIterator<Item = (C, MassFunction)>,
    ) -> Result<Self, Error> {
        if !parents.scope().intersection(child.scope()).is_empty() {
            return Err(Error::OwnParent);
        }
        if child.size() > MAX_CHILD {
            return Err(Error::ChildTooLarge);
        }
        checked_size(&parents.union(child)?)?;
        let (mut taken, mut checked) = (HashSet::new(), Vec::new());
        for (when, mass) in rows {
            mass.check_frame(child)?;
            let mut when: Condition = when.into_iter().collect();
            when.sort_unstable();
            when.dedup();
            for &configuration in &when {
                if u64::from(configuration) >= parents.size() {
                    return Err(Error::OutOfFrame(configuration));
                }
                if !taken.insert(configuration) {
                    return Err(Error::OverlappingRows(configuration));
                }
            }
            let allows = Arc::new(RandomSet::of_mass(&mass, &Budget::default())?);
            checked.push(Row { when, allows });
        }
        Self::of_rows(parents.clone(), child.clone(), checked)
    }

    /// Leaves out the rows that say nothing.
    pub(super) fn of_rows(parents: Frame, child: Frame, mut rows: Vec<Row>) -> Result<Self, Error> {
        rows.retain(|row| !row.when.is_empty() && !row.allows.is_vacuous(&child));
        let bytes = |row: &Row| 160 + 4 * row.when.len() + row.allows.bytes();
        let bytes = size_of::<Self>() + rows.iter().map(bytes).sum::<usize>();
        Ok(Self { frame: parents.union(&child)?, shape: Shape { parents, child }, rows, bytes })
    }

    pub(super) fn of_cells(shape: &Shape, cells: &Cells<Wide>) -> Result<Self, Error> {
        let row = |cell: usize| {
            let mut allows = RandomSet::new(&shape.child);
            allows.append(cells.get(cell));
            Row::new(smallvec![cell as u32], allows)
        };
        let rows = (0..cells.count()).map(row).collect();
        Self::of_rows(shape.parents.clone(), shape.child.clone(), rows)
    }

    /// The variables that the conditions are about.
    pub fn parents(&self) -> &Frame {
        &self.shape.parents
    }

    /// The variables that the beliefs are about.
    pub fn child(&self) -> &Frame {
        &self.shape.child
    }

    /// The parents and the child together.
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    /// The rows that say something. Each has the configurations of the parents in which it holds,
    /// and sets of the child with their masses. After [`restrict`](Self::restrict) one may be empty.
    pub fn rows(
        &self,
    ) -> impl Iterator<Item = (&[u32], impl Iterator<Item = (Members<'_>, Wide)>)> {
        self.rows.iter().map(|row| {
            let sets = row.allows.all().iter();
            (&row.when[..], sets.map(|(set, mass)| (Members(Form::Dense(set)), mass)))
        })
    }

    /// The natural logarithm of the number of focal sets that it would have as one mass function.
    pub fn log_focal_count(&self) -> f64 {
        self.rows.iter().map(|row| (row.allows.count() as f64).ln()).sum()
    }

    /// Whether every row gives the child one configuration at most, whichever focal set it takes.
    pub fn is_precise(&self) -> bool {
        self.precise_configurations().count() as u64 == self.conditions()
    }

    /// The configurations of the parents in which a row holds that gives the child one
    /// configuration at most, whichever focal set it takes.
    pub fn precise_configurations(&self) -> impl Iterator<Item = u32> {
        let is_single = |set: &[u64]| Members(Form::Dense(set)).len() <= 1;
        let is_precise = move |row: &&Row| row.allows.all().iter().all(|(set, _)| is_single(set));
        self.rows.iter().filter(is_precise).flat_map(|row| row.when.iter().copied())
    }

    /// The contour function: the plausibility of each single configuration of the frame.
    ///
    /// # Errors
    /// [`Error::Limit`].
    pub fn contour(&self, budget: &Budget) -> Result<Vec<Wide>, Error> {
        budget.allow(self.frame.size() as usize * size_of::<Wide>(), 1)?;
        let mut contour = vec![Wide::ONE; self.frame.size() as usize];
        let child: Vec<usize> = self.child().offsets(|v| self.frame.stride(v) as usize).collect();
        for row in &self.rows {
            let mut own = vec![Wide::ZERO; child.len()];
            for (set, weight) in row.allows.all().iter() {
                budget.poll()?;
                for_members(set, |member| own[member] += weight);
            }
            for &configuration in &row.when {
                let first = moved(configuration, self.parents(), &self.frame) as usize;
                child.iter().zip(&own).for_each(|(offset, &pl)| contour[first + offset] = pl);
            }
        }
        Ok(contour)
    }

    /// What is left once `variable` is known to be in `state`: a table without that variable. Its
    /// rows may rule out their own conditions.
    ///
    /// # Errors
    /// [`Error::OutOfFrame`] if the variable has no such state, and [`Error::Limit`].
    pub fn restrict(
        &self,
        variable: VarId,
        state: u32,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let own = self.frame.filter(|v| v == variable);
        if own.scope().is_empty() {
            return Ok(self.clone());
        }
        let known = ConfigSet::new(&own, [state])?;
        if self.child().scope().contains(variable) {
            return self.through(&known, &self.child().filter(|v| v != variable), budget);
        }
        let (all, parents) = (self.parents(), self.parents().filter(|v| v != variable));
        budget.spend(20 * self.conditions(), 0)?;
        let row = |row: &Row| {
            let left = row.when.iter().filter(|&&at| all.state(at.into(), variable) == Some(state));
            let when = left.map(|&at| moved(at, all, &parents)).collect();
            Row { when, allows: row.allows.clone() }
        };
        let rows = self.rows.iter().map(row).collect();
        Self::of_rows(parents, self.child().clone(), rows)
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// The number of configurations in which some row holds.
    pub(super) fn conditions(&self) -> u64 {
        self.rows.iter().map(|row| row.when.len() as u64).sum()
    }

    /// Each row cut by `known`, which is not about the parents, and moved onto `child`. Where no
    /// row holds, none does afterwards.
    pub(super) fn through(
        &self,
        known: &ConfigSet,
        child: &Frame,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let account = &mut Account::new(budget);
        let mut images =
            Images::new(known.frame(), self.parents(), [self.child(), child], account)?;
        images.load(known.members(), account)?;
        let (mut sums, mut rows) = (Sums::new(child), Vec::with_capacity(self.rows.len()));
        for row in &self.rows {
            let mut allows = RandomSet::new(child);
            account.pay(200 + row.when.len() as u64, 0)?;
            images.map(0, row.allows.all(), &mut sums, &mut allows, account)?;
            rows.push(Row::new(row.when.clone(), allows));
        }
        account.settle()?;
        Self::of_rows(self.parents().clone(), child.clone(), rows)
    }

    /// Whether each row holds in one configuration, and there are not far more of those than rows.
    pub(super) fn is_plain(&self) -> bool {
        let rows = self.rows.len() as u64;
        self.conditions() == rows && self.parents().size() <= 64 + 8 * rows
    }

    /// The rows of a [plain](Self::is_plain) table, with those that are missing.
    pub(super) fn cells<W: Chance>(&self, account: &mut Account<'_>) -> Result<Cells<W>, Exceeded> {
        let vacuous = RandomSet::vacuous(self.child());
        let mut by_cell = vec![&vacuous; self.parents().size() as usize];
        self.rows.iter().for_each(|row| by_cell[row.when[0] as usize] = &row.allows);
        let (mut cells, mut own) = (Cells::new(self.child()), RandomSet::new(self.child()));
        for row in by_cell {
            own.clear();
            own.words.extend_from_slice(&row.words);
            own.weights.extend(row.weights.iter().map(|&weight| W::of(weight)));
            cells.push(own.all(), account)?;
        }
        Ok(cells)
    }

    /// The same as a plain table whose one parent, `selector`, says which row holds, and the
    /// certainty that ties that to the real parents.
    pub(super) fn with_selector(
        &self,
        selector: VarId,
        budget: &mut Budget,
    ) -> Result<(Self, MassFunction), Error> {
        budget.spend(40 * self.parents().size(), 0)?;
        budget.allow(8 * self.parents().size() as usize, 1)?;
        let none = self.rows.len() as u32;
        let mut holding = vec![none; self.parents().size() as usize];
        let mut rows = Vec::new();
        for (index, row) in (0..).zip(&self.rows) {
            row.when.iter().for_each(|&at| holding[at as usize] = index);
            rows.push(Row { when: smallvec![index], allows: row.allows.clone() });
        }
        let choices = Frame::new([(selector, none + u32::from(holding.contains(&none)))])?;
        let both = self.parents().union(&choices)?;
        let firsts = self.parents().offsets(|v| both.stride(v) as usize);
        let stride = both.stride(selector) as u32;
        let link = ConfigSet::new(
            &both,
            firsts.zip(holding).map(|(first, row)| first as u32 + row * stride),
        )?;
        Ok((Self::of_rows(choices, self.child().clone(), rows)?, MassFunction::categorical(&link)?))
    }

    /// One row as a mass function on the whole frame.
    pub(super) fn ballooned(&self, row: &Row, budget: &mut Budget) -> Result<MassFunction, Error> {
        let size = checked_size(&self.frame)?;
        let each = 500 + size.min(1 << 22) / 16 + self.child().size();
        budget.spend(4 * row.when.len() as u64 + each * row.allows.count() as u64, 0)?;
        let holds = ConfigSet::new(self.parents(), row.when.iter().copied())?;
        let otherwise = holds.complement().extend_within(&self.frame, budget)?;

        let (mut focal, mut bytes, mut lost) = (Vec::new(), 0, Wide::ZERO);
        for (allowed, weight) in row.allows.all().iter() {
            let allowed = ConfigSet::copy_of(self.child(), Members(Form::Dense(allowed)), budget)?;
            let set = allowed.extend_within(&self.frame, budget)?.union(&otherwise)?;
            // Each is copied on its way into the mass function.
            bytes += 3 * set.bytes();
            budget.allow(bytes, 1)?;
            if set.members().is_empty() {
                lost = weight;
            } else {
                focal.push((set, weight));
            }
        }
        let kept = focal.iter().map(|&(_, weight)| weight).sum();
        let focal = focal.iter().map(|(set, weight)| (set.members(), *weight));
        let mass = MassFunction::from_members(&self.frame, focal, budget)?;
        Ok(MassFunction { log_k: weights::log_k(kept, lost), ..mass })
    }
}

impl Row {
    pub(super) fn new(when: Condition, mut allows: RandomSet<Wide>) -> Self {
        if allows.count() == 0 {
            allows.push_empty(Wide::ONE);
        }
        Self { when, allows: Arc::new(allows.rescaled()) }
    }
}

/// The configuration of `to` that agrees with one of `from`, with first states for the rest.
pub(super) fn moved(mut configuration: u32, from: &Frame, to: &Frame) -> u32 {
    let mut place = 0;
    for (variable, states) in from.variables().rev() {
        place += configuration % states * to.stride(variable) as u32;
        configuration /= states;
    }
    place
}
