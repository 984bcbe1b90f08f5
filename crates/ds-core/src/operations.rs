//! The operations of section 2 of Xu (1991): combination, projection and extension.

use std::borrow::Cow;

use hypertree::{Frame, Scope};
use localcomp::{Budget, Valuation};
use widefloat::Wide;

use crate::{ConfigSet, Error, MassFunction, kernel, polled};

impl MassFunction {
    /// Dempster's rule, on the union of the two frames.
    ///
    /// # Errors
    /// [`Error::TotalConflict`]; or if the frames disagree on a variable, or their union is too large.
    pub fn combine(&self, other: &Self) -> Result<Self, Error> {
        if self.frame == other.frame {
            return kernel::combine(self, other, self.frame.scope(), &mut Budget::default());
        }
        let all = self.frame.scope().union(other.frame.scope());
        kernel::combine(self, other, &all, &mut Budget::default())
    }

    /// The marginal on the variables that are also in `scope`.
    #[must_use]
    pub fn marginalize(&self, scope: &Scope) -> Self {
        kernel::marginalize(self, scope, &Budget::default())
            .expect("there is no conflict and no limit")
    }

    /// The vacuous extension to the variables of both this frame and `frame`.
    ///
    /// # Errors
    /// If the frames disagree on a variable, or their union is too large.
    pub fn extend(&self, frame: &Frame) -> Result<Self, Error> {
        Ok(kernel::extend(Cow::Borrowed(self), frame, &Budget::default())?.into_owned())
    }

    /// Smets' ballooning of a belief that holds only if `given` does: each focal set A becomes
    /// "not `given`, or A", on the union of the two frames.
    ///
    /// # Errors
    /// If the frames disagree on a variable, or their union is too large.
    pub fn balloon(&self, given: &ConfigSet) -> Result<Self, Error> {
        self.balloon_within(given, &Budget::default())
    }

    /// As [`balloon`](Self::balloon), within the budget's memory and until it is cancelled.
    ///
    /// # Errors
    /// As `balloon`, and [`Error::Limit`].
    pub fn balloon_within(&self, given: &ConfigSet, budget: &Budget) -> Result<Self, Error> {
        let otherwise = given.complement().extend_within(&self.frame, budget)?;
        let image = |set: ConfigSet| set.extend_within(given.frame(), budget)?.union(&otherwise);
        self.map_sets(otherwise.frame(), budget, image)
    }
}

impl Valuation for MassFunction {
    type Error = Error;
    const FUSED: bool = true;

    fn scope(&self) -> &Scope {
        self.frame.scope()
    }

    fn combine(&self, other: &Self) -> Result<Self, Error> {
        Self::combine(self, other)
    }

    fn marginalize(&self, onto: &Scope) -> Result<Self, Error> {
        Ok(Self::marginalize(self, onto))
    }

    /// Stops when cancelled and keeps to the limit on memory, but spends no work.
    fn marginalize_within(&self, onto: &Scope, budget: &mut Budget) -> Result<Self, Error> {
        kernel::marginalize(self, onto, budget)
    }

    fn combine_marginalize(
        &self,
        other: &Self,
        onto: &Scope,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        kernel::combine(self, other, onto, budget)
    }

    fn is_neutral(&self) -> bool {
        self.log_k == 0.0 && self.is_vacuous()
    }

    fn terms(&self) -> usize {
        self.focal_count()
    }

    fn bytes(&self) -> usize {
        size_of::<Self>()
            + polled::to_the_end(|budget| self.sets.bytes(budget))
            + self.weights.bytes()
    }
}

impl ConfigSet {
    /// The projection onto the variables that are also in `scope`.
    #[must_use]
    pub fn project(&self, scope: &Scope) -> Self {
        self.moved_to(&self.frame().project(scope), &Budget::default())
            .expect("a projection is no larger than its source")
    }

    /// The cylinder extension to the variables of both this frame and `frame`.
    ///
    /// # Errors
    /// If the frames disagree on a variable, or their union is too large.
    pub fn extend(&self, frame: &Frame) -> Result<Self, Error> {
        self.extend_within(frame, &Budget::default())
    }

    /// As [`extend`](Self::extend), within the budget's memory and until it is cancelled.
    ///
    /// # Errors
    /// As `extend`, and [`Error::Limit`].
    pub fn extend_within(&self, frame: &Frame, budget: &Budget) -> Result<Self, Error> {
        self.moved_to(&self.frame().union(frame)?, budget)
    }

    fn moved_to(&self, frame: &Frame, budget: &Budget) -> Result<Self, Error> {
        if *frame == *self.frame() {
            return Ok(self.clone());
        }
        if self.members().is_empty() {
            return Self::empty(frame);
        }
        if self.is_full() {
            return Self::full(frame);
        }
        let certain =
            MassFunction::from_members(self.frame(), [(self.members(), Wide::ONE)], budget)?;
        let mut moved = kernel::extend(Cow::Owned(certain), frame, budget)?;
        if moved.frame != *frame {
            moved = Cow::Owned(kernel::marginalize(&moved, frame.scope(), budget)?);
        }
        Ok(Self::copy_of(frame, moved.sets.get(0), budget)?)
    }
}
