//! Results in words and pictures: the HTML report, and the wording that it shares with the command.
//! This crate serves `ds-cli` and `ds-python`, and promises nothing to other programs.
//!
//! ```
//! use ds_network::{Model, Network, Query};
//! use ds_report::{Report, k::MeaningOfK};
//!
//! let mut network = Network::new(Model::builder().boolean("Rain").build()?);
//! let inference = network.query(&Query::all())?;
//! let report = Report::new("Weather".into(), MeaningOfK::Agreement, None);
//! assert!(report.render(&mut network, &inference)?.contains("<h1>Weather</h1>"));
//! # Ok::<(), ds_network::Error>(())
//! ```

mod columns;
pub mod digits;
pub mod estimated;
pub mod figures;
pub mod inputs;
pub mod k;
pub mod labels;
pub mod observations;
mod page;
pub mod pieces;
pub mod screen;
pub mod shortfall;
pub mod text;

pub use page::Report;
