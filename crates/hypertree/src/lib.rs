//! Hypergraphs, elimination orders and Markov trees: the structure that local computation runs on.
//!
//! ```
//! use hypertree::{Heuristic, Hypergraph, MarkovTree, Scope};
//!
//! // Three binary variables, with knowledge about {0, 1} and about {1, 2}.
//! let mut graph = Hypergraph::new([2, 2, 2]);
//! graph.add_edge(Scope::of([0, 1]))?;
//! graph.add_edge(Scope::of([1, 2]))?;
//!
//! let tree = MarkovTree::new(&graph, Heuristic::WeightedMinFill);
//! assert_eq!(tree.node_count(), 5); // one for each variable and each hyperedge
//! assert!(tree.is_markov());
//!
//! let rooted = tree.rooted();
//! assert!(rooted.covering(&Scope::of([1, 2])).is_some());
//! assert!(rooted.covering(&Scope::of([0, 2])).is_none());
//! # Ok::<(), hypertree::Error>(())
//! ```
//!
//! Nothing here knows what a node holds, and nothing recurses over a tree.

mod binary;
mod elimination;
mod error;
mod frame;
mod hypergraph;
mod id;
mod markov;
mod primal;
mod rooted;
mod scope;
mod stop;
mod text;

pub use elimination::{Elimination, Heuristic};
pub use error::Error;
pub use frame::{Frame, Offsets};
pub use hypergraph::Hypergraph;
pub use id::{NodeId, VarId};
pub use markov::MarkovTree;
pub use rooted::RootedTree;
pub use scope::Scope;
pub use text::ParseError;
