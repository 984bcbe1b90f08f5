//! What a diagram says of one target, as a factor.

use ds_circuit::{Bounds, Focal};
use ds_core::{Bounded, ConfigSet, Error, Frame, MassFunction, VarId, Wide};

use crate::factor::Factor;

pub(super) enum Answer {
    Exact(Focal),
    Bounds(Bounds),
}

impl From<Bounds> for Answer {
    fn from(bounds: Bounds) -> Self {
        if !bounds.is_exact {
            return Self::Bounds(bounds);
        }
        let masses =
            bounds.bracket.masses().map(|(_, set, mass)| (set, mass * bounds.plausibility));
        Self::Exact(masses.into_iter().filter(|(_, mass)| !mass.is_zero()).collect())
    }
}

impl Answer {
    /// That of the constraints, or an upper bound on it.
    pub(super) fn plausibility(&self) -> Wide {
        match self {
            Self::Exact(focal) => focal.iter().map(|(_, mass)| *mass).sum(),
            Self::Bounds(bounds) => bounds.plausibility,
        }
    }

    /// On the target's variables, with the number of states of each.
    pub(super) fn factor(
        &self,
        sizes: impl Iterator<Item = (VarId, u32)>,
    ) -> Result<Factor, Error> {
        let frame = Frame::new(sizes)?;
        let set =
            |bits: u64| ConfigSet::new(&frame, (0..u64::BITS).filter(|bit| bits >> bit & 1 == 1));
        match self {
            Self::Exact(focal) => {
                let sets: Result<Vec<_>, Error> =
                    focal.iter().map(|&(bits, mass)| Ok((set(bits)?, mass))).collect();
                Ok(MassFunction::from_weights(&frame, sets?)?.into())
            }
            Self::Bounds(bounds) => {
                let bracket = |(inner, outer, mass)| Ok((set(inner)?, set(outer)?, mass));
                let brackets: Result<Vec<_>, Error> =
                    bounds.bracket.masses().into_iter().map(bracket).collect();
                Ok(Bounded::from_brackets(&frame, brackets?)?.into())
            }
        }
    }
}
