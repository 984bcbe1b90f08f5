//! A record of the shortcuts that work took, so that tests can tell they reach each one.

/// A way of doing less than the plain method would.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shortcut {
    /// A plan of an earlier query gave the answer.
    KeptPlan,
    /// A plan followed an edit.
    FollowedEdit,
    /// A plan could not follow an edit.
    OutdatedPlan,
    /// A plan of an earlier query met a limit, and another was made.
    GaveUpKeptPlan,
    /// A plan with more than the query needs gave the answer.
    Foresight,
    /// Such a plan met a limit, and another was made.
    GaveUpForesight,
    /// Barren parts were left out.
    Pruned,
    /// A Bayesian table was among them.
    PrunedTable,
    /// Mass functions on pinned variables became tables.
    Pinned,
    /// A variable was pinned as a function of others.
    PinnedByFunction,
    /// Observed states were cut out of tables.
    CutObservation,
    /// Observed states were cut out of mass functions or conditional tables.
    CutMasses,
    /// Conditional tables took part by their rows.
    ByRows,
    /// Conditional beliefs were barren together, and were left out as one.
    PrunedRows,
    /// A coherent system was solved as two Bayesian networks.
    Coherent,
    /// Several trees were raced.
    Race,
    /// Joint marginals were computed one at a time.
    JointsApart,
    /// K was shown to be exactly 1.
    NoConflict,
    /// An island was solved exactly, beside others that were sampled.
    ExactIsland,
    /// A circuit was solved by decision diagrams.
    Diagram,
    /// Inputs that were certain were cut out of it.
    FoldedInputs,
}

/// A set of [`Shortcut`]s.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Shortcuts(u32);

impl Shortcuts {
    /// Whether this one was taken.
    pub fn contains(self, shortcut: Shortcut) -> bool {
        self.0 & (1 << shortcut as u32) != 0
    }

    /// Those that are in either set.
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(crate) fn insert(&mut self, shortcut: Shortcut) {
        self.0 |= 1 << shortcut as u32;
    }
}
