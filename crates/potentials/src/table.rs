//! A value for every configuration of a frame.

use hypertree::{Frame, Scope, VarId};
use localcomp::{Budget, Exceeded, Limits, Valuation};

use crate::pace::in_stretches;
use crate::{Error, MAX_ENTRIES, Semiring, kernel};

/// A dense table over a [`Semiring`], in the frame's order: the highest variable varies fastest.
#[derive(Clone, Debug, PartialEq)]
pub struct Table<S: Semiring> {
    pub(crate) frame: Frame,
    pub(crate) values: Vec<S::Value>,
}

impl<S: Semiring> Table<S> {
    /// The table with these values.
    ///
    /// # Errors
    /// Unless there is one value for each configuration, and the semiring admits each.
    pub fn new(frame: Frame, values: Vec<S::Value>) -> Result<Self, Error> {
        if frame.size() > MAX_ENTRIES {
            Err(Error::TooLarge)
        } else if values.len() as u64 != frame.size() {
            Err(Error::Length(frame.size()))
        } else if let Some(index) = values.iter().position(|&value| !S::admits(value)) {
            Err(Error::InvalidValue(index))
        } else {
            Ok(Self { frame, values })
        }
    }

    /// The frame.
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    /// The values, by configuration.
    pub fn values(&self) -> &[S::Value] {
        &self.values
    }

    /// The part of the table where some variables have given states, without those variables.
    /// Variables that the table lacks are ignored.
    ///
    /// # Errors
    /// [`Error::UnknownState`].
    pub fn restrict(&self, fixed: &[(VarId, u32)]) -> Result<Self, Error> {
        self.restrict_within(fixed, &Budget::default())
    }

    pub(crate) fn restrict_within(
        &self,
        fixed: &[(VarId, u32)],
        budget: &Budget,
    ) -> Result<Self, Error> {
        let state_of =
            |variable| fixed.iter().find(|(v, _)| *v == variable).map(|&(_, state)| state);
        let mut base = 0;
        for (variable, states) in self.frame.variables() {
            match state_of(variable) {
                Some(state) if state >= states => return Err(Error::UnknownState(state)),
                state => base += state.unwrap_or(0) as usize * self.frame.stride(variable) as usize,
            }
        }
        let frame = self.frame.filter(|variable| state_of(variable).is_none());
        let mut offsets = frame.offsets(|variable| self.frame.stride(variable) as usize);
        let mut values = Vec::with_capacity(frame.size() as usize);
        in_stretches(frame.size() as usize, budget, |part| {
            let offsets = offsets.by_ref().take(part.len());
            values.extend(offsets.map(|offset| self.values[base + offset]));
        })?;
        Ok(Self { frame, values })
    }

    /// The identity of combination.
    pub(crate) fn one() -> Self {
        Self { frame: Frame::default(), values: vec![S::ONE] }
    }

    pub(crate) fn map<T: Semiring>(
        &self,
        budget: &Budget,
        convert: impl Fn(S::Value) -> T::Value,
    ) -> Result<Table<T>, Exceeded> {
        let mut values = Vec::with_capacity(self.values.len());
        in_stretches(self.values.len(), budget, |part| {
            values.extend(self.values[part].iter().map(|&x| convert(x)));
        })?;
        Ok(Table { frame: self.frame.clone(), values })
    }
}

impl<S: Semiring> Valuation for Table<S> {
    type Error = Error;
    const FUSED: bool = true;

    fn scope(&self) -> &Scope {
        self.frame.scope()
    }

    fn combine(&self, other: &Self) -> Result<Self, Error> {
        self.combine_marginalize(other, &self.scope().union(other.scope()), &mut Budget::default())
    }

    fn marginalize(&self, onto: &Scope) -> Result<Self, Error> {
        self.marginalize_within(onto, &mut Budget::default())
    }

    /// The result is no larger than the table, so only cancellation stops this.
    fn marginalize_within(&self, onto: &Scope, budget: &mut Budget) -> Result<Self, Error> {
        self.combine_marginalize(&Self::one(), onto, &mut budget.part(Limits::default()))
    }

    fn combine_marginalize(
        &self,
        other: &Self,
        onto: &Scope,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let union = self.frame.union(&other.frame)?;
        let frame = union.project(onto);
        if union.size() > MAX_ENTRIES {
            return Err(Error::TooLarge);
        }
        // The kernel's lists of offsets take up to half a byte for each joint configuration.
        budget
            .allow(frame.size() as usize * size_of::<S::Value>() + union.size() as usize / 2, 1)?;
        budget.spend(500 + 2 * union.size(), union.size())?;
        let tables = [self, other].map(|table| (&table.frame, &table.values[..]));
        Ok(Self { values: kernel::product::<S>(tables, &union, &frame, budget)?, frame })
    }

    fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&self.values[..])
    }
}
