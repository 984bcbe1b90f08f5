//! The result of a rule of combination, which may leave mass on the empty set.

use hypertree::Frame;
use localcomp::{Budget, Exceeded};

use crate::polled::to_the_end;
use crate::{MassFunction, Members, Support};

/// What a [`Rule`](crate::Rule) makes of its sources: masses that may include the empty set's.
///
/// This is deliberately not a [`Valuation`](localcomp::Valuation). Most rules break the axioms of
/// local computation, so their results cannot be propagated as if they were Dempster's.
#[derive(Clone, Debug, PartialEq)]
pub struct Fusion {
    frame: Frame,
    /// The non-empty sets; its K is their share of the mass.
    rest: Option<MassFunction>,
}

impl Fusion {
    pub(super) fn new(frame: &Frame, rest: Option<MassFunction>) -> Self {
        Self { frame: frame.clone(), rest }
    }

    /// The union of the sources' frames.
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    /// The mass of the empty set.
    pub fn empty_mass(&self) -> f64 {
        self.rest.as_ref().map_or(1.0, MassFunction::conflict)
    }

    /// The non-empty focal sets with their masses, which sum to one less the empty set's.
    pub fn focal(&self) -> impl Iterator<Item = (Members<'_>, f64)> {
        let share = self.share();
        self.rest.iter().flat_map(MassFunction::focal).map(move |(set, mass)| (set, mass * share))
    }

    /// The support of each configuration. Bel and Pl leave out the empty set's mass, and BetP is
    /// normalized without it (all zero if there is no other mass).
    pub fn singletons(&self) -> Vec<Support> {
        to_the_end(|budget| self.singletons_within(budget))
    }

    /// As [`singletons`](Self::singletons), asking `budget` whether to go on.
    ///
    /// # Errors
    /// Cancellation.
    pub fn singletons_within(&self, budget: &Budget) -> Result<Vec<Support>, Exceeded> {
        let share = self.share();
        let scaled = |s: Support| Support { bel: s.bel * share, pl: s.pl * share, ..s };
        Ok(match &self.rest {
            Some(rest) => rest.singletons_within(budget)?.into_iter().map(scaled).collect(),
            None => vec![Support::default(); self.frame.size() as usize],
        })
    }

    /// The non-empty sets, rescaled to sum to one; `None` if there are none.
    pub fn normalized(&self) -> Option<&MassFunction> {
        self.rest.as_ref()
    }

    fn share(&self) -> f64 {
        self.rest.as_ref().map_or(0.0, |rest| rest.log_k().exp())
    }
}
