//! What a row's sets become when they meet one focal set of a mass function.

use hypertree::Frame;
use localcomp::Exceeded;

use super::account::Account;
use super::random_set::{Chance, Outcomes, RandomSet, for_members, insert, is_empty};
use super::sums::Sums;
use crate::Members;
use crate::members::words_for;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// The mass function is about parents alone, so a row is allowed whole or not at all.
    Whole,
    /// The child stays as it is, and sets lose members.
    Cut,
    /// Nothing is left of the child but whether a set has members.
    Meets,
    General,
}

/// Where a configuration of the mass function lies.
#[derive(Clone, Copy)]
struct Place {
    slice: u32,
    before: u32,
    after: u32,
}

/// Maps sets on the child `before` to sets on the child `after`.
///
/// A *slice* is a configuration of those parents that the mass function has. Its other variables
/// join the child, and `after` may leave out any.
pub(super) struct Images {
    kind: Kind,
    places: Vec<Place>,
    /// The offsets, before and after, along the child's variables that the mass function lacks.
    free: Vec<(usize, usize)>,
    /// The configurations of the child before.
    size: usize,
    /// By slice: whether the focal set has any member there.
    is_allowed: Vec<bool>,
    /// By slice: the members of the child before that the focal set allows. For [`Kind::General`],
    /// by slice and member: that member's image.
    words: Vec<u64>,
    image: Vec<u64>,
}

impl Images {
    fn kind(mass: &Frame, parents: &Frame, before: &Frame, after: &Frame) -> Kind {
        if before == after {
            if mass.scope().is_subset(parents.scope()) { Kind::Whole } else { Kind::Cut }
        } else if after.scope().is_empty() {
            Kind::Meets
        } else {
            Kind::General
        }
    }

    /// The words that it would keep for each focal set.
    pub(super) fn words(mass: &Frame, parents: &Frame, before: &Frame, after: &Frame) -> u64 {
        let each = match Self::kind(mass, parents, before, after) {
            Kind::Whole => 0,
            Kind::Cut | Kind::Meets => words_for(before.size()) as u64,
            Kind::General => before.size() * words_for(after.size()) as u64,
        };
        mass.project(parents.scope()).size().saturating_mul(each)
    }

    pub(super) fn new(
        mass: &Frame,
        parents: &Frame,
        [before, after]: [&Frame; 2],
        account: &mut Account<'_>,
    ) -> Result<Self, Exceeded> {
        let words = Self::words(mass, parents, before, after) as usize;
        account.pay(4 * (mass.size() + before.size()), 0)?;
        account.hold(8 * words + 13 * mass.size() as usize + 16 * before.size() as usize)?;

        let slices = mass.project(parents.scope());
        let onto = |from: &Frame, to: &Frame| from.offsets(|v| to.stride(v) as usize);
        let place = |((slice, before), after)| Place {
            slice: slice as u32,
            before: before as u32,
            after: after as u32,
        };
        let places = onto(mass, &slices).zip(onto(mass, before)).zip(onto(mass, after)).map(place);
        let free = before.filter(|v| !mass.scope().contains(v));
        Ok(Self {
            kind: Self::kind(mass, parents, before, after),
            places: places.collect(),
            free: onto(&free, before).zip(onto(&free, after)).collect(),
            size: before.size() as usize,
            is_allowed: vec![false; slices.size() as usize],
            words: vec![0; words],
            image: vec![0; words_for(after.size())],
        })
    }

    /// Whether every row that is [allowed](Self::allows) is its own image.
    pub(super) fn keep_rows_whole(&self) -> bool {
        self.kind == Kind::Whole
    }

    /// Turns to another focal set.
    pub(super) fn load(
        &mut self,
        set: Members<'_>,
        account: &mut Account<'_>,
    ) -> Result<(), Exceeded> {
        let free = if self.keep_rows_whole() { &[][..] } else { &self.free };
        let cleared = (self.words.len() + self.is_allowed.len()) as u64;
        account.pay(20 + cleared / 2 + set.len() * (4 + 3 * free.len() as u64), 0)?;
        self.is_allowed.fill(false);
        self.words.fill(0);
        let (width_before, width_after) = (words_for(self.size as u64), self.image.len());
        for member in set.iter() {
            let place = self.places[member as usize];
            let slice = place.slice as usize;
            self.is_allowed[slice] = true;
            for &(before, after) in free {
                let (before, after) =
                    (before + place.before as usize, after + place.after as usize);
                if self.kind == Kind::General {
                    insert(&mut self.words[(slice * self.size + before) * width_after..], after);
                } else {
                    insert(&mut self.words[slice * width_before..], before);
                }
            }
        }
        Ok(())
    }

    #[inline]
    pub(super) fn allows(&self, slice: usize) -> bool {
        self.is_allowed[slice]
    }

    /// The image of a row of `slice`, into `out`. `sums` is on the child after.
    #[inline]
    pub(super) fn map<W: Chance>(
        &mut self,
        slice: usize,
        row: Outcomes<'_, W>,
        sums: &mut Sums<W>,
        out: &mut RandomSet<W>,
        account: &mut Account<'_>,
    ) -> Result<(), Exceeded> {
        account.pay(2 * row.words.len() as u64, 0)?;
        if self.kind == Kind::Meets {
            self.plausibility(slice, row, out);
            return Ok(());
        }
        let (width, image) = (self.image.len(), &mut self.image[..]);
        sums.expect(row.count() as u64, account)?;
        for (set, weight) in row.iter() {
            match self.kind {
                Kind::Whole => image.copy_from_slice(set),
                Kind::Cut | Kind::Meets => {
                    let allowed = set.iter().zip(&self.words[slice * width..]);
                    image.iter_mut().zip(allowed).for_each(|(out, (a, b))| *out = a & b);
                }
                Kind::General => {
                    let (images, mut members) = (&self.words[slice * self.size * width..], 0);
                    image.fill(0);
                    for_members(set, |member| {
                        let own = &images[member * width..];
                        image.iter_mut().zip(own).for_each(|(out, word)| *out |= word);
                        members += 1;
                    });
                    account.pay(members * (2 + width as u64), 0)?;
                }
            }
            sums.add(image, weight);
        }
        sums.take(out, account)?;
        if out.count() == 1 && is_empty(&out.words) {
            out.clear();
        }
        Ok(())
    }

    /// The weight of a row's sets that meet the focal set, and that of the others.
    #[inline]
    fn plausibility<W: Chance>(&self, slice: usize, row: Outcomes<'_, W>, out: &mut RandomSet<W>) {
        let allowed = &self.words[slice * row.width..][..row.width];
        let (mut meets, mut misses) = (W::ZERO, W::ZERO);
        for (set, weight) in row.iter() {
            let common = match (set, allowed) {
                ([a], [b]) => a & b,
                _ => set.iter().zip(allowed).fold(0, |any, (a, b)| any | a & b),
            };
            // Both are added to, as a branch could not be predicted.
            meets = meets + if common != 0 { weight } else { W::ZERO };
            misses = misses + if common == 0 { weight } else { W::ZERO };
        }
        out.clear();
        if meets != W::ZERO {
            out.push_word(1, meets);
            out.push_word(0, misses);
        }
    }
}
