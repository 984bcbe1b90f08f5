//! The canonical decomposition (Smets, 1995), and the cautious rule that is built on it.
//!
//! Only an intersection of focal sets can have a weight other than 1, so the work is on the lattice
//! of those, not on the power set, and the frame may be large.
//!
//! The textbook goes through commonalities, in which a tiny mass is lost beside the large ones
//! above it. Here everything stays a mass. Lowering the weight w(A) by a factor 1 + t is combining
//! with a simple function that has odds t on A. That only adds products, and only to subsets of A.

use hypertree::Frame;
use localcomp::Budget;
use widefloat::Wide;

use super::fusion::Fusion;
use super::lattice::{Lattice, WHOLE};
use super::rough::Rough;
use crate::{ConfigSet, Error, MassFunction, polled};

/// A mass may come out negative by this share of its set's commonality, and is then taken as zero.
const TOLERANCE: f64 = 1e-9;
/// The relative error of a weight that was rounded to `f64`.
const WEIGHT_ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The cautious rule on one lattice, with the memory that it needs.
pub(crate) struct Leveller<'a> {
    lattice: &'a Lattice,
    largest_first: Vec<usize>,
    before: Vec<Rough>,
}

impl<'a> Leveller<'a> {
    pub(crate) fn new(lattice: &'a Lattice, budget: &Budget) -> Result<Self, Error> {
        let (largest_first, before) =
            (lattice.largest_first(budget)?, lattice.masses(&[], budget)?);
        Ok(Self { lattice, largest_first, before })
    }

    /// Turns both `a` and `b` into their cautious combination, and tells `differs` of each ratio of a
    /// weight of `a` to that of `b` that was not 1.
    ///
    /// If the two agree on all the larger sets, the one with less mass on A has the greater weight
    /// there. Lowering that weight until the masses agree makes it the least of the two.
    pub(crate) fn level(
        &mut self,
        a: &mut [Rough],
        b: &mut [Rough],
        mut differs: impl FnMut(usize, Wide),
        budget: &Budget,
    ) -> Result<(), Error> {
        let scale = Rough::exact(a[WHOLE].value / b[WHOLE].value);
        polled::update(b, budget, |mass| *mass = *mass * scale)?;
        for &place in &self.largest_first {
            budget.poll()?;
            let a_is_less = a[place].value < b[place].value;
            let (less, more) = if a_is_less { (&mut *a, b[place]) } else { (&mut *b, a[place]) };
            if let Some(gap) = more.excess(less[place]) {
                let odds = gap / self.lattice.commonality(place, less, budget)?;
                self.before.copy_from_slice(less);
                self.lattice.add_meets(place, odds, &self.before, less, budget)?;
                let factor = Wide::ONE + odds.value;
                differs(place, if a_is_less { factor } else { Wide::ONE / factor });
            }
            (a[place], b[place]) = (more, more);
        }
        Ok(())
    }
}

/// There must be a source, and all must be on one frame.
pub(super) fn cautious(sources: &[&Fusion], budget: &mut Budget) -> Result<MassFunction, Error> {
    for (index, source) in sources.iter().enumerate() {
        if source.normalized().map_or(Ok(true), |rest| rest.is_dogmatic_within(budget))? {
            return Err(Error::Dogmatic(index));
        }
    }
    let mut lattice = Lattice::new(sources[0].frame(), budget)?;
    let focal = sources.iter().map(|source| lattice.insert_focal(source.focal_wide(), budget));
    let focal = focal.collect::<Result<Vec<_>, Error>>()?;
    let (mut all, mut leveller) =
        (lattice.masses(&focal[0], budget)?, Leveller::new(&lattice, budget)?);
    for next in &focal[1..] {
        leveller.level(&mut all, &mut lattice.masses(next, budget)?, |_, _| {}, budget)?;
    }
    lattice.mass_function(&all, budget)
}

impl MassFunction {
    /// The canonical weights w(A) that are not 1 (Smets, 1995): this mass function is the
    /// conjunctive combination of the simple ones that give 1 − w(A) to A. A weight may pass 1, and
    /// the empty set's accounts for normalization.
    ///
    /// An `f64` holds 1 − w only to about 1e-16, so a mass of 1e-13 keeps three digits here and one
    /// of 1e-20 none. [`Rule::Cautious`](crate::Rule::Cautious) does not go through these numbers.
    ///
    /// # Errors
    /// [`Error::Dogmatic`] if the whole frame has no mass.
    pub fn canonical_weights(&self) -> Result<Vec<(ConfigSet, f64)>, Error> {
        self.canonical_weights_within(&mut Budget::default())
    }

    /// As [`canonical_weights`](Self::canonical_weights), within a budget.
    ///
    /// # Errors
    /// As `canonical_weights`, and [`Error::Limit`].
    pub fn canonical_weights_within(
        &self,
        budget: &mut Budget,
    ) -> Result<Vec<(ConfigSet, f64)>, Error> {
        if self.is_dogmatic() {
            return Err(Error::Dogmatic(0));
        }
        let mut lattice = Lattice::new(&self.frame, budget)?;
        let focal = lattice.insert_focal(self.focal_wide(), budget)?;
        // Every weight of the vacuous function is 1, so the ratios to it are the weights.
        let mut vacuous = lattice.masses(&[(WHOLE, Wide::ONE)], budget)?;
        let (mut own, mut weights) = (lattice.masses(&focal, budget)?, Vec::new());
        let note =
            |place: usize, w: Wide| weights.push((lattice.sets()[place].clone(), w.to_f64()));
        Leveller::new(&lattice, budget)?.level(&mut own, &mut vacuous, note, budget)?;
        weights.retain(|&(_, weight)| weight != 1.0);
        Ok(weights)
    }

    /// The inverse of [`canonical_weights`](Self::canonical_weights). Any mass that the weights
    /// leave on the empty set is normalized away and reported as [`conflict`](Self::conflict).
    ///
    /// Weights above 1 subtract. A mass that they leave smaller than the rounding of its own terms
    /// is taken as zero.
    ///
    /// # Errors
    /// [`Error::NotABeliefFunction`] if a weight is not positive, the whole frame has one, or a mass
    /// comes out negative; [`Error::FrameMismatch`].
    pub fn from_canonical_weights(
        frame: &Frame,
        weights: &[(ConfigSet, f64)],
    ) -> Result<Self, Error> {
        Self::from_canonical_weights_within(frame, weights, &mut Budget::default())
    }

    /// As [`from_canonical_weights`](Self::from_canonical_weights), within a budget.
    ///
    /// # Errors
    /// As `from_canonical_weights`, and [`Error::Limit`].
    pub fn from_canonical_weights_within(
        frame: &Frame,
        weights: &[(ConfigSet, f64)],
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let is_valid = |(set, weight): &(ConfigSet, f64)| {
            weight.is_finite() && *weight > 0.0 && (*weight == 1.0 || !set.is_full())
        };
        if !weights.iter().all(is_valid) {
            return Err(Error::NotABeliefFunction);
        }
        let mut lattice = Lattice::new(frame, budget)?;
        let places = weights.iter().map(|(set, _)| lattice.insert(set, budget));
        let places = places.collect::<Result<Vec<_>, Error>>()?;

        let mut support = lattice.masses(&[(WHOLE, Wide::ONE)], budget)?;
        let mut retracted = support.clone();
        for (&place, &(_, weight)) in places.iter().zip(weights) {
            let (odds, masses) = if weight < 1.0 {
                (Wide::new(1.0 - weight) / Wide::new(weight), &mut support)
            } else {
                (Wide::new(weight - 1.0), &mut retracted)
            };
            if !odds.is_zero() {
                let doubt = (Wide::ONE + odds) * Wide::new(WEIGHT_ROUNDING);
                lattice.support(place, Rough { value: odds, doubt }, masses, budget)?;
            }
        }
        lattice.mass_function(&decombine(&lattice, &support, &retracted, budget)?, budget)
    }
}

/// The masses whose conjunctive combination with `part` is `whole`, from the largest set down.
fn decombine(
    lattice: &Lattice,
    whole: &[Rough],
    part: &[Rough],
    budget: &Budget,
) -> Result<Vec<Rough>, Error> {
    let mut masses = lattice.masses(&[], budget)?;
    // The combination of `part` with the masses found so far.
    let mut explained = masses.clone();
    for place in lattice.largest_first(budget)? {
        if let Some(gap) = whole[place].excess(explained[place]) {
            masses[place] = gap / lattice.commonality(place, part, budget)?;
            lattice.add_meets(place, masses[place], part, &mut explained, budget)?;
        } else if let Some(deficit) = explained[place].excess(whole[place])
            && deficit.value > lattice.commonality(place, whole, budget)? * Wide::new(TOLERANCE)
        {
            return Err(Error::NotABeliefFunction);
        }
    }
    Ok(masses)
}
