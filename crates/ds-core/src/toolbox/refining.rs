//! Moving between a coarse frame and a finer one.

use hypertree::Frame;
use localcomp::Budget;

use crate::set::checked_size;
use crate::{ConfigSet, Error, MassFunction};

/// A split of each configuration of a coarse frame into one or more of a fine frame
/// (Shafer, 1976).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refining {
    coarse: Frame,
    fine: Frame,
    coarse_of: Vec<u32>,
}

impl Refining {
    /// The refining in which fine configuration `i` is part of coarse configuration `coarse_of[i]`.
    ///
    /// # Errors
    /// Unless each fine configuration has one coarse one, and each coarse one has some fine one.
    pub fn new(coarse: &Frame, fine: &Frame, coarse_of: Vec<u32>) -> Result<Self, Error> {
        if coarse_of.len() as u64 != checked_size(fine)? {
            return Err(Error::ExpectedValues(fine.size() as usize));
        }
        let unused = ConfigSet::new(coarse, coarse_of.iter().copied())?.complement();
        if let Some(configuration) = unused.members().iter().next() {
            return Err(Error::NotARefining(configuration));
        }
        Ok(Self { coarse: coarse.clone(), fine: fine.clone(), coarse_of })
    }

    /// The vacuous extension to the fine frame: each focal set becomes all its parts.
    ///
    /// # Errors
    /// [`Error::FrameMismatch`] unless `mass` is on the coarse frame.
    pub fn refine(&self, mass: &MassFunction) -> Result<MassFunction, Error> {
        mass.check_frame(&self.coarse)?;
        mass.map_sets(&self.fine, &Budget::default(), |set| {
            let parts =
                (0..).zip(&self.coarse_of).filter(|&(_, &whole)| set.members().contains(whole));
            ConfigSet::new(&self.fine, parts.map(|(part, _)| part))
        })
    }

    /// The restriction to the coarse frame: each focal set becomes the configurations that it
    /// touches. Bel and Pl of every coarse event stay the same.
    ///
    /// # Errors
    /// [`Error::FrameMismatch`] unless `mass` is on the fine frame.
    pub fn coarsen(&self, mass: &MassFunction) -> Result<MassFunction, Error> {
        mass.check_frame(&self.fine)?;
        mass.map_sets(&self.coarse, &Budget::default(), |set| {
            ConfigSet::new(
                &self.coarse,
                set.members().iter().map(|part| self.coarse_of[part as usize]),
            )
        })
    }
}
