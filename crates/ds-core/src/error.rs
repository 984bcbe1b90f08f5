//! Why an operation on belief functions failed.

use std::fmt;

use crate::{MAX_CHILD, MAX_FRAME, MAX_FUSED_SETS, MAX_POWER_SET};

/// An input that is not what the theory needs, total conflict, or a limit.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No two focal sets meet, so Dempster's rule is undefined.
    #[error("the evidence is in total conflict")]
    TotalConflict,
    /// A mass is negative, infinite or not a number.
    #[error("a mass must be finite and not negative, and {0} is not")]
    InvalidMass(f64),
    /// The masses add up to more than one.
    #[error("the masses add up to {0}, which is more than 1")]
    MassSum(f64),
    /// The empty set was given mass.
    #[error("the empty set cannot have mass")]
    EmptyFocalSet,
    /// A degree of reliability or belief lies outside 0 to 1.
    #[error("{0} is not between 0 and 1")]
    NotAFraction(f64),
    /// A configuration's number is past the end of its frame.
    #[error("the frame has no configuration {0}")]
    OutOfFrame(u32),
    /// Two operands that must be on one frame are not.
    #[error("the operands are on different frames; extend or marginalize one of them first")]
    FrameMismatch,
    /// A frame has more than [`MAX_FRAME`] configurations.
    #[error("a frame may have at most {MAX_FRAME} configurations")]
    FrameTooLarge,
    /// An operation that lists every subset was asked for on too many elements.
    #[error("this lists every subset of {0} elements, and the limit is {MAX_POWER_SET}")]
    PowerSetTooLarge(u64),
    /// A list has the wrong number of values, or one that is not finite.
    #[error("this needs {0} finite values")]
    ExpectedValues(usize),
    /// The values given are not those of any belief function.
    #[error("these are not the values of a belief function")]
    NotABeliefFunction,
    /// The source at this index has no mass on the whole frame, so it has no canonical weights.
    #[error("source {0} has no mass on the whole frame; discount it a little")]
    Dogmatic(usize),
    /// A map between frames leaves this coarse configuration without a fine one.
    #[error("no fine configuration refines coarse configuration {0}")]
    NotARefining(u32),
    /// No [`Rule`](crate::Rule) has this name.
    #[error("there is no rule of combination called `{0}`")]
    UnknownRule(String),
    /// Two rows of a conditional table both hold in this configuration of the parents.
    #[error("two rows hold in configuration {0} of the parents; make them two tables")]
    OverlappingRows(u32),
    /// A variable is among both the parents and the child of a conditional table.
    #[error("a variable cannot be both a parent and the child of a table")]
    OwnParent,
    /// The child of a conditional table has too many configurations.
    #[error("the child of a table may have at most {MAX_CHILD} configurations")]
    ChildTooLarge,
    /// No hypothesis has the first text as its name. The second lists those that there are.
    #[error("there is no hypothesis `{0}`; they are {1}")]
    UnknownHypothesis(String, String),
    /// Two hypotheses have this name.
    #[error("two hypotheses are called `{0}`")]
    RepeatedHypothesis(String),
    /// Two operands have these different lists of hypotheses.
    #[error(
        "one source is about {0}, and another about {1}; give all the same frame, in the same order"
    )]
    OtherHypotheses(String, String),
    /// There is no source, or there is no set.
    #[error("a fusion needs at least one source and one set")]
    NothingToFuse,
    /// The sets at these two places are the same.
    #[error("sets {0} and {1} are the same; add their masses up")]
    RepeatedSet(usize, usize),
    /// The sets of a [`Fuser`](crate::Fuser) combine into more than [`MAX_FUSED_SETS`], or nearly so many
    /// in too many ways.
    #[error(
        "these sets combine in too many ways for one table, which has at most {MAX_FUSED_SETS} columns; combine each case by itself"
    )]
    TooManySets,
    /// Numbers with this sum cannot be divided by it.
    #[error("the numbers add up to {0:e}, which is too far from 1 to divide by")]
    Unnormalizable(f64),
    /// One of many cases is wrong.
    #[error("{0}")]
    Case(Box<Mistake>),
    /// A frame cannot be built.
    #[error(transparent)]
    Frame(#[from] hypertree::Error),
    /// The operation's budget refused it.
    #[error(transparent)]
    Limit(#[from] localcomp::Exceeded),
}

/// What is wrong with one case.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mistake {
    /// The number of the case, from zero.
    pub case: usize,
    /// That of the source, if one is to blame.
    pub source: Option<usize>,
    /// Why it has no result.
    pub cause: Error,
}

impl fmt::Display for Mistake {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "case {}", self.case)?;
        if let Some(source) = self.source {
            write!(f, ", source {source}")?;
        }
        write!(f, ": {}", self.cause)
    }
}
