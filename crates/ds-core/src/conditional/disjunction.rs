//! The disjunctive rule: from a mass function on all the parents to one on the child.
//!
//! The result is the sum, over the focal sets A, of m(A) times the union of A's rows. Union
//! distributes over that sum, so focal sets that start with the same members are summed before they
//! meet those members' rows, as in Horner's rule.

use hypertree::Frame;
use localcomp::Exceeded;

use super::account::Account;
use super::random_set::{Chance, RandomSet};
use super::step::Cells;
use super::sums::Sums;
use crate::MassFunction;
use crate::polled::{self, BLOCK};

/// The focal sets in dictionary order.
pub(super) struct Disjunction<W> {
    /// The members of every set, one set after the other.
    members: Vec<u32>,
    sets: Vec<Listed<W>>,
    child: Frame,
    /// For each member of the present set: the sum over what follows it, in the sets so far.
    open: Vec<Sums<W>>,
    tail: RandomSet<W>,
    /// The empty set on the child.
    nothing: Vec<u64>,
}

#[derive(Clone, Copy)]
struct Listed<W> {
    start: usize,
    end: usize,
    weight: W,
}

impl<W: Chance> Disjunction<W> {
    pub(super) fn new(
        mass: &MassFunction,
        child: &Frame,
        account: &mut Account<'_>,
    ) -> Result<Self, Exceeded> {
        let (count, total) = (mass.focal_count(), mass.sets.members(account.budget())?);
        account.pay(4 * total + 8 * count as u64 * u64::from(count.ilog2()), 0)?;
        account.hold(4 * total as usize + size_of::<Listed<W>>() * count)?;
        let (mut members, mut sets) =
            (Vec::with_capacity(total as usize), Vec::with_capacity(count));
        for (set, weight) in mass.focal_wide() {
            account.budget().poll()?;
            let start = members.len();
            members.extend(set.iter());
            sets.push(Listed { start, end: members.len(), weight: W::of(weight) });
        }
        let order =
            |a: &Listed<W>, b: &Listed<W>| members[a.start..a.end].cmp(&members[b.start..b.end]);
        polled::sort(&mut sets, BLOCK / 4, account.budget(), &order)?;
        let tail = RandomSet::new(child);
        let nothing = vec![0; tail.width];
        Ok(Self { members, sets, child: child.clone(), open: Vec::new(), tail, nothing })
    }

    /// Adds the result, times `weight`, to `total`.
    pub(super) fn add_to(
        &mut self,
        total: &mut Sums<W>,
        rows: &Cells<W>,
        weight: W,
        account: &mut Account<'_>,
    ) -> Result<(), Exceeded> {
        let Self { members, sets, open, tail, .. } = self;
        let members_of = |set: &Listed<W>| &members[set.start..set.end];
        for (index, listed) in sets.iter().enumerate() {
            let set = members_of(listed);
            while open.len() < set.len() {
                let sums = Sums::new(&self.child);
                account.hold(sums.bytes())?;
                open.push(sums);
            }
            let last = &mut open[set.len() - 1];
            last.expect(1, account)?;
            last.add(&self.nothing, weight.times(listed.weight));

            // The members that the next set does not start with are done with.
            let next = sets.get(index + 1).map_or(&[][..], members_of);
            let shared = set.iter().zip(next).take_while(|(a, b)| a == b).count();
            for place in (shared..set.len()).rev() {
                open[place].take(tail, account)?;
                let earlier = if place == 0 { &mut *total } else { &mut open[place - 1] };
                match rows.get(set[place] as usize) {
                    row if row.count() == 0 => earlier.add_scaled(tail.all(), W::ONE, account)?,
                    row => earlier.add_pairs(tail.all(), row, |a, b| a | b, account)?,
                }
            }
        }
        Ok(())
    }
}
