//! A table, once a mass function has taken one of its focal sets, is a table again.
//!
//! Each row is cut by the focal set. Where parents go, their rows unite, and as no row takes part
//! in two unions, the new rows are independent too.

use hypertree::Frame;
use localcomp::Exceeded;

use super::account::Account;
use super::images::Images;
use super::random_set::{Chance, Outcomes, RandomSet};
use super::sums::Sums;
use crate::Members;

/// The variables of a table.
#[derive(Clone, Debug)]
pub(super) struct Shape {
    pub(super) parents: Frame,
    pub(super) child: Frame,
}

/// A random set on the child for each configuration of the parents, in one buffer.
pub(super) struct Cells<W> {
    sets: RandomSet<W>,
    /// Where each starts, and where the last ends.
    starts: Vec<usize>,
}

impl<W: Chance> Cells<W> {
    pub(super) fn new(child: &Frame) -> Self {
        Self { sets: RandomSet::new(child), starts: vec![0] }
    }

    pub(super) fn count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub(super) fn get(&self, cell: usize) -> Outcomes<'_, W> {
        self.sets.part(self.starts[cell]..self.starts[cell + 1])
    }

    #[inline]
    pub(super) fn push(
        &mut self,
        cell: Outcomes<'_, W>,
        account: &mut Account<'_>,
    ) -> Result<(), Exceeded> {
        let before = self.bytes();
        self.sets.append(cell);
        self.starts.push(self.sets.count());
        account.pay(10 + cell.words.len() as u64, 0)?;
        account.hold(self.bytes() - before)
    }

    fn clear(&mut self) {
        self.sets.clear();
        self.starts.truncate(1);
    }

    #[inline]
    fn bytes(&self) -> usize {
        self.sets.bytes() + 8 * self.starts.capacity()
    }
}

pub(super) struct Step<W> {
    images: Images,
    /// By cell before: its slice of the mass function.
    slices: Vec<u32>,
    /// A cell after unites the cells before at its `first` plus each of the `gone` offsets.
    firsts: Vec<usize>,
    gone: Vec<usize>,
    sums: Sums<W>,
    image: RandomSet<W>,
    union: RandomSet<W>,
    after: Cells<W>,
}

impl<W: Chance> Step<W> {
    pub(super) fn new(
        mass: &Frame,
        before: &Shape,
        after: &Shape,
        account: &mut Account<'_>,
    ) -> Result<Self, Exceeded> {
        let (parents, slices) = (&before.parents, mass.project(before.parents.scope()));
        account.pay(500 + 4 * parents.size(), 0)?;
        account.hold(12 * parents.size() as usize)?;
        let in_parents = |part: &Frame| part.offsets(|v| parents.stride(v) as usize).collect();
        Ok(Self {
            images: Images::new(mass, parents, [&before.child, &after.child], account)?,
            slices: parents.offsets(|v| slices.stride(v) as usize).map(|at| at as u32).collect(),
            firsts: in_parents(&after.parents),
            gone: in_parents(&parents.filter(|v| !after.parents.scope().contains(v))),
            sums: Sums::new(&after.child),
            image: RandomSet::new(&after.child),
            union: RandomSet::new(&after.child),
            after: Cells::new(&after.child),
        })
    }

    /// The cells after, if the mass function takes `set`.
    pub(super) fn apply(
        &mut self,
        before: &Cells<W>,
        set: Members<'_>,
        account: &mut Account<'_>,
    ) -> Result<&Cells<W>, Exceeded> {
        let Self { images, sums, image, union, after, .. } = self;
        images.load(set, account)?;
        account.pay(3 * before.count() as u64, 0)?;
        after.clear();
        for first in &self.firsts {
            union.clear();
            for cell in self.gone.iter().map(|offset| first + offset) {
                let slice = self.slices[cell] as usize;
                if !images.allows(slice) {
                    continue;
                }
                let mut row = before.get(cell);
                if !images.keep_rows_whole() {
                    images.map(slice, row, sums, image, account)?;
                    row = image.all();
                }
                if union.count() == 0 {
                    union.append(row);
                } else if row.count() > 0 {
                    sums.add_pairs(union.all(), row, |a, b| a | b, account)?;
                    sums.take(union, account)?;
                }
            }
            after.push(union.all(), account)?;
        }
        Ok(after)
    }
}
