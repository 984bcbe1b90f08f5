//! Why an edit or a query failed.

use hypertree::{NodeId, Scope};

use crate::Exceeded;

/// A failed edit or query. `E` is the algebra's own error. The engine stays usable after any.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error<E> {
    /// An operation of the algebra failed.
    #[error("at node {}: {cause}", node.0)]
    Valuation {
        /// Where.
        node: NodeId,
        /// The algebra's error.
        cause: E,
    },
    /// The stored valuations passed a limit.
    #[error("at node {}: {cause}", node.0)]
    Limit {
        /// Where.
        node: NodeId,
        /// Which limit.
        cause: Exceeded,
    },
    /// The node that was named, or else every node, lacks a variable of this scope.
    #[error("no node covers the variables {0:?}; add them to the hypergraph as an edge")]
    NotCovered(Scope),
    /// The prior was removed, or belongs to another engine.
    #[error("there is no such prior")]
    UnknownPrior,
}
