//! Sets of variables.

use std::fmt;
use std::ops::Deref;

use smallvec::SmallVec;

use crate::VarId;

/// A set of variables. It dereferences to a slice in ascending order.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Scope(SmallVec<[VarId; 4]>);

impl Scope {
    /// The scope of the variables with these numbers.
    pub fn of(variables: impl IntoIterator<Item = u32>) -> Self {
        variables.into_iter().map(VarId).collect()
    }

    /// Whether `variable` is in the scope.
    #[inline]
    pub fn contains(&self, variable: VarId) -> bool {
        self.position(variable).is_some()
    }

    /// The rank of `variable` in the scope.
    #[inline]
    pub fn position(&self, variable: VarId) -> Option<usize> {
        self.0.binary_search(&variable).ok()
    }

    /// Whether every variable is also in `other`.
    #[inline]
    pub fn is_subset(&self, other: &Self) -> bool {
        self.len() <= other.len() && self.iter().all(|&v| other.contains(v))
    }

    /// The variables in either scope.
    #[must_use]
    pub fn union(&self, other: &Self) -> Self {
        let mut union = self.clone();
        for &variable in other {
            if let Err(place) = union.0.binary_search(&variable) {
                union.0.insert(place, variable);
            }
        }
        union
    }

    /// The variables in both scopes.
    #[must_use]
    pub fn intersection(&self, other: &Self) -> Self {
        self.filter(|v| other.contains(v))
    }

    /// The variables that `other` lacks.
    #[must_use]
    pub fn difference(&self, other: &Self) -> Self {
        self.filter(|v| !other.contains(v))
    }

    /// The variables that pass a test.
    #[must_use]
    pub fn filter(&self, mut keep: impl FnMut(VarId) -> bool) -> Self {
        Self(self.iter().copied().filter(|&v| keep(v)).collect())
    }
}

// The derived clone copies element by element, and scopes are cloned in every operation.
impl Clone for Scope {
    #[inline]
    fn clone(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }
}

impl Deref for Scope {
    type Target = [VarId];

    #[inline]
    fn deref(&self) -> &[VarId] {
        &self.0
    }
}

impl From<VarId> for Scope {
    fn from(variable: VarId) -> Self {
        Self(SmallVec::from_slice(&[variable]))
    }
}

impl FromIterator<VarId> for Scope {
    fn from_iter<I: IntoIterator<Item = VarId>>(variables: I) -> Self {
        let mut variables: SmallVec<_> = variables.into_iter().collect();
        variables.sort_unstable();
        variables.dedup();
        Self(variables)
    }
}

impl<'a> IntoIterator for &'a Scope {
    type Item = &'a VarId;
    type IntoIter = std::slice::Iter<'a, VarId>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

impl fmt::Debug for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter().map(|v| v.0)).finish()
    }
}
