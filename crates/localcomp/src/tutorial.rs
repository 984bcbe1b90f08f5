//! Write your own algebra.
//!
//! Say that some items must each be switched on or off, that choices have costs, and that you want
//! the cheapest way to set them all. A valuation is then a table of costs: combining two adds
//! them, and marginalizing keeps the cheapest way to set the variables that go.
//!
//! # 1. Three methods
//!
//! A valuation knows its [`Scope`](crate::Scope), combines with another on the union of their
//! scopes, and marginalizes onto a subset of its own. There is no neutral element to write and no
//! division: the engine skips a node that has no prior.
//!
//! # 2. Check the axioms
//!
//! Local computation is right only if the axioms of [`Valuation`](crate::Valuation) hold.
//! [`laws::check`](crate::laws::check) tries them on a few samples and shows a counterexample if
//! there is one. Keep that call as a test.
//!
//! # 3. Build a tree, then ask and edit
//!
//! List the scopes of your priors, and of any joint marginal that you will ask for, in a
//! [`Hypergraph`](crate::Hypergraph). After that, edits and queries can come in any order.
//!
//! ```
//! use std::collections::BTreeMap;
//! use localcomp::{Engine, Heuristic, Hypergraph, MarkovTree, Scope, Valuation, laws};
//!
//! /// A cost for each setting of some switches. Bit `v` of a setting is variable `v`.
//! #[derive(Clone, Debug, PartialEq)]
//! struct Costs(Scope, BTreeMap<u32, u32>);
//!
//! fn mask(scope: &Scope) -> u32 {
//!     scope.iter().map(|v| 1 << v.0).sum()
//! }
//!
//! impl Costs {
//!     fn new(scope: Scope, cost: impl Fn(u32) -> u32) -> Self {
//!         let settings = (0..=mask(&scope)).filter(|setting| setting & !mask(&scope) == 0);
//!         let costs = settings.map(|setting| (setting, cost(setting))).collect();
//!         Costs(scope, costs)
//!     }
//!     fn at(&self, setting: u32) -> u32 {
//!         self.1[&(setting & mask(&self.0))]
//!     }
//! }
//!
//! // 1. Three methods.
//! impl Valuation for Costs {
//!     type Error = std::convert::Infallible;
//!
//!     fn scope(&self) -> &Scope {
//!         &self.0
//!     }
//!     fn combine(&self, other: &Self) -> Result<Self, Self::Error> {
//!         Ok(Costs::new(self.0.union(&other.0), |setting| self.at(setting) + other.at(setting)))
//!     }
//!     fn marginalize(&self, onto: &Scope) -> Result<Self, Self::Error> {
//!         Ok(Costs::new(onto.clone(), |kept| {
//!             let agreeing = self.1.iter().filter(|(setting, _)| *setting & mask(onto) == kept);
//!             agreeing.map(|(_, cost)| *cost).min().unwrap()
//!         }))
//!     }
//! }
//!
//! // Neighbours pay 3 if they are set alike, and switch 0 costs 1 to turn on.
//! let differ = |a| Costs::new(Scope::of([a, a + 1]), |s| 3 * u32::from(s.count_ones() != 1));
//! let priors = [differ(0), differ(1), differ(2), Costs::new(Scope::of([0]), |s| s)];
//!
//! // 2. Check the axioms.
//! laws::check(&priors, |a, b| a == b)?;
//!
//! // 3. Build a tree, then ask and edit.
//! let mut graph = Hypergraph::new([2; 4]);
//! for prior in &priors {
//!     graph.add_edge(prior.scope().clone())?;
//! }
//! let mut engine = Engine::<Costs>::new(MarkovTree::new(&graph, Heuristic::MinFill).rooted());
//! let ids = priors.map(|prior| engine.add_prior(prior).unwrap());
//!
//! let last = engine.marginal(&Scope::of([3]))?.unwrap();
//! assert_eq!((last.at(0b0000), last.at(0b1000)), (1, 0)); // off needs switch 0 on
//!
//! engine.replace_prior(ids[3], Costs::new(Scope::of([0]), |s| 10 * s))?;
//! let last = engine.marginal(&Scope::of([3]))?.unwrap();
//! assert_eq!(last.at(0b0000), 3); // now it is cheaper to set two neighbours alike
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Going faster
//!
//! - Override [`combine_marginalize`](crate::Valuation::combine_marginalize) and set
//!   [`FUSED`](crate::Valuation::FUSED) if you can marginalize a combination without building it.
//!   [`MarkovTree::into_binary`](crate::MarkovTree::into_binary) then lets nearly every message
//!   be one such step.
//! - Report [`bytes`](crate::Valuation::bytes), so that [`Limits`](crate::Limits) mean something
//!   and large steps go to other threads.
//! - Ask for many marginals in one call of [`marginals_at`](crate::Engine::marginals_at).
//!
//! `cargo run -p localcomp --example custom_valuation` does the same for relations.
