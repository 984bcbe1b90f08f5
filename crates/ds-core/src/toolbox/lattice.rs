//! Sets closed under intersection, and masses listed by their places among them.

use std::cmp::Reverse;

use hypertree::Frame;
use localcomp::{Budget, Exceeded};
use smallvec::SmallVec;
use widefloat::Wide;

use super::rough::Rough;
use crate::kernel::Collector;
use crate::members::Form;
use crate::places::{Places, hasher, short_hash};
use crate::polled::{self, BLOCK};
use crate::{ConfigSet, Error, MassFunction, Members};

/// The place of the whole frame.
pub(crate) const WHOLE: usize = 0;

/// Room for one set, which is on the stack unless the frame is large.
type Words = SmallVec<[u64; 16]>;

/// Some sets and all their intersections, with the whole frame and the empty set.
#[derive(Debug)]
pub(crate) struct Lattice {
    sets: Vec<ConfigSet>,
    places: Places,
}

impl Lattice {
    pub(crate) fn new(frame: &Frame, budget: &Budget) -> Result<Self, Error> {
        let mut lattice = Self { sets: Vec::new(), places: Places::default() };
        lattice.push_if_new(ConfigSet::full(frame)?, budget)?;
        lattice.push_if_new(ConfigSet::empty(frame)?, budget)?;
        Ok(lattice)
    }

    /// Adds a set and its intersections, and gives its place.
    pub(crate) fn insert(&mut self, set: &ConfigSet, budget: &mut Budget) -> Result<usize, Error> {
        if let Some(place) = self.find(set, budget)? {
            return Ok(place);
        }
        let before = self.sets.len();
        for place in 0..before {
            self.push_if_new(self.sets[place].intersection(set)?, budget)?;
        }
        // Work on the lattice may compare every two sets.
        let pairs = (self.sets.len() as u64).pow(2) - (before as u64).pow(2);
        budget.spend(pairs.saturating_mul(set.bytes() as u64 / 8), 0)?;
        budget.allow(4 * self.sets.len() * set.bytes(), 1)?;
        // Its intersection with the whole frame came first.
        Ok(before)
    }

    /// Adds focal sets, and gives their places with their masses.
    pub(super) fn insert_focal<'a>(
        &mut self,
        sets: impl Iterator<Item = (Members<'a>, Wide)>,
        budget: &mut Budget,
    ) -> Result<Vec<(usize, Wide)>, Error> {
        let mut focal = Vec::new();
        for (set, weight) in sets {
            let set = ConfigSet::copy_of(self.sets[WHOLE].frame(), set, budget)?;
            focal.push((self.insert(&set, budget)?, weight));
        }
        Ok(focal)
    }

    /// By place.
    pub(crate) fn sets(&self) -> &[ConfigSet] {
        &self.sets
    }

    /// Every place, each after those of its supersets.
    pub(super) fn largest_first(&self, budget: &Budget) -> Result<Vec<usize>, Exceeded> {
        let mut sizes = Vec::with_capacity(self.sets.len());
        for (place, set) in self.sets.iter().enumerate() {
            budget.poll()?;
            sizes.push((Reverse(set.members().len()), place));
        }
        polled::sort(&mut sizes, BLOCK, budget, &Ord::cmp)?;
        polled::map(&sizes, budget, |&(_, place)| place)
    }

    /// A mass for every place: these, and zero elsewhere.
    pub(super) fn masses(
        &self,
        focal: &[(usize, Wide)],
        budget: &Budget,
    ) -> Result<Vec<Rough>, Exceeded> {
        let mut masses = polled::map(&self.sets, budget, |_| Rough::ZERO)?;
        polled::for_blocks(focal, budget, |block| {
            block.iter().for_each(|&(place, mass)| masses[place] = Rough::exact(mass));
        })?;
        Ok(masses)
    }

    /// The sum of the masses of a set's supersets.
    pub(super) fn commonality(
        &self,
        place: usize,
        masses: &[Rough],
        budget: &Budget,
    ) -> Result<Wide, Exceeded> {
        let (set, mut sum) = (self.sets[place].members(), Wide::ZERO);
        for (other, mass) in self.sets.iter().zip(masses) {
            budget.poll()?;
            if !mass.value.is_zero() && set.is_subset(other.members()) {
                sum += mass.value;
            }
        }
        Ok(sum)
    }

    /// Combines `masses` with the simple function that has 1 on the whole frame and `odds` on the
    /// set at `place`. Nothing is normalized.
    pub(super) fn support(
        &self,
        place: usize,
        odds: Rough,
        masses: &mut [Rough],
        budget: &Budget,
    ) -> Result<(), Error> {
        let before = polled::map(masses, budget, |&mass| mass)?;
        self.add_meets(place, odds, &before, masses, budget)
    }

    /// Adds `factor` times each set's mass to the sum of its intersection with the set at `place`.
    pub(super) fn add_meets(
        &self,
        place: usize,
        factor: Rough,
        masses: &[Rough],
        sums: &mut [Rough],
        budget: &Budget,
    ) -> Result<(), Error> {
        let mut words = Words::new();
        for (other, &mass) in self.sets.iter().zip(masses) {
            budget.poll()?;
            if !mass.value.is_zero() {
                let meet = self.meet(&self.sets[place], other, &mut words, budget)?;
                sums[meet] = sums[meet] + factor * mass;
            }
        }
        Ok(())
    }

    /// The masses, normalized. That of the empty set becomes the result's conflict.
    pub(super) fn mass_function(
        &self,
        masses: &[Rough],
        budget: &Budget,
    ) -> Result<MassFunction, Error> {
        let mut collector = Collector::new(self.sets[WHOLE].frame(), budget)?;
        for place in self.largest_first(budget)? {
            if !masses[place].value.is_zero() {
                collector.add(self.sets[place].members(), masses[place].value)?;
            }
        }
        collector.finish()
    }

    /// The place of the intersection of two of the sets. `words` is room to work in.
    #[inline]
    fn meet(
        &self,
        a: &ConfigSet,
        b: &ConfigSet,
        words: &mut Words,
        budget: &Budget,
    ) -> Result<usize, Error> {
        let place = if let (Form::Dense(a), Form::Dense(b)) = (a.members().0, b.members().0) {
            words.clear();
            words.extend(a.iter().zip(b).map(|(a, b)| a & b));
            let is_at = |place: usize| matches!(self.sets[place].members().0, Form::Dense(set) if set.iter().eq(words.iter()));
            self.places.find(hash(Members(Form::Dense(words)), budget)?, is_at)
        } else {
            self.find(&a.intersection(b)?, budget)?
        };
        Ok(place.expect("the sets are closed under intersection"))
    }

    fn find(&self, set: &ConfigSet, budget: &Budget) -> Result<Option<usize>, Exceeded> {
        Ok(self.places.find(hash(set.members(), budget)?, |place| self.sets[place] == *set))
    }

    fn push_if_new(&mut self, set: ConfigSet, budget: &Budget) -> Result<(), Exceeded> {
        let hash = hash(set.members(), budget)?;
        if self.places.find(hash, |place| self.sets[place] == set).is_none() {
            self.places.push(hash, budget)?;
            self.sets.push(set);
        }
        Ok(())
    }
}

#[inline]
fn hash(set: Members<'_>, budget: &Budget) -> Result<u32, Exceeded> {
    budget.poll()?;
    let mut hasher = hasher();
    set.feed(&mut hasher, budget)?;
    Ok(short_hash(&hasher))
}
