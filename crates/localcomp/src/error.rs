//! Why an edit or a query failed.

use hypertree::{NodeId, Scope};

use crate::Exceeded;

/// A failed edit or query. `E` is the algebra's own error. The engine stays usable after any.
///
/// [`source`](std::error::Error::source) gives the cause of a [`Limit`](Self::Limit). `E` may be any
/// type, such as `&str`, so the cause of a [`Valuation`](Self::Valuation) is had by matching.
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
    /// The stored valuations passed a limit, or the query was cancelled.
    #[error("at node {}: {cause}", node.0)]
    Limit {
        /// Where.
        node: NodeId,
        /// Which limit.
        #[source]
        cause: Exceeded,
    },
    /// The node that was named, or else every node, lacks a variable of this scope.
    #[error("no node covers the variables {0:?}; add them to the hypergraph as an edge")]
    NotCovered(Scope),
    /// The prior was removed, or belongs to another engine.
    #[error("there is no such prior")]
    UnknownPrior,
}
