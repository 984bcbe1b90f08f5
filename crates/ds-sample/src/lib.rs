//! Estimates of belief and plausibility, with intervals, for networks that are too large for exact
//! work. This crate knows no name, and picks no tree. It serves `ds-network`, which is the one to
//! depend on.
//!
//! A *world* picks one focal set of each belief and of each row of a table. Bel and Pl are shares of
//! the worlds that allow anything. A *replicate* finds such worlds by rejection, or with a particle
//! filter and Markov chains, and reads them by propagating Boolean tables with one bit for each world.
//!
//! ```
//! use ds_core::{Budget, Frame, MassFunction};
//! use ds_sample::{Island, Layout, Reader, Settings, Source, Target, sample};
//! use hypertree::{Heuristic, Hypergraph, MarkovTree, NodeId};
//!
//! let (frame, budget) = (Frame::single(3)?, Budget::default());
//! let mut sources = Vec::new();
//! for focal in [([0, 1], 0.8), ([1, 2], 0.6)] {
//!     sources.push(Source::of_mass(&MassFunction::new(&frame, [focal])?, &budget)?);
//! }
//! let (graph, node) = (Hypergraph::new([3]), NodeId(0));
//! let tree = MarkovTree::new(&graph, Heuristic::MinFill).rooted();
//! let layout = Layout::new(&graph, tree, vec![(0, node), (1, node)]);
//! let reader = Reader { layout: layout.clone(), targets: vec![(node, Target::Marginal(frame))] };
//! let island = Island { variables: 1, sources, core: layout, readers: vec![reader] };
//!
//! let settings = Settings { precision: 0.01, seed: 0, parallel: false, progress: None };
//! let [bel, _, _] = sample(&[island], &settings, &budget)?.findings[0][0].events[1];
//! assert!((bel.value - 0.48).abs() < 0.02 && bel.range[1] - bel.range[0] <= 0.02);
//! # Ok::<(), ds_core::Error>(())
//! ```

mod chain;
mod choice;
mod classes;
mod cost;
mod filter;
mod freedom;
mod guide;
mod island;
mod lanes;
mod layout;
mod merge;
mod pilot;
mod population;
mod probe;
mod reading;
mod rejection;
mod route;
mod run;
mod sharp;
mod source;
mod survey;
mod tally;
mod turns;
mod weights;
mod worlds;

pub use guide::from_table_error;
pub use island::{Island, Reader};
pub use layout::Layout;
pub use reading::Target;
pub use run::{Sampled, Settings, least_cost, sample};
pub use source::Source;
pub use survey::Finding;
pub use tally::Interval;
