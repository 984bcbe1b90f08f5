//! What can be wrong with a structure.

use crate::{Scope, VarId};

/// A hypergraph, frame, order or tree that cannot be built.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A scope names a variable that the hypergraph does not have.
    #[error("there is no variable {}", .0.0)]
    UnknownVariable(VarId),
    /// A variable was given no states, or two different numbers of them.
    #[error("variable {} needs one number of states, and at least one state", .0.0)]
    StateCount(VarId),
    /// An elimination order leaves out a variable or repeats one.
    #[error("an elimination order must name every variable once")]
    NotAnOrder,
    /// An elimination was given up at a node with too many configurations.
    #[error("the order needs a node of {} variables, which is past the limit", .0.len())]
    TooWide(Scope),
    /// An elimination or a tree was given up because its caller said so.
    #[error("the work on an order or a tree was stopped")]
    Stopped,
    /// The edges do not join the nodes into one tree.
    #[error("the edges do not form a tree")]
    NotATree,
    /// The nodes that hold some variable are not connected.
    #[error("the tree lacks the Markov property")]
    NotMarkov,
}
