//! Local computation on a Markov tree for any valuation algebra, by the cached message passing of
//! Hong Xu, "An Efficient Implementation of Belief Function Propagation" (1991).
//!
//! Implement [`Valuation`] for a type, put priors into an [`Engine`], and ask for marginals. After
//! an edit, only what depends on it is computed again. The [`tutorial`] builds an algebra from
//! nothing, and [`laws`] checks one.
//!
//! ```
//! use localcomp::{Engine, Heuristic, Hypergraph, MarkovTree, Scope, Valuation};
//!
//! /// The smallest algebra: how many priors have been heard from.
//! struct Tally(Scope, u32);
//!
//! impl Valuation for Tally {
//!     type Error = std::convert::Infallible;
//!     fn scope(&self) -> &Scope {
//!         &self.0
//!     }
//!     fn combine(&self, other: &Self) -> Result<Self, Self::Error> {
//!         Ok(Tally(self.0.union(&other.0), self.1 + other.1))
//!     }
//!     fn marginalize(&self, onto: &Scope) -> Result<Self, Self::Error> {
//!         Ok(Tally(onto.clone(), self.1))
//!     }
//! }
//!
//! let mut graph = Hypergraph::new([2, 2, 2]);
//! graph.add_edge(Scope::of([0, 1]))?;
//! graph.add_edge(Scope::of([1, 2]))?;
//! let mut engine = Engine::new(MarkovTree::new(&graph, Heuristic::MinFill).rooted());
//!
//! engine.add_prior(Tally(Scope::of([0, 1]), 1))?;
//! let far = engine.add_prior(Tally(Scope::of([1, 2]), 1))?;
//! assert_eq!(engine.marginal(&Scope::of([0]))?.unwrap().1, 2);
//!
//! engine.remove_prior(far)?;
//! assert_eq!(engine.marginal(&Scope::of([0]))?.unwrap().1, 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod budget;
mod cancel;
mod engine;
mod error;
pub mod laws;
mod operator;
mod progress;
mod straightforward;
pub mod tutorial;
mod valuation;

pub use budget::{Budget, Counts, Exceeded, Limits};
pub use cancel::Cancel;
pub use engine::{Engine, PriorId};
pub use error::Error;
pub use hypertree::{self, Heuristic, Hypergraph, MarkovTree, NodeId, RootedTree, Scope, VarId};
pub use progress::Progress;
pub use straightforward::Straightforward;
pub use valuation::{Marginal, Valuation};
