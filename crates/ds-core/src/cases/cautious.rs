//! The cautious rule on one case, on a lattice that all cases share.

use localcomp::Budget;
use widefloat::Wide;

use super::program::Numbered;
use crate::toolbox::{Lattice, Leveller, Rough, WHOLE};
use crate::{ConfigSet, Error, MAX_FUSED_SETS};

#[derive(Debug)]
pub(super) struct Cautious {
    lattice: Lattice,
    /// By set of a source, its place in the lattice.
    places: Vec<usize>,
    /// By place.
    columns: Vec<usize>,
}

/// Room to work in.
pub(super) struct Bench<'a> {
    leveller: Leveller<'a>,
    all: Vec<Rough>,
    next: Vec<Rough>,
}

impl Cautious {
    /// Adds the sets that it can give to `result`.
    pub(super) fn new(
        sets: &[ConfigSet],
        result: &mut Numbered,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let (mut lattice, mut places) = (Lattice::new(sets[0].frame(), budget)?, Vec::new());
        for set in sets {
            places.push(lattice.insert(set, budget)?);
            if lattice.sets().len() > MAX_FUSED_SETS {
                return Err(Error::TooManySets);
            }
        }
        let columns = lattice.sets().iter().map(|set| result.number(set)).collect();
        Ok(Self { lattice, places, columns })
    }

    pub(super) fn bench(&self, budget: &Budget) -> Result<Bench<'_>, Error> {
        let zeros = vec![Rough::ZERO; self.columns.len()];
        Ok(Bench {
            leveller: Leveller::new(&self.lattice, budget)?,
            all: zeros.clone(),
            next: zeros,
        })
    }

    /// Combines the sources' `rows`.
    pub(super) fn combine(
        &self,
        rows: &[f64],
        Bench { leveller, all, next }: &mut Bench<'_>,
        result: &mut [f64],
        budget: &Budget,
    ) -> Result<(), Error> {
        for (source, row) in rows.chunks(self.places.len()).enumerate() {
            next.fill(Rough::ZERO);
            for (&place, &mass) in self.places.iter().zip(row) {
                next[place] = Rough::exact(Wide::new(mass));
            }
            if next[WHOLE].value.is_zero() {
                return Err(Error::Dogmatic(source));
            }
            if source == 0 {
                std::mem::swap(all, next);
            } else {
                leveller.level(all, next, |_, _| {}, budget)?;
            }
        }
        let sum: Wide = all.iter().map(|mass| mass.value).sum();
        for (&column, mass) in self.columns.iter().zip(&*all) {
            result[column] = (mass.value / sum).to_f64();
        }
        Ok(())
    }
}
