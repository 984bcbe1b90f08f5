//! Why an operation on tables failed.

use crate::MAX_ENTRIES;

/// A table that cannot be made or computed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The number of values is not the frame's size, which is given.
    #[error("the table needs {0} values")]
    Length(u64),
    /// The value at this index is not an element of the semiring.
    #[error("value {0} is out of range")]
    InvalidValue(usize),
    /// A variable was fixed to a state that it lacks.
    #[error("there is no state {0}")]
    UnknownState(u32),
    /// Every entry is zero: the evidence is impossible.
    #[error("every configuration has probability zero")]
    Impossible,
    /// A table would have more than [`MAX_ENTRIES`] entries.
    #[error("a table may have at most {MAX_ENTRIES} entries")]
    TooLarge,
    /// A frame cannot be built.
    #[error(transparent)]
    Frame(#[from] hypertree::Error),
    /// The operation's budget refused it.
    #[error(transparent)]
    Limit(#[from] localcomp::Exceeded),
}
