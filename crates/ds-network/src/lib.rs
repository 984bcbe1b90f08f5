//! Belief-function networks by name: read a model or build one, change its evidence, and ask.
//!
//! ```
//! use ds_network::{Belief, Model, Network, Query};
//!
//! let model = Model::builder()
//!     .variable("Pump", ["ok", "worn", "failed"])
//!     .boolean("Alarm")
//!     .belief(Belief::on(["Pump"]).named("inspection").set(["ok"], 0.5))
//!     .belief(Belief::new().formula("Alarm -> Pump == failed", 0.8))
//!     .build()?;
//! let mut network = Network::new(model);
//! assert_eq!(network.ask("Pump == failed")?.bel, 0.0);
//!
//! network.observe("Alarm", [true])?;
//! assert!((network.ask("Pump == failed")?.bel - 0.4 / 0.6).abs() < 1e-12);
//!
//! network.remove("inspection")?;
//! let inference = network.query(&Query::all())?;
//! assert_eq!(inference.marginals[0].get(["failed"]).unwrap().bel, 0.8);
//! # Ok::<(), ds_network::Error>(())
//! ```
//!
//! [`Model::load`] reads TOML, JSON, BIF, XMLBIF, Hugin, XDSL, UAI and Open-PSA files.
//! A [`Network`] picks its own tree and
//! its own algebra, and after an edit computes only what has changed. It runs on the current rayon
//! pool.

mod belief;
mod bracketed;
mod builder;
mod compile;
mod conjunctions;
mod convert;
mod doubt;
mod estimate;
mod failure;
mod given;
mod inference;
mod ledger;
mod marginal;
mod model;
mod network;
mod numbering;
mod question;
mod ratio;
mod role;
mod rows;
mod sampling;
mod serial;
mod settle;
mod snapshot;
mod source;
mod workspace;
mod write;

pub use belief::Belief;
pub use builder::ModelBuilder;
pub use convert::{convert, convert_with_warnings};
pub use ds_core::{self, Bounds, MassFunction, Rule};
pub use ds_formats::names::{near_miss, normalized, printable};
pub use ds_formats::{
    Conflict, Decoder, Diagnostic, Error, FaultTreeOptions, Format, JSON_SCHEMA, Place, Refusal,
    Resource, Variable, Warning, WarningKind,
};
pub use ds_solve::{Ceiling, CeilingKind, Estimate, Limits, Options, Schedule, UnknownSchedule};
pub use inference::{Answer, Inference, Query, Stats};
pub use localcomp::{Cancel, Progress};
pub use marginal::{Degrees, Marginal};
pub use model::Model;
pub use network::{
    Best, Combination, Detail, Explanation, Input, Network, Outcome, Structure, Sweep, SweepPoint,
    TreeNode,
};
pub use role::Gate;
pub use sampling::{Intervals, Sampling};
pub use snapshot::Snapshot;
