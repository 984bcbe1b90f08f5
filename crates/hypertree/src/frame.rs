//! The configurations of a scope, and their numbering.

use smallvec::SmallVec;

use crate::{Error, Scope, VarId};

/// All configurations of a scope: the product of its variables' states.
///
/// Configurations are numbered from zero, with the highest-numbered variable varying fastest.
/// The default frame has no variables and one configuration.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub struct Frame {
    scope: Scope,
    sizes: SmallVec<[u32; 4]>,
}

impl Frame {
    /// The frame of these variables, each with its number of states, in any order.
    ///
    /// # Errors
    /// If a variable has no states, or appears twice with different numbers of them.
    pub fn new(variables: impl IntoIterator<Item = (VarId, u32)>) -> Result<Self, Error> {
        let mut variables: SmallVec<[(VarId, u32); 8]> = variables.into_iter().collect();
        variables.sort_unstable();
        variables.dedup();
        let clash = variables.windows(2).find(|pair| pair[0].0 == pair[1].0).map(|pair| &pair[0]);
        if let Some(&(variable, _)) = clash.or(variables.iter().find(|(_, size)| *size == 0)) {
            return Err(Error::StateCount(variable));
        }
        Ok(Self {
            scope: variables.iter().map(|&(variable, _)| variable).collect(),
            sizes: variables.iter().map(|&(_, size)| size).collect(),
        })
    }

    /// The frame of variable 0 alone.
    ///
    /// # Errors
    /// If `states` is zero.
    pub fn single(states: u32) -> Result<Self, Error> {
        Self::new([(VarId(0), states)])
    }

    /// The variables.
    #[inline]
    pub fn scope(&self) -> &Scope {
        &self.scope
    }

    /// The variables in ascending order, each with its number of states.
    #[inline]
    pub fn variables(&self) -> impl DoubleEndedIterator<Item = (VarId, u32)> + ExactSizeIterator {
        self.scope.iter().copied().zip(self.sizes.iter().copied())
    }

    /// The number of configurations, or `u64::MAX` if there are more.
    #[inline]
    pub fn size(&self) -> u64 {
        self.sizes.iter().fold(1, |product: u64, &size| product.saturating_mul(size.into()))
    }

    /// The number of states of `variable`, if it is in the frame.
    #[inline]
    pub fn states(&self, variable: VarId) -> Option<u32> {
        self.scope.position(variable).map(|rank| self.sizes[rank])
    }

    /// How far the next state of `variable` moves a configuration's number; 0 if it is absent.
    #[inline]
    pub fn stride(&self, variable: VarId) -> u64 {
        self.scope.position(variable).map_or(0, |rank| {
            let faster = self.sizes[rank + 1..].iter();
            faster.fold(1, |product: u64, &size| product.saturating_mul(size.into()))
        })
    }

    /// The state of `variable` in a configuration, if the variable is in the frame.
    pub fn state(&self, configuration: u64, variable: VarId) -> Option<u32> {
        let states = u64::from(self.states(variable)?);
        Some((configuration / self.stride(variable) % states) as u32)
    }

    /// The number of the configuration with these states, given in the scope's order.
    pub fn configuration(&self, states: &[u32]) -> Option<u64> {
        if states.len() != self.sizes.len() {
            return None;
        }
        states.iter().zip(&self.sizes).try_fold(0, |number: u64, (&state, &size)| {
            number.checked_mul(size.into())?.checked_add(state.into()).filter(|_| state < size)
        })
    }

    /// The frame of the variables in either frame.
    ///
    /// # Errors
    /// If the two disagree on a variable's number of states.
    pub fn union(&self, other: &Self) -> Result<Self, Error> {
        let (large, small) =
            if self.scope.len() < other.scope.len() { (other, self) } else { (self, other) };
        if small.variables().all(|(variable, size)| large.states(variable) == Some(size)) {
            return Ok(large.clone());
        }
        Self::new(self.variables().chain(other.variables()))
    }

    /// The frame of the variables that are also in `scope`.
    #[must_use]
    pub fn project(&self, scope: &Scope) -> Self {
        self.filter(|variable| scope.contains(variable))
    }

    /// The frame of the variables that pass a test.
    #[must_use]
    pub fn filter(&self, keep: impl FnMut(VarId) -> bool) -> Self {
        let scope = self.scope.filter(keep);
        let sizes = scope.iter().filter_map(|&variable| self.states(variable)).collect();
        Self { scope, sizes }
    }

    /// For each configuration in order, the sum of its states times their variables' strides.
    ///
    /// With `|v| other.stride(v)` these are the numbers of its projections onto `other`.
    pub fn offsets(&self, stride: impl Fn(VarId) -> usize) -> Offsets {
        let axis = |(variable, size)| Axis { state: 0, size, stride: stride(variable) };
        Offsets { axes: self.variables().rev().map(axis).collect(), offset: 0, left: self.size() }
    }
}

impl Clone for Frame {
    #[inline]
    fn clone(&self) -> Self {
        Self { scope: self.scope.clone(), sizes: SmallVec::from_slice(&self.sizes) }
    }
}

/// The iterator of [`Frame::offsets`]: an odometer, so it never divides.
#[derive(Clone, Debug)]
pub struct Offsets {
    axes: SmallVec<[Axis; 4]>,
    offset: usize,
    left: u64,
}

#[derive(Clone, Copy, Debug)]
struct Axis {
    state: u32,
    size: u32,
    stride: usize,
}

impl Iterator for Offsets {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        self.left = self.left.checked_sub(1)?;
        let current = self.offset;
        for axis in &mut self.axes {
            if axis.state + 1 < axis.size {
                axis.state += 1;
                self.offset += axis.stride;
                break;
            }
            self.offset -= axis.state as usize * axis.stride;
            axis.state = 0;
        }
        Some(current)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = usize::try_from(self.left).ok();
        (left.unwrap_or(usize::MAX), left)
    }
}
