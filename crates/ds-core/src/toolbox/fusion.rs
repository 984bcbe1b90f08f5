//! Masses that may include the empty set's: what a rule of combination takes and gives.

use hypertree::Frame;
use localcomp::{Budget, Exceeded};
use widefloat::Wide;

use crate::construct::collect_with_rest;
use crate::kernel::Collector;
use crate::polled::to_the_end;
use crate::{ConfigSet, Error, MassFunction, Members, Support};

/// What a [`Rule`](crate::Rule) makes of its sources: masses that may include the empty set's.
///
/// This is deliberately not a [`Valuation`](localcomp::Valuation). Most rules break the axioms of
/// local computation, so their results cannot be propagated as if they were Dempster's.
#[derive(Clone, Debug, PartialEq)]
pub struct Fusion {
    empty: ConfigSet,
    /// The non-empty sets; its K is their share of the mass.
    rest: Option<MassFunction>,
}

/// The same masses. Its K is left behind.
impl From<MassFunction> for Fusion {
    fn from(mass: MassFunction) -> Self {
        Self::unnormalized(MassFunction { log_k: 0.0, ..mass })
    }
}

impl Fusion {
    /// With the conflict of `outcome` on the empty set, even if that is total.
    pub(super) fn new(frame: &Frame, outcome: Result<MassFunction, Error>) -> Result<Self, Error> {
        let rest = match outcome {
            Err(Error::TotalConflict) => None,
            other => Some(other?),
        };
        Ok(Self { empty: ConfigSet::empty(frame)?, rest })
    }

    /// With masses in proportion to these weights.
    pub(super) fn collect<'a>(
        frame: &Frame,
        focal: impl IntoIterator<Item = (Members<'a>, Wide)>,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let mut collector = Collector::new(frame, budget)?;
        for (set, weight) in focal.into_iter().filter(|(_, weight)| !weight.is_zero()) {
            collector.add(set, weight)?;
        }
        Self::new(frame, collector.finish())
    }

    /// As [`MassFunction::from_sets`], but the empty set may have mass.
    ///
    /// # Errors
    /// If a mass is negative or not finite, the sum is too large, or a set is on another frame.
    pub fn from_sets(
        frame: &Frame,
        focal: impl IntoIterator<Item = (ConfigSet, f64)>,
    ) -> Result<Self, Error> {
        Self::new(frame, collect_with_rest(frame, focal, true, &Budget::default()))
    }

    /// With masses in proportion to these weights, such as counts. If all are zero, it is vacuous.
    ///
    /// # Errors
    /// If a weight is negative or not finite, or a set is on another frame.
    pub fn from_weights(
        frame: &Frame,
        focal: impl IntoIterator<Item = (ConfigSet, f64)>,
    ) -> Result<Self, Error> {
        let focal: Vec<(ConfigSet, f64)> = focal.into_iter().collect();
        for (set, weight) in &focal {
            if !(0.0..=f64::MAX).contains(weight) {
                return Err(Error::InvalidMass(*weight));
            }
            if set.frame() != frame {
                return Err(Error::FrameMismatch);
            }
        }
        if focal.iter().all(|&(_, weight)| weight == 0.0) {
            return Ok(MassFunction::vacuous(frame)?.into());
        }
        let weights = focal.iter().map(|(set, weight)| (set.members(), Wide::new(*weight)));
        Self::collect(frame, weights, &Budget::default())
    }

    /// A mass function with its [conflict](MassFunction::conflict) put back on the empty set.
    pub fn unnormalized(mass: MassFunction) -> Self {
        let empty =
            ConfigSet::empty(&mass.frame).expect("a mass function's frame is not too large");
        Self { empty, rest: Some(MassFunction { log_k: mass.log_k.min(0.0), ..mass }) }
    }

    /// The union of the sources' frames.
    pub fn frame(&self) -> &Frame {
        self.empty.frame()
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

    /// All the focal sets, the empty one last, with masses in their full range.
    pub(crate) fn focal_wide(&self) -> impl Iterator<Item = (Members<'_>, Wide)> {
        let kept = self.rest.iter().flat_map(|rest| {
            let share = Wide::exp(rest.log_k);
            rest.focal_wide().map(move |(set, mass)| (set, mass * share))
        });
        let lost = Some(self.empty_mass()).filter(|&mass| mass > 0.0);
        kept.chain(lost.map(|mass| (self.empty.members(), Wide::new(mass))))
    }

    /// The same, with owned sets.
    pub(super) fn list_focal(&self, budget: &Budget) -> Result<Vec<(ConfigSet, Wide)>, Exceeded> {
        let own = |(set, mass)| Ok((ConfigSet::copy_of(self.frame(), set, budget)?, mass));
        self.focal_wide().map(own).collect()
    }

    pub(super) fn focal_count(&self) -> usize {
        self.rest.as_ref().map_or(0, MassFunction::focal_count)
            + usize::from(self.empty_mass() > 0.0)
    }

    /// The support of an event. Bel and Pl leave out the empty set's mass, and BetP is normalized
    /// without it (all zero if there is no other mass).
    ///
    /// # Errors
    /// [`Error::FrameMismatch`].
    pub fn support(&self, event: &ConfigSet) -> Result<Support, Error> {
        match &self.rest {
            Some(rest) => Ok(rest.support(event)?.leaving(self.share())),
            None if event.frame() == self.frame() => Ok(Support::default()),
            None => Err(Error::FrameMismatch),
        }
    }

    /// The [support](Self::support) of each configuration.
    pub fn singletons(&self) -> Vec<Support> {
        to_the_end(|budget| self.singletons_within(budget))
    }

    /// As [`singletons`](Self::singletons), asking `budget` whether to go on.
    ///
    /// # Errors
    /// Cancellation.
    pub fn singletons_within(&self, budget: &Budget) -> Result<Vec<Support>, Exceeded> {
        let share = self.share();
        let scaled = |support: Support| support.leaving(share);
        Ok(match &self.rest {
            Some(rest) => rest.singletons_within(budget)?.into_iter().map(scaled).collect(),
            None => vec![Support::default(); self.frame().size() as usize],
        })
    }

    /// The non-empty sets, rescaled to sum to one; `None` if there are none.
    pub fn normalized(&self) -> Option<&MassFunction> {
        self.rest.as_ref()
    }

    /// As [`MassFunction::discount`]. The empty set's mass is discounted like any other.
    ///
    /// # Errors
    /// [`Error::NotAFraction`].
    pub fn discount(&self, reliability: f64) -> Result<Self, Error> {
        if !(0.0..=1.0).contains(&reliability) {
            return Err(Error::NotAFraction(reliability));
        }
        let trusted = self.focal_wide().map(|(set, mass)| (set, mass * Wide::new(reliability)));
        let whole = self.empty.complement();
        let focal = trusted.chain([(whole.members(), Wide::new(1.0 - reliability))]);
        Self::collect(self.frame(), focal, &Budget::default())
    }

    fn share(&self) -> f64 {
        self.rest.as_ref().map_or(0.0, |rest| rest.log_k().exp())
    }
}
